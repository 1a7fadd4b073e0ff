"""The rate at which a thigh swings forward, from an IMU that is mounted any way round.

The leg model takes forward from the way that a segment travels, and a thigh, which is never
planted, shows that late or wrongly. Here the axis is the main one of the thigh's turning across its
length. Two signs of gait tell which way round it points: flexion is quicker than extension, and the
acceleration along the thigh is least while it is flexed.
"""

import math

from gait_intent_ros.leg.imu.motion import SegmentMotion

# Soft tissue rings after each landing.
_SMOOTHING_S = 0.03
_MOVING_RAD_S = 0.2
_LENGTHWISE_MEMORY_S = 2.0
_ANGLE_MEMORY_S = 0.55
# Counted in time spent moving, so that a rest forgets nothing.
_MEMORY_S = 8.0
# About a stride. Over less, the two signs mean nothing.
_ENOUGH_TURNING_RAD = 1.0
_CORRELATION_WEIGHT = 2.0


class HipFlexion:
    def __init__(self) -> None:
        self._axis = self._scatter = (0.0, 0.0, 0.0)
        self._turned_rad = 0.0
        self._moments: tuple[float, ...] = (0.0,) * 6
        self._sign = 0.0
        self.restart()

    def restart(self) -> None:
        """After a gap. The axis stays."""
        self._mean = (0.0, 0.0, 0.0)
        self._seen_s = self._rate_rad_s = self._angle_rad = 0.0

    def step(self, motion: SegmentMotion) -> float | None:
        """Smoothed, in rad/s. None until the axis is known."""
        dt_s, ax, ay, az = motion.dt_s, motion.acc_x, motion.acc_y, motion.acc_z
        self._seen_s = min(self._seen_s + dt_s, _LENGTHWISE_MEMORY_S)
        new, (x, y, z) = dt_s / self._seen_s, self._mean
        x, y, z = self._mean = (x + new * (ax - x), y + new * (ay - y), z + new * (az - z))
        gravity = math.hypot(x, y, z) or 1.0
        x, y, z = x / gravity, y / gravity, z / gravity
        lengthwise_m_s2 = ax * x + ay * y + az * z - gravity
        twist = motion.gyro_x * x + motion.gyro_y * y + motion.gyro_z * z
        wx, wy, wz = motion.gyro_x - twist * x, motion.gyro_y - twist * y, motion.gyro_z - twist * z

        x, y, z = self._axis
        rate = wx * x + wy * y + wz * z
        self._rate_rad_s += (rate - self._rate_rad_s) * dt_s / (dt_s + _SMOOTHING_S)
        self._angle_rad += (rate - self._angle_rad / _ANGLE_MEMORY_S) * dt_s
        if math.hypot(wx, wy, wz) > _MOVING_RAD_S:
            # One step of power iteration on the rates' scatter. Any rate will do to start it.
            kept, pull, (x, y, z) = (
                1 - dt_s / _MEMORY_S,
                (rate or _MOVING_RAD_S) * dt_s,
                self._scatter,
            )
            x, y, z = self._scatter = (
                kept * x + pull * wx,
                kept * y + pull * wy,
                kept * z + pull * wz,
            )
            size = math.hypot(x, y, z) or 1.0
            self._axis = (x / size, y / size, z / size)
            self._vote(lengthwise_m_s2, dt_s, kept)
        return self._sign * self._rate_rad_s if self._sign else None

    def _vote(self, lengthwise_m_s2: float, dt_s: float, kept: float) -> None:
        rate, angle = self._rate_rad_s, self._angle_rad
        time_s, squares, cubes, angles, accelerations, products = self._moments
        time_s, squares, cubes, angles, accelerations, products = self._moments = (
            kept * time_s + dt_s,
            kept * squares + dt_s * rate**2,
            kept * cubes + dt_s * rate**3,
            kept * angles + dt_s * angle**2,
            kept * accelerations + dt_s * lengthwise_m_s2**2,
            kept * products + dt_s * (angle * lengthwise_m_s2),
        )
        self._turned_rad += abs(rate) * dt_s
        if self._turned_rad > _ENOUGH_TURNING_RAD:
            skewness = cubes / squares * math.sqrt(time_s / squares)
            correlation = products / (math.sqrt(angles * accelerations) or 1.0)
            self._sign = math.copysign(1, skewness - _CORRELATION_WEIGHT * correlation)
