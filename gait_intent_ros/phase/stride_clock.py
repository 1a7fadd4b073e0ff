"""Counts one leg's strides, and tells how far the present one has come."""

import math
from collections.abc import Iterable

from gait_intent_ros.leg.recent_strides import RecentStrides
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.kinds import Side
from gait_intent_ros.signals.states import Phase, PhaseState, Reason

# A stance or swing that overruns by this fraction of a stride means that the wearer has stopped.
_TIMEOUT_STRIDES = 0.8
_ASSUMED_TIMEOUT_S = 2.0
_LAST_PERCENT = 99.9


class StrideClock:
    """Percent is the time since the strike over the stride's expected length.

    That length is the present stance plus the usual swing, since strides differ mostly in their
    stance. Percent never runs backward within a stride.
    """

    def __init__(self, side: Side) -> None:
        self._side = side
        self._strides = RecentStrides()
        self._timeout_s = _ASSUMED_TIMEOUT_S
        self._percent = 0.0

    def stance_fraction(self, time_ns: int) -> float:
        """The time on the ground so far, over that of a usual stance."""
        return self._strides.elapsed_s(time_ns) / self._strides.stance_s

    def has_stopped(self, time_ns: int) -> bool:
        """Whether the foot has stayed down, or up, for much longer than it does in walking."""
        strides = self._strides
        usual_s = strides.stance_s if strides.contact else strides.swing_s
        return strides.elapsed_s(time_ns) > usual_s + self._timeout_s

    def look_back(self, changes: Iterable[tuple[int, bool]]) -> None:
        """Take in changes of contact that were only understood afterwards."""
        for time_ns, contact in changes:
            self._note(time_ns, contact)

    def unknown(self, time_ns: int, reason: Reason) -> PhaseState:
        self._strides.interrupt()
        return PhaseState(time_ns, self._side, reason=reason, stride_count=self._strides.count)

    def known(self, time_ns: int, phase: Phase) -> PhaseState:
        strides = self._strides
        self._note(time_ns, phase is not Phase.SWING)
        return PhaseState(
            time_ns,
            self._side,
            phase,
            Reason.NONE,
            self._advance(time_ns),
            strides.duration_s,
            strides.count,
            strides.heel_strike_ns,
            strides.toe_off_ns,
            strides.stance_s / strides.duration_s,
        )

    def _note(self, time_ns: int, contact: bool) -> None:
        strides = self._strides
        if strides.update(time_ns, contact) and strides.heel_strike_ns == time_ns:
            self._percent = 0.0
            if not math.isnan(strides.duration_s):
                self._timeout_s = _TIMEOUT_STRIDES * strides.duration_s

    def _advance(self, time_ns: int) -> float:
        strides = self._strides
        strike_ns = strides.heel_strike_ns
        if strike_ns is None or math.isnan(strides.duration_s):
            return math.nan
        if math.isnan(self._percent) or self.has_stopped(time_ns):
            self._percent = math.nan
            return math.nan
        elapsed_s = (time_ns - strike_ns) / NS_PER_S
        if strides.contact:
            stance_s = max(elapsed_s, strides.stance_s)
        else:
            stance_s = (strides.changed_ns - strike_ns) / NS_PER_S
        percent = 100 * elapsed_s / (stance_s + strides.swing_s)
        self._percent = min(max(percent, self._percent), _LAST_PERCENT)
        return self._percent
