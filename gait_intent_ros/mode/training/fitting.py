"""Fits the mode part of a model."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gait_intent_ros.errors import InputError
from gait_intent_ros.learning.arrays import Indices
from gait_intent_ros.learning.ensemble import Ensemble, network_inputs
from gait_intent_ros.learning.fitting.novelty import add_to_novelty_detector, fit_novelty_detector
from gait_intent_ros.learning.fitting.predictor import (
    PredictorRecipe,
    fit_predictor,
    require_learnable,
)
from gait_intent_ros.learning.fitting.sampling import Fold, evenly, grouped_folds
from gait_intent_ros.learning.onnx import OnnxClassifier
from gait_intent_ros.learning.predictor import Predictor
from gait_intent_ros.learning.scaling import fit_scaling
from gait_intent_ros.mode.features.history import History
from gait_intent_ros.mode.features.insole_load import InsoleLoad
from gait_intent_ros.mode.features.joint_angle import JointAngle
from gait_intent_ros.mode.features.layout import FeatureLayout
from gait_intent_ros.mode.features.leg_motion import LegMotion
from gait_intent_ros.mode.features.muscle_activity import MuscleBalance
from gait_intent_ros.mode.features.stream_features import FeatureSet
from gait_intent_ros.mode.levels import training_ranges
from gait_intent_ros.mode.model import ModeModel, Smoothing
from gait_intent_ros.mode.training.ensemble import EnsembleRecipe, add_to_ensemble, fit_ensemble
from gait_intent_ros.mode.training.examples import ModeExamples
from gait_intent_ros.mode.training.smoothing import (
    SMOOTHINGS,
    HeldOut,
    deserved_power,
    fit_smoothing,
)
from gait_intent_ros.mode.training.vectors import labelled_vectors
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.states import UNKNOWN_MODE

_SUBSAMPLE_ROWS = 6000
_SUBSAMPLE_ROWS_PER_INSTANT = 2
_HELD_OUT_INSTANTS = 50_000
_HELD_OUT_INSTANTS_FOR_A_LOSS = 10_000
# A forest is seldom sure, so it would be slow to overcome more.
_LIGHT_SMOOTHING = Smoothing(0.0, 2.0)
_ROWS_TO_CHECK = 50
_MIN_LABELLED_S = 1.0


@dataclass(frozen=True)
class OnnxRecipe:
    """A classifier that was fitted elsewhere, with its `classes` in the order of its outputs."""

    file: str
    classes: tuple[str, ...]

    def __post_init__(self) -> None:
        if not 1 < len(set(self.classes) - {UNKNOWN_MODE}) == len(self.classes):
            raise InputError(
                f"classes must name two modes or more, each once, and not {UNKNOWN_MODE}."
            )


@dataclass(frozen=True)
class ModeRecipe:
    """A `predictor`, as the papers have, or `onnx` replaces the `committee`, our ensemble.

    `rejection` makes the mode unknown on unfamiliar input and in lasting doubt.
    """

    features: tuple[FeatureSet, ...] = (
        InsoleLoad(),
        History(sensors=("pelvis",)),
        JointAngle(),
        LegMotion(),
        MuscleBalance(),
    )
    hop_ms: float = 40.0
    committee: EnsembleRecipe = field(default_factory=EnsembleRecipe)
    predictor: PredictorRecipe | None = None
    onnx: OnnxRecipe | None = None
    smoothing: bool = True
    rejection: bool = True

    def __post_init__(self) -> None:
        if self.predictor and self.onnx:
            raise InputError("predictor and onnx each name a classifier. Keep one.")


def layout_for(trials: Sequence[Trial], recipe: ModeRecipe) -> FeatureLayout:
    """Only the ensemble learns to do without streams: up to half of them."""
    layout = FeatureLayout(trials[0].streams, recipe.features, recipe.hop_ms)
    spare_streams = 0 if recipe.predictor or recipe.onnx else len(layout.needed_streams) // 2
    return replace(layout, spare_streams=spare_streams)


def fit_mode(
    trials: Sequence[Trial], recipe: ModeRecipe, jobs: int = 1, base: ModeModel | None = None
) -> ModeModel:
    """With `base`, the trials are added to it. It keeps its features, smoothing and rejection."""
    if named := [trial for trial in trials if UNKNOWN_MODE in trial.labels.modes]:
        raise InputError(
            f"{named[0].name} has a mode named '{UNKNOWN_MODE}', which is the output's word for "
            "no answer. Rename the mode, or leave those rows unlabelled."
        )
    model = _fit(trials, recipe, jobs, base)
    return replace(model, ranges=training_ranges(trials, model.layout.needed_streams))


def _fit(
    trials: Sequence[Trial], recipe: ModeRecipe, jobs: int, base: ModeModel | None
) -> ModeModel:
    random = np.random.default_rng(0)
    if base is not None:
        return _add(trials, recipe, base, random)
    if recipe.predictor or recipe.onnx:
        return _fit_to_plain_vectors(trials, recipe, jobs)
    examples = ModeExamples(trials, layout := layout_for(trials, recipe))
    if all(low == high for low, high in training_ranges(trials, layout.needed_streams).values()):
        raise InputError(
            "Every channel reads the same throughout. Check that the sensors were live."
        )
    subsample = _subsample(examples, random)
    scaling = fit_scaling(subsample)
    labelled = examples.labelled
    classes, groups = examples.classes[labelled], examples.groups[labelled]
    folds = _folds(classes, groups, recipe.committee.members)
    folds = [(labelled[trained], labelled[held]) for trained, held in folds]
    ensemble = fit_ensemble(examples, folds, scaling, recipe.committee, random)
    smoothing = _calibrated(ensemble, examples, folds, recipe.smoothing)
    novelty_detector = fit_novelty_detector(subsample, scaling) if recipe.rejection else None
    return ModeModel(examples.layout, examples.modes, ensemble, smoothing, novelty_detector)


def _folds(classes: np.ndarray, groups: np.ndarray, count: int) -> list[Fold]:
    """With fewer groups than members, a member would miss too much, so time is cut instead."""
    enough = len(np.unique(groups)) >= count
    return grouped_folds(classes, groups if enough else np.zeros_like(groups), count)


def _subsample(examples: ModeExamples, random: np.random.Generator) -> Samples:
    """Distorted rows from all over the recordings, once these are known to be fit to learn from."""
    if len(examples.labelled) * examples.layout.hop_ms < 1000 * _MIN_LABELLED_S:
        raise InputError(
            f"Less than {_MIN_LABELLED_S:g} s has both a 'mode' label and sound samples from "
            "every sensor. Record for longer, and look for gaps and faulty sensors: "
            "'gait-intent predict' names them."
        )
    recorded = np.concatenate([rows for rows, _ in examples.as_recorded(_SUBSAMPLE_ROWS)])
    require_learnable(recorded, len(examples.modes))
    count = min(_SUBSAMPLE_ROWS, _SUBSAMPLE_ROWS_PER_INSTANT * len(examples.labelled))
    return examples.draw(count, random).rows


def _calibrated(
    ensemble: Ensemble, examples: ModeExamples, folds: Sequence[Fold], smooths: bool
) -> Smoothing:
    """On each instant as judged by the member that was not trained on it."""
    layout, judges = examples.layout, np.zeros(len(examples.classes), np.intp)
    for index, (_, held) in enumerate(folds):
        judges[held] = index

    def held_out(rows: Samples, instants: Indices, lost: slice = slice(0)) -> HeldOut:
        rows = rows.copy()
        rows[:, lost] = np.nan
        inputs = network_inputs(ensemble.scaling, rows)
        opinions = np.empty((len(rows), ensemble.class_count))
        for index, member in enumerate(ensemble.members):
            own = judges[instants] == index
            opinions[own] = member.probabilities(inputs[own])
        return HeldOut(opinions, examples.classes[instants])

    pieces = [held_out(*piece) for piece in examples.as_recorded(_HELD_OUT_INSTANTS)]
    smoothing = fit_smoothing(pieces, layout.hop_ms, smooths)
    if not layout.spare_streams:
        return smoothing
    recorded = list(examples.as_recorded(_HELD_OUT_INSTANTS_FOR_A_LOSS))
    with_all, *without = (
        deserved_power([held_out(*piece, lost) for piece in recorded], smoothing, layout.hop_ms)
        for lost in (slice(0), *layout.columns.values())
    )
    factors = {
        name: min(1.0, power / with_all)
        for name, power in zip(layout.columns, without, strict=True)
    }
    return replace(smoothing, loss_factors=factors)


def _add(
    trials: Sequence[Trial], recipe: ModeRecipe, base: ModeModel, random: np.random.Generator
) -> ModeModel:
    if recipe.predictor or recipe.onnx or not isinstance(base.predictor, Ensemble):
        raise InputError(
            "A wearer can be added only with the default classifier, to a model that has it. "
            "Leave out --base, and train on all the recordings."
        )
    examples = ModeExamples(trials, base.layout, base.classes)
    subsample = _subsample(examples, random)
    places = [examples.modes.index(mode) for mode in base.classes]
    ensemble = add_to_ensemble(base.predictor, places, examples, recipe.committee, random)
    novelty_detector = (
        add_to_novelty_detector(base.novelty_detector, subsample) if base.novelty_detector else None
    )
    return ModeModel(base.layout, examples.modes, ensemble, base.smoothing, novelty_detector)


def _fit_to_plain_vectors(trials: Sequence[Trial], recipe: ModeRecipe, jobs: int) -> ModeModel:
    layout = layout_for(trials, recipe)
    vectors = labelled_vectors(trials, layout, keeps_unlabelled=bool(recipe.onnx))
    subsample = vectors.rows[evenly(len(vectors.rows), _SUBSAMPLE_ROWS)]
    predictor: Predictor | OnnxClassifier
    if recipe.onnx:
        require_learnable(subsample, len(modes := recipe.onnx.classes))
        try:
            predictor = OnnxClassifier(np.fromfile(recipe.onnx.file, np.uint8), layout.size, modes)
            predictor.check(subsample[evenly(len(subsample), _ROWS_TO_CHECK)])
        except InputError as error:
            raise InputError(f"{recipe.onnx.file}: {error}") from None
    elif recipe.predictor:
        names, classes = np.unique(vectors.modes, return_inverse=True)
        people = np.array([trial.person for trial in trials])
        groups = people[vectors.trial_indices] if len(set(people)) > 1 else vectors.trial_indices
        predictor = fit_predictor(vectors.rows, classes, groups, recipe.predictor, jobs)
        modes = tuple(names.tolist())
    return ModeModel(
        layout,
        modes,
        predictor,
        (_LIGHT_SMOOTHING if recipe.onnx else SMOOTHINGS[-1]) if recipe.smoothing else None,
        fit_novelty_detector(subsample, fit_scaling(subsample)) if recipe.rejection else None,
    )
