"""The `table` section of a rig file: how to read a table with columns of its own."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ColumnMap:
    pass
