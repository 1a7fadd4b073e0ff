"""How a stream and its device are doing, for the log, `/diagnostics` and `check`."""

from dataclasses import dataclass

import numpy as np

from gait_intent_ros.signals.block import NS_PER_S, Samples
from gait_intent_ros.signals.streams import StreamSpec

_REVIEW_NS = NS_PER_S
_LEAST_SATURATED_SHARE = 0.1
# A quiet channel that flickers among a few counts also sits at its extreme much of the time.
_LEAST_LEVELS = 8
_FOREIGN_RATE_RATIO = 1.25
# One second can mislead, while the clock settles after a late first read.
_REVIEWS_FOR_A_FOREIGN_RATE = 2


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
    # So far from the rig's, with loss allowed for, that no estimate from the stream would hold.
    rate_is_foreign: bool = False


@dataclass(frozen=True)
class DeviceStatus:
    streams: dict[str, StreamStatus]

    @property
    def problem(self) -> str | None:
        """The port's, or else those of the streams. It names the cause and the mend."""
        problems = dict.fromkeys(status.problem for status in self.streams.values())
        return " ".join(filter(None, problems)) or None


class StreamHealth:
    """Judges a second of samples at once, so that each block costs next to nothing."""

    def __init__(self, spec: StreamSpec) -> None:
        self.rate_hz = 0.0
        self.lost_share = 0.0
        self.flat: tuple[str, ...] = ()
        self.saturated: tuple[str, ...] = ()
        self._channels = spec.channels
        self._extremes = np.zeros(len(spec.channels), np.float32)
        self._nominal_hz = spec.rate_hz
        self._reviews_off_rate = 0
        self.forget()

    @property
    def rate_is_foreign(self) -> bool:
        return self._reviews_off_rate >= _REVIEWS_FOR_A_FOREIGN_RATE

    def forget(self) -> None:
        """Start afresh, after a break in the samples."""
        self._kept: list[Samples] = []
        self._start_ns: int | None = None
        self._lost = 0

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
        self.lost_share = self._lost / (self._lost + len(values))
        ratio = (self._lost + len(values)) / duration_s / self._nominal_hz
        is_off = max(ratio, 1 / ratio) > _FOREIGN_RATE_RATIO
        self._reviews_off_rate = self._reviews_off_rate + 1 if is_off else 0
        columns = np.ascontiguousarray(values.T)
        sizes = np.abs(columns)
        self._extremes = np.fmax(self._extremes, sizes.max(axis=1))
        flat = (columns == columns[:, :1]).all(axis=1) & (len(values) > 1)
        at_extreme = np.count_nonzero(sizes == self._extremes[:, None], axis=1)
        self.flat = tuple(self._channels[column] for column in np.flatnonzero(flat))
        self.saturated = tuple(
            self._channels[column]
            for column in np.flatnonzero(at_extreme > max(2, _LEAST_SATURATED_SHARE * len(values)))
            if len(set(columns[column].tolist())) >= _LEAST_LEVELS
        )
