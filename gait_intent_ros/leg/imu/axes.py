"""Which way is forward, right and up for an IMU on a leg, in the sensor's own axes."""

import math

from gait_intent_ros.leg.imu.strapdown import Strapdown, Vector
from gait_intent_ros.signals.streams import Axis, Mounting

_NOTHING: Vector = (0.0, 0.0, 0.0)
_MOVING_RAD_S = 0.5
# Counted in time spent moving, so that a rest forgets nothing.
_MEMORY_S = 15.0
_RECENT_MEMORY_S = 1.5
# The integral of the squared swing rate. A short first step gives several times as much.
_ENOUGH_SWINGING_RAD2_S = 0.5
_VALID_VARIANCE_M2_S2 = 0.03
_LOST_VARIANCE_M2_S2 = 0.3
_ROLLING_RADIUS_M = 0.3
# In a slow walk, a slight error of tilt outweighs the acceleration, and the speed misleads.
_SLOW_TEMPO, _BRISK_TEMPO = 0.55, 0.85
# So that a slow stride outweighs the votes from before the tempo was known.
_SWING_VOTE_WEIGHT = 20.0
_SHORTEST_REST_S = 0.12
_MIN_AGREEMENT = 0.3
_LONGEST_DISAGREEMENT_S = 1.5


class LimbAxes:
    """The limb swings about the main level axis of its turning. The way it travels gives the sign.

    Up is where gravity points while the leg is planted between swings. A `mounting` fixes the axis
    of the swing, and gives the first guess at up: a sensor on the instep is tilted.

    When recent steps go against the axes, as after a sensor has been strapped on another way, they
    are not `found`: learnt axes start again, and a mounting waits for steps that agree with it.
    """

    def __init__(self, mounting: Mounting | None, lies_flat: bool) -> None:
        self._lies_flat, self._leaves_rest, self._rested_s = lies_flat, False, 0.0
        self._is_given = mounting is not None
        self.forward = self.right = self.up = self._turned = _NOTHING
        self._forget()
        if mounting:
            self.forward = _direction(mounting.forward)
            self.up = _direction(mounting.up)
            self.right = _cross(self.forward, self.up)

    def _forget(self) -> None:
        self.found, self.is_reversed = self._is_given, False
        self._scatter = (0.0,) * 6
        self._right_of_travel = self._right_of_recent_travel = self._planted_gravity = _NOTHING
        self._disagreement_s = 0.0

    def learn(self, motion: Strapdown, dt_s: float) -> None:
        rate = motion.rate
        if not motion.settled or _dot(rate, rate) < (motion.tempo * _MOVING_RAD_S) ** 2:
            self._turned = _NOTHING
            self._rested_s += dt_s * motion.tempo
            return
        if self._rested_s:
            self._leaves_rest, self._rested_s = self._rested_s > _SHORTEST_REST_S, 0.0
        # Turns are summed until the limb rests or turns back.
        if _dot(self._turned, rate) < 0:
            self._turned, self._leaves_rest = _NOTHING, False
        self._turned = _blend(1.0, self._turned, dt_s, rate)
        up = _unit(motion.gravity)
        level_rate = _blend(1.0, rate, -_dot(rate, up), up)
        # Just after a stance the velocity is still valid, and the limb rolls forward over the foot.
        trust = dt_s / (_VALID_VARIANCE_M2_S2 + motion.velocity_variance) ** 2
        vote = _blend(trust, _cross(motion.velocity, up), -trust * _ROLLING_RADIUS_M, level_rate)
        if motion.tempo < _BRISK_TEMPO:
            slowness = min(1.0, (_BRISK_TEMPO - motion.tempo) / (_BRISK_TEMPO - _SLOW_TEMPO))
            vote = _blend(1 - slowness, vote, slowness, self._swing_vote(level_rate, motion, dt_s))
            dt_s *= motion.tempo
            level_rate = _blend(1 / motion.tempo, level_rate, 0.0, _NOTHING)
        kept = 1 - dt_s / _MEMORY_S
        if not self._is_given:
            self._right_of_travel = _blend(kept, self._right_of_travel, 1.0, vote)
            self._learn_right(level_rate, kept, dt_s)
        planted = dt_s / motion.zupt_noise_m_s**2
        pose = self._planted_gravity = _blend(kept, self._planted_gravity, planted, up)
        self.up = _unit(_blend(1.0, pose, -_dot(pose, self.right), self.right))
        self.forward = _cross(self.up, self.right)
        if motion.velocity_variance < _LOST_VARIANCE_M2_S2:
            self._check(vote, dt_s)

    def _swing_vote(self, level_rate: Vector, motion: Strapdown, dt_s: float) -> Vector:
        """This needs no speed. The swing is a stride's widest and fastest turn, though a weak foot
        may push as fast. But a foot also lies flat, and first turns against the swing.
        """
        weight = _dot(self._turned, self._turned) * _dot(level_rate, level_rate) / motion.tempo**2
        if self._lies_flat and self._leaves_rest:
            weight = -weight
        return _blend(_SWING_VOTE_WEIGHT * weight * dt_s, level_rate, 0.0, _NOTHING)

    def _learn_right(self, level_rate: Vector, kept: float, dt_s: float) -> None:
        x, y, z = level_rate
        xx, yy, zz, xy, xz, yz = self._scatter
        xx, yy, zz, xy, xz, yz = self._scatter = (
            kept * xx + dt_s * x * x,
            kept * yy + dt_s * y * y,
            kept * zz + dt_s * z * z,
            kept * xy + dt_s * x * y,
            kept * xz + dt_s * x * z,
            kept * yz + dt_s * y * z,
        )
        # Power iteration draws the rough axis from the travel onto the main axis, sign and all.
        x, y, z = self._right_of_travel
        for _ in range(2):
            x, y, z = xx * x + xy * y + xz * z, xy * x + yy * y + yz * z, xz * x + yz * y + zz * z
        self.right = _unit((x, y, z))
        self.found = self.found or xx + yy + zz > _ENOUGH_SWINGING_RAD2_S

    def _check(self, vote: Vector, dt_s: float) -> None:
        recent = _blend(1 - dt_s / _RECENT_MEMORY_S, self._right_of_recent_travel, 1.0, vote)
        self._right_of_recent_travel = recent
        agreement = _dot(_unit(recent), self.right)
        agrees, self.is_reversed = agreement > _MIN_AGREEMENT, agreement < -_MIN_AGREEMENT
        self._disagreement_s = 0.0 if agrees else self._disagreement_s + dt_s
        if self._is_given:
            self.found = self._disagreement_s < _LONGEST_DISAGREEMENT_S
        elif self._disagreement_s >= _LONGEST_DISAGREEMENT_S:
            self._forget()


def _direction(axis: Axis) -> Vector:
    x, y, z = (float(axis[0] + "1") if name == axis[1] else 0.0 for name in "xyz")
    return x, y, z


def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def _blend(fraction_a: float, a: Vector, fraction_b: float, b: Vector) -> Vector:
    return (
        fraction_a * a[0] + fraction_b * b[0],
        fraction_a * a[1] + fraction_b * b[1],
        fraction_a * a[2] + fraction_b * b[2],
    )


def _unit(vector: Vector) -> Vector:
    x, y, z = vector
    length = math.hypot(x, y, z) or 1.0
    return x / length, y / length, z / length
