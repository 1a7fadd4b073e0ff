"""An endless supply of feature rows, each from a freshly distorted piece of the recordings."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.console import Progress
from gait_intent_ros.learning.arrays import Indices
from gait_intent_ros.mode.features.layout import FeatureLayout
from gait_intent_ros.mode.training.augmentation import (
    distorted,
    draw_variation,
    kill_all,
    kill_some,
)
from gait_intent_ros.mode.training.runs import Run, runs_of
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.recording import Trial

_PIECE_MS = 5000.0
_LEAD_IN_MS = 2500.0
_ROW_EVERY_MS = 160.0
# Some pieces start from nothing, as after a gap. Some follow a piece from anywhere else, so that a
# model learns to let go of the past even where each mode was recorded by itself.
_COLD_FRACTION = 0.1
_SPLICED_FRACTION = 0.1
_AFTER_A_SPLICE_MS = 400.0
# A mode with a hundredth of the time is drawn three times as often as its share.
_BALANCE = 0.25
_ALL_DEAD_FRACTION = 0.06


class Drawn(NamedTuple):
    """Rows, the labelled instant that each stands for, and whether all its sensors are dead."""

    rows: Samples
    instants: Indices
    is_blind: NDArray[np.bool_]


class ModeExamples:
    """Instants are a hop apart, numbered through all runs in order.

    `classes` gives each instant's index in `modes`, or -1 if it has no label or is too early in its
    run. `groups` gives its person, or its trial where there is one person.
    """

    def __init__(
        self, trials: Sequence[Trial], layout: FeatureLayout, known_modes: Sequence[str] = ()
    ) -> None:
        self.layout = layout
        self._features = [layout.features_of(spec) for spec in layout.needed_streams]
        by_person = len({trial.person for trial in trials}) > 1
        self._runs: list[Run] = []
        keys = []
        with Progress("Following the legs") as progress:
            for done, trial in enumerate(trials):
                progress.show(f"{done} of {len(trials)} recordings")
                runs = runs_of(trial, layout)
                self._runs += runs
                keys += [trial.person if by_person else trial.fingerprint] * len(runs)
        lengths = [len(run.modes) for run in self._runs]
        self._starts = np.cumsum([0, *lengths])
        labels = np.concatenate([np.array([], str), *map(self._labels, self._runs)])
        names, indices = np.unique(labels, return_inverse=True)
        self.modes = tuple(sorted({*names.tolist(), *known_modes} - {""}))
        places = [self.modes.index(name) if name else -1 for name in names]
        self.classes = np.array(places, np.intp)[indices]
        self.labelled = np.flatnonzero(self.classes >= 0)
        self.groups = np.repeat(np.unique(keys, return_inverse=True)[1], lengths)

    def classes_ahead(self, lead_ms: float) -> Indices:
        """`classes` as they will be this much later, where that is known."""
        later = np.arange(len(self.classes)) + self._hops(lead_ms)
        last = np.repeat(self._starts[1:] - 1, np.diff(self._starts))
        ahead = self.classes[np.minimum(later, last)]
        return np.where((ahead >= 0) & (self.classes >= 0), ahead, self.classes)

    def draw(self, count: int, random: np.random.Generator, faults: bool = False) -> Drawn:
        """Distorted rows. With `faults`, cells and muscles die in some."""
        classes = self.classes[self.labelled]
        weights = np.cumsum(np.bincount(classes)[classes] ** -_BALANCE)
        pieces, done = [], 0
        while done < count:
            anchors = self.labelled[np.searchsorted(weights, random.random(2) * weights[-1])]
            pieces.append(self._piece(anchors[0], anchors[1], random, faults))
            done += len(pieces[-1].rows)
        return Drawn(*(np.concatenate(parts)[:count] for parts in zip(*pieces, strict=True)))

    def as_recorded(self, max_instants: int) -> Iterator[tuple[Samples, Indices]]:
        """Undistorted rows in order, a piece at a time. Pieces are spread over all the runs."""
        length = self._hops(6 * _PIECE_MS)
        pieces = [
            np.arange(first, min(first + length, stop))
            for start, stop in itertools.pairwise(self._starts)
            for first in range(start, stop, length)
        ]
        pieces = [kept for piece in pieces if len(kept := piece[self.classes[piece] >= 0])]
        for instants in pieces[:: -(-len(self.labelled) // max_instants)]:
            first = instants[0] - self._hops(_LEAD_IN_MS)
            yield self._describe(*self._cut(first, instants)), instants

    def _hops(self, duration_ms: float) -> int:
        return round(duration_ms / self.layout.hop_ms)

    def _labels(self, run: Run) -> np.ndarray:
        return np.where(self._are_warm(run.samples), run.modes, "")

    def _are_warm(self, ends: Sequence[Indices]) -> np.ndarray:
        pairs = zip(ends, self._features, strict=True)
        return np.logical_and.reduce([rows >= each.warm_up_samples - 1 for rows, each in pairs])

    def _piece(self, anchor: int, other: int, random: np.random.Generator, faults: bool) -> Drawn:
        run = np.searchsorted(self._starts, anchor, side="right") - 1
        reach = self._hops(_PIECE_MS / 2)
        first = max(anchor - reach, self._starts[run])
        instants = np.arange(first, min(anchor + reach + 1, self._starts[run + 1]))
        kept = random.random(len(instants)) < self.layout.hop_ms / _ROW_EVERY_MS
        kept[anchor - first] = True
        instants = instants[kept & (self.classes[instants] >= 0)]
        opening = random.random()
        has_own_past = opening >= _COLD_FRACTION + _SPLICED_FRACTION
        values, ends = self._cut(first - has_own_past * self._hops(_LEAD_IN_MS), instants)
        usable = np.full(len(instants), True)
        if opening < _SPLICED_FRACTION:
            pasts, _ = self._cut(other - self._hops(_LEAD_IN_MS), np.array([other]))
            values = [np.concatenate(pair) for pair in zip(pasts, values, strict=True)]
            ends = [rows + len(past) for rows, past in zip(ends, pasts, strict=True)]
            usable = instants >= first + self._hops(_AFTER_A_SPLICE_MS)
        variation = draw_variation(random)
        ends = [(rows / variation.tempo).astype(np.intp) for rows in ends]
        usable &= self._are_warm(ends)
        ends = [rows[usable] for rows in ends]
        all_die = faults and random.random() < _ALL_DEAD_FRACTION
        is_blind = np.full(usable.sum(), all_die)
        for at, spec in enumerate(self.layout.needed_streams):
            raw_width = self._features[at].raw_width
            values[at] = distorted(spec, values[at], raw_width, variation, random)
            if all_die:
                is_blind &= ends[at] >= kill_all(spec, values[at], random)
            elif faults:
                kill_some(spec, values[at], raw_width, random)
        return Drawn(self._describe(values, ends), instants[usable], is_blind)

    def _cut(self, first: int, instants: Indices) -> tuple[list[Samples], list[Indices]]:
        """Each stream from `first`, or from its run's start, and its rows at the instants."""
        index = np.searchsorted(self._starts, instants[0], side="right") - 1
        run, start = self._runs[index], self._starts[index]
        values, ends = [], []
        for whole, samples in zip(run.signals, run.samples, strict=True):
            first_row, rows = samples[max(first - start, 0)], samples[instants - start]
            values.append(whole[first_row : rows[-1] + 1])
            ends.append(rows - first_row)
        return values, ends

    def _describe(self, values: Sequence[Samples], ends: Sequence[Indices]) -> Samples:
        parts = []
        for features, signals, rows in zip(self._features, values, ends, strict=True):
            features.interrupt()
            parts.append(features.push(signals, rows))
        return np.concatenate(parts, axis=1)
