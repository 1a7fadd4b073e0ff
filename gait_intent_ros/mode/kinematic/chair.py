# cython: infer_types=True
"""Sitting down, sitting and rising, from how far the thighs or hips are from their walking pose."""

from collections.abc import Collection
from dataclasses import dataclass

import cython
from cython.cimports.gait_intent_ros.leg.imu.sample import Vector, blend, cross, dot, length
from cython.cimports.gait_intent_ros.leg.observation import Observation
from cython.cimports.libc.math import atan2, cos, pi, sin

from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.states import UNKNOWN_MODE


@dataclass(frozen=True)
class ChairSettings:
    """Angles are of flexion from the mean pose of a walk. Each must hold for both legs."""

    seated_deg: float = 45.0
    upright_deg: float = 18.0
    # Sitting down is a flexion this fast, from this angle on. A thigh that is slower rests.
    sinks_deg_s: float = 25.0
    sinks_from_deg: float = 8.0
    rests_deg_s: float = 11.0
    rested_s: float = 0.08
    # A rise has come this far from the seat, this fast.
    risen_deg: float = 2.0
    rises_deg_s: float = 12.0
    rate_memory_s: float = 0.06
    pose_memory_s: float = 0.1
    seat_memory_s: float = 1.0
    sure_walk_s: float = 1.5
    walk_memory_s: float = 4.0


SETTINGS = ChairSettings()


@cython.final
@cython.cclass
class Flexion:
    """Of one thigh or hip. Before a walk, the first pose is taken to be upright.

    `fallen_deg` is how far it has extended in the last second or so.
    """

    time_ns = cython.declare(cython.longlong, visibility="readonly")
    deg: cython.double
    deg_s: cython.double
    fallen_deg: cython.double
    walks: cython.bint
    has_sign: cython.bint
    _walking_s: cython.double
    _learnt_s: cython.double
    _has_begun: cython.bint
    _pose: Vector
    _upright: Vector

    def note(self, observation: Observation) -> None:
        time_ns, motion, cycle = observation.time_ns, observation.motion, observation.cycle
        if cycle is None or observation.fault:
            return
        dt_s: float = (time_ns - self.time_ns) / 1e9
        is_first = not (self._has_begun and 0 <= dt_s < SETTINGS.seat_memory_s)
        self.time_ns, dt_s = time_ns, 0.0 if is_first else dt_s
        pose = Vector(cos(cycle.angle_rad), sin(cycle.angle_rad), 0)
        if motion:
            new: float = 1.0 if is_first else dt_s / (dt_s + SETTINGS.pose_memory_s)
            pose = blend(1 - new, self._pose, new, Vector(motion.acc_x, motion.acc_y, motion.acc_z))
        upright = self._upright if self._has_begun else pose
        self._pose, self._has_begun, axis = pose, True, cross(upright, pose)
        across = length(axis) if motion else axis.z
        deg = atan2(across, dot(upright, pose)) * 180 / pi
        turned_deg = 0.0 if is_first else deg - self.deg
        if motion:
            # The gyro is quicker, and feels no push. Gravity turns against the sensor.
            along = dot(axis, Vector(motion.gyro_x, motion.gyro_y, motion.gyro_z))
            turned_deg = -along / (across or 1.0) * 180 / pi * dt_s
        self.deg_s += (turned_deg - self.deg_s * dt_s) / (dt_s + SETTINGS.rate_memory_s)
        self.fallen_deg = max(
            0.0, self.fallen_deg * (1 - dt_s / SETTINGS.seat_memory_s) - turned_deg
        )
        self.deg, self.walks = deg, cycle.percent >= 0
        self._walking_s = self._walking_s + dt_s if self.walks else 0.0
        if self._walking_s > SETTINGS.sure_walk_s:
            self._learnt_s = min(self._learnt_s + dt_s, SETTINGS.walk_memory_s)
            new = dt_s / (self._learnt_s or 1.0)
            upright = blend(1 - new, upright, new, pose)
        elif deg < -SETTINGS.upright_deg and not self._learnt_s:
            # This hip was flexed at first. A thigh cannot tell which way it has turned.
            upright = pose
        self._upright, self.has_sign = upright, not motion or self._learnt_s > 1


class Chair:
    """`mode` is empty while the wearer is upright."""

    def __init__(self) -> None:
        self.mode = ""
        self._moved_ns = 0

    def update(self, time_ns: cython.longlong, legs: Collection[Flexion]) -> None:
        least_deg = least_fallen_deg = slowest = 1e9
        fastest, walking, signed = -1e9, 0, 0
        leg: Flexion
        for leg in legs:
            least_deg, least_fallen_deg = (
                min(least_deg, leg.deg),
                min(least_fallen_deg, leg.fallen_deg),
            )
            slowest, fastest = min(slowest, leg.deg_s), max(fastest, leg.deg_s)
            walking, signed = walking + leg.walks, signed + leg.has_sign
        if walking == len(legs):
            self.mode = ""
            return
        if slowest > SETTINGS.rests_deg_s or fastest < -SETTINGS.rests_deg_s:
            self._moved_ns = time_ns
        rests = abs(time_ns - self._moved_ns) > SETTINGS.rested_s * NS_PER_S
        is_seated = least_deg > SETTINGS.seated_deg
        if signed < len(legs):
            self.mode = UNKNOWN_MODE if is_seated else ""
        elif self.mode in ("sit", "stand_to_sit") and fastest < -SETTINGS.rises_deg_s:
            if least_fallen_deg > SETTINGS.risen_deg:
                self.mode = "sit_to_stand"
        elif slowest > SETTINGS.sinks_deg_s and self.mode != "sit":
            if least_deg > SETTINGS.sinks_from_deg and not walking:
                self.mode = "stand_to_sit"
        elif rests:
            self.mode = "sit" if is_seated else ""
        if (
            self.mode in ("sit", "sit_to_stand")
            and least_deg < SETTINGS.upright_deg
            and (rests or self.mode == "sit")
        ):
            self.mode = ""
