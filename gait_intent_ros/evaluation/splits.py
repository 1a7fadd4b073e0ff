"""Splits for cross-validation. No window of a scored sample ever holds a training sample."""

import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gait_intent_ros.evaluation.timing import Span, instants_in, unbroken_spans, within
from gait_intent_ros.pipeline.train import visible_slips_ns
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S, SampleBlock
from gait_intent_ros.signals.labels import Labels
from gait_intent_ros.signals.recording import Trial

EVALUATION_FOLDS = 5

_STEP_NS = 100 * NS_PER_MS
_AFTER_A_SLIP_NS = 2 * NS_PER_S


class Fold(NamedTuple):
    training: list[Trial]
    held_out: list[Trial]


def by_person(trials: Sequence[Trial], max_folds: int) -> list[Fold]:
    return _deal(trials, lambda trial: trial.person, max_folds)


def by_trial(trials: Sequence[Trial], max_folds: int) -> list[Fold]:
    """Within each person: a fold trains on some of one person's trials and scores their others."""
    people = sorted({trial.person for trial in trials})
    own = ([trial for trial in trials if trial.person == person] for person in people)
    return [fold for group in own for fold in _deal(group, trial_name, max_folds)]


def trial_name(trial: Trial) -> str:
    """The recording's name less its modes' names: `a_stand` and `a_level_walk` are one trial."""
    name = f"_{_words(trial.name)}_"
    for mode in sorted(map(_words, trial.labels.modes), key=lambda mode: (-len(mode), mode)):
        name = re.sub(rf"(?<![a-z]){re.escape(mode)}(?![a-z])", "", name)
    return _words(name)


def by_blocks_of_modes(trials: Sequence[Trial], max_folds: int) -> list[Fold]:
    """Each fold holds out one consecutive share of every mode's time."""
    instants_ns = [instants_in(unbroken_spans(trial, trial.streams), _STEP_NS) for trial in trials]
    modes = np.concatenate(
        [trial.labels.at("mode", times) for trial, times in zip(trials, instants_ns, strict=True)]
    )
    block_of = np.full(len(modes), -1)
    for mode in set(modes) - {""}:
        rows = np.flatnonzero(modes == mode)
        block_of[rows] = np.arange(len(rows)) * max_folds // len(rows)
    ends = np.cumsum([len(times) for times in instants_ns])[:-1]
    starts = []
    for times_ns, blocks in zip(instants_ns, np.split(block_of, ends), strict=True):
        changes = np.flatnonzero(np.diff(blocks, prepend=-2))
        starts.append(list(zip(times_ns[changes].tolist(), blocks[changes].tolist(), strict=True)))
    return _cut(trials, starts, max_folds)


def by_blocks_of_slips(trials: Sequence[Trial], max_folds: int) -> list[Fold]:
    """Each fold holds out some consecutive slips with the walking that led up to them."""
    onsets_ns = [visible_slips_ns(trial) for trial in trials]
    fold_count = min(max_folds, max(map(len, onsets_ns)))
    if fold_count < 2:
        return []
    starts = []
    for trial, onsets in zip(trials, onsets_ns, strict=True):
        length_ns = trial.end_ns - trial.start_ns
        cuts_ns = [
            onsets[len(onsets) * block // fold_count - 1] + _AFTER_A_SLIP_NS
            if len(onsets) >= fold_count
            else trial.start_ns + length_ns * block // fold_count
            for block in range(1, fold_count)
        ]
        starts.append(list(zip([trial.start_ns, *cuts_ns], itertools.count())))
    return _cut(trials, starts, fold_count)


def _words(text: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", text.lower()))


def _deal(trials: Sequence[Trial], group_of: Callable[[Trial], str], max_folds: int) -> list[Fold]:
    """Groups are dealt in turn, like with like, so that each fold gets some of every kind."""
    kinds: dict[str, set[str]] = {}
    for trial in trials:
        slips = {"slips"} if visible_slips_ns(trial) else set()
        kinds.setdefault(group_of(trial), set()).update(trial.labels.modes, slips)
    groups = sorted(kinds, key=lambda group: (sorted(kinds[group]), group))
    count = min(max_folds, len(groups))
    folds = []
    for held_groups in (groups[index::count] for index in range(count)):
        held_out = [trial for trial in trials if group_of(trial) in held_groups]
        # This also keeps out a copy of a held-out recording under another name.
        seen = {trial.fingerprint for trial in held_out}
        folds.append(Fold([trial for trial in trials if trial.fingerprint not in seen], held_out))
    return [fold for fold in folds if fold.training]


def _cut(
    trials: Sequence[Trial], starts: Sequence[Sequence[tuple[int, int]]], fold_count: int
) -> list[Fold]:
    """`starts` lists, for each trial, when each of its blocks begins and the fold that has it."""
    folds = [Fold([], []) for _ in range(fold_count)]
    # A copy of a recording would be cut in other places, and so train on what is held out.
    distinct = {pair[0].fingerprint: pair for pair in zip(trials, starts, strict=True)}
    for trial, blocks in distinct.values():
        ends_ns = [*(start_ns - 1 for start_ns, _ in blocks[1:]), trial.end_ns]
        for index, fold in enumerate(folds):
            for side, is_held in ((fold.training, False), (fold.held_out, True)):
                spans = [
                    (start_ns, end_ns)
                    for (start_ns, block), end_ns in zip(blocks, ends_ns, strict=True)
                    if (block == index) == is_held and start_ns <= end_ns
                ]
                side.extend(excerpt(trial, spans))
    return [fold for fold in folds if fold.training and fold.held_out]


def excerpt(trial: Trial, spans: Sequence[Span]) -> Iterable[Trial]:
    """The trial with gaps in place of all else, or nothing if that leaves a stream empty."""
    blocks = {}
    for name, block in trial.blocks.items():
        kept = within(spans, block.times_ns)
        if not kept.any():
            return
        blocks[name] = SampleBlock(name, block.times_ns[kept], block.values[kept])
    labels = (
        label._replace(value="")
        if label.name == "event" and not within(spans, np.array([label.time_ns]))[0]
        else label
        for label in trial.labels.entries
    )
    yield Trial(trial.name, trial.person, trial.streams, blocks, Labels(labels))
