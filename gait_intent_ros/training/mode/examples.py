"""An endless supply of feature rows, each from a freshly distorted piece of the recordings."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gait_intent_ros.features.layout import FeatureLayout
from gait_intent_ros.features.statistics import Statistics
from gait_intent_ros.models.arrays import Indices
from gait_intent_ros.signals.block import Samples, Times
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.streams import match_channels
from gait_intent_ros.training.mode.augmentation import distorted, draw_tempo
from gait_intent_ros.training.mode.vectors import frames_of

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


class _Run(NamedTuple):
    """A stretch in which all streams run. `samples[s][i]` is stream s's row at instant i."""

    trial: Trial
    times_ns: Times
    values: list[Samples]
    samples: list[Indices]


class ModeExamples:
    """Instants are a hop apart, numbered through all runs in order.

    `classes` gives each instant's index in `modes`, or -1 if it has no label or is too early in its
    run. `groups` gives its person, or its trial where there is one person.
    """

    def __init__(
        self, trials: Sequence[Trial], layout: FeatureLayout, known_modes: Sequence[str] = ()
    ) -> None:
        self.layout = layout
        self._extractors = [layout.extractors(spec) for spec in layout.needed_streams]
        self._warm_up = [max(each.warm_up_samples for each in made) for made in self._extractors]
        self._runs = [run for trial in trials for run in _runs_of(trial, layout)]
        lengths = [len(run.times_ns) for run in self._runs]
        self._starts = np.cumsum([0, *lengths])
        labels = np.concatenate([np.array([], str), *map(self._labels, self._runs)])
        names, indices = np.unique(labels, return_inverse=True)
        self.modes = tuple(sorted({*names.tolist(), *known_modes} - {""}))
        places = [self.modes.index(name) if name else -1 for name in names]
        self.classes = np.array(places, np.intp)[indices]
        self.labelled = np.flatnonzero(self.classes >= 0)
        by_person = len({trial.person for trial in trials}) > 1
        keys = [run.trial.person if by_person else run.trial.fingerprint for run in self._runs]
        self.groups = np.repeat(np.unique(keys, return_inverse=True)[1], lengths)

    def classes_ahead(self, lead_ms: float) -> Indices:
        """`classes` as they will be this much later, where that is known."""
        later = np.arange(len(self.classes)) + self._hops(lead_ms)
        last = np.repeat(self._starts[1:] - 1, np.diff(self._starts))
        ahead = self.classes[np.minimum(later, last)]
        return np.where((ahead >= 0) & (self.classes >= 0), ahead, self.classes)

    def draw(self, count: int, random: np.random.Generator) -> tuple[Samples, Indices]:
        """Distorted rows, and the labelled instant that each stands for."""
        classes = self.classes[self.labelled]
        weights = np.cumsum(np.bincount(classes)[classes] ** -_BALANCE)
        rows, instants = np.empty((count, self.layout.size), np.float32), np.empty(count, np.intp)
        done = 0
        while done < count:
            anchors = self.labelled[np.searchsorted(weights, random.random(2) * weights[-1])]
            drawn, chosen = self._piece(anchors[0], anchors[1], random)
            taken = min(len(chosen), count - done)
            rows[done : done + taken] = drawn[:taken]
            instants[done : done + taken] = chosen[:taken]
            done += taken
        return rows, instants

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

    def _labels(self, run: _Run) -> np.ndarray:
        return np.where(self._are_warm(run.samples), run.trial.labels.at("mode", run.times_ns), "")

    def _are_warm(self, ends: Sequence[Indices]) -> np.ndarray:
        pairs = zip(ends, self._warm_up, strict=True)
        return np.logical_and.reduce([rows >= least - 1 for rows, least in pairs])

    def _piece(
        self, anchor: int, other: int, random: np.random.Generator
    ) -> tuple[Samples, Indices]:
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
        tempo = draw_tempo(random)
        streams = zip(self.layout.needed_streams, values, strict=True)
        values = [distorted(spec, samples, tempo, random) for spec, samples in streams]
        ends = [(rows / tempo).astype(np.intp) for rows in ends]
        usable &= self._are_warm(ends)
        return self._describe(values, [rows[usable] for rows in ends]), instants[usable]

    def _cut(self, first: int, instants: Indices) -> tuple[list[Samples], list[Indices]]:
        """Each stream from `first`, or from its run's start, and its rows at the instants."""
        index = np.searchsorted(self._starts, instants[0], side="right") - 1
        run, start = self._runs[index], self._starts[index]
        values, ends = [], []
        for whole, samples in zip(run.values, run.samples, strict=True):
            first_row, rows = samples[max(first - start, 0)], samples[instants - start]
            values.append(whole[first_row : rows[-1] + 1])
            ends.append(rows - first_row)
        return values, ends

    def _describe(self, values: Sequence[Samples], ends: Sequence[Indices]) -> Samples:
        parts = []
        for extractors, samples, rows in zip(self._extractors, values, ends, strict=True):
            for extractor in extractors:
                extractor.interrupt()
                parts.append(extractor.push(samples, rows))
        return np.concatenate(parts, axis=1)


def _runs_of(trial: Trial, layout: FeatureLayout) -> Iterator[_Run]:
    """The live windower says where runs lie, so that no window spans a gap or a fault."""
    cheapest = Statistics((1.0,), None, ("insole", "imu", "emg"))
    probe = dataclasses.replace(layout, streams=layout.needed_streams, sets=(cheapest,))
    frames = frames_of(trial, probe)
    whole = [
        trial.blocks[spec.name].values.take(match_channels(spec, trial.streams), axis=1)
        for spec in probe.streams
    ]
    starts = [row for row, frame in enumerate(frames) if frame.index_in_run == 0]
    for start, stop in itertools.pairwise([*starts, len(frames)]):
        if frames[stop - 1].values is None:
            continue
        times_ns = np.array([frame.time_ns for frame in frames[start:stop]])
        values, samples = [], []
        for spec, channels in zip(probe.streams, whole, strict=True):
            rows = np.searchsorted(trial.blocks[spec.name].times_ns, times_ns, side="right") - 1
            values.append(channels[rows[0] : rows[-1] + 1])
            samples.append(rows - rows[0])
        yield _Run(trial, times_ns, values, samples)
