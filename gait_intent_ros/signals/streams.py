"""What a stream is: its name, channels and rate."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from gait_intent_ros.errors import InputError
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S

Side = Literal["left", "right"]
SensorKind = Literal["insole", "imu", "emg"]
Axis = Literal["+x", "-x", "+y", "-y", "+z", "-z"]

SIDES: tuple[Side, Side] = ("left", "right")
IMU_SITES = ("foot", "ankle", "shank", "thigh")
IMU_CHANNELS = ("acc_x", "acc_y", "acc_z", "gyro_x", "gyro_y", "gyro_z")
GRAVITY_M_S2 = 9.80665

_EMG_NAME = re.compile(r"emg(_[a-z0-9]+)*")
_LEG_STREAMS = frozenset(f"{side}_{site}" for side in SIDES for site in ("insole", *IMU_SITES))

# A stale stream must show within 100 ms or three periods. The rest is left to the watchdog's tick.
MIN_TIMEOUT_NS = 75 * NS_PER_MS
_TIMEOUT_PERIODS = 2.5
_RATE_TOLERANCE = 0.02


def is_stream_name(name: str) -> bool:
    return name in _LEG_STREAMS or _EMG_NAME.fullmatch(name) is not None


def kind_of(name: str) -> SensorKind:
    """The kind of sensor that a stream's name stands for."""
    if not is_stream_name(name):
        raise InputError(
            f"'{name}' is not a stream name. Use emg, emg_NAME, or left_ or right_ and one of: "
            f"insole, {', '.join(IMU_SITES)}."
        )
    if name.startswith("emg"):
        return "emg"
    return "insole" if name.endswith("insole") else "imu"


@dataclass(frozen=True)
class Mounting:
    """The sensor axes that point forward and up when the wearer stands."""

    forward: Axis
    up: Axis

    def __post_init__(self) -> None:
        if self.forward[1] == self.up[1]:
            raise InputError("forward and up lie on one axis. Name two different axes.")


@dataclass(frozen=True)
class StreamSpec:
    """One sensor's stream.

    An IMU's channels are always IMU_CHANNELS, in m/s² with gravity and rad/s. An insole's cells run
    from heel to toe, unless `cell_positions` gives each one (sideways, toeward), in any unit.
    """

    name: str
    channels: tuple[str, ...]
    rate_hz: float
    cell_positions: tuple[tuple[float, float], ...] | None = None
    mounting: Mounting | None = None

    def __post_init__(self) -> None:
        if self.kind == "imu" and self.channels != IMU_CHANNELS:
            raise InputError(
                f"{self.name} has the channels {', '.join(self.channels)}, "
                f"but an IMU needs {', '.join(IMU_CHANNELS)}."
            )
        if not self.channels or len(set(self.channels)) < len(self.channels):
            raise InputError(f"{self.name} needs one or more channels, each with its own name.")
        if not 1 <= self.rate_hz <= 100_000:
            raise InputError(
                f"{self.name} has a rate of {self.rate_hz:g} Hz, outside 1 to 100,000 Hz. "
                "Check the rate and the unit of time."
            )
        if self.cell_positions is not None and len(self.cell_positions) != len(self.channels):
            raise InputError(
                f"{self.name} has {len(self.channels)} cells but {len(self.cell_positions)} "
                "cell_positions. Give one position for each cell."
            )

    @property
    def kind(self) -> SensorKind:
        return kind_of(self.name)

    @property
    def side(self) -> Side | None:
        return next((side for side in SIDES if self.name.startswith(side)), None)

    @property
    def site(self) -> str:
        """`insole`, `emg` or one of IMU_SITES."""
        return "emg" if self.side is None else self.name.partition("_")[2]

    @property
    def period_ns(self) -> int:
        return round(NS_PER_S / self.rate_hz)

    @property
    def timeout_ns(self) -> int:
        """A longer silence is a gap: what depends on the stream turns unknown."""
        return max(MIN_TIMEOUT_NS, round(_TIMEOUT_PERIODS * self.period_ns))


def leg_streams(
    streams: Iterable[StreamSpec], side: Side, sites: Sequence[str]
) -> list[StreamSpec]:
    """The leg's streams at these sites, in their order."""
    by_site = {spec.site: spec for spec in streams if spec.side == side}
    return [by_site[site] for site in dict.fromkeys(sites) if site in by_site]


def leg_stream(
    streams: Iterable[StreamSpec], side: Side, sites: Sequence[str]
) -> StreamSpec | None:
    """The leg's stream at the first of `sites` that has one."""
    return next(iter(leg_streams(streams, side, sites)), None)


def rates_agree(rate_hz: float, expected_hz: float) -> bool:
    return abs(rate_hz / expected_hz - 1) <= _RATE_TOLERANCE


def match_channels(needed: StreamSpec, offered: Iterable[StreamSpec]) -> list[int]:
    """The columns of the offered stream that hold a model's channels, in the model's order."""
    by_name = {spec.name: spec for spec in offered}
    fix = "Use a model trained on these sensors."
    found = by_name.get(needed.name)
    if found is None:
        raise InputError(
            f"The model needs the stream {needed.name}, "
            f"but the input has {', '.join(by_name) or 'none'}. {fix}"
        )
    if missing := [channel for channel in needed.channels if channel not in found.channels]:
        raise InputError(
            f"The model needs {', '.join(missing)} of {needed.name}, "
            f"which has {', '.join(found.channels)}. {fix}"
        )
    if not rates_agree(found.rate_hz, needed.rate_hz):
        raise InputError(
            f"The model needs {needed.name} at {needed.rate_hz:.5g} Hz, "
            f"but it comes at {found.rate_hz:.5g} Hz. {fix}"
        )
    return [found.channels.index(channel) for channel in needed.channels]
