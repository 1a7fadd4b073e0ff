"""Settles a file's table and its layout: by the rig's map, by known names, or not at all."""

import dataclasses
from collections.abc import Iterator, Sequence
from pathlib import Path

from gait_intent_ros import limits
from gait_intent_ros.errors import InputError, NotARecordingError, suggest
from gait_intent_ros.recordings.assembly import check_size
from gait_intent_ros.recordings.formats.detection import sheets
from gait_intent_ros.recordings.tables.cells import word_key
from gait_intent_ros.recordings.tables.layout import Layout
from gait_intent_ros.recordings.tables.mapping import mapped_layout
from gait_intent_ros.recordings.tables.table import Table
from gait_intent_ros.recordings.tables.vendors import vendor_layout
from gait_intent_ros.settings.column_map import OPEN, ColumnMap
from gait_intent_ros.storage.notices import notice

_MAX_NAMES_SHOWN = 60


class _Unread(InputError):
    """A sheet's refusal. That of the highest `rank` is the one to show."""

    def __init__(self, rank: int, message: str, shows_sensors: bool = True) -> None:
        super().__init__(message)
        self.rank, self.shows_sensors = rank, shows_sensors


def choose(
    path: Path,
    column_map: ColumnMap | None,
    wanted: str | None = None,
    rate_hz: float | None = None,
) -> tuple[Table, Layout]:
    """`wanted` is the stream that the user says the file holds, at `rate_hz` if it has no time."""
    column_map = column_map or ColumnMap()
    found = sheets(path)
    if column_map.sheet and "" not in found:
        names = [name for name in found if word_key(name) == word_key(column_map.sheet)]
        if not names:
            fix = suggest(column_map.sheet, found)
            raise InputError(f"{path} has no sheet '{column_map.sheet}'. {fix}")
        found = {names[0]: found[names[0]]}
    read, refusals = {}, [_no_table(path)]
    for name, tables in found.items():
        if rate_hz:
            tables = (_at_rate(table, rate_hz) for table in tables)
        try:
            read[name] = _chosen(path, tables, column_map, wanted, name * (len(found) > 1))
        except _Unread as refusal:
            refusals.append(refusal)
    if not read:
        best = max(refusals, key=lambda refusal: refusal.rank)
        raise (InputError if best.shows_sensors else NotARecordingError)(str(best))
    if len(read) > 1:
        raise InputError(
            f"{path} has a recording on each of the sheets {_listed(list(read))}. "
            "Pick one in a rig file, as in `table: {sheet: NAME}`."
        )
    ((table, layout),) = read.values()
    if layout.ignored:
        notice(path, f"these columns are not known, and are left out: {_listed(layout.ignored)}.")
    return table, layout


def _at_rate(table: Table, rate_hz: float) -> Table:
    columns = [column._replace(rate_hz=column.rate_hz or rate_hz) for column in table.columns]
    return dataclasses.replace(table, columns=columns)


def _chosen(
    path: Path, tables: Iterator[Table], column_map: ColumnMap, wanted: str | None, sheet: str
) -> tuple[Table, Layout]:
    refusal: _Unread | None = None
    shaped = None
    for table in tables:
        shaped = None if table.on_trial else table
        try:
            layout = _known(table, column_map)
            if layout and (table.is_text or not layout.ignored):
                return table, layout
        except InputError as error:
            # A title may mention a column, so the search goes on.
            rank = len(table.columns) + (bool(column_map.streams) and not table.on_trial)
            is_likely = table.delimiter != " " or not table.on_trial
            if is_likely and (refusal is None or limits.COLUMNS + rank > refusal.rank):
                refusal = _Unread(limits.COLUMNS + rank, f"{path}{table.place}: {error}")
    # Only in text do standard names bind. In a MAT file, emg.1 is just a column of a matrix.
    if refusal and (column_map.streams or shaped is None or shaped.is_text):
        raise refusal
    if shaped is None:
        raise _no_table(path)
    return shaped, _recognised(shaped, column_map, wanted, sheet)


def _known(table: Table, column_map: ColumnMap) -> Layout | None:
    """A rig's map comes first, so that one command can take mapped and standard tables alike."""
    if table.has_header:
        layout = (
            mapped_layout(table, column_map)
            or vendor_layout(table.names, table.above)
            or (mapped_layout(table, ColumnMap()) if column_map.streams else None)
        )
    else:
        is_meant = not column_map.header or (column_map.streams and not table.on_trial)
        layout = mapped_layout(table, column_map) if is_meant else None
    if layout:
        check_size({stream.name: stream.channels for stream in layout.streams})
    return layout


def _recognised(table: Table, given: ColumnMap, wanted: str | None, sheet: str) -> Layout:
    # Most files never get here, and need not wait for the import.
    from gait_intent_ros.recordings.recognition.proposal import propose
    from gait_intent_ros.recordings.recognition.sample import Sample
    from gait_intent_ros.recordings.recognition.sensors import sensors_in

    width = len(table.columns)
    names = [name for name in table.full_names if name]
    found = (
        f"the columns {_listed(names)}" if table.has_header else f"{width} columns with no names"
    )
    if given.streams:
        fix = "Fix the names there."
        fix = fix if table.has_header else "Set `header: false` there, and use numbers."
        message = f"{table.path} has {found}, but none that the rig's `table` names. {fix}"
        raise _Unread(width, message, bool(sensors_in(Sample(table))))
    proposal = propose(table, wanted, given)
    if proposal.is_certain:
        try:
            column_map = proposal.column_map()
            labels = (
                column_map.labels
                if wanted
                else {name: own for name, own in column_map.labels.items() if own.column is None}
            )
            column_map = dataclasses.replace(column_map, labels=labels | given.labels)
            layout = mapped_layout(table, column_map) or Layout()
        except InputError as error:
            raise _Unread(width, f"{table.path}{table.place}: {error}") from None
        labelled = {table.full_names[label.column] for label in layout.labels}
        ignored = tuple(name for name in proposal.left_out if name not in labelled)
        return dataclasses.replace(layout, ignored=ignored)
    if sheet:
        proposal.entries = {"sheet": (sheet, ""), **proposal.entries}
    left_out = f" It leaves out {_listed(proposal.left_out)}." if proposal.left_out else ""
    to_do = f"Replace each {OPEN}, check its comments" if proposal.is_open else "Check its comments"
    raise _Unread(
        width,
        f"{table.path} has {found}, which do not say all that is needed. The column map below "
        f"holds what they do say.{left_out} {to_do}, save it as a rig file, and pass it with "
        f"--rig.\n\n{proposal.text()}",
        proposal.has_sensors,
    )


def _no_table(path: Path) -> _Unread:
    return _Unread(
        0,
        f"{path} holds no table of numbers, or none in its first {limits.LINES_ABOVE_HEADER} "
        "lines. Check that this is the right file.",
        shows_sensors=False,
    )


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MAX_NAMES_SHOWN
    shown = ", ".join(name[:60] for name in names[:_MAX_NAMES_SHOWN])
    return f"{shown} and {more} more" if more > 0 else shown
