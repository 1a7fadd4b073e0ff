"""Puts an IMU on either leg, mounted any way round, in one frame: x forward, y left, z up."""

import math
from typing import NamedTuple

from gait_intent_ros.signals.block import NS_PER_S, SampleBlock
from gait_intent_ros.signals.decimation import Decimator
from gait_intent_ros.signals.strapdown import Strapdown, Vector
from gait_intent_ros.signals.streams import GRAVITY_M_S2, Axis, Mounting, StreamSpec

# How high each site is above the point that a planted leg rolls over.
SENSOR_HEIGHTS_M = {"foot": 0.03, "ankle": 0.1, "shank": 0.25, "thigh": 0.6}

# Axes and bias change slowly, so they are learnt from a few of the steps.
_LESSONS_HZ = 25.0
_MOVING_RAD_S = 0.5
# Counted in time spent moving, so that a rest forgets nothing.
_AXES_MEMORY_S = 15.0
# The integral of the squared swing rate. A short first step gives several times as much.
_ENOUGH_SWINGING_RAD2_S = 0.5
_SOUND_VARIANCE_M2_S2 = 0.03
_ROLLING_RADIUS_M = 0.3


class BodyStep(NamedTuple):
    """The limb's motion at one step. A movement has the same signs on both legs.

    `swing_rad_s` is positive while the foot swings forward, and `lean_rad` is its angle from the
    pose of mid-stance. `force_*` is the accelerometer in the limb's axes, gravity included.
    `forward_*` is level and `upward_*` vertical, with gravity taken out. Nothing but the times
    means anything until `oriented`; lean, forward and upward also need `settled`.
    """

    time_ns: int
    step_s: float
    oriented: bool
    settled: bool
    swing_rad_s: float
    lean_rad: float
    force_forward_m_s2: float
    force_outward_m_s2: float
    force_up_m_s2: float
    forward_m_s2: float
    upward_m_s2: float
    forward_m_s: float
    upward_m_s: float
    speed_error_m_s: float
    turning_rad_s: float


class _GivenAxes:
    found = True

    def __init__(self, mounting: Mounting) -> None:
        self.forward, self.up = _direction(mounting.forward), _direction(mounting.up)
        self.right = _cross(self.forward, self.up)

    def learn(self, motion: Strapdown, step_s: float) -> None:
        """The rig's word stands."""


class _LearntAxes:
    """The limb swings about the main level axis of its turning. The way it travels gives the sign.

    Up is where gravity points while the leg is planted between swings.
    """

    def __init__(self) -> None:
        self.found = False
        self.forward: Vector = (0.0, 0.0, 0.0)
        self.right: Vector = (0.0, 0.0, 0.0)
        self.up: Vector = (0.0, 0.0, 0.0)
        self._scatter = (0.0,) * 6
        self._right_of_travel: Vector = (0.0, 0.0, 0.0)
        self._planted_gravity: Vector = (0.0, 0.0, 0.0)

    def learn(self, motion: Strapdown, step_s: float) -> None:
        x, y, z = motion.rate
        if not motion.settled or x * x + y * y + z * z < _MOVING_RAD_S**2:
            return
        ux, uy, uz = up = _unit(motion.gravity)
        vertical = x * ux + y * uy + z * uz
        x, y, z = x - vertical * ux, y - vertical * uy, z - vertical * uz
        kept = 1 - step_s / _AXES_MEMORY_S
        xx, yy, zz, xy, xz, yz = self._scatter
        xx, yy, zz, xy, xz, yz = self._scatter = (
            kept * xx + step_s * x * x,
            kept * yy + step_s * y * y,
            kept * zz + step_s * z * z,
            kept * xy + step_s * x * y,
            kept * xz + step_s * x * z,
            kept * yz + step_s * y * z,
        )
        # Just after a stance the velocity is still sound, and the limb rolls forward over the foot.
        trust = step_s / (_SOUND_VARIANCE_M2_S2 + motion.velocity_variance) ** 2
        vote = _blend(1.0, _cross(motion.velocity, up), -_ROLLING_RADIUS_M, (x, y, z))
        x, y, z = self._right_of_travel = _blend(kept, self._right_of_travel, trust, vote)
        # Power iteration draws the rough axis from the travel onto the main axis, sign and all.
        for _ in range(2):
            x, y, z = xx * x + xy * y + xz * z, xy * x + yy * y + yz * z, xz * x + yz * y + zz * z
        self.right = right = _unit((x, y, z))
        planted = step_s / motion.doubt_m_s**2
        pose = self._planted_gravity = _blend(kept, self._planted_gravity, planted, up)
        self.up = _unit(_blend(1.0, pose, -_dot(pose, right), right))
        self.forward = _cross(self.up, right)
        self.found = self.found or xx + yy + zz > _ENOUGH_SWINGING_RAD2_S


