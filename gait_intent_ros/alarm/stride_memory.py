# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
# ruff: noqa: F821
# mypy: disable-error-code="attr-defined, name-defined, has-type"
"""Kernel regression on a leg's own recent strides: how an instant differs from those like it.

Its sizes and attributes are declared in the .pxd file.
"""

from collections.abc import Sequence

import cython

# An instant is stored this often, and serves once it is too old to be its own best match.
_STORED_EVERY_S = cython.declare(cython.double, 0.0099)
_YOUNG_SLOTS = cython.declare(cython.int, 40)
_FORGOTTEN_SLOTS = cython.declare(cython.int, 70)
_FAR = cython.declare(cython.float, 1e4)


@cython.cclass
class StrideMemory:
    """`weights` say how much each term counts in the likeness of two instants."""

    def __init__(self, weights: Sequence[float]) -> None:
        self._weights = weights
        for slot in range(SLOTS):
            self._barred[slot] = _FAR

    def forget(self) -> None:
        """What is happening must not become the usual."""
        self._trusted_from = self._stored + _FORGOTTEN_SLOTS

    def store(self, instant: cython.p_float, dt_s: cython.double) -> cython.void:
        self._due_s -= dt_s
        if self._due_s > 0:
            return
        self._due_s = max(0, self._due_s + _STORED_EVERY_S)
        for term in range(TERMS):
            self._instants[term][self._stored % SLOTS] = instant[term]
        self._barred[self._stored % SLOTS] = _FAR
        if self._stored - _YOUNG_SLOTS >= self._trusted_from:
            self._barred[(self._stored - _YOUNG_SLOTS) % SLOTS] = 0
        self._stored += 1

    def departure(self, instant: cython.p_float, departures: cython.p_float) -> cython.double:
        """Fills in each term less its usual, and gives the squared distance to the most alike."""
        distances = cython.declare(cython.float[512])
        for slot in range(SLOTS):
            distances[slot] = self._barred[slot]
        for term in range(TERMS):
            weight, value = self._weights[term], instant[term]
            stored: cython.p_float = self._instants[term]
            for slot in range(SLOTS):
                distances[slot] += weight * (stored[slot] - value) * (stored[slot] - value)
            departures[term] = 0
        nearest: cython.float = _FAR
        for slot in range(SLOTS):
            nearest = min(nearest, distances[slot])
        if nearest >= _FAR:
            return _FAR
        reach: cython.float = 2 * nearest + 0.05
        total: cython.float = 0
        for slot in range(SLOTS):
            if distances[slot] < reach:
                weight = (1 - distances[slot] / reach) ** 2
                total += weight
                for term in range(TERMS):
                    departures[term] += weight * (instant[term] - self._instants[term][slot])
        for term in range(TERMS):
            departures[term] /= total
        return nearest
