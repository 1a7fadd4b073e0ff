"""Brings a stream of any kind and rate to about 50 steps a second."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from gait_intent_ros.mode.features.windows import MIN_POWER, averager, mean_of
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.streams import StreamSpec

_STEPS_HZ = 50.0
# Slower sEMG cannot be raw: it comes from a board that gives the envelope.
_MIN_RAW_EMG_HZ = 180.0
_MAX_ZONES = 16


def samples_per_step(spec: StreamSpec) -> int:
    return max(1, round(spec.rate_hz / _STEPS_HZ))


def is_raw_emg(spec: StreamSpec) -> bool:
    return spec.kind == "emg" and spec.rate_hz >= _MIN_RAW_EMG_HZ


class Stepper:
    """Each step has `width` signals, made from one group of `factor` samples alone.

    An IMU gives its six channels and the lengths of its two vectors. An insole gives its cells,
    pooled into zones where there are many, and their mean. Raw sEMG gives the log power of each
    muscle and of its differences, which weigh the higher frequencies. A stream that was conditioned
    into `signals` gives their means.
    """

    def __init__(self, spec: StreamSpec, signals: Sequence[str] = ()) -> None:
        self.factor = samples_per_step(spec)
        self.rate_hz = spec.rate_hz / self.factor
        self.is_smooth = not is_raw_emg(spec)
        channels = signals or spec.channels
        channel_count = len(channels)
        self._summarise: Callable[[Samples], Samples]
        if signals or spec.kind in ("joint", "aux"):
            self._summarise, self.signals = _means, channels
        elif spec.kind == "imu":
            self._summarise, self.signals = _motion, (*channels, "acc", "gyro")
        elif is_raw_emg(spec):
            self._summarise = _log_powers
            self.signals = [*channels, *(f"{channel}_slope" for channel in channels)]
        else:
            self._summarise = partial(_zones, _pooling(channel_count))
            zones = [f"zone_{number + 1}" for number in range(_MAX_ZONES)]
            self.signals = [*(channels if channel_count <= _MAX_ZONES else zones), "all"]
        self.width = len(self.signals)
        self.waiting: Samples = np.empty((0, channel_count), np.float32)

    def push(self, values: Samples) -> Samples:
        """The steps that these samples complete, as (steps, width)."""
        if len(self.waiting):
            values = np.concatenate((self.waiting, values))
        used = len(values) - len(values) % self.factor
        self.waiting = values[used:]
        groups = np.ascontiguousarray(values[:used]).reshape(-1, self.factor, values.shape[1])
        return self._summarise(groups)

    def interrupt(self) -> None:
        self.waiting = self.waiting[:0]


def _means(groups: Samples) -> Samples:
    return groups[:, 0] if groups.shape[1] == 1 else averager(groups.shape[1]) @ groups


def _motion(groups: Samples) -> Samples:
    means = _means(groups)
    squares = means * means
    lengths = np.sqrt(squares[:, 0::3] + squares[:, 1::3] + squares[:, 2::3])
    return np.concatenate((means, lengths), axis=1)


def _pooling(cell_count: int) -> Samples:
    """Averages runs of neighbouring cells, and in its last column all of them."""
    zone_count = min(cell_count, _MAX_ZONES)
    members = np.eye(zone_count)[np.arange(cell_count) * zone_count // cell_count]
    members = np.column_stack((members, np.ones(cell_count)))
    return (members / members.sum(axis=0)).astype(np.float32)


def _zones(pooling: Samples, groups: Samples) -> Samples:
    return (_means(groups)[:, None] @ pooling)[:, 0]


def _log_powers(groups: Samples) -> Samples:
    centred = groups - mean_of(groups.swapaxes(1, 2))[:, None]
    differences = groups[:, 1:] - groups[:, :-1]
    powers = _means(centred * centred), _means(differences * differences)
    return np.log(np.concatenate(powers, axis=1) + MIN_POWER)
