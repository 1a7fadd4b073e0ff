"""The `table` section of a rig file: how to read a table with columns of its own."""

import math
from dataclasses import dataclass, field
from typing import Literal

from gait_intent_ros.errors import InputError, suggest
from gait_intent_ros.signals.labels import LABEL_NAMES
from gait_intent_ros.signals.streams import GRAVITY_M_S2, IMU_CHANNELS, kind_of

TIME_UNITS_NS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}

_ACCELERATION_UNITS = {"m/s^2": 1.0, "m/s2": 1.0, "m/s²": 1.0, "g": GRAVITY_M_S2}
_ROTATION_UNITS = {"rad/s": 1.0} | dict.fromkeys(("deg/s", "°/s", "dps"), math.pi / 180)


def _factor(key: str, unit: float | str, units: dict[str, float]) -> float:
    if isinstance(unit, str):
        if unit.lower() not in units:
            raise InputError(
                f"{key}: '{unit}' is not a known unit. Use {', '.join(units)}, "
                "or the number that turns a value into the first of these."
            )
        return units[unit.lower()]
    if not 1e-20 < unit < 1e20:
        raise InputError(f"{key} must be a unit or a positive number.")
    return unit


@dataclass(frozen=True)
class StreamMap:
    """`where` picks this stream's rows, in a table that gives each sensor rows of its own."""

    columns: tuple[str, ...]
    acc_unit: float | str = "m/s^2"
    gyro_unit: float | str = "rad/s"
    where: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.columns or len({name.lower() for name in self.columns}) < len(self.columns):
            raise InputError("columns must name one or more columns, each once.")
        self.imu_factors()

    def imu_factors(self) -> tuple[float, ...]:
        """What turns each of an IMU's columns into m/s² or rad/s."""
        acceleration = _factor("acc_unit", self.acc_unit, _ACCELERATION_UNITS)
        rotation = _factor("gyro_unit", self.gyro_unit, _ROTATION_UNITS)
        return (acceleration,) * 3 + (rotation,) * 3


@dataclass(frozen=True)
class LabelMap:
    """`words` turns the table's own words into ours. An empty value means unlabelled."""

    column: str
    words: dict[str, str | None] = field(default_factory=dict)


@dataclass(frozen=True)
class ColumnMap:
    """What it leaves out is read by the standard column names.

    With no `header`, columns are named by their numbers, from 1.
    """

    time_column: str | None = None
    time_unit: Literal["s", "ms", "us", "ns"] | None = None
    rate_hz: float | None = None
    streams: dict[str, StreamMap] = field(default_factory=dict)
    labels: dict[str, LabelMap] = field(default_factory=dict)
    header: bool = True

    def __post_init__(self) -> None:
        if self.rate_hz is not None:
            if self.time_column or self.time_unit:
                raise InputError("rate_hz stands in for a time column. Give one or the other.")
            if not 1 <= self.rate_hz <= 100_000:
                raise InputError("rate_hz must lie between 1 and 100000.")
        if not self.header and not self.streams:
            raise InputError("a table with no header needs `streams`, to say what its columns are.")
        for name, stream in self.streams.items():
            if kind_of(name) == "imu" and len(stream.columns) != len(IMU_CHANNELS):
                raise InputError(f"{name} needs six columns, for {', '.join(IMU_CHANNELS)}.")
        for name in self.labels:
            if name not in LABEL_NAMES:
                raise InputError(f"'{name}' is not a label. {suggest(name, LABEL_NAMES)}")
