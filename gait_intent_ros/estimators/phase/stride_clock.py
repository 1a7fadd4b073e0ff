"""Counts strides, and tells how far the present one has come."""

import math
from collections import deque
from statistics import median

from gait_intent_ros.signals.block import NS_PER_S

_SHORTEST_STRIDE_S = 0.45
_LONGEST_STRIDE_S = 3.0
_STRIDES_KEPT = 5
_USUAL_STRIDE_S = 1.15
_HALTED_AFTER_STRIDES = 2.0
_LAST_PERCENT = 99.9


class StrideClock:
    def __init__(self) -> None:
        self.count = 0
        self.duration_s = math.nan
        self._durations_s: deque[float] = deque(maxlen=_STRIDES_KEPT)
        self._strike_ns: int | None = None

    def interrupt(self) -> None:
        self._strike_ns = None

    def strike(self, time_ns: int) -> None:
        if self._strike_ns is not None:
            elapsed_s = (time_ns - self._strike_ns) / NS_PER_S
            if _SHORTEST_STRIDE_S <= elapsed_s <= _LONGEST_STRIDE_S:
                self._durations_s.append(elapsed_s)
                self.duration_s = median(self._durations_s)
        self._strike_ns = time_ns
        self.count += 1

    def percent(self, time_ns: int, landmark: int) -> float:
        if self._strike_ns is None:
            return math.nan
        share = (time_ns - self._strike_ns) / NS_PER_S / self.duration_s
        return min(100 * share, _LAST_PERCENT) if share < _HALTED_AFTER_STRIDES else math.nan
