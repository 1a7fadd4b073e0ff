"""Finds the zero and the scale of an insole's cells in a few seconds of stepping."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_OUTLYING_FRACTION = 0.02
# A cell that hardly bears load is not scaled up in full, or its noise would count as load.
_MIN_CELL_RANGE = 0.3
_SMOOTHING_S = 0.05
# Levels run from 0 at the lowest total load to 1 at the highest.
_FLOOR_LEVEL = 0.1
_LIFTED_LEVEL = 0.3
_SHORTEST_SWING_S = 0.1
_SHORTEST_STANCE_S = 0.25
_MIN_SWINGS = 2
_MIN_FLAT_FRACTION = 0.6
_MIN_SOLID_FRACTION = 0.8
_NEAR_NOUGHT = 0.08
_MIN_DISTINCT_LEVELS = 8
# The share of their own peaks that the cells reach at one time, if the foot does not roll.
_PEAKING_TOGETHER = 0.85
_SLOWEST_WALL_S = 0.07
_NORMAL_FIFTH_PERCENTILE = 1.645
# The spread of a cell's readings in the air, as a share of its range.
_RESTLESS_SPREAD = 0.35


class Calibration(NamedTuple):
    """`(reading - zeros) @ weights` is the load: 0 in the air, about 1 at a stance's peak.

    `noise` is the load's standard deviation in the air.
    """

    zeros: NDArray[np.float64]
    weights: NDArray[np.float64]
    noise: float

    def cell_loads(self, readings: NDArray[np.float64]) -> NDArray[np.float64]:
        return (readings - self.zeros) * self.weights


def survey(readings: NDArray[np.float64], rate_hz: float) -> Calibration | None:
    """The calibration that (samples, cells) readings imply, or None unless they show steps.

    With the unit and the offsets unknown, only shape tells steps from noise or a standing wearer's
    sway: in swing all cells rest at their lowest together, on a flat floor between solid stances.
    """
    if len(readings) < (_MIN_SWINGS * _SHORTEST_SWING_S + _SHORTEST_STANCE_S) * rate_hz:
        return None
    smooth = _smoothed(readings, max(1, round(_SMOOTHING_S * rate_hz)))
    lows, highs = extremes(smooth)
    ranges = highs - lows
    live = np.sort(ranges[ranges > 0])
    if not len(live):
        return None
    weights = 1 / np.maximum(ranges, _MIN_CELL_RANGE * live[-1 - len(live) // 4])
    total = (smooth - lows) @ weights
    floor, peak = extremes(total)
    span = peak - floor
    if floor >= _FLOOR_LEVEL * span:
        return None
    level = (total - floor) / span
    swings = _flat_swings(level, rate_hz)
    if len(swings) < _MIN_SWINGS or not _has_solid_stances(level, rate_hz):
        return None
    # A floor above nought may be an offset, but may also be the weight of a swaying wearer.
    if lows @ weights > _NEAR_NOUGHT * span:
        rolls = span < _PEAKING_TOGETHER * (ranges @ weights)
        on_walls = np.count_nonzero((level > _FLOOR_LEVEL) & (level < _LIFTED_LEVEL))
        steep = on_walls <= 2 * len(swings) * _SLOWEST_WALL_S * rate_hz
        if not (rolls or steep) or len(np.unique(readings @ weights)) < _MIN_DISTINCT_LEVELS:
            return None
    # A foot that drags or rests lightly makes a flat trough too, but not one of the deeper ones.
    deeper = sorted(swings, key=lambda swing: level[swing].mean())[: (len(swings) + 1) // 2]
    in_air = readings[np.concatenate(deeper) + (len(readings) - len(smooth)) // 2]
    low, zeros, high = np.sort(in_air, axis=0)[np.array([1, 5, 9]) * len(in_air) // 10]
    # A cell with a broken wire floats: it wanders on while the foot is in the air.
    sound = (high - low) * weights < _RESTLESS_SPREAD
    if not sound.all():
        found = survey(readings * sound, rate_hz)
        return found and found._replace(weights=found.weights * sound)
    weights /= peak - (zeros - lows) @ weights
    # The lower half is free of the tails of the stances.
    loads = np.sort(in_air @ weights)
    noise = (loads[len(loads) // 2] - loads[len(loads) // 20]) / _NORMAL_FIFTH_PERCENTILE
    return Calibration(zeros, weights, float(noise))


def extremes(values: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The lowest and highest along the first axis, a few outliers aside."""
    ordered = np.sort(values, axis=0)
    outlying = int(_OUTLYING_FRACTION * len(values))
    return ordered[outlying], ordered[-1 - outlying]


def _smoothed(readings: NDArray[np.float64], width: int) -> NDArray[np.float64]:
    windows = np.lib.stride_tricks.sliding_window_view(readings, width, axis=0)
    return np.einsum("scw->sc", windows) / width


def _runs(mask: NDArray[np.bool_]) -> list[list[int]]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges.reshape(-1, 2).tolist()


def _flat_swings(level: NDArray[np.float64], rate_hz: float) -> list[NDArray[np.intp]]:
    """The samples on the floor of each flat-bottomed trough."""
    swings = []
    for start, stop in _runs(level < _LIFTED_LEVEL):
        flat = np.flatnonzero(level[start:stop] < _FLOOR_LEVEL)
        if len(flat) >= max(_SHORTEST_SWING_S * rate_hz, _MIN_FLAT_FRACTION * (stop - start)):
            swings.append(start + flat)
    return swings


def _has_solid_stances(level: NDArray[np.float64], rate_hz: float) -> bool:
    """An empty insole's blips rise from a flat floor too, but they do not last."""
    lengths = [stop - start for start, stop in _runs(level >= _LIFTED_LEVEL)]
    solid = sum(length for length in lengths if length >= _SHORTEST_STANCE_S * rate_hz)
    return solid >= _MIN_SOLID_FRACTION * sum(lengths)
