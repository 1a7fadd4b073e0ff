"""Gravity and velocity of an IMU on a leg, in the sensor's own axes."""

import math
from collections.abc import Sequence

from gait_intent_ros.signals.kinds import GRAVITY_M_S2

Vector = tuple[float, float, float]

# Motion energy is the squared rate of turn, plus shaking on the same scale. The more of it there
# just was, the faster a foot that is taken to be planted may really be moving.
_SHAKE_LIKE_ONE_RAD_S = 1.5
_ENERGY_MEMORY_S = 0.03
_FIRST_ENERGY = 10.0
_MIN_ZUPT_NOISE_M_S = 0.04
_ZUPT_NOISE_AT_UNIT_ENERGY_M_S = 0.2
# Errors of "the foot is planted" are alike for this long, so faster steps add no knowledge.
_ERROR_MEMORY_S = 0.1
# Variance gained each second at rest, and for each unit of energy, where sensors err and clip.
_VELOCITY_DRIFT, _VELOCITY_DRIFT_PER_ENERGY = 0.002, 0.001
_GRAVITY_DRIFT, _GRAVITY_DRIFT_PER_ENERGY = 0.04, 0.04
_MAX_DRIFTING_ENERGY = 50.0
_FIRST_COVARIANCE = (4.0, 0.0, 50.0)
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
        self._acceleration: Sequence[float] = (math.inf,) * 3
        self._rate: Sequence[float] = (math.inf,) * 3
        self._still_s = 0.0

    def step(self, row: Sequence[float], dt_s: float) -> None:
        acceleration, rate = row[:3], row[3:]
        if (
            math.dist(rate, self._rate) > _STILL_RAD_S
            or math.dist(acceleration, self._acceleration) > _STILL_M_S2
        ):
            self._acceleration, self._rate, self._still_s = acceleration, rate, 0.0
            return
        self._still_s += dt_s
        if self._still_s > _STILL_AFTER_S and math.hypot(*rate) < _LARGEST_BIAS_RAD_S:
            self._learnt_s = min(self._learnt_s + dt_s, _BIAS_MEMORY_S)
            share = dt_s / self._learnt_s
            x, y, z = self.rad_s
            self.rad_s = (
                x + share * (rate[0] - x),
                y + share * (rate[1] - y),
                z + share * (rate[2] - z),
            )


