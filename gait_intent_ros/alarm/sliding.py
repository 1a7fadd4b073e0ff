"""The sliding rule: a foot that has landed should stop, and not gain speed again."""

import math

from gait_intent_ros.leg.imu.motion import SegmentMotion
from gait_intent_ros.signals.states import Alarm, Reason

_SWING_RAD_S = 1.0
_SWING_M_S = 0.6
_SLOWED = 0.7
_REACHED_OUT_RAD = 0.2
# A swing that stops further back was caught, and the speed that it regains is no slide.
_MIN_LANDING_RAD = -0.5
_WATCH_S = 0.35
# A slipping foot is ahead of the body. Behind it, a gain in speed is the push-off.
_MIN_SAGITTAL_RAD = -0.1
# A hard strike makes the sensor ring, and rolling over the heel carries it forward. Neither is
# sliding.
_GAIN_MEMORY_S = 0.015
_ROLL_MEMORY_S = 0.02
_ROLLING_RADIUS_M = 0.3
# The speed's error grows until the next stance. It gets this large in running, or after a fall.
LOST_M_S = 2.2
_REGAINED_M_S = 0.5
# Even with samples of the landing missing, this much is worth weighing.
_PLAIN_SLIDING_M_S = 0.75
# With samples further apart, a strike cannot be told from a slide.
LONGEST_HOLE_S = 0.026
MIN_RATE_HZ = 1 / LONGEST_HOLE_S


class SlidingRule:
    """Slip score: the forward speed regained within 0.35 s of the end of swing, in m/s."""

    kind = Alarm.SLIP

    def __init__(self, rate_hz: float) -> None:
        self._period_s = 1 / rate_hz
        self.change_m_s = 0.0
        self._gain_fraction = -math.expm1(-self._period_s / _GAIN_MEMORY_S)
        self._roll_fraction = -math.expm1(-self._period_s / _ROLL_MEMORY_S)
        self.reset()

    def reset(self) -> None:
        self._is_lost = self._missed_some = False
        self._fastest_m_s = self._watch_s = 0.0
        self._gain_m_s = self._smooth_gain_m_s = self._roll_rad_s = 0.0

    def weigh(self, motion: SegmentMotion) -> float | Reason:
        if self._period_s > LONGEST_HOLE_S:
            return Reason.UNSUITABLE_SENSOR
        if not motion.settled:
            return Reason.WARMING_UP
        if self._watch_s > 0:
            self._missed_some |= motion.dt_s - self._period_s > LONGEST_HOLE_S
            sliding_m_s = self.change_m_s = self._sliding_m_s(motion)
            is_blind = self._missed_some and sliding_m_s < _PLAIN_SLIDING_M_S
            return Reason.LOW_CONFIDENCE if is_blind else sliding_m_s
        self._is_lost = motion.speed_error_m_s > (_REGAINED_M_S if self._is_lost else LOST_M_S)
        if self._is_lost:
            self._fastest_m_s = 0.0
            return Reason.LOW_CONFIDENCE
        # Axes are found early in the first swing, so no landing goes unwatched for want of them.
        if motion.oriented and self._ends_swing(motion):
            self._fastest_m_s = self._gain_m_s = self._smooth_gain_m_s = self._roll_rad_s = 0.0
            self._watch_s, self._missed_some = _WATCH_S, False
        return 0.0

    def _ends_swing(self, motion: SegmentMotion) -> bool:
        speed, rate = motion.forward_m_s, motion.sagittal_rad_s
        if speed > self._fastest_m_s and (
            self._fastest_m_s or (rate > _SWING_RAD_S and speed > _SWING_M_S)
        ):
            self._fastest_m_s = speed
        if not self._fastest_m_s or rate > _SWING_RAD_S:
            return False
        if motion.sagittal_rad < _MIN_LANDING_RAD:
            self._fastest_m_s = 0.0
            return False
        return speed < _SLOWED * self._fastest_m_s or (
            rate < 0 and motion.sagittal_rad > _REACHED_OUT_RAD
        )

    def _sliding_m_s(self, motion: SegmentMotion) -> float:
        """The speed gained since the foot was slowest, beyond what rolling explains."""
        self._watch_s -= motion.dt_s
        # From the acceleration, as the strapdown's corrections would pass for a gain. A sample
        # counts for one period even after a hole, where it may be the peak of an impact.
        self._gain_m_s = max(0.0, self._gain_m_s + motion.forward_m_s2 * self._period_s)
        self._smooth_gain_m_s += self._gain_fraction * (self._gain_m_s - self._smooth_gain_m_s)
        self._roll_rad_s += self._roll_fraction * (-motion.sagittal_rad_s - self._roll_rad_s)
        if motion.sagittal_rad < _MIN_SAGITTAL_RAD:
            return 0.0
        unexplained_m_s = self._smooth_gain_m_s - _ROLLING_RADIUS_M * max(0.0, self._roll_rad_s)
        return max(0.0, min(unexplained_m_s, motion.forward_m_s))
