"""The sliding rule: a foot that has landed should stop, and not gain speed again."""

import math

from gait_intent_ros.estimators.states import Reason
from gait_intent_ros.leg.imu.frame import SegmentMotion

UNTRAINED_THRESHOLD_M_S = 0.75

_SWING_RAD_S = 1.0
_SWING_M_S = 0.6
_SLOWED = 0.7
_REACHED_OUT_RAD = 0.2
_WATCH_S = 0.35
# A slipping foot is ahead of the body. Behind it, a gain in speed is the push-off.
_MIN_SAGITTAL_RAD = -0.1
# A hard strike makes the sensor ring, and rolling over the heel carries it forward. Neither is
# sliding.
_GAIN_MEMORY_S = 0.015
_ROLL_MEMORY_S = 0.02
_ROLLING_RADIUS_M = 0.3
# The speed's error grows until the next stance. It gets this large in running, or after a fall.
_LOST_M_S = 2.2
_REGAINED_M_S = 0.5
# With samples further apart, a strike cannot be told from a slide.
_LONGEST_STEP_S = 0.026


class SlidingRule:
    """Watches the moments after each swing. Training changes only `threshold_m_s`."""

    def __init__(self, rate_hz: float, threshold_m_s: float = UNTRAINED_THRESHOLD_M_S) -> None:
        self._period_s = 1 / rate_hz
        self._threshold_m_s = threshold_m_s
        self._gain_fraction = -math.expm1(-self._period_s / _GAIN_MEMORY_S)
        self._roll_fraction = -math.expm1(-self._period_s / _ROLL_MEMORY_S)
        self.reset()

    def reset(self) -> None:
        self._is_lost = self._missed_some = False
        self._fastest_m_s = self._watch_s = 0.0
        self._gain_m_s = self._smooth_gain_m_s = self._roll_rad_s = 0.0

    def weigh(self, step: SegmentMotion) -> float | Reason:
        if self._period_s > _LONGEST_STEP_S:
            return Reason.LOW_CONFIDENCE
        if not step.settled:
            return Reason.WARMING_UP
        if self._watch_s > 0:
            self._missed_some |= step.dt_s - self._period_s > _LONGEST_STEP_S
            evidence = self._sliding_m_s(step) / self._threshold_m_s
            return Reason.LOW_CONFIDENCE if self._missed_some and evidence < 1 else evidence
        self._is_lost = step.speed_error_m_s > (_REGAINED_M_S if self._is_lost else _LOST_M_S)
        if self._is_lost:
            self._fastest_m_s = 0.0
            return Reason.LOW_CONFIDENCE
        # Axes are found early in the first swing, so no landing goes unwatched for want of them.
        if step.oriented and self._ends_swing(step):
            self._fastest_m_s = self._gain_m_s = self._smooth_gain_m_s = self._roll_rad_s = 0.0
            self._watch_s, self._missed_some = _WATCH_S, False
        return 0.0

    def _ends_swing(self, step: SegmentMotion) -> bool:
        speed, rate = step.forward_m_s, step.sagittal_rad_s
        if speed > self._fastest_m_s and (
            self._fastest_m_s or (rate > _SWING_RAD_S and speed > _SWING_M_S)
        ):
            self._fastest_m_s = speed
        if not self._fastest_m_s or rate > _SWING_RAD_S:
            return False
        return speed < _SLOWED * self._fastest_m_s or (
            rate < 0 and step.sagittal_rad > _REACHED_OUT_RAD
        )

    def _sliding_m_s(self, step: SegmentMotion) -> float:
        """The speed gained since the foot was slowest, beyond what rolling explains."""
        self._watch_s -= step.dt_s
        # From the acceleration, as the strapdown's corrections would pass for a gain. A sample
        # counts for one period even after a hole, where it may be the peak of an impact.
        self._gain_m_s = max(0.0, self._gain_m_s + step.forward_m_s2 * self._period_s)
        self._smooth_gain_m_s += self._gain_fraction * (self._gain_m_s - self._smooth_gain_m_s)
        self._roll_rad_s += self._roll_fraction * (-step.sagittal_rad_s - self._roll_rad_s)
        if step.sagittal_rad < _MIN_SAGITTAL_RAD:
            return 0.0
        unexplained_m_s = self._smooth_gain_m_s - _ROLLING_RADIUS_M * max(0.0, self._roll_rad_s)
        return max(0.0, min(unexplained_m_s, step.forward_m_s))
