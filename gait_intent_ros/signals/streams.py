"""What a stream is: its name, channels and rate."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from gait_intent_ros.errors import InputError, suggest
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.signals.kinds import KINDS, SIDES, SensorKind, Side, find_kind, stream_names

Axis = Literal["+x", "-x", "+y", "-y", "+z", "-z"]

# A stale stream must show within 100 ms or three periods. The rest is left to the watchdog's tick.
MIN_TIMEOUT_NS = 75 * NS_PER_MS
_TIMEOUT_PERIODS = 2.5
_RATE_TOLERANCE = 0.02


@functools.cache
def kind_of(name: str) -> SensorKind:
    """The kind of sensor that a stream's name stands for."""
    if (kind := find_kind(name)) is None:
        raise InputError(f"'{name}' is not a stream's name. {suggest(name, stream_names())}")
    return kind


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

    An insole's cells run from heel to toe, unless `cell_positions` gives each one (sideways,
    toeward), in any unit.
    """

    name: str
    channels: tuple[str, ...]
    rate_hz: float
    cell_positions: tuple[tuple[float, float], ...] | None = None
    mounting: Mounting | None = None

    def __post_init__(self) -> None:
        if (fixed := KINDS[self.kind].channels) and self.channels != fixed:
            raise InputError(
                f"{self.name} has the channels {', '.join(self.channels)}, "
                f"but it needs {', '.join(fixed)}."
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

    @functools.cached_property
    def kind(self) -> SensorKind:
        return kind_of(self.name)

    @functools.cached_property
    def side(self) -> Side | None:
        return next((side for side in SIDES if self.name.startswith(side)), None)

    @functools.cached_property
    def site(self) -> str:
        """One of its kind's sites, or else the kind."""
        return self.name.partition("_")[0 if self.side is None else 2]

    @functools.cached_property
    def period_ns(self) -> int:
        return round(NS_PER_S / self.rate_hz)

    @functools.cached_property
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
