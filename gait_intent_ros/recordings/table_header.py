"""Finds a table's header, whatever stands above it and whatever parts its cells."""

import contextlib
import csv
import itertools
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from gait_intent_ros import limits
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.assembly import check_size
from gait_intent_ros.recordings.cells import plain_word
from gait_intent_ros.recordings.table_layout import Layout, mapped_layout
from gait_intent_ros.recordings.vendors import vendor_layout
from gait_intent_ros.settings.column_map import ColumnMap
from gait_intent_ros.storage.notices import notice
from gait_intent_ros.storage.text import read_lines

_DELIMITERS = "\t;,| "
_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?")
_MOST_NAMES_SHOWN = 60


@dataclass(frozen=True)
class Header:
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
    widest: list[str] = []
    for number, line in enumerate(_first_lines(path), start=1):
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
            except InputError as error:
                # A title may mention a column, so the search goes on.
                if delimiter != " " and (refusal is None or len(names) > refusal[0]):
                    refusal = (len(names), f"{path}, line {number}: {error}")
            above[delimiter] = [*above[delimiter][-8:], names]
            words = [name for name in names if name and not _NUMBER.fullmatch(name)]
            if delimiter != " " and len(words) > max(len(widest), 1):
                widest = words
    raise InputError(refusal[1] if refusal else _unrecognised(path, widest, column_map))


def _first_lines(path: Path) -> Iterator[str]:
    with contextlib.closing(read_lines(path)) as batches:
        lines = itertools.chain.from_iterable(batches)
        yield from itertools.islice(lines, limits.LINES_ABOVE_HEADER + 1)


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
    more = len(names) - _MOST_NAMES_SHOWN
    shown = ", ".join(name[:60] for name in names[:_MOST_NAMES_SHOWN])
    return f"{shown} and {more} more" if more > 0 else shown


def _unrecognised(path: Path, names: Sequence[str], column_map: ColumnMap | None) -> str:
    if not names:
        return (
            f"{path} has no line of column names in its first {limits.LINES_ABOVE_HEADER} lines. "
            "Add one, such as: time,left_insole.heel,left_insole.toe"
        )
    found = f"{path} has the columns {_listed(names)}"
    if column_map and column_map.streams:
        return f"{found}, but none that the rig's `table` names. Mend the names there."
    return (
        f"{found}, but none names a sensor, as left_insole.heel or right_foot.acc_x would. "
        f"Put a column map in a rig file, and pass it with --rig. One to start from:\n\n"
        f"{_starter_map([name[:60] for name in names[:_MOST_NAMES_SHOWN]])}"
    )


def _starter_map(names: Sequence[str]) -> str:
    def matching(pattern: str) -> list[str]:
        return list(dict.fromkeys(name for name in names if re.search(pattern, name)))

    def quoted(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    times = matching(r"time|stamp|^t$")[:1]
    lines = ["table:"]
    if times:
        lines += [f"  time_column: {quoted(times[0])}", "  time_unit: s  # or ms, us, ns"]
    else:
        lines += ["  rate_hz: 100  # or name a time_column"]
    imu = matching(r"acc|^a_?[xyz]")[:3] + matching(r"gyr|^g_?[xyz]")[:3]
    cells = matching(r"press|force|fsr|cell|heel|toe")
    lines += ["  streams:"]
    if cells or len(set(imu)) < 6:
        cells = cells or [name for name in matching("") if name not in times]
        lines += ["    left_insole:  # from heel to toe", f"      columns: {quoted(cells)}"]
    if len(set(imu)) == 6:
        lines += ["    left_foot:", f"      columns: {quoted(imu)}"]
        lines += ["      acc_unit: m/s^2  # or g", "      gyro_unit: rad/s  # or deg/s"]
    return "\n".join(lines)
