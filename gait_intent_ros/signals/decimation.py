"""Brings a fast stream down to steps of 100 to 200 Hz, the same however it is cut into blocks."""

import math

import numpy as np

from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.streams import StreamSpec

# A little over 200 Hz, so that a clock that runs slightly fast keeps its factor.
_FASTEST_STEPS_HZ = 205.0


def decimation_factor(spec: StreamSpec) -> int:
    return math.ceil(spec.rate_hz / _FASTEST_STEPS_HZ)


class Decimator:
    """Averages groups of samples, which keeps their integral. A step has its last sample's time."""

    def __init__(self, spec: StreamSpec) -> None:
        self._factor = decimation_factor(spec)
        self._width = len(spec.channels)
        self.rate_hz = spec.rate_hz / self._factor
        self.reset()

    def reset(self) -> None:
        self._waiting = np.empty((0, self._width), dtype=np.float32)

    def push(self, block: SampleBlock) -> tuple[list[int], list[list[float]]]:
        """The times and rows of the steps that this block completes, as plain numbers."""
        factor = self._factor
        if factor == 1:
            return block.times_ns.tolist(), block.values.tolist()
        times_ns = block.times_ns[factor - 1 - len(self._waiting) :: factor].tolist()
        values = np.concatenate((self._waiting, block.values))
        used = len(times_ns) * factor
        self._waiting = values[used:]
        groups = values[:used].reshape(-1, factor, self._width)
        return times_ns, (groups.sum(axis=1, dtype=np.float64) / factor).tolist()
