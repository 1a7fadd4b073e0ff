"""The yardstick for all that is timed: this wearer's last few strides."""

import math
from collections import deque
from statistics import median_low

from gait_intent_ros.signals.block import NS_PER_S

_SHORTEST_SWING_S = 0.1
STRIDE_RANGE_S = (0.45, 7.0)
_STRIDES_KEPT = 5
_LONGEST_RUNNING_STANCE_S = 0.42
# Until a stride has been timed: those of a slow walk.
_ASSUMED_STANCE_S = 0.7
_ASSUMED_SWING_S = 0.6


class RecentStrides:
    """Medians, so that one stumble or pause changes nothing. `duration_s` is NaN at first."""

    def __init__(self) -> None:
        self.duration_s = math.nan
        self.stance_s, self.swing_s = _ASSUMED_STANCE_S, _ASSUMED_SWING_S
        self.count = 0
        self._timed: deque[tuple[float, float]] = deque(maxlen=_STRIDES_KEPT)
        self.interrupt()

    @property
    def is_running(self) -> bool:
        return self.stance_s < min(self.swing_s, _LONGEST_RUNNING_STANCE_S)

    def interrupt(self) -> None:
        """Forget the present stride. The count and the usual timing stay."""
        self.contact: bool | None = None
        self.changed_ns = 0
        self.heel_strike_ns: int | None = None
        self.toe_off_ns: int | None = None
        # A stride with a stop in it says nothing of the pace.
        self.has_stopped = False

    def update(self, time_ns: int, contact: bool) -> bool:
        """Whether this is a heel strike or a toe-off. Coming out of the unknown is neither."""
        if contact is self.contact:
            return False
        is_event = self.contact is not None
        if is_event and contact:
            self._strike(time_ns)
        elif is_event:
            self.toe_off_ns = time_ns
        self.contact, self.changed_ns = contact, time_ns
        return is_event

    def elapsed_s(self, time_ns: int) -> float:
        """The time on the ground, or in the air, so far."""
        return (time_ns - self.changed_ns) / NS_PER_S

    def _strike(self, time_ns: int) -> None:
        swing_s = self.elapsed_s(time_ns)
        if not self._timed and swing_s < STRIDE_RANGE_S[1] / 2:
            self.swing_s = max(swing_s, _ASSUMED_SWING_S)
        if self.heel_strike_ns is not None:
            if swing_s < _SHORTEST_SWING_S:
                return
            stride_s = (time_ns - self.heel_strike_ns) / NS_PER_S
            if STRIDE_RANGE_S[0] <= stride_s <= STRIDE_RANGE_S[1] and not self.has_stopped:
                self._timed.append((stride_s, swing_s))
                self.duration_s, self.swing_s = map(median_low, zip(*self._timed, strict=True))
                self.stance_s = self.duration_s - self.swing_s
        self.heel_strike_ns, self.has_stopped = time_ns, False
        self.count += 1
