# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""The five statistics of Peng, Cao, Liu and Pan (2013)."""

from dataclasses import dataclass
from typing import ClassVar

import cython
from cython.cimports.libc.math import sqrt

from gait_intent_ros.errors import InputError
from gait_intent_ros.mode.features.extractor import Extractor
from gait_intent_ros.mode.features.filters import FirFilter, low_pass_taps
from gait_intent_ros.mode.features.windows import (
    WindowExtractor,
    in_samples,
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
    is_one = windows.ndim == 2
    values: cython.float[:, :, :] = windows[None] if is_one else windows
    found: cython.float[:, :, :] = features[None] if is_one else features
    count = values.shape[2]
    for window in range(values.shape[0]):
        for channel in range(values.shape[1]):
            # From the first sample, so that a constant channel has no spread at all.
            first: cython.double = values[window, channel, 0]
            total = squares = step_squares = last = highest = lowest = 0.0
            for at in range(count):
                value: cython.double = values[window, channel, at] - first
                total, squares = total + value, squares + value * value
                step_squares, last = step_squares + (value - last) ** 2, value
                highest, lowest = max(highest, value), min(lowest, value)
            mean, mean_step = total / count, last / max(count - 1, 1)
            found[window, 0, channel] = first + mean
            found[window, 1, channel] = sqrt(max(0, squares / count - mean * mean))
            found[window, 2, channel], found[window, 3, channel] = first + highest, first + lowest
            found[window, 4, channel] = sqrt(
                max(0, step_squares / max(count - 1, 1) - mean_step**2)
            )
