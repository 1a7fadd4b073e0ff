# cython: infer_types=True
"""What the leg's state allows: only a foot that is down can slip, and only a swing can trip."""

from collections import deque

import cython
from cython.cimports.gait_intent_ros.leg.observation import Observation

from gait_intent_ros.leg.lead import OBSERVATIONS_KEPT
from gait_intent_ros.leg.timeline import LAG_NS
from gait_intent_ros.signals.block import NS_PER_MS
from gait_intent_ros.signals.states import PUSH_OFF_PERCENT, Phase

# The state may be this late for a landing.
_LANDING_PERCENT = 85.0
# An event misleads an IMU's idea of contact, but not an insole's.
_MISLED_NS = 200 * NS_PER_MS
_OLDEST_NS = 4 * LAG_NS


@cython.final
@cython.cclass
class Support:
    """A state that is unknown rules nothing out."""

    _allowed: deque[tuple[int, bool, bool]]
    _down_ns: cython.longlong
    _swung_ns: cython.longlong

    def __init__(self) -> None:
        self._allowed = deque(maxlen=OBSERVATIONS_KEPT)
        self._down_ns = self._swung_ns = 0

    def note(self, observation: Observation) -> None:
        if (state := observation.state) is None or observation.cycle:
            return
        time_ns, swings = state.time_ns, state.phase is Phase.SWING
        if not swings or state.percent > _LANDING_PERCENT:
            self._down_ns = time_ns
        if swings or state.reason or state.presumed or state.percent >= PUSH_OFF_PERCENT:
            self._swung_ns = time_ns
        is_weighed = observation.load is not None and observation.contact is not None
        since_ns = time_ns if is_weighed else time_ns - _MISLED_NS
        self._allowed.append((time_ns, self._down_ns >= since_ns, self._swung_ns >= since_ns))

    def allows(self, observation: Observation) -> tuple[bool, bool]:
        """A slip, and a trip. Another sensor's word is read a little late, and never waited for."""
        until_ns = observation.time_ns - (0 if observation.state else LAG_NS)
        for time_ns, may_slip, may_trip in reversed(self._allowed):
            if time_ns <= until_ns:
                return (may_slip, may_trip) if until_ns - time_ns < _OLDEST_NS else (True, True)
        return True, True
