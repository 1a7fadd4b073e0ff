"""Which columns of a table hold what: by the standard names, or by the rig's column map."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from gait_intent_ros.errors import InputError, suggest
from gait_intent_ros.recordings.tables.cells import checked_name, label_value, plain_word, word_key
from gait_intent_ros.settings.column_map import TIME_UNITS_NS, ColumnMap
from gait_intent_ros.settings.schema import as_key
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.labels import LABEL_NAMES
from gait_intent_ros.signals.streams import IMU_CHANNELS, is_stream_name, kind_of

_TIME_NAME = re.compile(r"time(?:_?[(\[]?(s|ms|us|ns)[)\]]?)?")


@dataclass(frozen=True)
class Rows:
    """Where a stream's times are, and the words that mark its rows. Columns count from 0."""

    time_column: int | None
    where: tuple[tuple[int, str], ...] = ()


@dataclass(frozen=True)
class StreamColumns:
    name: str
    channels: tuple[str, ...]
    columns: tuple[int, ...]
    rows: Rows
    factors: tuple[float, ...] = (1.0,)


@dataclass(frozen=True)
class LabelColumn:
    name: str
    column: int
    words: Mapping[str, str] = field(default_factory=dict)

    def value(self, cell: str) -> str:
        return label_value(self.name, self.words.get(word_key(cell), cell))


@dataclass(frozen=True)
class Layout:
    """`tick_ns` is the unit of the time column or, where there is none, the length of a row."""

    streams: tuple[StreamColumns, ...]
    labels: tuple[LabelColumn, ...] = ()
    tick_ns: float = NS_PER_S
    ignored: tuple[str, ...] = ()

    @property
    def text_columns(self) -> set[int | None]:
        """Those of times, of labels and of the words that mark a stream's rows."""
        rows = [stream.rows for stream in self.streams]
        marks = (column for own in rows for column, _ in own.where)
        return {*(own.time_column for own in rows), *marks, *(x.column for x in self.labels)}


def is_sensor_column(name: str) -> bool:
    stream, dot, _ = name.partition(".")
    return bool(dot) and is_stream_name(as_key(stream))


def mapped_layout(names: Sequence[str], column_map: ColumnMap) -> Layout | None:
    """None if this is not the header: if it has none of the sensors' columns."""
    wanted = {word_key(name) for stream in column_map.streams.values() for name in stream.columns}
    if not any(word_key(name) in wanted if wanted else is_sensor_column(name) for name in names):
        return None
    time_column, tick_ns = _time(names, column_map)
    rows = Rows(time_column)
    streams = _mapped_streams(names, column_map, rows) if wanted else _named_streams(names, rows)
    labels = _labels(names, column_map)
    used = {time_column, *(label.column for label in labels)}
    used.update(*(stream.columns for stream in streams))
    ignored = [name for column, name in enumerate(names) if name and column not in used]
    return Layout(streams, labels, tick_ns, () if wanted else tuple(ignored))


def column_of(names: Sequence[str], name: str) -> int:
    word = plain_word(name)
    found = [column for column, other in enumerate(names) if other == word]
    found = found or [c for c, other in enumerate(names) if word_key(other) == word_key(word)]
    if not found:
        raise InputError(f"there is no column '{name}'. {suggest(word, set(names[:200]) - {''})}")
    if len(found) > 1:
        raise InputError(
            f"columns {found[0] + 1} and {found[1] + 1} are both named '{name}'. Rename one."
        )
    return found[0]


def _time(names: Sequence[str], column_map: ColumnMap) -> tuple[int | None, float]:
    if column_map.rate_hz:
        return None, NS_PER_S / column_map.rate_hz
    usual = sorted((name for name in names if _TIME_NAME.fullmatch(as_key(name))), key=len)
    if not (name := column_map.time_column or next(iter(usual), None)):
        raise InputError(
            f"there is no column 'time' among {', '.join(names[:12])}. Add one, or give "
            "`time_column` or `rate_hz` in the `table` section of a rig file."
        )
    with_unit = _TIME_NAME.fullmatch(as_key(name))
    unit = column_map.time_unit or (with_unit and with_unit[1]) or "s"
    return column_of(names, name), TIME_UNITS_NS[unit]


def _named_streams(names: Sequence[str], rows: Rows) -> tuple[StreamColumns, ...]:
    found: dict[str, dict[str, int]] = {}
    for column, name in enumerate(names):
        if is_sensor_column(name):
            stream, _, channel = name.partition(".")
            stream = checked_name(as_key(stream))
            channel = as_key(channel) if kind_of(stream) == "imu" else channel.strip()
            first = found.setdefault(stream, {}).setdefault(checked_name(channel), column)
            if first != column:
                raise InputError(
                    f"columns {first + 1} and {column + 1} are both named '{name}'. Rename one."
                )
    streams = []
    for stream, columns in found.items():
        channels = IMU_CHANNELS if kind_of(stream) == "imu" else tuple(columns)
        if missing := [f"{stream}.{channel}" for channel in channels if channel not in columns]:
            raise InputError(
                f"an IMU needs six columns, and {', '.join(missing)} cannot be found. "
                f"Add what is missing, or remove the other columns of {stream}."
            )
        streams.append(
            StreamColumns(stream, channels, tuple(map(columns.__getitem__, channels)), rows)
        )
    return tuple(streams)


def _mapped_streams(
    names: Sequence[str], column_map: ColumnMap, rows: Rows
) -> tuple[StreamColumns, ...]:
    streams = []
    for name, stream in column_map.streams.items():
        columns = tuple(column_of(names, column) for column in stream.columns)
        where = sorted(
            (column_of(names, key), word_key(word)) for key, word in stream.where.items()
        )
        own_rows = Rows(rows.time_column, tuple(where))
        if kind_of(name) == "imu":
            streams.append(
                StreamColumns(name, IMU_CHANNELS, columns, own_rows, stream.imu_factors())
            )
        else:
            own = (plain_word(column).removeprefix(f"{name}.") for column in stream.columns)
            channels = tuple(map(checked_name, own))
            streams.append(StreamColumns(name, channels, columns, own_rows))
    return tuple(streams)


def _labels(names: Sequence[str], column_map: ColumnMap) -> tuple[LabelColumn, ...]:
    keys = [as_key(name) for name in names]
    labels = []
    for name in LABEL_NAMES:
        if mapped := column_map.labels.get(name):
            words = {word_key(own): ours or "" for own, ours in mapped.words.items()}
            labels.append(LabelColumn(name, column_of(names, mapped.column), words))
        elif name in keys:
            labels.append(LabelColumn(name, column_of(keys, name)))
    return tuple(labels)
