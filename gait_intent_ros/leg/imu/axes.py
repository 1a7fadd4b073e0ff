# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""Which way is forward, right and up for an IMU on a leg, and its motion in those terms."""

import cython
from cython.cimports.gait_intent_ros.leg.imu.sample import (
    Sample,
    Vector,
    blend,
    cross,
    dot,
    length,
    scaled,
    unit,
)
from cython.cimports.libc.math import atan2, cos, sin

from gait_intent_ros.signals.kinds import GRAVITY_M_S2
from gait_intent_ros.signals.streams import Axis, Mounting

_NOTHING = cython.declare(Vector, Vector(0, 0, 0))
_GRAVITY_M_S2 = cython.declare(cython.double, GRAVITY_M_S2)
_MOVING_RAD_S = cython.declare(cython.double, 0.5)
# Counted in time spent moving, so that a rest forgets nothing.
_MEMORY_S = cython.declare(cython.double, 15.0)
_RECENT_MEMORY_S = cython.declare(cython.double, 1.5)
# The integral of the squared swing rate. A short first step gives several times as much.
_ENOUGH_SWINGING_RAD2_S = cython.declare(cython.double, 0.5)
_VALID_VARIANCE_M2_S2 = cython.declare(cython.double, 0.03)
_LOST_VARIANCE_M2_S2 = cython.declare(cython.double, 0.3)
_ROLLING_RADIUS_M = cython.declare(cython.double, 0.3)
# In a slow walk, a slight error of tilt outweighs the acceleration, and the speed misleads.
_SLOW_TEMPO = cython.declare(cython.double, 0.55)
_BRISK_TEMPO = cython.declare(cython.double, 0.85)
# So that a slow stride outweighs the votes from before the tempo was known.
_SWING_VOTE_WEIGHT = cython.declare(cython.double, 20.0)
_SHORTEST_REST_S = cython.declare(cython.double, 0.12)
_MIN_AGREEMENT = cython.declare(cython.double, 0.3)
_LONGEST_DISAGREEMENT_S = cython.declare(cython.double, 1.5)


