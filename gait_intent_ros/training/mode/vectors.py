"""The labelled feature frames of trials, from the same windower that runs live."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.errors import InputError
from gait_intent_ros.estimators.feature_windower import FeatureWindower
from gait_intent_ros.estimators.states import Features
from gait_intent_ros.features.layout import FeatureLayout
from gait_intent_ros.models.arrays import Indices
from gait_intent_ros.signals.block import Samples, Times
from gait_intent_ros.signals.recording import Trial


class LabelledVectors(NamedTuple):
    """One entry for each frame, in the order of the trials and then of time."""

    rows: Samples
    modes: NDArray[np.str_]
    trial_indices: Indices
    times_ns: Times


def frames_of(trial: Trial, layout: FeatureLayout) -> list[Features]:
    try:
        windower = FeatureWindower(layout, trial.streams)
    except InputError as error:
        raise InputError(
            f"{trial.person}/{trial.name} has other sensors than the first recording, or than the "
            f"base model. Leave it out. ({error})"
        ) from None
    return [
        frame
        for chunk in trial.chunks()
        for frame in windower.push(*chunk.blocks) + windower.expire(chunk.end_ns)
    ]


def labelled_vectors(trials: Sequence[Trial], layout: FeatureLayout) -> LabelledVectors:
    parts = [_labelled(trial, index, layout) for index, trial in enumerate(trials)]
    return LabelledVectors(*map(np.concatenate, zip(*parts, strict=True)))


def _labelled(trial: Trial, index: int, layout: FeatureLayout) -> LabelledVectors:
    frames = [frame for frame in frames_of(trial, layout) if frame.values is not None]
    rows = np.array([frame.values for frame in frames], np.float32).reshape(-1, layout.size)
    times_ns = np.array([frame.time_ns for frame in frames], np.int64)
    modes = trial.labels.at("mode", times_ns)
    kept = modes != ""
    return LabelledVectors(rows[kept], modes[kept], np.full(kept.sum(), index), times_ns[kept])
