"""The lines below a table's header, as arrays of cells."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.cells import plain_word
from gait_intent_ros.recordings.table_cells import Cells
from gait_intent_ros.recordings.table_header import Header, split_cells
from gait_intent_ros.storage.notices import notice
from gait_intent_ros.storage.text import read_lines

_MOST_CELLS = 2**18


class Page(NamedTuple):
    """`cells` has shape (rows, columns), and `lines` gives each row's line in the file."""

    cells: Cells
    lines: NDArray[np.int64]


def read_pages(header: Header) -> Iterator[Page]:
    """Blank lines, comments and repeats of the header are passed over."""
    width, delimiter = len(header.names), header.delimiter
    number = 0
    first_name = None
    previous: list[str] = []
    rows: list[list[str]] = []
    numbers: list[int] = []
    for lines in read_lines(header.path):
        for line in lines:
            number += 1
            if number == header.line:
                first_name = split_cells(line, delimiter)[0]
            if number <= header.line or line[0] == "#" or not line.strip(' \t\n,;|"'):
                continue
            row = split_cells(line, delimiter)
            if row[0] == first_name and tuple(map(plain_word, row)) == header.names:
                continue
            if line[-1] != "\n" and _is_cut(header, row, previous):
                notice(header.path, f"the last line, {number}, is cut short and is left out.")
                continue
            previous = row
            rows.append(row if len(row) == width else _fitted(header, row, number))
            numbers.append(number)
            if len(rows) * width > _MOST_CELLS:
                yield Page(np.array(rows, dtype=object), np.array(numbers))
                rows, numbers = [], []
        if rows:
            yield Page(np.array(rows, dtype=object), np.array(numbers))
            rows, numbers = [], []


def _fitted(header: Header, row: list[str], line: int) -> list[str]:
    """Programs drop empty cells from the end of a line, or add some. No other misfit is safe."""
    width = len(header.names)
    if len(row) > width and "".join(row[width:]).strip():
        raise header.error(
            line,
            width,
            f"{len(row)} cells, but the header names {width}. "
            "Look for a stray separator, a decimal comma or two lines run together.",
        )
    for stream in header.layout.streams:
        if len(row) <= max(stream.columns) and (
            min(stream.columns) < len(row) or header.delimiter != "\t"
        ):
            raise header.error(
                line,
                len(row),
                f"the line ends after {len(row)} of {width} cells. Complete it or remove it.",
            )
    return (row + [""] * width)[:width]


def _is_cut(header: Header, row: list[str], previous: list[str]) -> bool:
    """Many programs write no line feed after a whole last line, so the line above must tell."""
    column = len(row) - 1
    if len(row) != len(previous):
        return len(row) < min(len(previous) or len(header.names), len(header.names))
    cell, above = row[column].strip(), previous[column].strip()
    for label in header.layout.labels:
        if label.column == column:
            try:
                label.value(cell)
            except InputError:
                return True
            return label.name != "event" and cell != above and above.startswith(cell)
    if not any(column in (*s.columns, s.rows.time_column) for s in header.layout.streams):
        return False
    if len(cell) < len(above):
        if not cell[-1:].isdigit():
            return True
        notice(header.path, f"the last line has no line feed. Its '{cell}' may be cut short.")
    return False
