"""What every format gives: named columns, read page by page."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.tables.cells import plain_word
from gait_intent_ros.recordings.tables.layout import Layout


class Column(NamedTuple):
    """All but the title is given only where the file, or its maker's manual, says so."""

    title: str
    sensor: str = ""  # as named above the title
    unit: str = ""
    rate_hz: float | None = None
    clock: int | None = None  # the column of its times, in seconds
    length: int | None = None  # where columns differ in length


@dataclass(frozen=True)
class Page:
    """Some rows. Each column holds float64 or Python strings. `lines` places them in the file."""

    columns: Mapping[int, NDArray[Any]]
    lines: NDArray[np.int64]

    def __getitem__(self, rows: slice | NDArray[np.bool_]) -> "Page":
        return Page({key: cells[rows] for key, cells in self.columns.items()}, self.lines[rows])


@dataclass(frozen=True)
class Table:
    """`pages` gives the columns asked for. The layout helps it to tell a cut line from a short one.

    A text file does not say which line is its header, so it first offers each line `on_trial`:
    such a table counts only if its names are known. `above` holds the cells of the lines before it.
    """

    path: Path
    columns: Sequence[Column]
    pages: Callable[[Collection[int], Layout], Iterator[Page]]
    place: str = ""  # of the names, as in ", line 3"
    row_word: str = "line"
    delimiter: str = ","
    has_header: bool = True
    on_trial: bool = False
    above: Sequence[Sequence[str]] = ()
    tag: str = ""  # what the user called the sensor: a hint at where it was worn

    @property
    def is_text(self) -> bool:
        return self.row_word == "line"

    @cached_property
    def names(self) -> list[str]:
        """In lower case. Where the file has none, the columns' numbers stand in."""
        if not self.has_header:
            return [str(number + 1) for number in range(len(self.columns))]
        return [plain_word(column.title) for column in self.columns]

    @cached_property
    def full_names(self) -> list[str]:
        return [
            plain_word(f"{column.sensor} {name}") if column.sensor and name else name
            for column, name in zip(self.columns, self.names, strict=True)
        ]

    def error(self, line: int, column: int, problem: str) -> InputError:
        name = f" ({self.names[column][:60]})" if column < len(self.columns) else ""
        where = f"{self.row_word} {line}, column {column + 1}{name}"
        return InputError(f"{self.path}, {where}: {problem}")
