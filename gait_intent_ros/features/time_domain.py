"""The usual time-domain features of sEMG."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gait_intent_ros.features.extractor import Extractor
from gait_intent_ros.features.windows import (
    WindowExtractor,
    averager,
    in_samples,
    mean_of,
    require_windows,
)
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.streams import StreamSpec


@dataclass(frozen=True)
class TimeDomain:
    """Mean absolute value, RMS, waveform length, zero crossings and slope sign changes.

    The window's mean is removed first. Lengths and counts are per sample, so that a window that is
    still filling gives the same figures as a full one.
    """

    kind: ClassVar[str] = "time_domain"

    windows_ms: tuple[float, ...] = (200.0,)

    def __post_init__(self) -> None:
        require_windows("windows_ms", self.windows_ms)

    def extractor(self, spec: StreamSpec) -> Extractor | None:
        if spec.kind != "emg":
            return None
        lengths = in_samples(self.windows_ms, spec.rate_hz)
        return WindowExtractor(lengths, (5, len(spec.channels)), _describe)


def _describe(window: Samples, features: Samples) -> None:
    count = window.shape[1]
    centred = window - mean_of(window)[:, None]
    steps = window[:, 1:] - window[:, :-1]
    features[0] = np.abs(centred).dot(averager(count))
    features[1] = np.sqrt((centred * centred).dot(averager(count)))
    features[2] = np.abs(steps).dot(averager(count - 1))
    features[3] = (centred[:, 1:] * centred[:, :-1] < 0).dot(averager(count - 1))
    features[4] = (steps[:, 1:] * steps[:, :-1] < 0).dot(averager(count - 2))
