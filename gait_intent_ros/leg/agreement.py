# cython: infer_types=True
"""A sensor's check of the lesser IMUs on its leg: do they swing when it does?"""

import cython
from cython.cimports.gait_intent_ros.leg.timeline import Change, Timeline

from gait_intent_ros.leg.timeline import UNHEARD, Footing

# Of the samples under load, and of those of an ordinary swing, that an IMU may call the air.
_MAX_AIR_IN_STANCE = 0.35
_MIN_AIR_IN_SWING = 0.4
# A dispute is the number of strides that must agree before the IMU is believed again. Each stride
# in which it swings under load adds one such penalty, and at three of them it is named.
_PENALTY = 2
CONTRARY = 3 * _PENALTY


@cython.final
@cython.cclass
class Agreement:
    """An IMU that is loose, or on the other leg, must not spoil or replace a working sensor."""

    _timelines: list[Timeline]
    _disputes: list[int]
    _misses_swings: list[bool]
    _counts: list[list[int]]

    def __init__(self, timelines: list[Timeline]) -> None:
        self._timelines = timelines
        self._disputes = [0] * len(timelines)
        self._misses_swings = [False] * len(timelines)
        self._start_stride()

    def heard(
        self, time_ns: cython.longlong, bears_load: cython.bint, swings: cython.bint
    ) -> Change:
        """Call for each sample. Gives the word of the best IMU that is not in dispute."""
        best = UNHEARD
        for at, timeline in enumerate(self._timelines):
            change = cython.cast(Timeline, timeline).seen_at(time_ns)
            if change.footing is Footing.UNKNOWN:
                continue
            if bears_load or swings:
                self._counts[at][2 * swings + (change.footing is Footing.AIR)] += 1
            if best is UNHEARD and not (self._disputes[at] or self._misses_swings[at]):
                best = change
        return best

    def end_stride(self, time_ns: cython.longlong, was_ordinary: bool) -> None:
        """At a heel strike. Only a stride that looks right to this sensor can judge another."""
        for at, (down, up_under_load, missed, up) in enumerate(self._counts * was_ordinary):
            self._misses_swings[at] = up < _MIN_AIR_IN_SWING * (missed + up)
            is_contrary = up_under_load > _MAX_AIR_IN_STANCE * (down + up_under_load)
            change = _PENALTY if is_contrary and self._misses_swings[at] else -1
            self._disputes[at] = min(max(self._disputes[at] + change, 0), CONTRARY)
            self._timelines[at].dispute(id(self), time_ns, self._disputes[at])
        self._start_stride()

    def _start_stride(self) -> None:
        self._counts = [[0, 0, 0, 0] for _ in self._timelines]
