"""The labelled feature vectors of trials, from the same windower that runs live."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.errors import InputError
from gait_intent_ros.learning.arrays import Indices
from gait_intent_ros.mode.features.layout import FeatureLayout
from gait_intent_ros.mode.windower import FeatureWindower
from gait_intent_ros.signals.block import Samples, Times
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.states import Features


class LabelledVectors(NamedTuple):
    """One entry for each vector, in the order of the trials and then of time."""

    rows: Samples
    modes: NDArray[np.str_]
    trial_indices: Indices
    times_ns: Times


@contextmanager
def naming(trial: Trial) -> Iterator[None]:
    """Says which recording it is that a layout does not fit."""
    try:
        yield
    except InputError as error:
        raise InputError(
            f"{trial.person}/{trial.name} has other sensors than the first recording, or than the "
            f"base model. Leave it out. ({error})"
        ) from None


def _vectors_of(trial: Trial, layout: FeatureLayout) -> list[Features]:
    with naming(trial):
        windower = FeatureWindower(layout, trial.streams)
    return [
        vector
        for chunk in trial.chunks()
        for vector in windower.push(*chunk.blocks, until_ns=chunk.end_ns)
    ]


def labelled_vectors(
    trials: Sequence[Trial], layout: FeatureLayout, keeps_unlabelled: bool = False
) -> LabelledVectors:
    parts = [
        _labelled(trial, index, layout, keeps_unlabelled) for index, trial in enumerate(trials)
    ]
    return LabelledVectors(*map(np.concatenate, zip(*parts, strict=True)))


def _labelled(trial: Trial, index: int, layout: FeatureLayout, keeps_all: bool) -> LabelledVectors:
    vectors = [vector for vector in _vectors_of(trial, layout) if vector.values is not None]
    rows = np.array([vector.values for vector in vectors], np.float32).reshape(-1, layout.size)
    times_ns = np.array([vector.time_ns for vector in vectors], np.int64)
    modes = trial.labels.at("mode", times_ns)
    kept = (modes != "") | keeps_all
    return LabelledVectors(rows[kept], modes[kept], np.full(kept.sum(), index), times_ns[kept])
