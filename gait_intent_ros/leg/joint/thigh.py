# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""The angle through which a thigh has swung forward, from an IMU that is mounted any way round.

The leg model takes forward from the way that a segment travels, and a thigh, which is never
planted, shows that late or wrongly. Here the axis is the main one of the thigh's turning across its
length. Two signs of gait tell which way round it points: flexion is quicker than extension, and the
acceleration along the thigh is least while it is flexed.
"""

import cython
from cython.cimports.gait_intent_ros.leg.imu.motion import SegmentMotion
from cython.cimports.gait_intent_ros.leg.imu.sample import Vector, blend, dot, length, unit
from cython.cimports.libc.math import fabs, sqrt

# Soft tissue rings after each landing.
_SMOOTHING_S = cython.declare(cython.double, 0.03)
_MOVING_RAD_S = cython.declare(cython.double, 0.2)
_LENGTHWISE_MEMORY_S = cython.declare(cython.double, 2.0)
_SWAY_MEMORY_S = cython.declare(cython.double, 0.55)
# Counted in time spent moving, so that a rest forgets nothing.
_MEMORY_S = cython.declare(cython.double, 8.0)
_ENOUGH_TURNING_RAD = cython.declare(cython.double, 0.4)
_CORRELATION_WEIGHT = cython.declare(cython.double, 2.0)


@cython.cclass
class ThighAngle:
    """`angle_rad` has any zero, and drifts. `is_sure` once there is a vote on its sign."""

    angle_rad = cython.declare(cython.double, visibility="readonly")
    is_sure = cython.declare(cython.bint, visibility="readonly")
    _axis: Vector
    _scatter: Vector
    _mean: Vector
    _seen_s: cython.double
    _turned_rad: cython.double
    _rate_rad_s: cython.double
    _sway_rad: cython.double
    # Of the time, the rate's squares and cubes, and the sway against the lengthwise acceleration.
    _sums: cython.double[6]

    def restart(self) -> None:
        """After a gap. The axis stays."""
        self._seen_s = self._rate_rad_s = self._sway_rad = 0

    def step(self, motion: SegmentMotion) -> bool:
        """Whether the axis has been turned round, so that the angles so far had the wrong sign."""
        dt_s: cython.double = motion.dt_s
        acc = Vector(motion.acc_x, motion.acc_y, motion.acc_z)
        gyro = Vector(motion.gyro_x, motion.gyro_y, motion.gyro_z)
        self._seen_s = min(self._seen_s + dt_s, _LENGTHWISE_MEMORY_S)
        self._mean = blend(1 - dt_s / self._seen_s, self._mean, dt_s / self._seen_s, acc)
        along = unit(self._mean)
        across = blend(1, gyro, -dot(gyro, along), along)
        rate: cython.double = dot(across, self._axis)
        self.angle_rad += rate * dt_s
        self._rate_rad_s += (rate - self._rate_rad_s) * dt_s / (dt_s + _SMOOTHING_S)
        self._sway_rad += (rate - self._sway_rad / _SWAY_MEMORY_S) * dt_s
        if length(across) < _MOVING_RAD_S:
            return False
        # One step of power iteration on the rates' scatter. Any rate will do to start it.
        kept: cython.double = 1 - dt_s / _MEMORY_S
        self._scatter = blend(kept, self._scatter, (rate or _MOVING_RAD_S) * dt_s, across)
        self._turned_rad += fabs(rate) * dt_s
        self.is_sure = self._turned_rad > _ENOUGH_TURNING_RAD
        vote = self._vote(dot(acc, along) - length(self._mean), dt_s, kept)
        turns_round: cython.bint = self.is_sure and vote < 0
        if turns_round:
            self._scatter = blend(-1, self._scatter, 0, along)
            self.angle_rad, self._rate_rad_s = -self.angle_rad, -self._rate_rad_s
            self._sway_rad, self._sums[2], self._sums[5] = (
                -self._sway_rad,
                -self._sums[2],
                -self._sums[5],
            )
        self._axis = unit(self._scatter)
        return turns_round

    @cython.cfunc
    def _vote(
        self, lengthwise_m_s2: cython.double, dt_s: cython.double, kept: cython.double
    ) -> cython.double:
        rate, sway = self._rate_rad_s, self._sway_rad
        sums: cython.p_double = self._sums
        terms = cython.declare(cython.double[6])
        terms = [1, rate**2, rate**3, sway**2, lengthwise_m_s2**2, sway * lengthwise_m_s2]
        for at in range(6):
            sums[at] = kept * sums[at] + dt_s * terms[at]
        skewness: cython.double = sums[2] / (sums[1] + 1e-12) * sqrt(sums[0] / (sums[1] + 1e-12))
        return skewness - _CORRELATION_WEIGHT * sums[5] / (sqrt(sums[3] * sums[4]) + 1e-12)
