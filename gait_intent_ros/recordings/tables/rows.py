"""The lines below a table's header, as arrays of cells."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.plausibility import UNITS_FIX
from gait_intent_ros.recordings.tables.cells import plain_word
from gait_intent_ros.recordings.tables.fields import Cells
from gait_intent_ros.recordings.tables.header import Header, split_cells
from gait_intent_ros.storage.notices import notice
from gait_intent_ros.storage.text import read_lines

_MAX_CELLS = 2**18
_MAX_LINES_IN_QUOTES = 20
# A digit that is no exponent of a unit, or a word that stands for a number.
_FIGURE = re.compile(r"(?<![a-z^])\d|\b(nan|inf)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Page:
    """`cells` has shape (rows, columns), and `lines` gives each row's line in the file.

    If there are `numbers`, of that shape, they hold the sensors' columns, and `cells` the rest.
    """

    cells: Cells
    lines: NDArray[np.int64]
    numbers: NDArray[np.float64] | None = None

    def __getitem__(self, rows: slice | NDArray[np.bool_]) -> "Page":
        numbers = None if self.numbers is None else self.numbers[rows]
        return Page(self.cells[rows], self.lines[rows], numbers)


def read_pages(header: Header) -> Iterator[Page]:
    splitter = _Splitter(header)
    count = 0
    for batch in read_lines(header.path):
        lines = batch[max(header.line - count, 0) :]
        count += len(batch)
        if lines:
            yield from splitter.pages(lines, count - len(lines) + 1)
    splitter.finish()


class _Splitter:
    """Passes over blank lines, comments, a line of units and repeats of the header."""

    def __init__(self, header: Header) -> None:
        self._header = header
        self._width = len(header.names)
        self._previous: list[str] = []
        self._open_line: tuple[int, str] | None = None
        self._sensor_columns = {c for stream in header.layout.streams for c in stream.columns}
        self._record = np.dtype(
            [(str(c), float if c in self._sensor_columns else object) for c in range(self._width)]
        )
        self._may_be_plain = header.delimiter in ",\t" and self._sensor_columns.isdisjoint(
            header.layout.text_columns
        )

    def pages(self, lines: list[str], first_line: int) -> Iterator[Page]:
        if page := self._plain_page(lines, first_line):
            yield page
            return
        step = _MAX_CELLS // self._width
        for start in range(0, len(lines), step):
            if rows := dict(self._rows(lines[start : start + step], first_line + start)):
                yield Page(np.array(list(rows.values()), dtype=object), np.array(list(rows)))

    def finish(self) -> None:
        if self._open_line:
            raise self._unclosed(*self._open_line)

    def _plain_page(self, lines: list[str], first_line: int) -> Page | None:
        """numpy reads full rows of plain numbers three times as fast. None if there is more."""
        delimiter, text = self._header.delimiter, "".join(lines)
        if not self._may_be_plain or self._open_line or text[-1] != "\n" or "\n" in lines:
            return None
        if any(mark in text for mark in '"#,' if mark != delimiter):
            return None
        try:
            records = np.loadtxt(lines, self._record, comments=None, delimiter=delimiter, ndmin=1)
        except ValueError:
            return None
        cells = np.full((len(lines), self._width), "", dtype=object)
        numbers = np.empty(cells.shape)
        for column in range(self._width):
            (numbers if column in self._sensor_columns else cells)[:, column] = records[str(column)]
        self._previous = split_cells(lines[-1], delimiter)
        return Page(cells, first_line + np.arange(len(lines)), numbers)

    def _rows(self, lines: list[str], first_line: int) -> Iterator[tuple[int, list[str]]]:
        header = self._header
        for number, line in enumerate(lines, first_line):
            if self._open_line:
                number, line = self._open_line[0], self._open_line[1] + line
                self._open_line = None
            if not line.strip(' \t\n,;|"\x1a') or line.startswith("# "):
                continue
            row = split_cells(line, header.delimiter)
            # A spreadsheet's #DIV/0! starts a full row, and must not pass for a comment.
            if line[0] == "#" and len(row) != self._width:
                continue
            if '"' in line and line[-1] == "\n" and self._runs_on(line):
                if line.count("\n") > _MAX_LINES_IN_QUOTES:
                    raise self._unclosed(number, line)
                self._open_line = (number, line)
            elif line[-1] != "\n" and _is_cut(header, row, self._previous):
                notice(header.path, f"the last line, {number}, is cut short and is left out.")
            elif not self._is_heading(row, number):
                self._previous = row
                yield number, row if len(row) == self._width else _fitted(header, row, number)

    def _runs_on(self, line: str) -> bool:
        """Whether the line ends inside quotes, as where a note holds a line break."""
        if line.count('"') % 2 == 0:
            return False
        delimiter = self._header.delimiter
        return split_cells(f"{line}.", delimiter)[-1].endswith("\n.")

    def _unclosed(self, number: int, line: str) -> InputError:
        column = len(split_cells(line, self._header.delimiter)) - 1
        return self._header.error(number, column, "a quote is never closed. Remove it.")

    def _is_heading(self, row: list[str], number: int) -> bool:
        header = self._header
        if row[0].strip().lower() == header.names[0] and not row[0].isdigit():
            return tuple(map(plain_word, row)) == header.names
        if self._previous or number > header.line + 1 or _FIGURE.search(" ".join(row)):
            return False
        notice(header.path, f"line {number} is taken for units, and not read. {UNITS_FIX}")
        return True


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


def _decimal_places(cell: str) -> int:
    return len(cell.strip().replace(",", ".").partition(".")[2])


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
        *places, last_places = map(_decimal_places, row)
        *places_above, last_places_above = map(_decimal_places, previous)
        is_fixed = places == places_above and places.count(last_places_above) > 2
        if not cell[-1:].isdigit() or (is_fixed and last_places < last_places_above):
            return True
        notice(header.path, f"the last line has no line feed. Its '{cell}' may be cut short.")
    return False
