"""A table's layout, by the standard names or by a column map."""

import dataclasses
import re
from collections.abc import Sequence

from gait_intent_ros.errors import InputError, suggest
from gait_intent_ros.leg.imu.units import unit_factor
from gait_intent_ros.recordings.recognition.names import IMU_UNITS, unit_key
from gait_intent_ros.recordings.tables.cells import checked_name, plain_word, word_key
from gait_intent_ros.recordings.tables.layout import (
    HALVES,
    LabelColumn,
    Layout,
    Rows,
    StreamColumns,
)
from gait_intent_ros.recordings.tables.table import Table
from gait_intent_ros.settings.column_map import Clock, ColumnMap, StreamMap, tick_ns
from gait_intent_ros.settings.schema import as_key
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.kinds import KINDS, find_kind
from gait_intent_ros.signals.labels import LABEL_NAMES
from gait_intent_ros.signals.streams import kind_of

_TIME_NAME = re.compile(r"time(?:_?[(\[]?(s|ms|us|ns)[)\]]?)?")
_SI_UNITS = {"acc": "m/s^2", "gyro": "rad/s"}


def is_sensor_column(name: str) -> bool:
    stream, dot, _ = name.partition(".")
    return bool(dot) and find_kind(as_key(stream)) is not None


def mapped_layout(table: Table, column_map: ColumnMap) -> Layout | None:
    """None if this is not the header: if it has none of the sensors' columns."""
    wanted = {word_key(name) for stream in column_map.streams.values() for name in stream.columns}
    if not wanted:
        if not any(map(is_sensor_column, table.names)):
            return None
        found = [(name, *own, StreamMap(own[0])) for name, own in _standard_streams(table).items()]
    elif wanted.isdisjoint(map(word_key, {*table.names, *table.full_names})) and (
        table.on_trial or not any(map(str.isdecimal, wanted))
    ):
        return None
    else:
        found = [(name, *_named(table, name, own), own) for name, own in column_map.streams.items()]
    streams = tuple(part for stream in found for part in _parts(table, column_map, *stream))
    layout = Layout(streams, _labels(table, column_map, streams[0].rows))
    if wanted:
        return layout
    used = layout.sensor_columns | layout.text_columns
    ignored = [name for column, name in enumerate(table.names) if name and column not in used]
    return dataclasses.replace(layout, ignored=tuple(ignored), assumes_units=True)


def columns_named(table: Table, name: str) -> list[int]:
    """By its name, else by its sensor's name and its own, else by its number."""
    word = plain_word(name)
    for names in (table.names, table.full_names):
        if found := [column for column, other in enumerate(names) if other == word]:
            return found
    for names in (table.names, table.full_names):
        if found := [c for c, other in enumerate(names) if word_key(other) == word_key(word)]:
            return found
    if not table.on_trial and word.isdecimal() and 0 < int(word[:9]) <= len(table.columns):
        return [int(word[:9]) - 1]
    choices = set(table.names[:200]) - {""}
    raise InputError(f"there is no column '{name}'. {suggest(word, choices)}")


def _column(table: Table, name: str) -> int:
    first, *others = columns_named(table, name)
    if others:
        raise InputError(
            f"columns {first + 1} and {others[0] + 1} are both named '{name}'. "
            "Rename one, or give its number in a column map."
        )
    return first


def _standard_streams(table: Table) -> dict[str, tuple[tuple[str, ...], tuple[int, ...]]]:
    """The channels and columns of each."""
    found: dict[str, dict[str, int]] = {}
    for column, name in enumerate(table.names):
        if is_sensor_column(name):
            stream, _, channel = name.partition(".")
            stream = checked_name(as_key(stream))
            channel = as_key(channel) if KINDS[kind_of(stream)].channels else channel.strip()
            first = found.setdefault(stream, {}).setdefault(checked_name(channel), column)
            if first != column:
                raise InputError(
                    f"columns {first + 1} and {column + 1} are both named '{name}'. Rename one."
                )
    streams = {}
    for stream, columns in found.items():
        channels = KINDS[kind_of(stream)].channels or tuple(columns)
        if missing := [f"{stream}.{channel}" for channel in channels if channel not in columns]:
            raise InputError(
                f"{', '.join(missing)} cannot be found, and {stream} needs every channel. "
                f"Add what is missing, or remove the other columns of {stream}."
            )
        streams[stream] = (channels, tuple(map(columns.__getitem__, channels)))
    return streams


def _named(table: Table, name: str, stream: StreamMap) -> tuple[tuple[str, ...], tuple[int, ...]]:
    columns = tuple(_column(table, column) for column in stream.columns)
    if channels := KINDS[kind_of(name)].channels:
        return channels, columns
    # One sensor's name says nothing about its channels.
    is_one_sensor = len({table.columns[column].sensor for column in columns}) == 1
    own = [
        table.names[column]
        if is_one_sensor and table.columns[column].sensor
        else plain_word(given).removeprefix(f"{name}.")
        for column, given in zip(columns, stream.columns, strict=True)
    ]
    own = own if len(set(own)) == len(own) else list(map(plain_word, stream.columns))
    return tuple(map(checked_name, own)), columns


