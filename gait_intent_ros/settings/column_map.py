"""The `table` section of a rig file: how to read a table with columns of its own."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Literal

from gait_intent_ros.errors import InputError, suggest
from gait_intent_ros.leg.imu.units import unit_factor
from gait_intent_ros.signals.kinds import KINDS
from gait_intent_ros.signals.labels import LABEL_NAMES
from gait_intent_ros.signals.streams import kind_of

TIME_UNITS_NS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}

# What an offered map holds wherever the file does not tell.
OPEN = "FILL_IN"

TimeUnit = float | Literal["s", "ms", "us", "ns", "FILL_IN"]
Rate = Literal["FILL_IN"] | float


def tick_ns(unit: float | str) -> float:
    return TIME_UNITS_NS[unit] if isinstance(unit, str) else round(unit * 1e9, 6)


@dataclass(frozen=True, kw_only=True)
class Clock:
    """A time column, whose unit may be a number of seconds; or a rate, and perhaps a counter."""

    time_column: str | None = None
    time_unit: TimeUnit | None = None
    nanoseconds_column: str | None = None
    rate_hz: Rate | None = None
    counter_column: str | None = None

    def __post_init__(self) -> None:
        if (self.time_column or self.time_unit) and (self.rate_hz or self.counter_column):
            key = "rate_hz" if self.rate_hz else "counter_column"
            raise InputError(f"{key} stands in for a time column. Give one or the other.")
        if self.nanoseconds_column and not self.time_column:
            raise InputError("nanoseconds_column needs a time_column, for the whole seconds.")
        if isinstance(self.rate_hz, int | float) and not 1 <= self.rate_hz <= 100_000:
            raise InputError("rate_hz must lie between 1 and 100000.")
        if isinstance(self.time_unit, float) and not 1e-9 <= self.time_unit <= 86_400:
            raise InputError("time_unit must be s, ms, us, ns, or the seconds in one tick.")

    def open_keys(self) -> Iterator[str]:
        for key in fields(self):
            value = getattr(self, key.name)
            if OPEN in (value if isinstance(value, tuple) else (value,)):
                yield key.name


@dataclass(frozen=True)
class StreamMap(Clock):
    """`where` picks this stream's rows, in a table that gives each sensor rows of its own.

    Half an IMU has three columns, and says which half by giving only that half's unit.
    """

    columns: tuple[str, ...]
    acc_unit: float | str | None = None
    gyro_unit: float | str | None = None
    scale: tuple[float, ...] | float | None = None
    where: dict[str, str] = field(default_factory=dict)
    no_sample: float | None = None
    gyro_clock: Clock | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        named = [name.lower() for name in self.columns if name != OPEN]
        if not self.columns or len(set(named)) < len(named):
            raise InputError("columns must name one or more columns, each once.")
        for key, unit in (("acc_unit", self.acc_unit), ("gyro_unit", self.gyro_unit)):
            if unit is not None and unit != OPEN:
                unit_factor(key, unit)
        if len(self.scales) != len(self.columns) or not all(
            0 < abs(it) < math.inf for it in self.scales
        ):
            raise InputError("scale must be one finite factor, or one for each column, and not 0.")

    @property
    def scales(self) -> tuple[float, ...]:
        if isinstance(self.scale, tuple):
            return self.scale
        return (1.0 if self.scale is None else self.scale,) * len(self.columns)

    def open_keys(self) -> Iterator[str]:
        yield from super().open_keys()
        if self.gyro_clock:
            yield from (f"gyro_clock.{key}" for key in self.gyro_clock.open_keys())


@dataclass(frozen=True)
class LabelMap:
    """`words` turns the table's own words into ours. An empty value means unlabelled.

    With no `column`, the label is not read, though a column has its name. With a `threshold`, the
    column is a force, and there is contact beyond it: above a positive one, or below a negative.
    """

    column: str | None
    words: dict[str, str | None] = field(default_factory=dict)
    threshold: float | None = None


@dataclass(frozen=True)
class ColumnMap(Clock):
    """What it leaves out is read by the standard column names.

    A column goes by its name, or by its number from 1. With no `header`, it has only the number.
    """

    streams: dict[str, StreamMap] = field(default_factory=dict)
    labels: dict[str, LabelMap] = field(default_factory=dict)
    header: bool = True
    sheet: str | None = None

    def __post_init__(self) -> None:
        if left_open := list(self.open_keys()):
            raise InputError(
                f"the map leaves open {', '.join(left_open)}. "
                f"Put what is true of your file in place of each {OPEN}."
            )
        super().__post_init__()
        if not self.header and not self.streams:
            raise InputError("a table with no header needs `streams`, to say what its columns are.")
        for name, stream in self.streams.items():
            is_half = (stream.acc_unit is None) != (stream.gyro_unit is None)
            fixed = KINDS[kind_of(name)].channels
            if fixed and len(stream.columns) not in (len(fixed), len(fixed) / 2 * is_half):
                raise InputError(f"{name} needs {len(fixed)} columns, for {', '.join(fixed)}.")
        for name, label in self.labels.items():
            if label.threshold is not None and not name.endswith("_contact"):
                raise InputError(
                    f"{name} has a threshold, which only a contact can have. Remove it."
                )
            if name not in LABEL_NAMES:
                raise InputError(f"'{name}' is not a label. {suggest(name, LABEL_NAMES)}")

    def open_keys(self) -> Iterator[str]:
        yield from super().open_keys()
        for name, stream in self.streams.items():
            if name.upper().startswith(OPEN):
                yield f"the name of the stream with the column '{stream.columns[0]}'"
            yield from (f"streams.{name}.{key}" for key in stream.open_keys())
