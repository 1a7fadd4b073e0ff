"""The five statistics of Peng, Cao, Liu and Pan (2013)."""

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.errors import InputError
from gait_intent_ros.features.extractor import Extractor
from gait_intent_ros.features.low_pass import LowPass
from gait_intent_ros.features.windows import WindowExtractor, in_samples, require_windows
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.streams import SensorKind, StreamSpec

# So near half the rate, a filter has nothing left to remove.
_HIGHEST_CUTOFF_OF_RATE = 0.45


@dataclass(frozen=True)
class Statistics:
    """Mean, deviation, maximum, minimum and the deviation of the differences, of each channel."""

    kind: ClassVar[str] = "statistics"

    windows_ms: tuple[float, ...] = (200.0,)
    low_pass_hz: float | None = 10.0
    sensors: tuple[SensorKind, ...] = ("insole",)

    def __post_init__(self) -> None:
        require_windows("windows_ms", self.windows_ms)
        if self.low_pass_hz is not None and self.low_pass_hz < 1:
            raise InputError(f"low_pass_hz is {self.low_pass_hz:g}. Give 1 or more, or null.")

    def extractor(self, spec: StreamSpec) -> Extractor | None:
        if spec.kind not in self.sensors:
            return None
        low_pass = None
        if self.low_pass_hz and self.low_pass_hz < _HIGHEST_CUTOFF_OF_RATE * spec.rate_hz:
            low_pass = LowPass(self.low_pass_hz, spec.rate_hz)
        lengths = in_samples(self.windows_ms, spec.rate_hz)
        return WindowExtractor(lengths, (5, len(spec.channels)), _describe, low_pass)


@lru_cache(maxsize=64)
def _averager(count: int) -> NDArray[np.float64]:
    """A product with this is several times faster than `mean` on a small window."""
    return np.full(count, 1 / count)


def _describe(window: np.ndarray, features: Samples) -> None:
    average, average_step = _averager(len(window)).dot, _averager(len(window) - 1).dot
    features[0] = mean = average(window)
    centred = window - mean
    steps = centred[1:] - centred[:-1]
    steps -= average_step(steps)
    features[1] = np.sqrt(average(centred * centred))
    features[2] = np.maximum.reduce(window)
    features[3] = np.minimum.reduce(window)
    features[4] = np.sqrt(average_step(steps * steps))
