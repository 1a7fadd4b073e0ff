# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""Blanks the pulses of an electrical stimulator out of sEMG."""

import cython
import numpy as np
from cython.cimports.libc.math import fabs, sqrt
from numpy.typing import NDArray

# A pulse leaps this many times as far as the muscle's own signal just did, and is over this soon.
_LEAP = cython.declare(cython.double, 6.0)
_PULSE_S = 0.0026
_MEMORY_S = 0.012


@cython.cclass
class PulseBlanker:
    _held: cython.double[::1]
    _mean_squares: cython.double[::1]
    _blank_for: cython.int[::1]
    _new: cython.double
    _pulse_samples: cython.int
    _seen: cython.int

    def __init__(self, channels: int, rate_hz: float) -> None:
        self._held, self._mean_squares = np.zeros((2, channels))
        self._blank_for = np.zeros(channels, np.intc)
        self._new, self._pulse_samples = 1 / (1 + _MEMORY_S * rate_hz), round(_PULSE_S * rate_hz)

    def interrupt(self) -> None:
        self._seen = 0

    def push(self, values: NDArray[np.float32]) -> NDArray[np.float32]:
        """The last sample before a pulse is held through it."""
        result = np.array(values, np.float32, order="C")
        rows: cython.float[:, ::1] = result
        for row in range(rows.shape[0]):
            is_warm: cython.bint = self._seen * self._new > 1
            self._seen += not is_warm
            for at in range(rows.shape[1]):
                leap: cython.double = fabs(rows[row, at] - self._held[at]) * (self._seen > 1)
                usual: cython.double = sqrt(self._mean_squares[at])
                if self._blank_for[at] <= 0 and is_warm and leap > _LEAP * usual > 0:
                    self._blank_for[at] = self._pulse_samples + 1
                self._blank_for[at] = max(self._blank_for[at] - 1, -1) * is_warm
                if self._blank_for[at] > 0:
                    rows[row, at] = self._held[at]
                else:
                    new: cython.double = self._new if is_warm else 1.0 / self._seen
                    self._mean_squares[at] += new * (leap * leap - self._mean_squares[at])
                    self._held[at] = rows[row, at]
        return result
