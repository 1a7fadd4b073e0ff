"""Kernel regression on a leg's own recent strides: what usually follows the motion just seen."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats32 = NDArray[np.float32]

# The columns of a window, whose rows are samples, oldest first.
FORWARD_M_S2, UPWARD_M_S2, OFF_PLANE_RAD_S, SAGITTAL_RAD_S, SAGITTAL_RAD = range(5)
CHANNELS = 5
# The outcome is what has happened since this long ago, and the context what led up to it.
OUTCOME_S = 0.1

# A snippet sums a window up. Each term is a channel at an age in seconds, with its weight in the
# distance between contexts, and between whole snippets. Of the first three channels it is the
# integral from OUTCOME_S ago to that age. The terms that are predicted come first.
_TERMS = (
    (FORWARD_M_S2, 0.0, 0.0, 2.0),
    (FORWARD_M_S2, 0.025, 0.0, 1.0),
    (FORWARD_M_S2, 0.05, 0.0, 1.5),
    (FORWARD_M_S2, 0.075, 0.0, 1.0),
    (FORWARD_M_S2, 0.15, 1.5, 1.5),
    (FORWARD_M_S2, 0.2, 1.0, 1.0),
    (UPWARD_M_S2, 0.0, 0.0, 1.5),
    (UPWARD_M_S2, 0.05, 0.0, 1.0),
    (SAGITTAL_RAD_S, 0.0, 0.2, 0.4),
    (SAGITTAL_RAD_S, 0.05, 0.3, 0.3),
    (SAGITTAL_RAD_S, 0.1, 0.5, 0.5),
    (OFF_PLANE_RAD_S, 0.0, 0.0, 0.0),
    (SAGITTAL_RAD, 0.1, 3.0, 3.0),
    (SAGITTAL_RAD_S, 0.15, 0.4, 0.4),
    (SAGITTAL_RAD_S, 0.2, 0.4, 0.4),
    (UPWARD_M_S2, 0.15, 1.5, 1.5),
    (UPWARD_M_S2, 0.2, 1.0, 1.0),
    (FORWARD_M_S2, 0.3, 0.7, 0.7),
    (SAGITTAL_RAD_S, 0.3, 0.3, 0.3),
    (UPWARD_M_S2, 0.3, 0.7, 0.7),
    (FORWARD_M_S2, 0.45, 0.4, 0.4),
    (UPWARD_M_S2, 0.45, 0.4, 0.4),
    (SAGITTAL_RAD_S, 0.45, 0.25, 0.25),
)
_PREDICTED = 12

_SQUARED_WEIGHTS = np.array([term[2:] for term in _TERMS], dtype=np.float32).T ** 2
# Brings each term to about the size of a speed in m/s, times two.
_SIZES = np.array([(2, 2, 6, 0.6, 2)[term[0]] for term in _TERMS], dtype=np.float32)
_MIN_BANDWIDTH = 0.01
_MIN_SPREAD = 0.06
_LEAST_EXPONENT = np.array(-30, np.float32)

# Three strides of the slowest walk. It counts time spent moving, so a rest forgets nothing.
_MEMORY_S = 12.0
_MIN_MEMORY_S = 0.5
_MOVING_RAD_S = 0.4
_FASTEST_STORED_HZ = 135.0
# Samples are stored in batches, and only once they are too old to be their own best match.
_BATCH_S = 0.2
_MIN_AGE_S = 0.4
# A smaller departure than this is no slip yet, and is not worth describing.
_MIN_DEPARTURE_M_S = 0.18


class Departure(NamedTuple):
    """How a window differs from the strides in memory. Each figure is also among the `features`.

    `unmatched_m_s` is the part of the departure that even the most alike whole snippet lacks.
    `spreads` is the departure over the spread of like instants, and `context_distance` how unlike
    them the motion was before it.
    """

    features: Floats32
    unmatched_m_s: float
    spreads: float
    context_distance: float


class StrideMemory:
    """`departure_m_s` is the last window's gain of forward speed, less the usual gain there."""

    def __init__(self, rate_hz: float) -> None:
        self.window_length = math.ceil(max(term[1] for term in _TERMS) * rate_hz) + 1
        self.departure_m_s = 0.0
        self._summary = _summary_matrix(rate_hz, self.window_length)
        self._every = math.ceil(rate_hz / _FASTEST_STORED_HZ)
        self._stored_hz = rate_hz / self._every
        self._batch = self._every * round(_BATCH_S * self._stored_hz)
        length = self.window_length + round(_MIN_AGE_S * rate_hz) + self._batch
        self._samples = np.zeros((length, CHANNELS), dtype=np.float32)
        starts = np.arange(0, self._batch, self._every)[:, None] * CHANNELS
        self._batch_windows = starts + np.arange(self.window_length * CHANNELS)
        # A column for each snippet: its two squared norms, its terms, the predicted ones squared.
        capacity = len(starts) * round(_MEMORY_S / _BATCH_S)
        self._snippets = np.zeros((2 + len(_TERMS) + _PREDICTED, capacity), dtype=np.float32)
        self._stored = 0
        self.interrupt()

    def interrupt(self) -> None:
        """Drop the samples that are not stored yet. The strides before them stay."""
        self._filled = 0

    def push(self, sample: tuple[float, ...]) -> bool:
        """Whether there is a whole window, and something to compare it with."""
        samples = self._samples
        if self._filled == len(samples):
            self._store()
            samples[: -self._batch] = samples[self._batch :]
            self._filled -= self._batch
        samples[self._filled] = sample
        self._filled += 1
        return (
            self._filled >= self.window_length and self._stored >= _MIN_MEMORY_S * self._stored_hz
        )

    @property
    def window(self) -> Floats32:
        return self._samples[self._filled - self.window_length : self._filled]

    def compare(self, window: Floats32) -> Departure | None:
        """None if the window hardly departs from the strides in memory."""
        snippet = self._summary.dot(window.ravel())
        known = self._snippets[:, : self._stored]
        terms = known[2 : 2 + len(_TERMS)]
        weighted = _SQUARED_WEIGHTS * snippet
        # Squared distances, less the snippet's own squared norm.
        distances = known[0] - 2 * weighted[0] @ terms
        nearest = distances[distances.argmin()]
        context = max(0.0, float(nearest + weighted[0].dot(snippet)))
        kernel = np.subtract(nearest, distances, out=distances)
        kernel /= context + _MIN_BANDWIDTH
        np.exp(np.maximum(kernel, _LEAST_EXPONENT, out=kernel), out=kernel)
        kernel /= np.add.reduce(kernel)
        self.departure_m_s = float(snippet[0] - terms[0] @ kernel)
        if abs(self.departure_m_s) < _MIN_DEPARTURE_M_S:
            return None

        moments = known[2:] @ kernel
        usual, sizes = moments[:_PREDICTED], _SIZES[:_PREDICTED]
        spread = np.sqrt(np.maximum(moments[-_PREDICTED:] - usual * usual, 0)) * sizes + _MIN_SPREAD
        # The most alike whole snippet excuses what the wearer does now and then.
        distances = known[1] - 2 * weighted[1] @ terms
        best = distances.argmin()
        whole = max(0.0, float(distances[best] + weighted[1] @ snippet))
        spreads = self.departure_m_s / (2 * spread.item(0) + _MIN_SPREAD)
        overall = (
            math.log(math.sqrt(context) + 0.1),
            math.log(math.sqrt(whole) + 0.1),
            spreads,
            self._stored_hz / known.shape[1],
        )
        parts = (
            (snippet[:_PREDICTED] - usual) * sizes,
            (snippet[:_PREDICTED] - terms[:_PREDICTED, best]) * sizes,
            np.log(spread) / 2 + 1,
            snippet * _SIZES,
            np.array(overall, dtype=np.float32),
        )
        unmatched_m_s = math.copysign(1, spreads) * float(snippet[0] - terms[0, best])
        features = np.arcsinh(np.concatenate(parts))
        return Departure(features, max(0.0, unmatched_m_s), abs(spreads), math.sqrt(context))

    def _store(self) -> None:
        if np.abs(self._samples[:, SAGITTAL_RAD_S]).max() < _MOVING_RAD_S:
            return
        terms = self._summary @ self._samples.ravel()[self._batch_windows].T
        squares = terms * terms
        at = self._stored % self._snippets.shape[1]
        columns = np.concatenate((_SQUARED_WEIGHTS @ squares, terms, squares[:_PREDICTED]))
        self._snippets[:, at : at + terms.shape[1]] = columns
        self._stored += terms.shape[1]


def _summary_matrix(rate_hz: float, length: int) -> Floats32:
    """Takes a flattened window to its snippet, interpolating between samples."""
    ages = np.arange(length)[::-1]
    matrix = np.zeros((len(_TERMS), length, CHANNELS), dtype=np.float32)
    for row, (channel, age_s, _, _) in zip(matrix, _TERMS, strict=True):
        if channel < SAGITTAL_RAD_S:
            outcome, since = (np.clip(s * rate_hz - ages, 0, 1) for s in (OUTCOME_S, age_s))
            row[:, channel] = (outcome - since) / rate_hz
        else:
            row[:, channel] = np.maximum(0, 1 - np.abs(ages - age_s * rate_hz))
    return matrix.reshape(len(_TERMS), -1)
