"""Finds the zero and the scale of an insole's cells in a few seconds of stepping."""

from statistics import median_low
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Readings = NDArray[np.float64]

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
# A foot rolls if this share of its load moves to other cells in a swing. In sway, none does.
_ROLLED_SHARE = 0.3
# A reading falls under load if it rests at its highest this long, and far less at its lowest.
_RESTING, _RESTING_BANDS = 0.2, (0.01, 0.05)
_SLOWEST_WALL_S = 0.07
_NORMAL_FIFTH_PERCENTILE = 1.645
# Of a cell's range: what it must gain in stance to be live, and in the air to be restless.
_MIN_LIVE_GAIN = 0.04
_RESTLESS_SPREAD = 0.35
_MIN_RESIDUAL = 0.1
_MAX_RESIDUAL = 0.7
_RESIDUAL_MARGIN = 1.25
# A trough reaches this level while one of two cells keeps a residual load.
_TROUGH_LEVEL = 0.4
_TROUGH_EDGE = 0.15
_TROUGH_OVER_USUAL = 1.7
# A cell that saturates is nearly at its highest for this much of the time that it is loaded.
_FULL_LEVEL, _SATURATED_FRACTION = 0.9, 0.5


class Calibration(NamedTuple):
    """`(reading - zeros) @ weights` is the load: 0 in the air, about 1 at a stance's peak.

    A cell that is not `live` has no weight. `residuals` are the loads that the cells may keep in
    the air, and `noise` is the load's standard deviation there. `fall` is the most that the load
    usually drops from one sample to the next. `centroid` is when a stance's load comes, from 0 at
    its start to 1 at its end. An insole that `saturates`, as FSRs do, reads high when touched.
    One that `rolls` tells a step from sway. All this was found in `readings`.
    """

    zeros: Readings
    weights: Readings
    noise: float
    residuals: Readings
    fall: float
    centroid: float
    saturates: bool
    rolls: bool
    readings: Readings

    @property
    def live(self) -> NDArray[np.bool_]:
        return self.weights > 0

    def cell_loads(self, readings: Readings) -> Readings:
        return (readings - self.zeros) * self.weights