class Strapdown:
    """Strapdown integration with soft zero-velocity updates, whose noise grows with motion energy.

    A planted leg rolls over its foot, so a sensor `height_m` up moves as the rim of a wheel does.
    This is a Kalman filter on velocity and gravity, with one covariance for all three axes, so that
    the mounting cannot matter. `gravity` is what the accelerometer would read at rest: it points
    up. `zupt_noise_m_s` is how fast the foot may be moving: a few cm/s only when it is planted.
    `velocity_variance` is small in each stance, and keeps growing while the leg is never planted.
    A slow swing would pass for a stance, so the filter's time is scaled by `tempo`, though only by
    its root, as the sensor's own errors do not shrink.

    It works on plain floats: numpy's cost for a call is many times the arithmetic on three numbers.
    """

    def __init__(self, height_m: float) -> None:
        self.bias = GyroBias()
        self.tempo = 1.0
        # The sum of the zero-velocity updates, for the caller to read and clear.
        self.corrected_m_s = 0.0
        self._lever = height_m / GRAVITY_M_S2
        self.reset()

    def reset(self) -> None:
        """Forget all but the tempo and the gyro's bias."""
        self.bias.reset()
        self.rate: Vector = (0.0, 0.0, 0.0)
        self.gravity: Vector = (0.0, 0.0, 0.0)
        self.velocity: Vector = (0.0, 0.0, 0.0)
        self.zupt_noise_m_s = math.inf
        self.settled = False
        self.velocity_variance, self._covariance, self._gravity_variance = _FIRST_COVARIANCE
        self._energy: float | None = None

    def step(self, row: Sequence[float], dt_s: float) -> None:
        ax, ay, az, wx, wy, wz = row
        x, y, z = self.bias.rad_s
        wx, wy, wz = wx - x, wy - y, wz - z
        acceleration = math.hypot(ax, ay, az)
        if self._energy is None:
            scale = GRAVITY_M_S2 / max(acceleration, GRAVITY_M_S2)
            self.gravity = (ax * scale, ay * scale, az * scale)
            self._energy = _FIRST_ENERGY
        shake = (acceleration - GRAVITY_M_S2) / _SHAKE_LIKE_ONE_RAD_S
        energy = wx * wx + wy * wy + wz * wz + shake * shake
        tempo = math.sqrt(self.tempo)
        recent = self._energy * math.exp(-dt_s * tempo / _ENERGY_MEMORY_S)
        recent = self._energy = energy if energy > recent else recent
        recent /= tempo * tempo
        self.zupt_noise_m_s = (
            _MIN_ZUPT_NOISE_M_S + _ZUPT_NOISE_AT_UNIT_ENERGY_M_S * recent * math.sqrt(recent)
        )
        velocity_gain, gravity_gain = self._gains(energy / (tempo * tempo), dt_s * tempo)
        gravity_gain *= tempo

        # Both vectors are fixed in the world, so they turn against the sensor. Cayley's form of
        # the rotation keeps their length.
        x, y, z = self.rate
        self.rate = (wx, wy, wz)
        quarter_s = dt_s / 4
        a, b, c = (wx + x) * quarter_s, (wy + y) * quarter_s, (wz + z) * quarter_s
        scale = 2 / (1 + a * a + b * b + c * c)
        gx, gy, gz = self.gravity
        x, y, z = gy * c - gz * b, gz * a - gx * c, gx * b - gy * a
        gx += scale * (x + y * c - z * b)
        gy += scale * (y + z * a - x * c)
        gz += scale * (z + x * b - y * a)
        vx, vy, vz = self.velocity
        x, y, z = vy * c - vz * b, vz * a - vx * c, vx * b - vy * a
        vx += scale * (x + y * c - z * b) + (ax - gx) * dt_s
        vy += scale * (y + z * a - x * c) + (ay - gy) * dt_s
        vz += scale * (z + x * b - y * a) + (az - gz) * dt_s

        lever = self._lever
        x = vx - lever * (wy * gz - wz * gy)
        y = vy - lever * (wz * gx - wx * gz)
        z = vz - lever * (wx * gy - wy * gx)
        self.corrected_m_s += velocity_gain * math.hypot(x, y, z)
        self.gravity = (gx + gravity_gain * x, gy + gravity_gain * y, gz + gravity_gain * z)
        self.velocity = (vx - velocity_gain * x, vy - velocity_gain * y, vz - velocity_gain * z)

    def _gains(self, energy: float, dt_s: float) -> tuple[float, float]:
        if energy > _MAX_DRIFTING_ENERGY:
            energy = _MAX_DRIFTING_ENERGY
        gravity = self._gravity_variance
        covariance = self._covariance + dt_s * gravity
        velocity = self.velocity_variance + dt_s * (
            self._covariance + covariance + _VELOCITY_DRIFT + _VELOCITY_DRIFT_PER_ENERGY * energy
        )
        gravity += dt_s * (_GRAVITY_DRIFT + _GRAVITY_DRIFT_PER_ENERGY * energy)
        total = velocity + self.zupt_noise_m_s * self.zupt_noise_m_s * _ERROR_MEMORY_S / dt_s
        velocity_gain, gravity_gain = velocity / total, covariance / total
        self.velocity_variance = velocity - velocity_gain * velocity
        self._covariance = covariance - velocity_gain * covariance
        gravity = self._gravity_variance = gravity - gravity_gain * covariance
        if gravity < _SETTLED_GRAVITY_VARIANCE:
            self.settled = True
        return velocity_gain, gravity_gain
