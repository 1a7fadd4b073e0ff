"""The lines below a table's header, as arrays of cells."""

import csv
import re
from collections.abc import Callable, Collection, Generator, Iterator, Sequence

import numpy as np

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.plausibility import UNITS_FIX
from gait_intent_ros.recordings.tables.cells import plain_word
from gait_intent_ros.recordings.tables.layout import Layout
from gait_intent_ros.recordings.tables.table import Page, Table
from gait_intent_ros.storage.notices import notice

# Gives a text's lines from its start, in batches.
Lines = Callable[[], Generator[list[str], None, None]]

_MAX_CELLS = 2**18
_MAX_LINES_IN_QUOTES = 20
_MAX_HEADINGS = 6
_PROPERTY = re.compile(
    r"((sampl(e|ing) ?)?rate|range|gain|offset|scale|resolution)( ?[(\[].*[)\]])?:?", re.IGNORECASE
)
# A digit that is no exponent of a unit, or a word that stands for a number.
_FIGURE = re.compile(r"(?<![a-z^])\d|\b(nan|inf)\b", re.IGNORECASE)
# Some instruments state each channel's rate and period below its name.
_RATE_OR_PERIOD = re.compile(r"[\d.,]+ ?(hz|s)|m ?[/*·.]? ?s\^?-2|s\^?-1", re.IGNORECASE)


def is_property_row(row: Sequence[str]) -> bool:
    """Under the names, a row such as `Rate 1920 1920` says something of each channel."""
    return bool(_PROPERTY.fullmatch(row[0].strip())) and len(row) > 1


def split_cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == " " else line.rstrip("\n").split(delimiter)
    try:
        text = line.strip() if delimiter == " " else line.rstrip("\n")
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def read_pages(
    table: Table, source: Lines, header_line: int, columns: Collection[int], layout: Layout
) -> Iterator[Page]:
    splitter = _Splitter(table, columns, layout)
    count = 0
    for batch in source():
        lines = batch[max(header_line - count, 0) :]
        count += len(batch)
        if lines:
            yield from splitter.pages(lines, count - len(lines) + 1)
    splitter.finish()


