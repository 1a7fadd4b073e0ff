"""The wavelet-packet band energies of Liu, Yang, Liu and Song (2017)."""

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, Literal

import numpy as np
import pywt

from gait_intent_ros.errors import InputError, suggest
from gait_intent_ros.features.extractor import Extractor
from gait_intent_ros.features.windows import WindowExtractor, require_windows
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.streams import StreamSpec

_LONGEST_WINDOW_SAMPLES = 2048
_MOST_LEVELS = 8
# Keeps a silent channel finite. It is far below any sensor's noise, even in volts squared.
_LEAST_POWER = 1e-24


@dataclass(frozen=True)
class WaveletPacket:
    """The power in each of 2 ** `levels` bands of each muscle, from low to high.

    `normalised` divides a muscle's powers by their L2 norm; `log` keeps the amplitude.
    """

    kind: ClassVar[str] = "wavelet_packet"

    windows_samples: tuple[int, ...] = (256,)
    wavelet: str = "db2"
    levels: int = 4
    energies: Literal["normalised", "log"] = "normalised"

    def __post_init__(self) -> None:
        require_windows("windows_samples", self.windows_samples, _LONGEST_WINDOW_SAMPLES)
        if self.wavelet not in (names := pywt.wavelist(kind="discrete")):
            raise InputError(f"'{self.wavelet}' is not a wavelet. {suggest(self.wavelet, names)}")
        if not 1 <= self.levels <= _MOST_LEVELS:
            raise InputError(f"levels is {self.levels}. Give 1 to {_MOST_LEVELS}.")
        if any(length % 2**self.levels for length in self.windows_samples):
            raise InputError(
                f"{self.levels} levels make {2**self.levels} bands. "
                "Give windows_samples that are multiples of that."
            )

    def extractor(self, spec: StreamSpec) -> Extractor | None:
        if spec.kind != "emg":
            return None
        shape = (len(spec.channels), 2**self.levels)
        return WindowExtractor(self.windows_samples, shape, _BandPowers(self).describe)


@lru_cache(maxsize=8)
def _packet_matrix(length: int, wavelet: str, levels: int) -> Samples:
    """The transform is linear, so its matrix is its response to each unit impulse.

    The matrix also removes the window's mean, an amplifier's offset that would swamp the lowest
    band, and scales each band so that its sum of squares is a power.
    """
    packet = pywt.WaveletPacket(np.eye(length) - 1 / length, wavelet, "periodization", levels)
    bands = [node.data for node in packet.get_level(levels, "freq")]
    return (np.hstack(bands) / np.sqrt(length)).astype(np.float32, order="C")


class _BandPowers:
    def __init__(self, recipe: WaveletPacket) -> None:
        lengths = sorted(recipe.windows_samples, reverse=True)
        self._matrices = [_packet_matrix(n, recipe.wavelet, recipe.levels) for n in lengths]
        self._takes_log = recipe.energies == "log"

    def describe(self, window: Samples, features: Samples) -> None:
        """A window that is still filling stands in with the longest one that is full."""
        for matrix in self._matrices:
            if len(matrix) <= len(window):
                break
        bands = (window[-len(matrix) :].T.copy() @ matrix).reshape(*features.shape, -1)
        powers = np.einsum("cbn,cbn->cb", bands, bands)
        powers += _LEAST_POWER
        if self._takes_log:
            np.log(powers, features)
        else:
            np.divide(powers, np.hypot.reduce(powers, 1, keepdims=True), features)
