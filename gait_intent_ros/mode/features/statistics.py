"""The five statistics of Peng, Cao, Liu and Pan (2013)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gait_intent_ros.errors import InputError
from gait_intent_ros.mode.features.extractor import Extractor
from gait_intent_ros.mode.features.filters import FirFilter, low_pass_taps
from gait_intent_ros.mode.features.windows import (
    WindowExtractor,
    averager,
    in_samples,
    mean_of,
    require_windows,
)
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.kinds import SensorKind
from gait_intent_ros.signals.streams import StreamSpec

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
            low_pass = FirFilter(low_pass_taps(self.low_pass_hz, spec.rate_hz))
        lengths = in_samples(self.windows_ms, spec.rate_hz)
        whats = ("mean", "deviation", "max", "min", "step_deviation")
        names = [[f"{channel}.{what}" for channel in spec.channels] for what in whats]
        return WindowExtractor(lengths, names, _describe, low_pass)


def _describe(windows: Samples, features: Samples) -> None:
    count = windows.shape[-1]
    features[..., 0, :] = mean = mean_of(windows)
    centred = windows - mean[..., None]
    centred *= centred
    features[..., 1, :] = np.sqrt(centred @ averager(count))
    features[..., 2, :] = np.maximum.reduce(windows, -1)
    features[..., 3, :] = np.minimum.reduce(windows, -1)
    steps, average = windows[..., 1:] - windows[..., :-1], averager(count - 1)
    steps -= (steps @ average)[..., None]
    steps *= steps
    features[..., 4, :] = np.sqrt(steps @ average)
