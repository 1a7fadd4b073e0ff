"""A trip is a swing that brakes early."""

import math
from collections import deque

from gait_intent_ros.alarm.sliding import LONGEST_HOLE_S
from gait_intent_ros.leg.imu.motion import SegmentMotion
from gait_intent_ros.signals.states import Alarm

_WINDOW_S = 0.06
_MIN_SWING_M_S = 0.9
# No swing brakes while the foot is this far behind the knee. Nearer, a step up a stair begins to,
# and past the vertical every swing does. So later on, more must be lost, from a higher speed.
_EARLY_RAD = -0.6
_LATEST_RAD = 0.05
_ALLOWANCE_PER_RAD = 3.2
_SWING_M_S_PER_RAD = 3.5
# A faster swing must lose more in proportion, and a foot that falls onto the ground is landing.
_BRISK_SWING_M_S = 3.4
_MAX_DESCENT_M_S = 1.0
# The strapdown's speed is this uncertain only in running, or after a fall.
_MAX_SPEED_ERROR_M_S = 1.6


class BrakingRule:
    """Trip score: the forward speed lost in 60 ms of early swing, in m/s; less in later swing."""

    kind = Alarm.TRIP

    def __init__(self, rate_hz: float) -> None:
        self.change_m_s = 0.0
        self._period_s = 1 / rate_hz
        length = math.ceil(_WINDOW_S * rate_hz - 0.2) + 1
        self._recent: deque[SegmentMotion] = deque(maxlen=length)

    def reset(self) -> None:
        self._recent.clear()

    def weigh(self, motion: SegmentMotion) -> float:
        recent = self._recent
        if not (motion.oriented and motion.settled):
            return 0.0
        if motion.dt_s - self._period_s > LONGEST_HOLE_S:
            recent.clear()
        recent.append(motion)
        start = recent[0]
        angle_rad = max(start.sagittal_rad, motion.sagittal_rad)
        late_rad = max(0.0, angle_rad - _EARLY_RAD)
        if (
            start.forward_m_s < (_MIN_SWING_M_S + _SWING_M_S_PER_RAD * late_rad) * motion.tempo
            or angle_rad > _LATEST_RAD
            or motion.forward_m_s >= start.forward_m_s
            or start.upward_m_s < -_MAX_DESCENT_M_S
            or start.speed_error_m_s > _MAX_SPEED_ERROR_M_S
            or len(recent) != recent.maxlen
        ):
            return 0.0
        # From the acceleration, as the strapdown's corrections would pass for a loss.
        total_m_s2 = sum(sample.forward_m_s2 for sample in recent) - start.forward_m_s2
        self.change_m_s = total_m_s2 / (len(recent) - 1) * _WINDOW_S
        allowance = 1 + _ALLOWANCE_PER_RAD * late_rad
        return max(0.0, -self.change_m_s) / max(allowance, start.forward_m_s / _BRISK_SWING_M_S)