def calibrate(readings: Readings, rate_hz: float) -> Calibration | None:
    """The calibration that (samples, cells) readings imply, or None unless they show steps.

    With the unit and the offsets unknown, only shape tells steps from noise or a standing wearer's
    sway: in swing all cells rest at their lowest together, on a flat floor between solid stances.
    """
    if len(readings) < max(4, (_MIN_SWINGS * _SHORTEST_SWING_S + _SHORTEST_STANCE_S) * rate_hz):
        return None
    smooth = _smoothed(readings, max(1, round(_SMOOTHING_S * rate_hz)))
    lows, highs = extremes(smooth)
    ranges = highs - lows
    varying = np.sort(ranges[ranges > 0])
    if not len(varying):
        return None
    scales = 1 / np.maximum(ranges, _MIN_CELL_RANGE * varying[-1 - len(varying) // 4])
    total = (smooth - lows) @ scales
    floor, peak = extremes(total)
    span = peak - floor
    if floor >= _FLOOR_LEVEL * span:
        return None
    level = (total - floor) / span
    swings = _flat_swings(level, rate_hz)
    if len(swings) < _MIN_SWINGS or not _has_solid_stances(level, rate_hz):
        return None
    # A floor above nought may be an offset, but may also be the weight of a swaying wearer.
    # A foot that drags or rests lightly makes a flat trough too, but not one of the deeper ones.
    deeper = sorted(swings, key=lambda swing: level[swing].mean())[: (len(swings) + 1) // 2]
    # A zero that creeps is where the last swing left it.
    if len(swings) > _MIN_SWINGS and all(np.diff([level[swing].mean() for swing in swings]) > 0):
        deeper = swings[-1:]
    moved, deeper_moved = (_moved((smooth - lows) * scales, level, it) for it in (swings, deeper))
    rolls = (
        len(moved) >= _MIN_SWINGS
        and min(median_low(moved), min(deeper_moved, default=0)) > _ROLLED_SHARE
    )
    if abs(lows @ scales) > _NEAR_NOUGHT * span:
        on_walls = np.count_nonzero((level > _FLOOR_LEVEL) & (level < _LIFTED_LEVEL))
        steep = on_walls <= 2 * len(swings) * _SLOWEST_WALL_S * rate_hz
        if not (rolls or steep) or len(np.unique(readings @ scales)) < _MIN_DISTINCT_LEVELS:
            return None
    aligned = readings[(len(readings) - len(smooth)) // 2 :][: len(smooth)]
    in_air = aligned[np.concatenate(deeper)]
    low, zeros, high = np.sort(in_air, axis=0)[np.array([1, 5, 9]) * len(in_air) // 10]
    # A cell with a broken wire floats, or gives blips: it is no higher in stance than in the air.
    lasting = np.minimum(np.minimum(aligned[:-2], aligned[1:-1]), aligned[2:])
    gains = (extremes(lasting)[1] - high) * scales
    live = (gains > _MIN_LIVE_GAIN) & ((high - low) * scales < _RESTLESS_SPREAD)
    if (ranges * scales > _MIN_RESIDUAL)[~live].any():
        return calibrate(np.where(live, readings, zeros), rate_hz)
    weights = live * scales / (peak - (zeros - lows) @ scales)
    # The lower half is free of the tails of the stances.
    loads = np.sort(in_air @ weights)
    noise = (loads[len(loads) // 2] - loads[len(loads) // 20]) / _NORMAL_FIFTH_PERCENTILE
    falls = np.sort(-np.diff(aligned @ weights))
    residuals = _residuals((smooth - zeros) * scales, level, rate_hz) * weights / scales
    residuals *= _TROUGH_LEVEL / max(residuals.sum(), _TROUGH_LEVEL)
    cells = ((smooth - lows) * scales)[:, live]
    return Calibration(
        zeros,
        weights,
        float(noise),
        residuals,
        float(falls[-len(swings) // 2 - 1]),
        _centroid(level),
        bool(np.sum(cells > _FULL_LEVEL) > _SATURATED_FRACTION * np.sum(cells > _LIFTED_LEVEL)),
        rolls,
        readings,
    )


def falls_under_load(readings: Readings) -> bool:
    """Nothing rests as an unloaded cell does, so cells that rest at their top are upside down."""
    total = readings.sum(axis=1)
    low, high = extremes(total)
    # Whole strides only, since a standing wearer rests too.
    crossings = np.flatnonzero(np.diff(total > (low + high) / 2))
    crossings = crossings[1 - len(crossings) % 2 :]
    if len(crossings) < 3:
        return False
    # No swing takes up most of a walk, but a stance may.
    if np.mean(total[crossings[0] : crossings[-1]] > high - _RESTING_BANDS[1] * (high - low)) > 0.5:
        return False
    cells = readings[crossings[0] : crossings[-1]]
    lows, highs = extremes(cells)
    # A cell that comes down to nought is unloaded there.
    if np.any(np.abs(lows) < _RESTING_BANDS[0] * (highs - lows)):
        return False
    spans = (highs - lows) / ((highs - lows).sum() or 1.0)
    bands = np.multiply.outer(_RESTING_BANDS, highs - lows)[:, None]
    at_top = (cells > highs - bands).mean(axis=1) @ spans
    at_bottom = (cells < lows + bands).mean(axis=1) @ spans
    return bool(all(at_top > at_bottom) and any(at_top > np.maximum(_RESTING, 1.5 * at_bottom)))


def extremes(values: Readings) -> tuple[Readings, Readings]:
    """The lowest and highest along the first axis, a few outliers aside."""
    ordered = np.sort(values, axis=0)
    outlying = int(_OUTLYING_FRACTION * len(values))
    return ordered[outlying], ordered[-1 - outlying]


def _smoothed(readings: Readings, width: int) -> Readings:
    windows = np.lib.stride_tricks.sliding_window_view(readings, width, axis=0)
    return np.einsum("scw->sc", windows) / width


def _runs(mask: NDArray[np.bool_]) -> list[list[int]]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges.reshape(-1, 2).tolist()


def _flat_swings(level: Readings, rate_hz: float) -> list[NDArray[np.intp]]:
    """The samples on the floor of each flat-bottomed trough."""
    swings = []
    for start, stop in _runs(level < _LIFTED_LEVEL):
        flat = np.flatnonzero(level[start:stop] < _FLOOR_LEVEL)
        if len(flat) >= max(_SHORTEST_SWING_S * rate_hz, _MIN_FLAT_FRACTION * (stop - start)):
            swings.append(start + flat)
    return swings


def _moved(cells: Readings, level: Readings, swings: list[NDArray[np.intp]]) -> list[float]:
    """For each whole swing, the share of the load that came back on other cells than it left by."""
    lifted = np.flatnonzero(level > _LIFTED_LEVEL / 2)
    moved = []
    for at in np.searchsorted(lifted, [swing[0] for swing in swings]):
        if 0 < at < len(lifted):
            left, came = (each / each.sum() for each in cells[lifted[at - 1 : at + 1]])
            moved.append(float(np.abs(left - came).sum()) / 2)
    return moved


def _has_solid_stances(level: Readings, rate_hz: float) -> bool:
    """An empty insole's blips rise from a flat floor too, but they do not last."""
    lengths = [stop - start for start, stop in _runs(level >= _LIFTED_LEVEL / 2)]
    solid = sum(length for length in lengths if length >= _SHORTEST_STANCE_S * rate_hz)
    return solid >= _MIN_SOLID_FRACTION * sum(lengths)


def _residuals(cells: Readings, level: Readings, rate_hz: float) -> Readings:
    """How high each cell rises and falls again inside a swing, as a shoe presses on it."""
    highest = np.zeros(cells.shape[1])
    troughs = [
        cells[start:stop]
        for start, stop in _runs(level < _TROUGH_LEVEL)
        if stop - start >= _SHORTEST_STANCE_S * rate_hz and level[start:stop].min() < _FLOOR_LEVEL
    ]
    if len(troughs) < _MIN_SWINGS:
        return highest
    # A longer trough is two swings with a light stance between them.
    longest = _TROUGH_OVER_USUAL * median_low(map(len, troughs))
    for trough in (each for each in troughs if len(each) <= longest):
        before = np.minimum.accumulate(trough)
        after = np.minimum.accumulate(trough[::-1])[::-1]
        bumps = trough * (trough - np.maximum(before, after) > _MIN_RESIDUAL)
        edge = int(_TROUGH_EDGE * len(trough))
        highest = np.maximum(highest, bumps[edge : len(trough) - edge].max(axis=0))
    return np.minimum(_RESIDUAL_MARGIN * highest, _MAX_RESIDUAL)


def _centroid(level: Readings) -> float:
    stances = [level[a:b] for a, b in _runs(level > _FLOOR_LEVEL / 2) if a and b < len(level)]
    moment = sum(each @ np.linspace(0, 1, len(each)) for each in stances)
    return float(moment / sum(map(np.sum, stances))) if stances else 0.5