class _Splitter:
    """Passes over blank lines, comments, lines of units and repeats of the header."""

    def __init__(self, table: Table, columns: Collection[int], layout: Layout) -> None:
        self._table = table
        self._columns = columns
        self._layout = layout
        self._width = len(table.columns)
        self._previous: list[str] = []
        self._heading_count = 0
        self._has_side_table = False
        self._open_line: tuple[int, str] | None = None
        numeric = layout.sensor_columns.intersection(columns) - layout.text_columns
        self._record = np.dtype(
            [(str(c), float if c in numeric else object) for c in range(self._width)]
        )
        self._may_be_plain = table.delimiter in ",\t" and bool(numeric)

    def pages(self, lines: list[str], first_line: int) -> Iterator[Page]:
        if page := self._plain_page(lines, first_line):
            yield page
            return
        step = _MAX_CELLS // self._width
        for start in range(0, len(lines), step):
            if rows := dict(self._rows(lines[start : start + step], first_line + start)):
                cells = np.array(list(rows.values()), dtype=object)
                yield Page({c: cells[:, c] for c in self._columns}, np.array(list(rows)))

    def finish(self) -> None:
        if self._open_line:
            raise self._unclosed(*self._open_line)

    def _plain_page(self, lines: list[str], first_line: int) -> Page | None:
        """numpy reads full rows of plain numbers three times as fast. None if there is more."""
        delimiter, text = self._table.delimiter, "".join(lines)
        if not self._may_be_plain or self._open_line or text[-1] != "\n" or "\n" in lines:
            return None
        if any(mark in text for mark in '"#,' if mark != delimiter):
            return None
        if not self._previous and is_property_row(split_cells(lines[0], delimiter)):
            return None
        try:
            records = np.loadtxt(lines, self._record, comments=None, delimiter=delimiter, ndmin=1)
        except ValueError:
            return None
        self._previous = split_cells(lines[-1], delimiter)
        return Page({c: records[str(c)] for c in self._columns}, first_line + np.arange(len(lines)))

    def _rows(self, lines: list[str], first_line: int) -> Iterator[tuple[int, list[str]]]:
        table = self._table
        for number, line in enumerate(lines, first_line):
            if self._open_line:
                number, line = self._open_line[0], self._open_line[1] + line
                self._open_line = None
            if not line.strip(' \t\n,;|"\x1a') or line.startswith("# "):
                continue
            row = split_cells(line, table.delimiter)
            # A spreadsheet's #DIV/0! starts a full row, and must not pass for a comment.
            if line[0] == "#" and len(row) != self._width:
                continue
            if '"' in line and line[-1] == "\n" and self._runs_on(line):
                if line.count("\n") > _MAX_LINES_IN_QUOTES:
                    raise self._unclosed(number, line)
                self._open_line = (number, line)
            elif line[-1] != "\n" and _is_cut(table, self._layout, row, self._previous):
                notice(table.path, f"the last line, {number}, is cut short and is left out.")
            elif not self._is_heading(row, number):
                row = row[: self._width] if self._has_side_table else row
                self._previous = row
                is_whole = len(row) == self._width
                yield number, row if is_whole else _fitted(table, self._layout, row, number)

    def _runs_on(self, line: str) -> bool:
        """Whether the line ends inside quotes, as where a note holds a line break."""
        if line.count('"') % 2 == 0:
            return False
        delimiter = self._table.delimiter
        return split_cells(f"{line}.", delimiter)[-1].endswith("\n.")

    def _unclosed(self, number: int, line: str) -> InputError:
        column = len(split_cells(line, self._table.delimiter)) - 1
        return self._table.error(number, column, "a quote is never closed. Remove it.")

    def _is_heading(self, row: list[str], number: int) -> bool:
        table = self._table
        if row[0].strip().lower() == table.names[0] and not row[0].isdigit():
            return list(map(plain_word, row)) == table.names
        if self._previous or self._heading_count == _MAX_HEADINGS:
            return False
        if is_property_row(row):
            return True
        if _FIGURE.search(_RATE_OR_PERIOD.sub("", " ".join(row))):
            return False
        self._heading_count += 1
        beyond = [cell.strip() for cell in row[self._width - 1 :]]
        if any(beyond[1:]) and not all(beyond[:2]):
            self._has_side_table = True
            notice(table.path, f"a second table to the right, from line {number}, is left out.")
        if self._layout.assumes_units and not any(column.unit for column in table.columns):
            notice(table.path, f"line {number} is taken for units, and not read. {UNITS_FIX}")
        return True


def _fitted(table: Table, layout: Layout, row: list[str], line: int) -> list[str]:
    """Programs drop empty cells from the end of a line, or add some. No other misfit is safe."""
    width = len(table.names)
    if len(row) > width and "".join(row[width:]).strip():
        raise table.error(
            line,
            width,
            f"{len(row)} cells, but the header names {width}. "
            "Look for a stray separator, a decimal comma or two lines run together.",
        )
    for stream in layout.streams:
        if len(row) <= max(stream.columns) and (
            min(stream.columns) < len(row) or (table.delimiter != "\t" and not stream.may_end_early)
        ):
            raise table.error(
                line,
                len(row),
                f"the line ends after {len(row)} of {width} cells. Complete it or remove it.",
            )
    return (row + [""] * width)[:width]


def _decimal_places(cell: str) -> int:
    return len(cell.strip().replace(",", ".").partition(".")[2])


def _is_cut(table: Table, layout: Layout, row: list[str], previous: list[str]) -> bool:
    """Many programs write no line feed after a whole last line, so the line above must tell."""
    column = len(row) - 1
    if len(row) != len(previous):
        return len(row) < min(len(previous) or len(table.names), len(table.names))
    cell, above = row[column].strip(), previous[column].strip()
    for label in layout.labels:
        if label.column == column:
            try:
                label.value(cell)
            except InputError:
                return True
            return label.name != "event" and cell != above and above.startswith(cell)
    if not any(column in (*s.columns, s.rows.time_column) for s in layout.streams):
        return False
    if len(cell) < len(above):
        *places, last_places = map(_decimal_places, row)
        *places_above, last_places_above = map(_decimal_places, previous)
        is_fixed = places == places_above and places.count(last_places_above) > 2
        if not cell[-1:].isdigit() or (is_fixed and last_places < last_places_above):
            return True
        notice(table.path, f"the last line has no line feed. Its '{cell}' may be cut short.")
    return False
