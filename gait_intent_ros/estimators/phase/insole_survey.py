"""Finds the zero and the scale of an insole's cells in a few seconds of stepping."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_OUTLYING_SHARE = 0.02
# A cell that hardly bears load is not scaled up in full, or its noise would count as load.
_LEAST_CELL_RANGE = 0.3
_LIFTED_LEVEL = 0.3
_FLOOR_LEVEL = 0.1
_SHORTEST_SWING_S = 0.12
_LEAST_FLAT_SHARE = 0.65
_LEAST_DISTINCT_LEVELS = 8


class Calibration(NamedTuple):
    """`(reading - zeros) @ weights` is the load: 0 in the air, about 1 at a stance's peak.

    `ripple` is the load that noise and laces reach in the air.
    """

    zeros: NDArray[np.float64]
    weights: NDArray[np.float64]
    ripple: float

    def cell_loads(self, readings: NDArray[np.float64]) -> NDArray[np.float64]:
        return (readings - self.zeros) * self.weights


def survey(readings: NDArray[np.float64], rate_hz: float) -> Calibration | None:
    """The calibration that (samples, cells) readings imply, or None unless they show steps.

    With the unit and the offsets unknown, only shape tells steps from noise or a standing wearer's
    sway: in swing all cells rest at their lowest together, on a flat floor with steep walls.
    """
    lows, highs = _extremes(readings)
    ranges = highs - lows
    if not ranges.any():
        return None
    weights = 1 / np.maximum(
        ranges, _LEAST_CELL_RANGE * np.sort(ranges[ranges > 0])[-1 - np.count_nonzero(ranges) // 4]
    )
    total = (readings - lows) @ weights
    floor, peak = _extremes(total)
    span = peak - floor
    if floor >= _FLOOR_LEVEL * span:
        return None
    level = (total - floor) / span
    swings = _flat_swings(level, rate_hz)
    # Readings far from nought may be offsets, but may also be the weight of a swaying wearer.
    if len(swings) < (3 if lows @ weights > span else 2):
        return None
    if len(np.unique(level)) < _LEAST_DISTINCT_LEVELS:
        return None
    in_air = np.concatenate(swings)
    zeros = np.median(readings[in_air], axis=0)
    air_levels = np.sort(level[in_air])
    ripple = float(air_levels[len(in_air) // 2] - air_levels[len(in_air) // 20])
    return Calibration(zeros, weights / (peak - (zeros - lows) @ weights), ripple)


def _extremes(values: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    ordered = np.sort(values, axis=0)
    outlying = int(_OUTLYING_SHARE * len(values))
    return ordered[outlying], ordered[-1 - outlying]


def _flat_swings(level: NDArray[np.float64], rate_hz: float) -> list[NDArray[np.intp]]:
    """The samples on the floor of each flat-bottomed trough."""
    lifted = level < _LIFTED_LEVEL
    edges = [0, *(np.flatnonzero(lifted[1:] != lifted[:-1]) + 1).tolist(), len(level)]
    swings = []
    for start, stop in pairwise(edges):
        if lifted[start] and stop - start >= _SHORTEST_SWING_S * rate_hz:
            flat = np.flatnonzero(level[start:stop] < _FLOOR_LEVEL)
            if len(flat) >= max(_SHORTEST_SWING_S * rate_hz, _LEAST_FLAT_SHARE * (stop - start)):
                swings.append(start + flat)
    return swings
