"""Each cell's load by the leg's running calibration, so that a drifting zero or gain is undone."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gait_intent_ros.leg.insole.calibration import Calibration, extremes
from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.mode.features.extractor import Extractor
from gait_intent_ros.mode.features.history import StrideHistory
from gait_intent_ros.mode.features.observed import ObservedSignals
from gait_intent_ros.mode.features.steps import Stepper
from gait_intent_ros.signals.streams import StreamSpec

_LASTING_S = 0.1


@dataclass(frozen=True)
class InsoleLoad(StrideHistory):
    """What `History` takes of raw cells, taken of their calibrated loads."""

    kind: ClassVar[str] = "insole_load"

    def extractor(self, spec: StreamSpec) -> Extractor | None:
        return self.of(Stepper(spec)) if spec.kind == "insole" else None


class LoadSignals(ObservedSignals):
    """The loads sum to about 1 at a stance's peak, and a cell that is not live has none.

    All cells share one gain: scaled by its own range, a cell that hardly bears load misleads.
    Until the first steps give a calibration, the largest sum that lasted stands in for that peak,
    so the blips of a dead insole are no load.
    """

    def __init__(self, spec: StreamSpec) -> None:
        super().__init__(spec, len(spec.channels))
        self._largest = 0.0
        self._lasting: deque[Sequence[float]] = deque(maxlen=math.ceil(_LASTING_S * spec.rate_hz))
        self._calibration: Calibration | None = None
        self._scales: list[tuple[float, float]] = []

    def _row(self, observation: Observation) -> list[float]:
        if (load := observation.load) is None:
            return self._uncalibrated(observation.readings)
        if (calibration := load.calibration) is not self._calibration:
            self._calibration = calibration
            zeros = extremes(calibration.readings)[0]
            weights = (
                calibration.live / extremes((calibration.readings - zeros) @ calibration.live)[1]
            )
            self._scales = np.column_stack((zeros, weights)).tolist()
        pairs = zip(load.readings, self._scales, strict=True)
        return [(reading - zero) * weight for reading, (zero, weight) in pairs]

    def _uncalibrated(self, readings: Sequence[float]) -> list[float]:
        self._lasting.append(readings)
        if len(self._lasting) == self._lasting.maxlen:
            self._largest = max(self._largest, float(np.abs(self._lasting).min(axis=0).sum()))
            self._lasting.clear()
        scale = max(self._largest, sum(map(abs, readings)))
        return [reading / scale if self._largest else 0.0 for reading in readings]
