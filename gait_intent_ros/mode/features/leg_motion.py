"""An IMU's motion in the leg's own frame, so that its mounting does not matter."""

import math
from dataclasses import dataclass
from typing import ClassVar

from gait_intent_ros.leg.imu.motion import SegmentMotion
from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.mode.features.extractor import Extractor
from gait_intent_ros.mode.features.history import StrideHistory
from gait_intent_ros.mode.features.observed import ObservedSignals
from gait_intent_ros.mode.features.steps import Stepper
from gait_intent_ros.signals.streams import StreamSpec

# These need no axes, so they serve from the first sample, and for a wearer who has only stood.
AXIS_FREE_SIGNALS = ("turning_rad_s", "upward_m_s2", "upward_m_s", "rise_m")
# These are zero until the first step has shown the axes.
SAGITTAL_SIGNALS = ("sagittal_rad_s", "sagittal_rad", "forward_m_s2", "forward_m_s", "run_m")
SIGNALS = AXIS_FREE_SIGNALS + SAGITTAL_SIGNALS

_NO_AXES = (0.0,) * len(SAGITTAL_SIGNALS)
_UNUSABLE = (math.nan,) * len(SIGNALS)
# The speed's error falls by this much as the leg is planted, and rises by this much as it leaves.
_PLANTED_FRACTION, _LIFTED_FACTOR = 0.8, 1.1
# Longer than the slowest walk's stance.
_STOPPED_AFTER_S = 3.0
# More is drift.
_MAX_RISE_M, _MAX_RUN_M = 0.5, 2.0


@dataclass(frozen=True)
class LegMotion(StrideHistory):
    """What `History` takes of raw channels, taken of the `SIGNALS` of each IMU on a leg."""

    kind: ClassVar[str] = "leg_motion"

    def extractor(self, spec: StreamSpec) -> Extractor | None:
        return self.of(Stepper(spec, SIGNALS)) if spec.kind == "imu" and spec.side else None


class _LastStride:
    """The rise and run between the last two instants at which the velocity was best known.

    Those are in mid-stance. They are found without axes or contact, and so on a thigh too.
    """

    def __init__(self) -> None:
        self.rise_m = self.run_m = 0.0
        self._height_m = self._distance_m = self._planted_s = 0.0
        self._extreme_m_s = 0.0
        self._planted_at: tuple[float, float] | None = None
        self._is_first = True

    def step(self, motion: SegmentMotion) -> None:
        self._height_m += motion.upward_m_s * motion.dt_s
        self._distance_m += motion.forward_m_s * motion.dt_s
        error_m_s = motion.speed_error_m_s
        if self._planted_at is None:
            if error_m_s > self._extreme_m_s:
                self._extreme_m_s = error_m_s
            elif error_m_s < _PLANTED_FRACTION * self._extreme_m_s:
                self._extreme_m_s, self._planted_s = error_m_s, 0.0
                self._planted_at = self._height_m, self._distance_m
            return
        self._planted_s += motion.dt_s
        if error_m_s < self._extreme_m_s:
            self._extreme_m_s, self._planted_at = error_m_s, (self._height_m, self._distance_m)
        elif error_m_s > _LIFTED_FACTOR * self._extreme_m_s:
            rise_m, run_m = self._planted_at
            self._height_m -= rise_m
            self._distance_m -= run_m
            if not self._is_first:
                self.rise_m = min(max(rise_m, -_MAX_RISE_M), _MAX_RISE_M)
                self.run_m = min(max(run_m, -_MAX_RUN_M), _MAX_RUN_M)
            self._extreme_m_s, self._planted_at, self._is_first = error_m_s, None, False
        if self._planted_s > _STOPPED_AFTER_S:
            self.rise_m = self.run_m = 0.0


class MotionSignals(ObservedSignals):
    """A row of `SIGNALS` for each sample. It is NaN while the leg model finds the IMU faulty."""

    def __init__(self, spec: StreamSpec) -> None:
        super().__init__(spec, len(SIGNALS))

    def interrupt(self) -> None:
        super().interrupt()
        self._stride = _LastStride()

    def _row(self, observation: Observation) -> tuple[float, ...]:
        motion, stride = observation.motion, self._stride
        if motion is None or motion.faulty:
            self._stride = _LastStride()
            return _UNUSABLE
        stride.step(motion)
        axis_free = motion.turning_rad_s, motion.upward_m_s2, motion.upward_m_s, stride.rise_m
        if not motion.oriented:
            return axis_free + _NO_AXES
        return (
            *axis_free,
            motion.sagittal_rad_s,
            motion.sagittal_rad,
            motion.forward_m_s2,
            motion.forward_m_s,
            stride.run_m,
        )
