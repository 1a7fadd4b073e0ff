"""The power of each muscle, once drift and mains hum are filtered out."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.leg.trust import TrustedBlock
from gait_intent_ros.mode.features.extractor import Extractor
from gait_intent_ros.mode.features.filters import FirFilter
from gait_intent_ros.mode.features.history import StrideHistory
from gait_intent_ros.mode.features.steps import Stepper, is_raw_emg
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.streams import StreamSpec

_BAND_HZ = (20.0, 450.0)
_HUM_HZ = tuple(sorted({mains * harmonic for mains in (50, 60) for harmonic in (1, 2, 3)}))
# Whole periods of both mains. Each notch is about 10 Hz wide, so the mains may drift.
_FILTER_S = 0.1


@dataclass(frozen=True)
class MuscleActivity(StrideHistory):
    """What `History` takes of sEMG, taken after `emg_taps`. An envelope is taken as it comes."""

    kind: ClassVar[str] = "muscle_activity"

    bins_ms: tuple[float, ...] = (60, 140, 240, 360, 500)
    windows_ms: tuple[float, ...] = (250, 600, 1200)

    def extractor(self, spec: StreamSpec) -> Extractor | None:
        return self.of(Stepper(spec)) if spec.kind == "emg" else None


def emg_taps(rate_hz: float) -> NDArray[np.float64]:
    """The filter nearest to a Butterworth band-pass that passes neither an offset nor any hum."""
    count = round(_FILTER_S * rate_hz)
    # Two poles at each edge, by the bilinear transform.
    warped = 1j * np.tan(np.pi * np.fft.rfftfreq(8 * count))
    gains = np.ones(len(warped), complex)
    for edge_hz, power in zip(_BAND_HZ, (2, 0), strict=True):
        if edge_hz < rate_hz / 2:
            ratio = warped / math.tan(math.pi * edge_hz / rate_hz)
            gains *= ratio**power / (ratio**2 + math.sqrt(2) * ratio + 1)
    taps = np.fft.irfft(gains)[:count]
    angles = np.outer(np.arange(count), [0, *(hz for hz in _HUM_HZ if hz <= rate_hz / 2)])
    stopped = np.hstack([wave(2 * np.pi * angles / rate_hz) for wave in (np.cos, np.sin)])
    return taps - stopped @ np.linalg.lstsq(stopped, taps, rcond=1e-8)[0]


class MuscleSignals:
    def __init__(self, spec: StreamSpec) -> None:
        self._filter = FirFilter(emg_taps(spec.rate_hz) if is_raw_emg(spec) else np.ones(1))

    def interrupt(self) -> None:
        self._filter.interrupt()

    def push(self, trusted: TrustedBlock) -> Samples:
        return self._filter.push(trusted.block.values).astype(np.float32)
