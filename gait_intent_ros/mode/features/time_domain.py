"""The usual time-domain features of sEMG."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gait_intent_ros.mode.features.extractor import Extractor
from gait_intent_ros.mode.features.windows import (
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
        whats = ("mav", "rms", "waveform_length", "zero_crossings", "slope_sign_changes")
        names = [[f"{channel}.{what}" for channel in spec.channels] for what in whats]
        return WindowExtractor(lengths, names, _describe)


def _describe(windows: Samples, features: Samples) -> None:
    centred = windows - mean_of(windows)[..., None]
    steps = windows[..., 1:] - windows[..., :-1]
    features[..., 0, :] = _average(np.abs(centred))
    features[..., 1, :] = np.sqrt(_average(centred * centred))
    features[..., 2, :] = _average(np.abs(steps))
    features[..., 3, :] = _average(_sign_changes(centred))
    features[..., 4, :] = _average(_sign_changes(steps))


def _average(values: Samples) -> Samples:
    return values @ averager(values.shape[-1])


def _sign_changes(values: Samples) -> Samples:
    return (values[..., 1:] * values[..., :-1] < 0).astype(np.float32)
