"""What the page draws over time, thinned to what a screen can show. Times are in seconds."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.signals.block import Samples

Seconds = NDArray[np.float64]

_COARSE_ROWS = 64
_GAP_PERIODS = 5
_SHORTEST_GAP_S = 0.1


class Trace:
    """Channels that share their times. Thinning keeps each extreme, so no spike is hidden."""

    def __init__(self, channels: Sequence[str], times_s: Seconds, values: Samples) -> None:
        self.channels, self.times_s, self.values = tuple(channels), times_s, values
        self._coarse = _extremes(times_s, values, values, np.arange(0, len(times_s), _COARSE_ROWS))
        self.lows = np.fmin.reduce(self._coarse[1], axis=0, initial=np.nan)
        self.highs = np.fmax.reduce(self._coarse[2], axis=0, initial=np.nan)
        period_s = float(np.median(np.diff(times_s[:1000]))) if len(times_s) > 1 else 0.0
        self._gap_s = max(_GAP_PERIODS * period_s, _SHORTEST_GAP_S)

    def between(self, start_s: float, end_s: float, columns: int) -> tuple[Seconds, Samples]:
        """At most two rows for each column of pixels, and a row of NaN in each gap."""
        first, last = np.searchsorted(self.times_s, (start_s, end_s))
        times_s, values, step_s = self.times_s[first:last], self.values[first:last], 0.0
        if last - first > 2 * columns:
            rows: list[np.ndarray] = [times_s, values, values]
            if last - first > 4 * _COARSE_ROWS * columns:
                rows = [it[first // _COARSE_ROWS : last // _COARSE_ROWS + 1] for it in self._coarse]
            step_s = (end_s - start_s) / columns
            starts = np.unique(rows[0] // step_s, return_index=True)[1]
            times_s, lows, highs = _extremes(rows[0], rows[1], rows[2], starts)
            times_s, values = times_s.repeat(2), np.hstack([lows, highs]).reshape(2 * len(lows), -1)
        gaps = 1 + np.flatnonzero(np.diff(times_s) > self._gap_s + 2 * step_s)
        return np.insert(times_s, gaps, times_s[gaps]), np.insert(values, gaps, np.nan, axis=0)


def _extremes(
    times_s: Seconds, lows: Samples, highs: Samples, starts: NDArray[np.intp]
) -> tuple[Seconds, Samples, Samples]:
    return times_s[starts], np.fmin.reduceat(lows, starts), np.fmax.reduceat(highs, starts)


class Span(NamedTuple):
    start_s: float
    end_s: float
    word: str


class Words:
    """A word that holds until the next. An empty one draws nothing."""

    def __init__(self) -> None:
        self.changes: list[tuple[float, str]] = []

    def add(self, time_s: float, word: str) -> None:
        if word != (self.changes[-1][1] if self.changes else ""):
            self.changes.append((time_s, word))

    def spans(self, end_s: float) -> list[Span]:
        changes = [*self.changes, (end_s, "")]
        return [
            Span(start_s, stop_s, word)
            for (start_s, word), (stop_s, _) in pairwise(changes)
            if word
        ]


def thinned(spans: Sequence[Span], start_s: float, end_s: float, columns: int) -> list[Span]:
    """One for each column of pixels. A slip or a trip is never left out."""
    step_s, shown, drawn_to_s = (end_s - start_s) / columns, [], -np.inf
    for span in spans:
        is_new = span.end_s > drawn_to_s or span.word.endswith(("slip", "trip"))
        if is_new and span.end_s >= start_s and span.start_s <= end_s:
            shown.append(span)
            drawn_to_s = max(span.end_s, span.start_s + step_s)
    return shown
