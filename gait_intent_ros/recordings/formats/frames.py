"""What exports of pressure grids share: a block of lines for each frame, with the toe on top."""

import itertools
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gait_intent_ros import limits
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.formats.rows import split_cells
from gait_intent_ros.recordings.tables.layout import Layout
from gait_intent_ros.recordings.tables.table import Column, Page, Table
from gait_intent_ros.storage.text import read_lines

_CELLS_AT_ONCE = 2**16


class Frame(NamedTuple):
    """`time` is in seconds, or a time of day. `cells` follow the table's columns."""

    number: int
    time: float | str
    cells: list[str]


def numbered_rows(path: Path, delimiter: str) -> Iterator[tuple[int, list[str], bool]]:
    """The lines that hold anything, less empty cells at their ends; and whether each is ended."""
    blank = f'{delimiter} \t\n"'
    for number, line in enumerate(itertools.chain.from_iterable(read_lines(path)), start=1):
        if line.strip(blank):
            row = split_cells(line.rstrip(f"{delimiter} \t\n"), delimiter)
            while not row[-1].strip() and len(row) > 1:
                row.pop()
            yield number, row, line[-1] == "\n"


def sensels(path: Path, row_count: int, column_count: int) -> list[tuple[int, str]]:
    """From heel to toe: each one's place in a frame's cells, and its name."""
    if not 0 < row_count * column_count <= limits.COLUMNS:
        raise InputError(
            f"{path} has a grid of {row_count} by {column_count} sensels, outside the limit of "
            f"{limits.COLUMNS:,}. Check that it is of an insole."
        )
    return [
        (row * column_count + column, f"r{row + 1}c{column + 1}")
        for row in reversed(range(row_count))
        for column in range(column_count)
    ]


def frame_table(
    path: Path, delimiter: str, cells: Sequence[Column], frames: Callable[[], Iterator[Frame]]
) -> Table:
    def pages(wanted: Collection[int], _: Layout) -> Iterator[Page]:
        coming = frames()
        while batch := list(itertools.islice(coming, _CELLS_AT_ONCE // len(cells) + 1)):
            numbers, times, grids = zip(*batch, strict=True)
            grid = np.array(grids, dtype=object)
            clock = np.array(times, dtype=object if isinstance(times[0], str) else np.float64)
            yield Page({c: grid[:, c - 1] if c else clock for c in wanted}, np.array(numbers))

    columns = [Column("time", unit="s"), *cells]
    return Table(path, columns, pages, row_word="frame", delimiter=delimiter)
