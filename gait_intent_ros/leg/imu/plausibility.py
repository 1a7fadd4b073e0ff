"""Whether an IMU's readings can be those of a leg under gravity."""

import math

from gait_intent_ros.leg.faults import FROZEN, GYRO_TOO_HIGH, GYRO_TOO_LOW, NO_GRAVITY, Fault
from gait_intent_ros.signals.kinds import GRAVITY_M_S2

# Some radios repeat a sample, or send zeros, in place of lost ones. A few are ridden out.
_REPEATING_S = 0.15
_MOVING_RAD_S = 1.0
# One half repeats while the other plainly moves, for longer than three axes stay clipped.
_HALF_FROZEN_S = 0.3
_PLAIN_CHANGE_M_S2 = 1.5
_PLAIN_CHANGE_RAD_S = 0.3

_MEMORY_S = 1.0
_POSE_MEMORY_S = 0.4
_VIBRATION_MEMORY_S = 0.06
# Averaged over a stride, the accelerometer reads gravity, shortened by the limb's turning.
_GRAVITY_RANGE_M_S2 = (0.35 * GRAVITY_M_S2, 3.0 * GRAVITY_M_S2)
# A sprinter's foot averages less.
_MAX_MEAN_RAD_S = 12.0
# A leg cannot move without turning: the swings of its acceleration are a few times its rate.
_MAX_SWAY_M_S2_PER_RAD_S = 7.0
# A shuffle hardly turns either, but no gravity leaks into its velocity.
_MAX_DRIFT_OF_SWAY = 0.15
_DRIFT_MEMORY_S = 1.5
_MIN_TELLING_SWAY_M_S2 = 0.8
# A fault must show for this long, and be gone for as long.
_VERDICT_S = 0.7


def has_gravity(acceleration_m_s2: float) -> bool:
    return _GRAVITY_RANGE_M_S2[0] < acceleration_m_s2 < _GRAVITY_RANGE_M_S2[1]


class Plausibility:
    """Fed some 25 times a second. A wrong scale stays a fault through a rest, which cannot tell."""

    def __init__(self) -> None:
        self._scale_fault: Fault | None = None
        self._against_s = 0.0
        self._seen_s = 0.0
        self._smooth = self._pose = self._mean = (0.0, 0.0, 0.0)
        self._sway_m_s2 = self._turning_rad_s = self._drift_m_s2 = 0.0
        self.reset()

    def reset(self) -> None:
        self._last_row = [math.inf] * 6
        self._frozen_s = self._half_frozen_s = 0.0

    def judge(self, row: list[float], drift_m_s2: float, dt_s: float) -> Fault | None:
        """`drift_m_s2` is how fast the integrated velocity has had to be corrected."""
        if self._is_frozen(row, dt_s):
            return FROZEN
        if self._frozen_s:
            return self._scale_fault
        self._drift_m_s2 += dt_s / (dt_s + _DRIFT_MEMORY_S) * (drift_m_s2 - self._drift_m_s2)
        seen = self._wrong_scale(row, dt_s)
        self._against_s = 0.0 if seen is self._scale_fault else self._against_s + dt_s
        if self._against_s > _VERDICT_S:
            self._scale_fault, self._against_s = seen, 0.0
        return self._scale_fault

    def _is_frozen(self, row: list[float], dt_s: float) -> bool:
        last, self._last_row = self._last_row, row
        shift, turn = math.dist(row[:3], last[:3]), math.dist(row[3:], last[3:])
        if shift and turn:
            self._frozen_s = self._half_frozen_s = 0.0
        elif shift > _PLAIN_CHANGE_M_S2 or turn > _PLAIN_CHANGE_RAD_S:
            self._half_frozen_s += dt_s
        # A still sensor with a coarse converter repeats too, but it reads gravity and no turning.
        elif not (shift or turn) and (not any(row) or math.hypot(*row[3:]) > _MOVING_RAD_S):
            self._frozen_s += dt_s
        return self._frozen_s > _REPEATING_S - dt_s or self._half_frozen_s > _HALF_FROZEN_S

    def _wrong_scale(self, row: list[float], dt_s: float) -> Fault | None:
        ax, ay, az, wx, wy, wz = row
        self._seen_s = min(self._seen_s + dt_s, _MEMORY_S)
        slow = dt_s / max(self._seen_s, dt_s)
        quick = max(slow, dt_s / (dt_s + _VIBRATION_MEMORY_S))
        x, y, z = self._smooth
        smooth = self._smooth = (x + quick * (ax - x), y + quick * (ay - y), z + quick * (az - z))
        x, y, z = self._mean
        mean = self._mean = (x + slow * (ax - x), y + slow * (ay - y), z + slow * (az - z))
        x, y, z = self._pose
        middle = max(slow, dt_s / (dt_s + _POSE_MEMORY_S))
        pose = self._pose = (x + middle * (ax - x), y + middle * (ay - y), z + middle * (az - z))
        self._sway_m_s2 += slow * (math.dist(smooth, pose) - self._sway_m_s2)
        turning = min(math.hypot(wx, wy, wz), 4 * _MAX_MEAN_RAD_S)
        self._turning_rad_s += slow * (turning - self._turning_rad_s)
        if not has_gravity(math.hypot(*mean)):
            return NO_GRAVITY
        if self._turning_rad_s > _MAX_MEAN_RAD_S:
            return GYRO_TOO_HIGH
        if self._sway_m_s2 < _MIN_TELLING_SWAY_M_S2:
            return None if self._scale_fault is NO_GRAVITY else self._scale_fault
        limit = _MAX_SWAY_M_S2_PER_RAD_S * self._turning_rad_s
        drifts = self._drift_m_s2 > _MAX_DRIFT_OF_SWAY * self._sway_m_s2
        is_too_low = self._sway_m_s2 > limit and (drifts or self._scale_fault is GYRO_TOO_LOW)
        return GYRO_TOO_LOW if is_too_low else None
