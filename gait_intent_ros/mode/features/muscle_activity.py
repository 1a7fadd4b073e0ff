"""The power of each muscle, once drift and mains hum are filtered out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.errors import InputError
from gait_intent_ros.leg.trust import TrustedBlock
from gait_intent_ros.mode.features.extractor import Extractor
from gait_intent_ros.mode.features.filters import FirFilter
from gait_intent_ros.mode.features.history import HistoryExtractor, StrideHistory
from gait_intent_ros.mode.features.pulses import PulseBlanker
from gait_intent_ros.mode.features.steps import Stepper, is_raw_emg
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.streams import StreamSpec

_LOW_PASS_HZ = 450.0
_ABOVE_MOTION_HZ = (40.0, 40.0)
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


@dataclass(frozen=True)
class MuscleBalance(MuscleActivity):
    """The same against the muscles' own recent level, so that a change of gain is undone.

    Of that level, `own_share` is each muscle's, and the rest the mean of all. Stimulation is
    blanked, and the band begins above the ringing of a moved cable.
    """

    kind: ClassVar[str] = "muscle_balance"

    bins_ms: tuple[float, ...] = (40, 100, 180, 280, 400, 550)
    own_share: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.own_share <= 1:
            raise InputError(f"own_share is {self.own_share:g}. Give 0 to 1.")

    def extractor(self, spec: StreamSpec) -> Extractor | None:
        if spec.kind != "emg":
            return None
        own_share = self.own_share if is_raw_emg(spec) else None
        return HistoryExtractor(self.bins_ms, self.windows_ms, Stepper(spec), own_share)


def emg_taps(rate_hz: float, high_passes_hz: Sequence[float] = (20.0,)) -> NDArray[np.float64]:
    """The filter nearest to a Butterworth band-pass that passes neither an offset nor any hum."""
    count = round(_FILTER_S * rate_hz)
    # Two poles at each edge, by the bilinear transform.
    warped = 1j * np.tan(np.pi * np.fft.rfftfreq(8 * count))
    gains = np.ones(len(warped), complex)
    for edge_hz, power in (*((hz, 2) for hz in high_passes_hz), (_LOW_PASS_HZ, 0)):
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


class BlankedSignals:
    def __init__(self, spec: StreamSpec) -> None:
        self._is_raw = is_raw_emg(spec)
        self._blanker = PulseBlanker(len(spec.channels), spec.rate_hz)
        self._filter = FirFilter(
            emg_taps(spec.rate_hz, _ABOVE_MOTION_HZ) if self._is_raw else np.ones(1)
        )

    def interrupt(self) -> None:
        self._blanker.interrupt()
        self._filter.interrupt()

    def push(self, trusted: TrustedBlock) -> Samples:
        values = trusted.block.values
        return (
            self._filter.push(self._blanker.push(values)).astype(np.float32)
            if self._is_raw
            else values
        )
