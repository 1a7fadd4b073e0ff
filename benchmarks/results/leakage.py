"""What a random split of overlapping windows would have claimed."""

from collections.abc import Sequence

import numpy as np

from benchmarks.results.columns import Column, Findings
from benchmarks.results.data import Data
from gait_intent_ros.evaluation.splits import Fold
from gait_intent_ros.evaluation.tally import share
from gait_intent_ros.learning.fitting.predictor import PredictorRecipe, fit_predictor
from gait_intent_ros.learning.fitting.sampling import evenly
from gait_intent_ros.mode.training.fitting import ModeRecipe, layout_for
from gait_intent_ros.mode.training.vectors import labelled_vectors
from gait_intent_ros.pipeline.recipe import load_recipe

_CASES = (
    ("peng", "insole_modes"),
    ("liu", "emg_modes"),
    ("default", "insole_modes"),
    ("default", "emg_modes"),
    ("default", "imu_incline"),
)
_MAX_SCORED_WINDOWS = 5000
_GROUPS = 6


def random_splits(data: Data) -> Findings:
    findings = {}
    for recipe_name, set_name in _CASES:
        recipe = load_recipe(recipe_name).mode
        assert recipe
        method = f"`{recipe_name}`" if recipe.predictor else "the default's features, SVM"
        findings[f"{set_name}: {method}"] = both_splits(data.folds(set_name), recipe)
    return findings


def both_splits(folds: Sequence[Fold], recipe: ModeRecipe) -> Column:
    """The accuracy on single windows: in the folds, and with each fold's windows dealt anew."""
    trials = list(dict.fromkeys(trial for fold in folds for side in fold for trial in side))
    frames = labelled_vectors(trials, layout_for(trials, recipe))
    classes = np.unique(frames.modes, return_inverse=True)[1]
    random = np.random.default_rng(0)
    hits: dict[str, list[bool]] = {"honest_split": [], "random_split": []}
    for fold in folds:
        trained, held = (
            np.flatnonzero(np.isin(frames.trial_indices, [trials.index(trial) for trial in side]))
            for side in fold
        )
        dealt = np.split(random.permutation(np.r_[trained, held]), [len(trained)])
        # The search for parameters leaks in the same way.
        any_group = random.integers(_GROUPS, size=len(trained))
        for key, fitted, scored, groups in (
            ("honest_split", trained, held, frames.trial_indices[trained]),
            ("random_split", np.sort(dealt[0]), np.sort(dealt[1]), any_group),
        ):
            predictor = fit_predictor(
                frames.rows[fitted], classes[fitted], groups, recipe.predictor or PredictorRecipe()
            )
            scored = scored[evenly(len(scored), _MAX_SCORED_WINDOWS)]
            best = predictor.probabilities(frames.rows[scored]).argmax(axis=1)
            hits[key] += (np.unique(classes[fitted])[best] == classes[scored]).tolist()
    return {key: share(sum(right), len(right)) for key, right in hits.items()}
