"""Sitting down, sitting and rising, from how far the thighs or hips are from their walking pose."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.states import UNKNOWN_MODE

Vector = tuple[float, float, float]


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


class Flexion:
    """Of one thigh or hip. Before a walk, the first pose is taken to be upright.

    `fallen_deg` is how far it has extended in the last second or so.
    """

    def __init__(self) -> None:
        self.deg = self.deg_s = self.fallen_deg = self._walking_s = self._learnt_s = 0.0
        self.time_ns = 0
        self.walks = self.has_sign = False
        self._pose: Vector = (0.0, 0.0, 0.0)
        self._upright: Vector | None = None

    def note(self, observation: Observation) -> None:
        time_ns, motion, cycle = observation.time_ns, observation.motion, observation.cycle
        if cycle is None or observation.fault:
            return
        dt_s, self.time_ns = (time_ns - self.time_ns) / NS_PER_S, time_ns
        is_first = self._upright is None or not 0 <= dt_s < SETTINGS.seat_memory_s
        dt_s = 0.0 if is_first else dt_s
        pose: Vector = (math.cos(cycle.angle_rad), math.sin(cycle.angle_rad), 0.0)
        if motion:
            new = 1.0 if is_first else dt_s / (dt_s + SETTINGS.pose_memory_s)
            pose = _toward(self._pose, (motion.acc_x, motion.acc_y, motion.acc_z), new)
        x, y, z = self._pose = pose
        u, v, w = upright = self._upright or pose
        axis = (v * z - w * y, w * x - u * z, u * y - v * x)
        across = math.hypot(*axis) if motion else axis[2]
        deg = math.degrees(math.atan2(across, u * x + v * y + w * z))
        turned_deg = 0.0 if is_first else deg - self.deg
        if motion:
            # The gyro is quicker, and feels no push. Gravity turns against the sensor.
            along = axis[0] * motion.gyro_x + axis[1] * motion.gyro_y + axis[2] * motion.gyro_z
            turned_deg = -math.degrees(along / (across or 1.0)) * dt_s
        self.deg_s += (turned_deg - self.deg_s * dt_s) / (dt_s + SETTINGS.rate_memory_s)
        self.fallen_deg = max(
            0.0, self.fallen_deg * (1 - dt_s / SETTINGS.seat_memory_s) - turned_deg
        )
        self.deg, self.walks = deg, cycle.percent >= 0
        self._walking_s = self._walking_s + dt_s if self.walks else 0.0
        if self._walking_s > SETTINGS.sure_walk_s:
            self._learnt_s = min(self._learnt_s + dt_s, SETTINGS.walk_memory_s)
            upright = _toward(upright, pose, dt_s / (self._learnt_s or 1.0))
        elif deg < -SETTINGS.upright_deg and not self._learnt_s:
            # This hip was flexed at first. A thigh cannot tell which way it has turned.
            upright = pose
        self._upright, self.has_sign = upright, not motion or self._learnt_s > 1


def _toward(old: Vector, new: Vector, share: float) -> Vector:
    x, y, z = old
    return x + share * (new[0] - x), y + share * (new[1] - y), z + share * (new[2] - z)


class Chair:
    """`mode` is empty while the wearer is upright."""

    def __init__(self) -> None:
        self.mode = ""
        self._moved_ns = 0

    def update(self, time_ns: int, legs: Collection[Flexion]) -> None:
        if not legs or all(leg.walks for leg in legs):
            self.mode = ""
            return
        least_deg = min(leg.deg for leg in legs)
        slowest, fastest = min(leg.deg_s for leg in legs), max(leg.deg_s for leg in legs)
        if slowest > SETTINGS.rests_deg_s or fastest < -SETTINGS.rests_deg_s:
            self._moved_ns = time_ns
        rests = abs(time_ns - self._moved_ns) > SETTINGS.rested_s * NS_PER_S
        is_seated = least_deg > SETTINGS.seated_deg
        if not all(leg.has_sign for leg in legs):
            self.mode = UNKNOWN_MODE if is_seated else ""
        elif self.mode in ("sit", "stand_to_sit") and fastest < -SETTINGS.rises_deg_s:
            if all(leg.fallen_deg > SETTINGS.risen_deg for leg in legs):
                self.mode = "sit_to_stand"
        elif slowest > SETTINGS.sinks_deg_s and self.mode != "sit":
            if least_deg > SETTINGS.sinks_from_deg and not any(leg.walks for leg in legs):
                self.mode = "stand_to_sit"
        elif rests:
            self.mode = "sit" if is_seated else ""
        if (
            self.mode in ("sit", "sit_to_stand")
            and least_deg < SETTINGS.upright_deg
            and (rests or self.mode == "sit")
        ):
            self.mode = ""
