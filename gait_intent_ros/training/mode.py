"""Fits the mode part of a model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gait_intent_ros.features.layout import FeatureLayout
from gait_intent_ros.features.sets import FeatureSet
from gait_intent_ros.features.statistics import Statistics
from gait_intent_ros.features.time_domain import TimeDomain
from gait_intent_ros.models.mode_model import ModeModel
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.training.mode_frames import labelled_frames
from gait_intent_ros.training.network import NetworkRecipe, fit_network
from gait_intent_ros.training.predictor import PredictorRecipe, fit_predictor


@dataclass(frozen=True)
class ModeRecipe:
    features: tuple[FeatureSet, ...] = (
        Statistics((300.0, 1000.0), None, ("insole", "imu")),
        TimeDomain((200.0,)),
    )
    hop_ms: float = 40.0
    predictor: PredictorRecipe | None = None
    smoothing: bool = True
    rejection: bool = True


def layout_for(trials: Sequence[Trial], recipe: ModeRecipe) -> FeatureLayout:
    return FeatureLayout(trials[0].streams, recipe.features, recipe.hop_ms)


def fit_mode(
    trials: Sequence[Trial], recipe: ModeRecipe, jobs: int = 1, base: ModeModel | None = None
) -> ModeModel:
    layout = layout_for(trials, recipe)
    frames = labelled_frames(trials, layout)
    classes, indices = np.unique(frames.modes, return_inverse=True)
    if recipe.predictor:
        groups = np.array([trial.person for trial in trials])[frames.trial_indices]
        predictor = fit_predictor(frames.rows, indices, groups, recipe.predictor, jobs)
        return ModeModel(layout, tuple(classes.tolist()), predictor)
    network = fit_network(frames.rows, indices, NetworkRecipe(penalty=1.0, epochs=15))
    return ModeModel(layout, tuple(classes.tolist()), network)
