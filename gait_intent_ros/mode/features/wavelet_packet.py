"""The wavelet-packet band energies of Liu, Yang, Liu and Song (2017)."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
import pywt

from gait_intent_ros.errors import InputError, suggest
from gait_intent_ros.mode.features.extractor import Extractor
from gait_intent_ros.mode.features.windows import (
    MIN_POWER,
    WindowExtractor,
    mean_of,
    require_windows,
)
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.streams import StreamSpec

_LONGEST_WINDOW_SAMPLES = 2048
_MAX_LEVELS = 8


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
        if not 1 <= self.levels <= _MAX_LEVELS:
            raise InputError(f"levels is {self.levels}. Give 1 to {_MAX_LEVELS}.")
        if any(length % 2**self.levels for length in self.windows_samples):
            raise InputError(
                f"{self.levels} levels make {2**self.levels} bands. "
                "Give windows_samples that are multiples of that."
            )

    def extractor(self, spec: StreamSpec) -> Extractor | None:
        if spec.kind != "emg":
            return None
        names = [[f"{it}.band_{n + 1}" for n in range(2**self.levels)] for it in spec.channels]
        return WindowExtractor(self.windows_samples, names, _BandPowers(self).describe)


class _Transform:
    """The packet of one length of window, as one small product.

    The transform is linear, and a shift by one block of 2 ** `levels` samples shifts every band by
    one coefficient. So its response to the impulses of one block says all, and is mostly zero.
    """

    def __init__(self, length: int, wavelet: str, levels: int) -> None:
        band_count = 2**levels
        block_count = length // band_count
        # One impulse at a time, since PyWavelets before 1.2 takes no matrix.
        packets = (
            pywt.WaveletPacket(impulse, wavelet, "periodization", levels)
            for impulse in np.eye(band_count, length)
        )
        bands = [[node.data for node in packet.get_level(levels, "freq")] for packet in packets]
        # Lag in blocks, sample within the block, band.
        response = np.transpose(bands, (2, 0, 1))
        lags = np.flatnonzero(response.any(axis=(1, 2)))
        self.length = length
        self._sources = (np.arange(block_count)[:, None] - lags) % block_count
        self._filters = response[lags].reshape(-1, band_count).astype(np.float32, order="C")
        self._over_blocks = np.full(block_count, 1 / length, np.float32)

    def band_powers(self, windows: Samples) -> Samples:
        """Gives (..., muscles, bands), without the mean: an offset would swamp the lowest band."""
        centred = windows - mean_of(windows)[..., None]
        in_blocks = *windows.shape[:-1], len(self._sources), -1
        inputs = centred.reshape(in_blocks).take(self._sources, -2)
        coefficients = inputs.reshape(*windows.shape[:-2], -1, len(self._filters)) @ self._filters
        coefficients *= coefficients
        return self._over_blocks @ coefficients.reshape(in_blocks)


class _BandPowers:
    def __init__(self, recipe: WaveletPacket) -> None:
        lengths = sorted(recipe.windows_samples, reverse=True)
        self._transforms = [_Transform(n, recipe.wavelet, recipe.levels) for n in lengths]
        self._takes_log = recipe.energies == "log"

    def describe(self, windows: Samples, features: Samples) -> None:
        """A window that is still filling stands in with the longest one that is full."""
        for transform in self._transforms:
            if transform.length <= windows.shape[-1]:
                break
        powers = transform.band_powers(windows[..., -transform.length :])
        powers += MIN_POWER
        if self._takes_log:
            np.log(powers, features)
        else:
            np.divide(powers, np.hypot.reduce(powers, -1, keepdims=True), features)
