# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""Gravity and velocity of an IMU on a leg, in the sensor's own axes, and the tempo of its walk."""

import cython
from cython.cimports.gait_intent_ros.leg.imu.sample import (
    Sample,
    Vector,
    blend,
    cross,
    distance,
    dot,
    length,
    scaled,
    turned,
)
from cython.cimports.libc.math import INFINITY, exp, pow, sqrt

from gait_intent_ros.signals.kinds import GRAVITY_M_S2

# How high each site is above the point that a planted leg rolls over.
SENSOR_HEIGHTS_M = {"foot": 0.03, "ankle": 0.1, "shank": 0.25, "thigh": 0.6, "pelvis": 0.95}
# The mean rate of turn, weighted by angle, below which a walk counts as slow.
_BRISK_RAD_S = {"foot": 2.8, "ankle": 2.0, "shank": 2.0, "thigh": 1.0, "pelvis": 0.3}
# Axes, bias and tempo change slowly, so they are learnt from a few of the samples.
_LEARNING_HZ = 25.0
_GRAVITY_M_S2 = cython.declare(cython.double, GRAVITY_M_S2)

# Motion energy is the squared rate of turn, plus shaking on the same scale. The more of it there
# just was, the faster a foot that is taken to be planted may really be moving.
_SHAKE_LIKE_ONE_RAD_S = cython.declare(cython.double, 1.5)
_ENERGY_MEMORY_S = cython.declare(cython.double, 0.03)
_FIRST_ENERGY = cython.declare(cython.double, 10.0)
_MIN_ZUPT_NOISE_M_S = cython.declare(cython.double, 0.04)
_ZUPT_NOISE_AT_UNIT_ENERGY_M_S = cython.declare(cython.double, 0.2)
# Errors of "the foot is planted" are alike for this long, so faster steps add no knowledge.
_ERROR_MEMORY_S = cython.declare(cython.double, 0.1)
# Variance gained each second at rest, and for each unit of energy, where sensors err and clip.
_VELOCITY_DRIFT = cython.declare(cython.double, 0.002)
_VELOCITY_DRIFT_PER_ENERGY = cython.declare(cython.double, 0.001)
_GRAVITY_DRIFT = cython.declare(cython.double, 0.04)
_MAX_DRIFTING_ENERGY = cython.declare(cython.double, 50.0)
_FIRST_VARIANCES = (4.0, 50.0)
_SETTLED_GRAVITY_VARIANCE = cython.declare(cython.double, 1.0)

# The gyro's bias is its reading while neither it nor the accelerometer changes.
_STILL_AFTER_S = cython.declare(cython.double, 0.4)
_STILL_RAD_S = cython.declare(cython.double, 0.12)
_STILL_M_S2 = cython.declare(cython.double, 0.5)
_LARGEST_BIAS_RAD_S = cython.declare(cython.double, 0.4)
_BIAS_MEMORY_S = cython.declare(cython.double, 5.0)

# Above 1, to make up for the margin that the brisk rates leave.
_TEMPO_POWER = cython.declare(cython.double, 1.4)
_MIN_TEMPO = cython.declare(cython.double, 0.2)
# Acceleration counts as turning about a lever this long, which plays down errors of tilt.
_LEVER_M = cython.declare(cython.double, 2.5)
# About a stride's worth of turning, so that a rest changes nothing.
_TEMPO_MEMORY_RAD = cython.declare(cython.double, 2.0)
_MOVING_RAD_S = cython.declare(cython.double, 0.25)


