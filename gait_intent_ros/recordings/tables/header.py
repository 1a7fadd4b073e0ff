"""Finds a table's header, whatever stands above it and whatever parts its cells."""

import contextlib
import csv
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from gait_intent_ros import limits
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.assembly import check_size
from gait_intent_ros.recordings.tables.cells import plain_word
from gait_intent_ros.recordings.tables.layout import Layout, mapped_layout
from gait_intent_ros.recordings.tables.starter_map import starter_map
from gait_intent_ros.recordings.tables.vendors import vendor_layout
from gait_intent_ros.settings.column_map import ColumnMap
from gait_intent_ros.storage.notices import notice
from gait_intent_ros.storage.text import read_lines

_DELIMITERS = "\t;,| "
_NUMBER = re.compile(r"[-+]?[.,]?\d[-+\d.,:/ etz]*")
_MAX_NAMES_SHOWN = 60
_MAX_NAMES_MAPPED = 250


@dataclass(frozen=True)
class Header:
    """The rows start below `line`. Where a table has no names, its columns' numbers stand in."""

    path: Path
    line: int
    delimiter: str
    names: tuple[str, ...]
    layout: Layout

    def error(self, line: int, column: int, problem: str) -> InputError:
        name = f" ({self.names[column][:60]})" if column < len(self.names) else ""
        return InputError(f"{self.path}, line {line}, column {column + 1}{name}: {problem}")


def split_cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == " " else line.rstrip("\n").split(delimiter)
    try:
        text = line.strip() if delimiter == " " else line.rstrip("\n")
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def find_header(path: Path, column_map: ColumnMap | None) -> Header:
    """A rig's map comes first, so that one command can take mapped and standard tables alike."""
    above: dict[str, list[list[str]]] = {delimiter: [] for delimiter in _DELIMITERS}
    refusal: tuple[int, str] | None = None
    lines = list(_first_lines(path))
    for number, line in enumerate(lines, start=1):
        for delimiter in sorted(_DELIMITERS, key=lambda d: (d == " ", -line.count(d))):
            cells = split_cells(line, delimiter)
            if len(cells) > limits.COLUMNS and delimiter != " ":
                raise InputError(
                    f"{path}, line {number}: more than the limit of {limits.COLUMNS:,} columns. "
                    "Check that the table has one sample a line."
                )
            names = [plain_word(cell) for cell in cells[: limits.COLUMNS]]
            if not any(names):
                continue
            try:
                if layout := _layout(names, above[delimiter], column_map):
                    return _accepted(Header(path, number, delimiter, tuple(names), layout))
                if column_map and not column_map.header and _is_numeric(names):
                    names = _numbered(names)
                    if layout := _layout(names, [], column_map):
                        return Header(path, number - 1, delimiter, tuple(names), layout)
            except InputError as error:
                # A title may mention a column, so the search goes on.
                if delimiter != " " and (refusal is None or len(names) > refusal[0]):
                    refusal = (len(names), f"{path}, line {number}: {error}")
            above[delimiter] = [*above[delimiter][-8:], names]
    raise InputError(refusal[1] if refusal else _unrecognised(path, lines, column_map))


def _first_lines(path: Path) -> Iterator[str]:
    size = 0
    with contextlib.closing(read_lines(path)) as batches:
        lines = itertools.chain.from_iterable(batches)
        for line in itertools.islice(lines, limits.LINES_ABOVE_HEADER + 1):
            yield line
            if (size := size + len(line)) > limits.LINE_CHARACTERS:
                return


def _is_numeric(cells: Sequence[str]) -> bool:
    numbers = [_NUMBER.fullmatch(cell) is not None for cell in cells if cell]
    return 2 * sum(numbers) > len(numbers)


def _numbered(cells: Sequence[str]) -> list[str]:
    return [str(column + 1) for column in range(len(cells))]


def _layout(
    names: Sequence[str], above: Sequence[Sequence[str]], column_map: ColumnMap | None
) -> Layout | None:
    # numpy's savetxt makes a comment of the header.
    names = [names[0].lstrip("# "), *names[1:]]
    layout = (
        (column_map and mapped_layout(names, column_map))
        or vendor_layout(names, above)
        or mapped_layout(names, ColumnMap())
    )
    if layout:
        check_size({stream.name: stream.channels for stream in layout.streams})
    return layout


def _accepted(header: Header) -> Header:
    if ignored := header.layout.ignored:
        notice(header.path, f"these columns are not known, and are left out: {_listed(ignored)}.")
    return header


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MAX_NAMES_SHOWN
    shown = ", ".join(name[:60] for name in names[:_MAX_NAMES_SHOWN])
    return f"{shown} and {more} more" if more > 0 else shown


def _unrecognised(path: Path, lines: Sequence[str], column_map: ColumnMap | None) -> str:
    tables = {d: [split_cells(line, d) for line in lines if line.strip()] for d in _DELIMITERS}
    # Decimal commas part a line too, so the delimiters are tried in order.
    rows = next((t for t in tables.values() if t and len(t[len(t) * 3 // 4]) > 1), [])
    width = len(rows[len(rows) * 3 // 4]) if rows else 0
    rows = [[plain_word(cell) for cell in row] for row in rows if abs(len(row) - width) <= 1]
    first = next((index for index, row in enumerate(rows) if _is_numeric(row)), None)
    if first is None:
        return (
            f"{path} holds no table of numbers in its first {limits.LINES_ABOVE_HEADER} lines. "
            "Check that this is the right file."
        )
    names = max(rows[:first], key=lambda row: len(set(row) - {""}), default=None)
    found = f"the columns {_listed(names)}" if names else f"{width} columns with no names"
    if column_map and column_map.streams:
        fix = "Fix the names there." if names else "Set `header: false` there, and use numbers."
        return f"{path} has {found}, but none that the rig's `table` names. {fix}"
    shown = [name[:60] for name in (names or _numbered(rows[first]))[:_MAX_NAMES_MAPPED]]
    guess = starter_map(shown, rows[first:], header=bool(names))
    return (
        f"{path} has {found}, and none names a sensor, as left_insole.heel or right_foot.acc_x "
        "would. Put a column map in a rig file, and pass it with --rig. "
        f"Here is a guess to check and start from:\n\n{guess}"
    )
