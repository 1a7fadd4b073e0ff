"""Puts an IMU on either leg, mounted any way round, in one frame: x forward, y left, z up."""

import math
from typing import NamedTuple

from gait_intent_ros.signals.block import NS_PER_S, SampleBlock
from gait_intent_ros.signals.decimation import Decimator
from gait_intent_ros.signals.limb_axes import LimbAxes
from gait_intent_ros.signals.strapdown import Strapdown
from gait_intent_ros.signals.streams import GRAVITY_M_S2, StreamSpec

# How high each site is above the point that a planted leg rolls over.
SENSOR_HEIGHTS_M = {"foot": 0.03, "ankle": 0.1, "shank": 0.25, "thigh": 0.6}

# Axes and bias change slowly, so they are learnt from a few of the steps.
_UPDATES_HZ = 25.0
_PLAIN_CHANGE_M_S2 = 1.5
_PLAIN_CHANGE_RAD_S = 0.3
# Longer than all three axes can stay clipped together.
_FROZEN_AFTER_S = 0.3


class SegmentMotion(NamedTuple):
    """The limb's motion at one step. A movement has the same signs on both legs.

    `sagittal_rad_s` is positive while the foot swings forward, and `sagittal_rad` is its angle from
    mid-stance. `acceleration_*` is the accelerometer in the limb's axes, gravity included.
    `forward_*` is level and `upward_*` vertical, with gravity taken out. Nothing but the times
    means anything until `oriented`; lean, forward and upward also need `settled`. Nothing does
    while the gyro or the accelerometer is `frozen`.
    """

    time_ns: int
    dt_s: float
    oriented: bool
    settled: bool
    sagittal_rad_s: float
    sagittal_rad: float
    acceleration_forward_m_s2: float
    acceleration_outward_m_s2: float
    acceleration_up_m_s2: float
    forward_m_s2: float
    upward_m_s2: float
    forward_m_s: float
    upward_m_s: float
    speed_error_m_s: float
    turning_rad_s: float
    frozen: bool = False


class _FrozenHalf:
    """Finds a gyro that repeats one reading while the accelerometer moves, or the reverse."""

    def __init__(self) -> None:
        self._last_row = [math.inf] * 6
        self._frozen_s = 0.0

    def step(self, row: list[float], dt_s: float) -> bool:
        acceleration_change = math.dist(row[:3], self._last_row[:3])
        rate_change = math.dist(row[3:], self._last_row[3:])
        self._last_row = row
        if acceleration_change and rate_change:
            self._frozen_s = 0.0
        elif acceleration_change > _PLAIN_CHANGE_M_S2 or rate_change > _PLAIN_CHANGE_RAD_S:
            self._frozen_s += dt_s
        return self._frozen_s > _FROZEN_AFTER_S


class SegmentFrame:
    """Takes the axes from the stream's mounting, or else finds them during the first step."""

    def __init__(self, stream: StreamSpec) -> None:
        self._decimator = Decimator(stream)
        self.rate_hz = self._decimator.rate_hz
        self._motion = Strapdown(SENSOR_HEIGHTS_M[stream.site])
        self._axes = LimbAxes(stream.mounting)
        self._frozen_half = _FrozenHalf()
        self._is_frozen = False
        self._outward = -1.0 if stream.side == "left" else 1.0
        self._steps_per_update = max(1, round(self.rate_hz / _UPDATES_HZ))
        self.interrupt()

    def interrupt(self) -> None:
        """Forget the motion. The axes and the gyro's bias stay."""
        self._decimator.reset()
        self._motion.reset()
        self._last_ns: int | None = None
        self._until_update = 1

    def push(self, block: SampleBlock) -> list[SegmentMotion]:
        """A step for each sample, or at 100 to 200 Hz where the stream is faster."""
        return list(map(self._step, *self._decimator.push(block)))

    def _step(self, time_ns: int, row: list[float]) -> SegmentMotion:
        # Stamps jitter and repeat, but the sensor samples evenly: only a hole lengthens a step.
        dt_s = 1 / self.rate_hz
        if self._last_ns is not None:
            dt_s *= int((time_ns - self._last_ns) * self.rate_hz / NS_PER_S + 0.25) or 1
        self._last_ns = time_ns
        motion, axes = self._motion, self._axes
        motion.step(row, dt_s)
        self._until_update -= 1
        if not self._until_update:
            self._until_update = self._steps_per_update
            update_s = self._steps_per_update / self.rate_hz
            motion.bias.step(row, update_s)
            self._is_frozen = self._frozen_half.step(row, update_s)
            if not self._is_frozen:
                axes.learn(motion, update_s)

        # Written out, as this runs for every step.
        ax, ay, az, _, _, _ = row
        wx, wy, wz = motion.rate
        vx, vy, vz = motion.velocity
        gx, gy, gz = motion.gravity
        fx, fy, fz = axes.forward
        rx, ry, rz = axes.right
        ux, uy, uz = axes.up
        acceleration_forward, acceleration_up = (
            ax * fx + ay * fy + az * fz,
            ax * ux + ay * uy + az * uz,
        )
        speed_forward, speed_up = vx * fx + vy * fy + vz * fz, vx * ux + vy * uy + vz * uz
        sagittal_rad = math.atan2(gx * fx + gy * fy + gz * fz, gx * ux + gy * uy + gz * uz)
        cosine, sine = math.cos(sagittal_rad), math.sin(sagittal_rad)
        gravity = math.hypot(gx, gy, gz) or 1.0
        return SegmentMotion(
            time_ns,
            dt_s,
            axes.found,
            motion.settled,
            wx * rx + wy * ry + wz * rz,
            sagittal_rad,
            acceleration_forward,
            (ax * rx + ay * ry + az * rz) * self._outward,
            acceleration_up,
            acceleration_forward * cosine - acceleration_up * sine,
            (ax * gx + ay * gy + az * gz) / gravity - GRAVITY_M_S2,
            speed_forward * cosine - speed_up * sine,
            (vx * gx + vy * gy + vz * gz) / gravity,
            math.sqrt(motion.velocity_variance),
            math.hypot(wx, wy, wz),
            self._is_frozen,
        )
