"""A joint's angle, less its running mean, so that the encoder's zero does not matter."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gait_intent_ros.leg.trust import TrustedBlock
from gait_intent_ros.mode.features.extractor import Extractor
from gait_intent_ros.mode.features.history import StrideHistory
from gait_intent_ros.mode.features.steps import Stepper
from gait_intent_ros.signals.angles import Unwrapper
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.streams import StreamSpec

# Long beside a flight of stairs, whose flexed hips must show.
_ZERO_MEMORY_S = 30.0
_RECENT_MEMORY_S = 2.0
_RATE_MEMORY_S = 0.02
_SIGNALS = ("angle_rad", "recent_rad", "rate_rad_s")


@dataclass(frozen=True)
class JointAngle(StrideHistory):
    """What `History` takes of raw channels, taken of each joint's angle and its rate."""

    kind: ClassVar[str] = "joint_angle"

    def extractor(self, spec: StreamSpec) -> Extractor | None:
        return self.of(Stepper(spec, _SIGNALS)) if spec.kind == "joint" else None


class JointSignals:
    """The angle from its long mean and from its recent one, and its rate."""

    def __init__(self, spec: StreamSpec) -> None:
        self._dt_s = 1 / spec.rate_hz
        self._unwrapper = Unwrapper()
        self._seen_s = self._zero_rad = self._recent_rad = 0.0
        self.interrupt()

    def interrupt(self) -> None:
        """The zero stays."""
        self._smooth_rad = math.nan

    def push(self, trusted: TrustedBlock) -> Samples:
        rows, dt_s = [], self._dt_s
        for angle_rad in self._unwrapper.push(trusted.block).values[:, 0].tolist():
            self._seen_s = min(self._seen_s + dt_s, _ZERO_MEMORY_S)
            self._zero_rad += dt_s / self._seen_s * (angle_rad - self._zero_rad)
            new = dt_s / min(self._seen_s, _RECENT_MEMORY_S)
            self._recent_rad += new * (angle_rad - self._recent_rad)
            if math.isnan(self._smooth_rad):
                self._smooth_rad = angle_rad
            rate_rad_s = (angle_rad - self._smooth_rad) / (dt_s + _RATE_MEMORY_S)
            self._smooth_rad += rate_rad_s * dt_s
            rows.append((angle_rad - self._zero_rad, angle_rad - self._recent_rad, rate_rad_s))
        return np.array(rows, np.float32)
