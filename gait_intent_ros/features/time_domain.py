"""The usual time-domain features of sEMG."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gait_intent_ros.features.extractor import Extractor
from gait_intent_ros.features.windows import WindowExtractor, in_samples, require_windows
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
    # numpy sums fastest along the last axis.
    muscles = window.T.astype(np.float64, order="C")
    muscles -= muscles.mean(axis=1, keepdims=True)
    steps = muscles[:, 1:] - muscles[:, :-1]
    features[0] = np.abs(muscles).mean(axis=1)
    features[1] = np.sqrt((muscles * muscles).mean(axis=1))
    features[2] = np.abs(steps).mean(axis=1)
    features[3] = (muscles[:, 1:] * muscles[:, :-1] < 0).mean(axis=1)
    features[4] = (steps[:, 1:] * steps[:, :-1] < 0).mean(axis=1)