def _parts(
    table: Table,
    column_map: ColumnMap,
    name: str,
    channels: tuple[str, ...],
    columns: tuple[int, ...],
    stream: StreamMap,
) -> list[StreamColumns]:
    """One, or an IMU's two halves if their times differ."""
    where = tuple(sorted((_column(table, c), word_key(word)) for c, word in stream.where.items()))

    def part(own: tuple[int, ...], *clocks: Clock | None) -> StreamColumns:
        rows, is_own = _rows(table, own, [*filter(None, clocks), stream, column_map])
        return StreamColumns(
            name,
            channels,
            own,
            dataclasses.replace(rows, where=where),
            units=", ".join(dict.fromkeys(filter(None, (table.columns[c].unit for c in own)))),
            no_sample=stream.no_sample,
            may_end_early=is_own,
        )

    if kind_of(name) != "imu":
        return [
            dataclasses.replace(part(columns), factors=stream.scales)
            if stream.scale
            else part(columns)
        ]
    units = {"acc": stream.acc_unit, "gyro": stream.gyro_unit}
    present = HALVES if len(columns) == 6 else [half for half in HALVES if units[half]]
    halves = []
    for half, first in zip(present, (0, 3), strict=False):
        own, scales = (
            columns[first : first + 3],
            stream.scales[first : first + 3] if stream.scale else (1.0,) * 3,
        )
        unit = units[half] or _stated_unit(table, own, half)
        factors = tuple(scale * unit_factor(f"{half}_unit", unit) for scale in scales)
        shown = unit if isinstance(unit, str) else f"{unit:g} {_SI_UNITS[half]}"
        timed = part(own, stream.gyro_clock if half == "gyro" else None)
        halves.append(dataclasses.replace(timed, factors=factors, units=shown, half=half))
    acc, gyro = halves[0], halves[-1]
    lengths = {table.columns[column].length for column in columns}
    if acc is gyro or acc.rows != gyro.rows or len(lengths) > 1:
        return halves
    both, shown = acc.factors + gyro.factors, f"{acc.units} and {gyro.units}"
    return [dataclasses.replace(acc, columns=columns, factors=both, units=shown, half=None)]


def _stated_unit(table: Table, columns: Sequence[int], half: str) -> float | str:
    stated = {unit_key(table.columns[column].unit) for column in columns}
    if stated == {""}:
        return _SI_UNITS[half]
    if len(stated) > 1 or (unit := IMU_UNITS[half].get(min(stated))) is None:
        raise InputError(
            f"'{table.full_names[columns[0]][:60]}' and its other axes are in "
            f"'{', '.join(sorted(stated))[:40]}'. Give their `{half}_unit` in a column map."
        )
    return unit


def _rows(table: Table, columns: Sequence[int], clocks: Sequence[Clock]) -> tuple[Rows, bool]:
    """By the first of `clocks` that says anything, else by the file. And if they are its own."""
    clock = next((c for c in clocks if c.time_column or c.rate_hz or c.counter_column), Clock())
    is_own = clock is not clocks[-1]
    unit = next((c.time_unit for c in clocks if c.time_unit), None)
    stated = {(table.columns[column].clock, table.columns[column].rate_hz) for column in columns}
    own_clock, own_rate_hz = next(iter(stated))
    name = clock.time_column
    if not (name or clock.rate_hz):
        if len(stated) > 1:
            raise InputError("the columns of one stream differ in their times. Split the stream.")
        if own_clock is not None and not clock.counter_column:
            return Rows(own_clock, tick_ns(unit or "s")), True
        usual = (name for name in table.names if _TIME_NAME.fullmatch(as_key(name)))
        name = None if clock.counter_column else min(usual, key=len, default=None)
    if name is None:
        rate_hz = next((c.rate_hz for c in clocks if c.rate_hz), own_rate_hz)
        if not rate_hz:
            raise InputError(
                f"there is no column 'time' among {', '.join(table.names[:12])}. Add one, or give "
                "`time_column` or `rate_hz` in the `table` section of a rig file."
            )
        counter = _column(table, clock.counter_column) if clock.counter_column else None
        return Rows(counter, NS_PER_S / float(rate_hz), is_counter=counter is not None), is_own
    found = columns_named(table, name)
    # A name that repeats is the clock of the channels that follow it.
    own = sorted({max((c for c in found if c < column), default=found[0]) for column in columns})
    with_unit = _TIME_NAME.fullmatch(as_key(name))
    rows = Rows(
        own[0],
        tick_ns(unit or (with_unit and with_unit[1]) or "s"),
        nanoseconds_column=_column(table, ns) if (ns := clock.nanoseconds_column) else None,
        twins=tuple(own[1:]),
    )
    return rows, len(found) > 1 or (is_own and bool(clock.time_column))


def _labels(table: Table, column_map: ColumnMap, rows: Rows) -> tuple[LabelColumn, ...]:
    keys = [as_key(name) for name in table.names]
    labels = []
    for name in LABEL_NAMES:
        mapped = column_map.labels.get(name)
        if given := mapped.column if mapped else name in keys and name:
            column = _column(table, given)
            words = mapped.words if mapped else {}
            clock = table.columns[column].clock
            own_rows = rows if clock in (None, rows.time_column) else Rows(clock)
            spelt = {word_key(own): ours or "" for own, ours in words.items()}
            labels.append(
                LabelColumn(name, column, own_rows, spelt, mapped.threshold if mapped else None)
            )
    return tuple(labels)
