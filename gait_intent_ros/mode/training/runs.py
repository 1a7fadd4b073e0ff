"""The spans of a trial in which every stream gives valid signals."""

from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.learning.arrays import Indices
from gait_intent_ros.mode.features.layout import FeatureLayout
from gait_intent_ros.mode.inputs import ModeInputs
from gait_intent_ros.mode.training.vectors import naming
from gait_intent_ros.signals.block import NS_PER_MS, SampleBlock, Samples, join_blocks
from gait_intent_ros.signals.recording import Trial


class Run(NamedTuple):
    """Instants a hop apart. `samples[s][i]` is the row of `signals[s]` at instant i."""

    modes: NDArray[np.str_]
    signals: list[Samples]
    samples: list[Indices]


# The leg model costs as much as the learning, and each fold of a validation meets the same trials.
_known: WeakKeyDictionary[Trial, tuple[FeatureLayout, list[Run]]] = WeakKeyDictionary()


def runs_of(trial: Trial, layout: FeatureLayout) -> list[Run]:
    """From the inputs that the live windower reads, so that no window spans a gap or a fault."""
    if trial not in _known or _known[trial][0] != layout:
        _known[trial] = layout, list(_overlaps(trial, _segments(trial, layout), layout.hop_ms))
    return _known[trial][1]


def _segments(trial: Trial, layout: FeatureLayout) -> list[list[SampleBlock]]:
    with naming(trial):
        inputs = ModeInputs(layout, trial.streams)
    parts: dict[str, list[list[SampleBlock]]] = {spec.name: [[]] for spec in inputs.needed}
    for chunk in trial.chunks():
        for piece in inputs.follow(inputs.look(*chunk.blocks, until_ns=chunk.end_ns)):
            if isinstance(piece, SampleBlock):
                parts[piece.stream][-1].append(piece)
            else:
                parts[piece.stream].append([])
    return [[join_blocks(blocks) for blocks in own if blocks] for own in parts.values()]


def _overlaps(trial: Trial, segments: list[list[SampleBlock]], hop_ms: float) -> Iterator[Run]:
    while all(segments):
        oldest = [own[0] for own in segments]
        start_ns = max(int(block.times_ns[0]) for block in oldest)
        end_ns, ending = min((int(block.times_ns[-1]), at) for at, block in enumerate(oldest))
        del segments[ending][0]
        if start_ns <= end_ns:
            ticks_ns = start_ns + np.arange(0, end_ns - start_ns + 1, round(hop_ms * NS_PER_MS))
            rows = [np.searchsorted(block.times_ns, ticks_ns) for block in oldest]
            pairs = list(zip(oldest, rows, strict=True))
            yield Run(
                trial.labels.at("mode", np.max([each.times_ns[own] for each, own in pairs], 0)),
                [block.values[own[0] : own[-1] + 1] for block, own in pairs],
                [own - own[0] for own in rows],
            )