@cython.cclass
class Strapdown:
    """Strapdown integration with soft zero-velocity updates, whose noise grows with motion energy.

    A planted leg rolls over its foot, so the sensor moves as the rim of a wheel does. This is a
    Kalman filter on velocity and gravity, with one covariance for all three axes, so that the
    mounting cannot matter. `gravity` is what the accelerometer would read at rest: it points up.
    `zupt_noise_m_s` is how fast the foot may be moving: a few cm/s only when it is planted.
    `velocity_variance` is small in each stance, and keeps growing while the leg is never planted.
    A slow swing would pass for a stance, so the filter's time is scaled by `tempo`, though only by
    its root, as the sensor's own errors do not shrink.
    """

    _lever: cython.double
    _brisk_rad_s: cython.double
    _usual_rad_s: cython.double
    _tempo: cython.double
    _learn_every: cython.int
    _until_learning: cython.int
    _learn_s: cython.double
    _bias: Vector
    _bias_learnt_s: cython.double
    _still_acc: Vector
    _still_gyro: Vector
    _still_s: cython.double
    _rate: Vector
    _gravity: Vector
    _velocity: Vector
    _energy: cython.double
    _velocity_variance: cython.double
    _covariance: cython.double
    _gravity_variance: cython.double
    _settled: cython.bint

    def __init__(self, site: str, rate_hz: float) -> None:
        self._lever = SENSOR_HEIGHTS_M[site] / GRAVITY_M_S2
        self._usual_rad_s = self._brisk_rad_s = _BRISK_RAD_S[site]
        self._tempo = 1.0
        self._learn_every = max(1, round(rate_hz / _LEARNING_HZ))
        self._learn_s = self._learn_every / rate_hz
        self.reset()

    def reset(self) -> None:
        """Forget all but the tempo and the gyro's bias."""
        self._rate = self._velocity = Vector(0, 0, 0)
        self._still_acc = Vector(INFINITY, 0, 0)
        self._velocity_variance, self._gravity_variance = _FIRST_VARIANCES
        self._covariance, self._energy = 0, -1
        self._settled, self._until_learning = False, 1

    def push(self, rows: cython.double[:, ::1]) -> None:
        for row in range(rows.shape[0]):
            self._step(cython.cast(cython.pointer[Sample], cython.address(rows[row, 0])))

    @cython.cfunc
    def _step(self, sample: cython.pointer[Sample]) -> cython.void:
        acc, dt_s = sample.acc, sample.dt_s
        rate = blend(1, sample.gyro, -1, self._bias)
        if self._energy < 0:
            self._gravity = scaled(_GRAVITY_M_S2 / max(length(acc), _GRAVITY_M_S2), acc)
            self._energy = _FIRST_ENERGY
        shake: cython.double = (length(sample.calm_acc) - _GRAVITY_M_S2) / _SHAKE_LIKE_ONE_RAD_S
        energy: cython.double = dot(rate, rate) + shake * shake
        pace: cython.double = sqrt(self._tempo)
        self._energy = max(energy, self._energy * exp(-dt_s * pace / _ENERGY_MEMORY_S))
        recent: cython.double = self._energy / self._tempo
        noise_m_s: cython.double = _ZUPT_NOISE_AT_UNIT_ENERGY_M_S * recent * sqrt(recent)
        sample.zupt_noise_m_s = noise_m_s = _MIN_ZUPT_NOISE_M_S + noise_m_s
        self._spread(min(energy / self._tempo, _MAX_DRIFTING_ENERGY), dt_s * pace)
        total: cython.double = noise_m_s * noise_m_s * _ERROR_MEMORY_S / (dt_s * pace)
        velocity_gain: cython.double = self._velocity_variance / (self._velocity_variance + total)
        gravity_gain: cython.double = self._covariance / (self._velocity_variance + total)
        self._gravity_variance -= gravity_gain * self._covariance
        self._velocity_variance *= 1 - velocity_gain
        self._covariance *= 1 - velocity_gain
        self._settled |= self._gravity_variance < _SETTLED_GRAVITY_VARIANCE

        half_turn = blend(dt_s / 4, rate, dt_s / 4, self._rate)
        gravity = turned(self._gravity, half_turn)
        velocity = blend(1, turned(self._velocity, half_turn), dt_s, blend(1, acc, -1, gravity))
        sliding = blend(1, velocity, -self._lever, cross(rate, gravity))
        sample.rate = self._rate = rate
        sample.gravity = self._gravity = blend(1, gravity, gravity_gain * pace, sliding)
        sample.velocity = self._velocity = blend(1, velocity, -velocity_gain, sliding)
        sample.velocity_gain, sample.gravity_gain = velocity_gain, gravity_gain * pace
        sample.corrected_m_s = velocity_gain * length(sliding)
        self._until_learning -= 1
        if not self._until_learning:
            self._until_learning, sample.learn_s = self._learn_every, self._learn_s
            self._learn_bias(sample)
            self._learn_tempo(sample)
        sample.velocity_variance, sample.settled = self._velocity_variance, self._settled
        sample.tempo = self._tempo

    @cython.cfunc
    def _spread(self, energy: cython.double, dt_s: cython.double) -> cython.void:
        before: cython.double = self._covariance
        self._covariance += dt_s * self._gravity_variance
        drift: cython.double = _VELOCITY_DRIFT + _VELOCITY_DRIFT_PER_ENERGY * energy
        self._velocity_variance += dt_s * (before + self._covariance + drift)
        self._gravity_variance += dt_s * _GRAVITY_DRIFT * (1 + energy)

    @cython.cfunc
    def _learn_bias(self, sample: cython.pointer[Sample]) -> cython.void:
        acc, gyro = sample.calm_acc, sample.calm_gyro
        if (
            distance(gyro, self._still_gyro) > _STILL_RAD_S
            or distance(acc, self._still_acc) > _STILL_M_S2 + distance(acc, sample.acc) / 2
        ):
            self._still_acc, self._still_gyro, self._still_s = acc, gyro, 0
            return
        self._still_s += self._learn_s
        if self._still_s > _STILL_AFTER_S and length(gyro) < _LARGEST_BIAS_RAD_S:
            self._bias_learnt_s = min(self._bias_learnt_s + self._learn_s, _BIAS_MEMORY_S)
            new: cython.double = self._learn_s / self._bias_learnt_s
            self._bias = blend(1 - new, self._bias, new, gyro)

    @cython.cfunc
    def _learn_tempo(self, sample: cython.pointer[Sample]) -> cython.void:
        turning: cython.double = length(sample.rate)
        if turning > _MOVING_RAD_S:
            # A shuffle is quick, though it hardly turns the foot.
            turning = max(turning, sqrt(distance(sample.calm_acc, sample.gravity) / _LEVER_M))
            new: cython.double = min(1.0, turning * self._learn_s / _TEMPO_MEMORY_RAD)
            self._usual_rad_s += new * (turning - self._usual_rad_s)
            briskness: cython.double = pow(self._usual_rad_s / self._brisk_rad_s, _TEMPO_POWER)
            self._tempo = min(max(briskness, _MIN_TEMPO), 1.0)
