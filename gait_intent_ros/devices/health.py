"""How a stream and its device are doing, for the log, `/diagnostics` and `check`."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from gait_intent_ros.signals.block import NS_PER_S, Samples
from gait_intent_ros.signals.streams import StreamSpec

TOLERATED_LOSS = 0.01
RATE_FIX = "Fix rate_hz, or the device's setting."

_REVIEW_NS = NS_PER_S
_MIN_SATURATED_FRACTION = 0.1
# A quiet channel that flickers among a few counts also sits at its extreme much of the time.
_MIN_LEVELS = 8
_OFF_RATE_RATIO, _FOREIGN_RATE_RATIO = 1.05, 1.25
# One second can mislead, while the clock settles after late reads.
_REVIEWS_FOR_A_RATE = 2


@dataclass(frozen=True)
class StreamStatus:
    """The counts run from the driver's start. The rest describe about the last second."""

    rate_hz: float = 0.0
    received: int = 0
    lost: int = 0
    bad_frames: int = 0
    restarts: int = 0
    flat_channels: tuple[str, ...] = ()
    saturated_channels: tuple[str, ...] = ()
    problem: str | None = None
    # The device's rate, if it is so far from the rig's that no estimate from the stream would hold.
    foreign_rate_hz: float | None = None


@dataclass(frozen=True)
class DeviceStatus:
    streams: dict[str, StreamStatus]
    # The first attempt to connect is still under way. A slow device takes seconds over it.
    is_starting: bool = False

    @property
    def problem(self) -> str | None:
        """The port's, or else those of the streams. It names the cause and the fix."""
        problems = dict.fromkeys(status.problem for status in self.streams.values())
        return " ".join(filter(None, problems)) or None


def explain_rate(rate_hz: float, spec: StreamSpec, fix: str = RATE_FIX) -> str:
    rounded_hz = float(f"{rate_hz:.3g}")
    return f"arrives at {rounded_hz:g} Hz, but the rig says {spec.rate_hz:g}. {fix}"


class Throughput:
    """Counts what arrives and what is published, by the time of arrival.

    `StreamHealth` runs on the stamps of what is published, so it stands still if nothing is.
    """

    def __init__(self, nominal_hz: float) -> None:
        self.published_hz = 0.0
        self.dropped_fraction = 0.0
        # The device's rate, if it has been steady and far below the rig's for two reviews.
        self.slow_rate_hz: float | None = None
        self._nominal_hz = self._device_hz = nominal_hz
        self.forget()

    def forget(self) -> None:
        self._start_ns: int | None = None
        self._arrived = self._published = self._missed = 0
        self._min_step = math.inf

    def count_packet(self, samples: int, missed: int, clock_step: float) -> None:
        """`clock_step` is in the rig's periods since the last sample, and 1 with no clock."""
        self._arrived += samples
        self._missed += missed
        if clock_step < self._min_step:
            self._min_step = clock_step

    def count_published(self, samples: int) -> None:
        self._published += samples

    def end_read(self, arrival_ns: int) -> None:
        if self._start_ns is not None:
            if arrival_ns - self._start_ns < _REVIEW_NS or not self._arrived:
                return
            self._review((arrival_ns - self._start_ns) / NS_PER_S)
        self.forget()
        self._start_ns = arrival_ns

    def _review(self, duration_s: float) -> None:
        self.published_hz = self._published / duration_s
        self.dropped_fraction = 1 - self._published / self._arrived
        earlier_hz = self._device_hz
        if self._min_step > _FOREIGN_RATE_RATIO:
            # Loss would have left some neighbours together.
            self._device_hz = self._nominal_hz / self._min_step
        else:
            self._device_hz = (self._arrived + self._missed) / duration_s
        low_hz, high_hz = sorted((earlier_hz, self._device_hz))
        is_slow = high_hz * _FOREIGN_RATE_RATIO < self._nominal_hz
        is_steady = high_hz < low_hz * _FOREIGN_RATE_RATIO
        self.slow_rate_hz = self._device_hz if is_slow and is_steady else None


class StreamHealth:
    """Judges a second of samples at once, so that each block costs next to nothing."""

    def __init__(self, spec: StreamSpec) -> None:
        self.rate_hz = 0.0
        self.lost_fraction = 0.0
        self.flat: tuple[str, ...] = ()
        self.saturated: tuple[str, ...] = ()
        self._channels = spec.channels
        self._extremes = np.zeros(len(spec.channels), np.float32)
        self._nominal_hz = spec.rate_hz
        self._rate_ratios = deque([1.0] * _REVIEWS_FOR_A_RATE, maxlen=_REVIEWS_FOR_A_RATE)
        self.forget()

    @property
    def rate_is_off(self) -> bool:
        return self._rate_stays_beyond(_OFF_RATE_RATIO)

    @property
    def rate_is_foreign(self) -> bool:
        return self._rate_stays_beyond(_FOREIGN_RATE_RATIO)

    def _rate_stays_beyond(self, ratio: float) -> bool:
        return min(self._rate_ratios) > ratio or max(self._rate_ratios) < 1 / ratio

    def leave_out(self, jump_ns: int, inferred_loss: int) -> None:
        """A jump of the stamps, and the loss that is later put down to it, tell nothing of rate."""
        if self._start_ns is not None:
            self._start_ns += jump_ns
            self._inferred_loss += inferred_loss

    def forget(self) -> None:
        """Start afresh, after a break in the samples."""
        self._kept: list[Samples] = []
        self._start_ns: int | None = None
        self._lost = self._inferred_loss = 0

    def push(self, values: Samples, newest_ns: int, lost: int) -> None:
        if self._start_ns is None:
            self._start_ns = newest_ns
            return
        self._kept.append(values)
        self._lost += lost
        if newest_ns - self._start_ns >= _REVIEW_NS:
            self._review(np.concatenate(self._kept), (newest_ns - self._start_ns) / NS_PER_S)
            self.forget()
            self._start_ns = newest_ns

    def _review(self, values: Samples, duration_s: float) -> None:
        self.rate_hz = len(values) / duration_s
        self.lost_fraction = self._lost / (self._lost + len(values))
        counted = len(values) + self._lost - self._inferred_loss
        self._rate_ratios.append(counted / duration_s / self._nominal_hz)
        columns = np.ascontiguousarray(values.T)
        sizes = np.abs(columns)
        self._extremes = np.fmax(self._extremes, sizes.max(axis=1))
        flat = (columns == columns[:, :1]).all(axis=1) & (len(values) > 1)
        at_extreme = np.count_nonzero(sizes == self._extremes[:, None], axis=1)
        self.flat = tuple(self._channels[column] for column in np.flatnonzero(flat))
        self.saturated = tuple(
            self._channels[column]
            for column in np.flatnonzero(at_extreme > max(2, _MIN_SATURATED_FRACTION * len(values)))
            if len(set(columns[column].tolist())) >= _MIN_LEVELS
        )
