"""Signals that come from the leg model's observations, which a fast stream has fewer of."""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.leg.trust import TrustedBlock
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.decimation import decimation_factor
from gait_intent_ros.signals.streams import StreamSpec


class ObservedSignals(ABC):
    """A `Conditioner`."""

    def __init__(self, spec: StreamSpec, width: int) -> None:
        self._is_decimated, self._width = decimation_factor(spec) > 1, width
        self.interrupt()

    def interrupt(self) -> None:
        self._held_ns = 0
        self._held: Sequence[float] = (0.0,) * self._width
        self._before: Sequence[float] = self._held

    def push(self, trusted: TrustedBlock) -> Samples:
        rows = list(map(self._row, trusted.observations))
        if not self._is_decimated:
            return np.array(rows, np.float32)
        # Each sample takes the last step stamped before it, which every cut has seen by then.
        rows = [self._before, self._held, *rows]
        times_ns = [self._held_ns, *(each.time_ns for each in trusted.observations)]
        self._before = rows[bisect_left(times_ns, times_ns[-1])]
        self._held, self._held_ns = rows[-1], times_ns[-1]
        return np.array(rows, np.float32)[np.searchsorted(times_ns, trusted.block.times_ns)]

    @abstractmethod
    def _row(self, observation: Observation) -> Sequence[float]: ...