@cython.cclass
class LimbAxes:
    """The limb swings about the main level axis of its turning. The way it travels gives the sign.

    Up is where gravity points while the leg is planted between swings. A `mounting` fixes the axis
    of the swing, and gives the first guess at up: a sensor on the instep is tilted.
    When recent steps go against the axes, as after a sensor has been strapped on another way, they
    are lost: learnt axes start again, and a mounting waits for steps that agree with it.
    """

    _forward: Vector
    _right: Vector
    _up: Vector
    _is_found: cython.bint
    _is_given: cython.bint
    _lies_flat: cython.bint
    _leaves_rest: cython.bint
    _rested_s: cython.double
    _disagreement_s: cython.double
    _turned: Vector
    _scatter: Vector[3]
    _right_of_travel: Vector
    _right_of_recent_travel: Vector
    _planted_gravity: Vector

    def __init__(self, mounting: Mounting | None, lies_flat: bool) -> None:
        self._lies_flat, self._is_given = lies_flat, mounting is not None
        self._forget()
        if mounting:
            self._forward, self._up = _direction(mounting.forward), _direction(mounting.up)
            self._right = cross(self._forward, self._up)

    @property
    def right(self) -> tuple[float, ...]:
        return self._right.x, self._right.y, self._right.z

    def push(self, rows: cython.double[:, ::1]) -> None:
        for row in range(rows.shape[0]):
            self._step(cython.cast(cython.pointer[Sample], cython.address(rows[row, 0])))

    @cython.cfunc
    def _step(self, sample: cython.pointer[Sample]) -> cython.void:
        if sample.learn_s and not sample.fault:
            self._learn(sample)
        up = unit(sample.gravity)
        angle_rad: cython.double = atan2(dot(up, self._forward), dot(up, self._up))
        ahead = blend(cos(angle_rad), self._forward, -sin(angle_rad), self._up)
        acc = sample.acc
        sample.oriented = self._is_found
        sample.sagittal_rad, sample.sagittal_rad_s = angle_rad, dot(sample.rate, self._right)
        sample.forward_m_s2, sample.upward_m_s2 = dot(acc, ahead), dot(acc, up) - _GRAVITY_M_S2
        sample.forward_m_s, sample.upward_m_s = (
            dot(sample.velocity, ahead),
            dot(sample.velocity, up),
        )
        sample.segment = Vector(dot(acc, self._forward), dot(acc, self._right), dot(acc, self._up))

    @cython.cfunc
    def _forget(self) -> cython.void:
        self._is_found, self._disagreement_s = self._is_given, 0
        self._scatter[0] = self._scatter[1] = self._scatter[2] = _NOTHING
        self._right_of_travel = self._right_of_recent_travel = self._planted_gravity = _NOTHING

    @cython.cfunc
    def _learn(self, sample: cython.pointer[Sample]) -> cython.void:
        rate, tempo, dt_s = sample.rate, sample.tempo, sample.learn_s
        if not sample.settled or length(rate) < tempo * _MOVING_RAD_S:
            self._turned = _NOTHING
            self._rested_s += dt_s * tempo
            return
        if self._rested_s:
            self._leaves_rest, self._rested_s = self._rested_s > _SHORTEST_REST_S, 0
        # Turns are summed until the limb rests or turns back.
        if dot(self._turned, rate) < 0:
            self._turned, self._leaves_rest = _NOTHING, False
        self._turned = blend(1, self._turned, dt_s, rate)

        up = unit(sample.gravity)
        level_rate = blend(1, rate, -dot(rate, up), up)
        # Just after a stance the velocity is still valid, and the limb rolls forward over the foot.
        trust: cython.double = dt_s / (_VALID_VARIANCE_M2_S2 + sample.velocity_variance) ** 2
        vote = blend(trust, cross(sample.velocity, up), -trust * _ROLLING_RADIUS_M, level_rate)
        if tempo < _BRISK_TEMPO:
            slowness = min(1.0, (_BRISK_TEMPO - tempo) / (_BRISK_TEMPO - _SLOW_TEMPO))
            vote = blend(1 - slowness, vote, slowness * dt_s, self._swing_vote(level_rate, tempo))
            dt_s *= tempo
            level_rate = scaled(1 / tempo, level_rate)
        kept: cython.double = 1 - dt_s / _MEMORY_S
        if not self._is_given:
            self._right_of_travel = blend(kept, self._right_of_travel, 1, vote)
            self._learn_right(level_rate, kept, dt_s)
        pose = blend(kept, self._planted_gravity, dt_s / sample.zupt_noise_m_s**2, up)
        self._planted_gravity = pose
        self._up = unit(blend(1, pose, -dot(pose, self._right), self._right))
        self._forward = cross(self._up, self._right)
        if sample.velocity_variance < _LOST_VARIANCE_M2_S2:
            self._check(vote, dt_s)

    @cython.cfunc
    def _swing_vote(self, level_rate: Vector, tempo: cython.double) -> Vector:
        """This needs no speed. The swing is a stride's widest and fastest turn, though a weak foot
        may push as fast. But a foot also lies flat, and first turns against the swing.
        """
        weight: cython.double = (length(self._turned) * length(level_rate) / tempo) ** 2
        if self._lies_flat and self._leaves_rest:
            weight = -weight
        return scaled(_SWING_VOTE_WEIGHT * weight, level_rate)

    @cython.cfunc
    def _learn_right(self, rate: Vector, kept: cython.double, dt_s: cython.double) -> cython.void:
        scatter: cython.pointer[Vector] = self._scatter
        scatter[0] = blend(kept, scatter[0], dt_s * rate.x, rate)
        scatter[1] = blend(kept, scatter[1], dt_s * rate.y, rate)
        scatter[2] = blend(kept, scatter[2], dt_s * rate.z, rate)
        # Power iteration draws the rough axis from the travel onto the main axis, sign and all.
        axis = self._right_of_travel
        for _ in range(2):
            axis = Vector(dot(scatter[0], axis), dot(scatter[1], axis), dot(scatter[2], axis))
        self._right = unit(axis)
        self._is_found |= scatter[0].x + scatter[1].y + scatter[2].z > _ENOUGH_SWINGING_RAD2_S

    @cython.cfunc
    def _check(self, vote: Vector, dt_s: cython.double) -> cython.void:
        recent = blend(1 - dt_s / _RECENT_MEMORY_S, self._right_of_recent_travel, 1, vote)
        self._right_of_recent_travel = recent
        agrees: cython.bint = dot(unit(recent), self._right) > _MIN_AGREEMENT
        self._disagreement_s = 0 if agrees else self._disagreement_s + dt_s
        if self._is_given:
            self._is_found = self._disagreement_s < _LONGEST_DISAGREEMENT_S
        elif self._disagreement_s >= _LONGEST_DISAGREEMENT_S:
            self._forget()


@cython.cfunc
def _direction(axis: Axis) -> Vector:
    sign = float(f"{axis[0]}1")
    return Vector(sign * (axis[1] == "x"), sign * (axis[1] == "y"), sign * (axis[1] == "z"))
