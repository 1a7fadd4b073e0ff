"""Causal filters."""

import math

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.signals.block import Samples

_FLOAT32_PRECISION = 1e-8


def low_pass_taps(cutoff_hz: float, rate_hz: float) -> NDArray[np.float64]:
    """A second-order Butterworth's response, up to where the rest is lost in rounding."""
    warped = math.tan(math.pi * cutoff_hz / rate_hz)
    norm = 1 + math.sqrt(2) * warped + warped**2
    first, second = 2 * (warped**2 - 1) / norm, (1 - math.sqrt(2) * warped + warped**2) / norm
    poles_only = [0.0, 1.0]
    for _ in range(math.ceil(2 * math.log(_FLOAT32_PRECISION) / math.log(second))):
        poles_only.append(-first * poles_only[-1] - second * poles_only[-2])
    response = np.convolve(poles_only[1:], (1, 2, 1))
    return response / response.sum()


class FirFilter:
    """Convolves with an impulse response: one product for a block, where a recursion would loop.

    It starts as if the first sample had always held, so that an offset causes no transient.
    """

    def __init__(self, taps: NDArray[np.float64]) -> None:
        self._taps = taps[::-1].copy()
        self._past: NDArray[np.float64] | None = None

    def push(self, values: Samples) -> NDArray[np.float64]:
        count, channels = values.shape
        if self._past is None:
            self._past = np.tile(values[0].astype(np.float64), (len(self._taps) - 1, 1))
        samples = np.concatenate((self._past, np.ascontiguousarray(values, np.float64)))
        self._past = samples[count:]
        # `sliding_window_view` gives the same view, at ten times the cost.
        shape, strides = (count, len(self._taps), channels), (8 * channels, 8 * channels, 8)
        return self._taps @ np.ndarray(shape, np.float64, samples, 0, strides)

    def interrupt(self) -> None:
        self._past = None