class BodyFrame:
    """Takes the axes from the stream's mounting, or else finds them during the first step."""

    def __init__(self, stream: StreamSpec) -> None:
        self._decimator = Decimator(stream)
        self.rate_hz = self._decimator.rate_hz
        self._motion = Strapdown(SENSOR_HEIGHTS_M[stream.site])
        self._axes = _GivenAxes(stream.mounting) if stream.mounting else _LearntAxes()
        self._outward = -1.0 if stream.side == "left" else 1.0
        self._steps_per_lesson = max(1, round(self.rate_hz / _LESSONS_HZ))
        self.interrupt()

    def interrupt(self) -> None:
        """Forget the motion. The axes and the gyro's bias stay."""
        self._decimator.reset()
        self._motion.reset()
        self._last_ns: int | None = None
        self._until_lesson = 1

    def push(self, block: SampleBlock) -> list[BodyStep]:
        """A step for each sample, or at 100 to 200 Hz where the stream is faster."""
        return list(map(self._step, *self._decimator.push(block)))

    def _step(self, time_ns: int, row: list[float]) -> BodyStep:
        # Stamps jitter and repeat, but the sensor samples evenly: only a hole lengthens a step.
        step_s = 1 / self.rate_hz
        if self._last_ns is not None:
            step_s *= int((time_ns - self._last_ns) * self.rate_hz / NS_PER_S + 0.25) or 1
        self._last_ns = time_ns
        motion, axes = self._motion, self._axes
        motion.step(row, step_s)
        self._until_lesson -= 1
        if not self._until_lesson:
            self._until_lesson = self._steps_per_lesson
            lesson_s = self._steps_per_lesson / self.rate_hz
            motion.bias.step(row, lesson_s)
            axes.learn(motion, lesson_s)

        # Written out, as this runs for every step.
        ax, ay, az, _, _, _ = row
        wx, wy, wz = motion.rate
        vx, vy, vz = motion.velocity
        gx, gy, gz = motion.gravity
        fx, fy, fz = axes.forward
        rx, ry, rz = axes.right
        ux, uy, uz = axes.up
        force_forward, force_up = ax * fx + ay * fy + az * fz, ax * ux + ay * uy + az * uz
        speed_forward, speed_up = vx * fx + vy * fy + vz * fz, vx * ux + vy * uy + vz * uz
        lean_rad = math.atan2(gx * fx + gy * fy + gz * fz, gx * ux + gy * uy + gz * uz)
        cosine, sine = math.cos(lean_rad), math.sin(lean_rad)
        gravity = math.hypot(gx, gy, gz) or 1.0
        return BodyStep(
            time_ns,
            step_s,
            axes.found,
            motion.settled,
            wx * rx + wy * ry + wz * rz,
            lean_rad,
            force_forward,
            (ax * rx + ay * ry + az * rz) * self._outward,
            force_up,
            force_forward * cosine - force_up * sine,
            (ax * gx + ay * gy + az * gz) / gravity - GRAVITY_M_S2,
            speed_forward * cosine - speed_up * sine,
            (vx * gx + vy * gy + vz * gz) / gravity,
            math.sqrt(motion.velocity_variance),
            math.hypot(wx, wy, wz),
        )


def _direction(axis: Axis) -> Vector:
    x, y, z = (float(axis[0] + "1") if name == axis[1] else 0.0 for name in "xyz")
    return x, y, z


def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def _blend(share_a: float, a: Vector, share_b: float, b: Vector) -> Vector:
    return (
        share_a * a[0] + share_b * b[0],
        share_a * a[1] + share_b * b[1],
        share_a * a[2] + share_b * b[2],
    )


def _unit(vector: Vector) -> Vector:
    x, y, z = vector
    length = math.hypot(x, y, z) or 1.0
    return x / length, y / length, z / length
