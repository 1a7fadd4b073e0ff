"""Counts one leg's strides, and tells how far the present one has come."""

import math
from collections import deque
from statistics import median

from gait_intent_ros.estimators.states import Phase, PhaseState, Reason
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.streams import Side

_SHORTEST_SWING_S = 0.1
_SHORTEST_STRIDE_S = 0.45
_LONGEST_STRIDE_S = 5.0
_STRIDES_KEPT = 5
# Until a stride has been timed.
_ASSUMED_STANCE_S = 0.7
_ASSUMED_TIMEOUT_S = 2.0
# A stance or swing that overruns by this share of a stride means that the wearer has stopped.
_TIMEOUT_STRIDES = 0.8
_LAST_PERCENT = 99.9


class StrideClock:
    """Percent is the time since the strike over the stride's expected length.

    That length is the present stance plus the usual swing, since strides differ mostly in their
    stance. Percent never runs backward within a stride.
    """

    def __init__(self, side: Side) -> None:
        self._side = side
        self._count = 0
        self._timed: deque[tuple[float, float]] = deque(maxlen=_STRIDES_KEPT)
        self._duration_s = math.nan
        self._stance_s = _ASSUMED_STANCE_S
        self._swing_s = self._timeout_s = _ASSUMED_TIMEOUT_S
        self._phase = Phase.UNKNOWN
        self._strike_ns: int | None = None
        self._changed_ns = 0
        self._percent = 0.0

    def stance_fraction(self, time_ns: int) -> float:
        """The time on the ground so far, over that of a usual stance."""
        return (time_ns - self._changed_ns) / NS_PER_S / self._stance_s

    def is_stopped(self, time_ns: int) -> bool:
        """Whether the foot has stayed down, or up, for much longer than it does in walking."""
        usual_s = self._swing_s if self._phase is Phase.SWING else self._stance_s
        return (time_ns - self._changed_ns) / NS_PER_S > usual_s + self._timeout_s

    def unknown(self, time_ns: int, reason: Reason) -> PhaseState:
        """Forget the present stride. The count and the usual timing stay."""
        self._phase, self._strike_ns = Phase.UNKNOWN, None
        return PhaseState(time_ns, self._side, reason=reason, stride_count=self._count)

    def known(self, time_ns: int, phase: Phase) -> PhaseState:
        if self._phase is Phase.UNKNOWN:
            self._changed_ns = time_ns
        elif (phase is Phase.SWING) != (self._phase is Phase.SWING):
            if phase is not Phase.SWING:
                self._land(time_ns)
            self._changed_ns = time_ns
        self._phase = phase
        percent = self._advance(time_ns)
        return PhaseState(
            time_ns, self._side, phase, Reason.NONE, percent, self._duration_s, self._count
        )

    def _land(self, time_ns: int) -> None:
        swing_s = (time_ns - self._changed_ns) / NS_PER_S
        if self._strike_ns is not None:
            if swing_s < _SHORTEST_SWING_S:
                return
            stride_s = (time_ns - self._strike_ns) / NS_PER_S
            if _SHORTEST_STRIDE_S <= stride_s <= _LONGEST_STRIDE_S:
                self._timed.append((stride_s, swing_s))
                self._duration_s, self._swing_s = map(median, zip(*self._timed, strict=True))
                self._stance_s = self._duration_s - self._swing_s
                self._timeout_s = _TIMEOUT_STRIDES * self._duration_s
        self._strike_ns, self._percent = time_ns, 0.0
        self._count += 1

    def _advance(self, time_ns: int) -> float:
        if self._strike_ns is None or not self._timed:
            return math.nan
        if math.isnan(self._percent) or self.is_stopped(time_ns):
            self._percent = math.nan
            return math.nan
        elapsed_s = (time_ns - self._strike_ns) / NS_PER_S
        if self._phase is Phase.SWING:
            stance_s = (self._changed_ns - self._strike_ns) / NS_PER_S
        else:
            stance_s = max(elapsed_s, self._stance_s)
        percent = 100 * elapsed_s / (stance_s + self._swing_s)
        self._percent = min(max(percent, self._percent), _LAST_PERCENT)
        return self._percent
