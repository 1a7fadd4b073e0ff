"""Gravity and velocity of an IMU on a leg, in the sensor's own axes."""

import math
from collections.abc import Sequence

from gait_intent_ros.signals.streams import GRAVITY_M_S2

Vector = tuple[float, float, float]

# How fast the sensor may be moving, judged by how much it turns and shakes.
_LEAST_SPEED_M_S = 0.03
_SPEED_PER_UNREST_M_S = 0.1
_SHAKE_LIKE_ONE_RAD_S = 1.5
_UNREST_MEMORY_S = 0.06
# Errors of "the sensor stands still" are alike for this long, so faster steps add no knowledge.
_ERROR_MEMORY_S = 0.1
# Variance gained each second: at rest, and for each unit of unrest.
_VELOCITY_DRIFT = (0.002, 0.004)
_GRAVITY_DRIFT = (0.05, 0.01)
_FIRST_VELOCITY_VARIANCE = 4.0
_FIRST_GRAVITY_VARIANCE = 50.0
_SETTLED_GRAVITY_VARIANCE = 1.0

_STILL_AFTER_S = 0.4
_STILL_RAD_S = 0.12
_STILL_M_S2 = 0.5
_LARGEST_BIAS_RAD_S = 0.4
_BIAS_MEMORY_S = 5.0


class GyroBias:
    """The gyro's reading while neither it nor the accelerometer changes."""

    def __init__(self) -> None:
        self.rad_s: Vector = (0.0, 0.0, 0.0)
        self._learnt_s = 0.0
        self.reset()

    def reset(self) -> None:
        self._reference: Sequence[float] = (math.inf,) * 6
        self._still_s = 0.0

    def step(self, row: Sequence[float], step_s: float) -> None:
        reference = self._reference
        if (
            math.dist(row[3:], reference[3:]) > _STILL_RAD_S
            or math.dist(row[:3], reference[:3]) > _STILL_M_S2
        ):
            self._reference, self._still_s = row, 0.0
            return
        self._still_s += step_s
        if self._still_s > _STILL_AFTER_S and math.hypot(*row[3:]) < _LARGEST_BIAS_RAD_S:
            self._learnt_s = min(self._learnt_s + step_s, _BIAS_MEMORY_S)
            share = step_s / self._learnt_s
            x, y, z = self.rad_s
            self.rad_s = (
                x + share * (row[3] - x),
                y + share * (row[4] - y),
                z + share * (row[5] - z),
            )


class Strapdown:
    """Integrates the IMU, and pulls the velocity toward zero as far as the leg looks planted.

    It is a Kalman filter on velocity and gravity, with one covariance for all three axes, so that
    the mounting cannot matter. `gravity` is what the accelerometer would read at rest: it points
    up. `doubt_m_s` is how fast the sensor may be moving: a few cm/s only in mid-stance or at rest.
    """

    def __init__(self) -> None:
        self._bias = GyroBias()
        self.rate: Vector = (0.0, 0.0, 0.0)
        self.doubt_m_s = _LEAST_SPEED_M_S
        self.reset()

    def reset(self) -> None:
        """Forget all but the gyro's bias."""
        self._bias.reset()
        self.gravity: Vector = (0.0, 0.0, 0.0)
        self.velocity: Vector = (0.0, 0.0, 0.0)
        self.settled = False
        self._unrest: float | None = None
        self._covariance = (_FIRST_VELOCITY_VARIANCE, 0.0, _FIRST_GRAVITY_VARIANCE)

    @property
    def velocity_variance(self) -> float:
        """Small in each stance. It keeps growing while the leg is never planted, as in running."""
        return self._covariance[0]

    def step(self, row: Sequence[float], step_s: float) -> None:
        self._bias.step(row, step_s)
        ax, ay, az, wx, wy, wz = row
        bx, by, bz = self._bias.rad_s
        wx, wy, wz = self.rate = (wx - bx, wy - by, wz - bz)
        force = math.hypot(ax, ay, az)
        turning = wx * wx + wy * wy + wz * wz
        unrest = turning + ((force - GRAVITY_M_S2) / _SHAKE_LIKE_ONE_RAD_S) ** 2
        if self._unrest is None:
            scale = GRAVITY_M_S2 / max(force, GRAVITY_M_S2)
            self.gravity = (ax * scale, ay * scale, az * scale)
            # One quiet sample does not show that the leg is planted.
            self._unrest = 10.0
        self._unrest = max(unrest, self._unrest * math.exp(-step_s / _UNREST_MEMORY_S))
        self.doubt_m_s = _LEAST_SPEED_M_S + _SPEED_PER_UNREST_M_S * self._unrest
        velocity_gain, gravity_gain = self._gains(unrest, step_s)

        half = step_s / 2
        turn = (wx * half, wy * half, wz * half)
        gx, gy, gz = _turned_back(self.gravity, turn)
        vx, vy, vz = _turned_back(self.velocity, turn)
        vx, vy, vz = vx + (ax - gx) * step_s, vy + (ay - gy) * step_s, vz + (az - gz) * step_s
        self.gravity = (gx + gravity_gain * vx, gy + gravity_gain * vy, gz + gravity_gain * vz)
        kept = 1 - velocity_gain
        self.velocity = (vx * kept, vy * kept, vz * kept)

    def _gains(self, unrest: float, step_s: float) -> tuple[float, float]:
        velocity, cross, gravity = self._covariance
        velocity += step_s * (
            2 * cross + step_s * gravity + _VELOCITY_DRIFT[0] + _VELOCITY_DRIFT[1] * unrest
        )
        cross += step_s * gravity
        gravity += step_s * (_GRAVITY_DRIFT[0] + _GRAVITY_DRIFT[1] * min(unrest, 50.0))
        total = velocity + self.doubt_m_s**2 * _ERROR_MEMORY_S / step_s
        velocity_gain, gravity_gain = velocity / total, cross / total
        gravity -= gravity_gain * cross
        self._covariance = (velocity * (1 - velocity_gain), cross * (1 - velocity_gain), gravity)
        self.settled = self.settled or gravity < _SETTLED_GRAVITY_VARIANCE
        return velocity_gain, gravity_gain


def _turned_back(vector: Vector, half_turn: Vector) -> Vector:
    """A vector fixed in the world, after the sensor has turned. Cayley's form keeps its length."""
    x, y, z = vector
    a, b, c = half_turn
    cx, cy, cz = y * c - z * b, z * a - x * c, x * b - y * a
    scale = 2 / (1 + a * a + b * b + c * c)
    return (
        x + scale * (cx + cy * c - cz * b),
        y + scale * (cy + cz * a - cx * c),
        z + scale * (cz + cx * b - cy * a),
    )
