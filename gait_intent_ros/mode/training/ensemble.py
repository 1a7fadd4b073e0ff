"""Trains the default classifier of modes, from nothing or from a base model."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.console import Progress
from gait_intent_ros.learning.arrays import Indices
from gait_intent_ros.learning.ensemble import Ensemble, network_inputs
from gait_intent_ros.learning.fitting.adamw import AdamW, random_network
from gait_intent_ros.learning.fitting.grid import require_range
from gait_intent_ros.learning.fitting.sampling import Fold, thinned
from gait_intent_ros.learning.network import Network
from gait_intent_ros.learning.scaling import Scaling
from gait_intent_ros.mode.training.examples import ModeExamples
from gait_intent_ros.signals.block import Samples

_ROWS_PER_ROOT_S = 1200
# sEMG is noisy, so even a few seconds of it alone take many draws.
_LEAST_ROWS_OF_EMG = 40_000
# Angles and loads tell the ground only by fine differences of shape.
_EFFORT_WITH_NO_LEG_IMU = 2
_MAX_ROWS_AT_ONCE = 12_000
_PASSES = 3
_MIN_BATCH_ROWS, _MAX_BATCH_ROWS = 64, 256
_ROWS_PER_BATCH_ROW = 200
_RATE = 2e-3
# A few minutes should only nudge what many people taught, unless they bring a mode of their own.
_NEW_WEARER_RATE, _NEW_MODE_RATE = 1e-4, 5e-4
_DROPPED_FEATURES = 0.2
# These rows lose any number of streams that the model can spare, none included.
_LOSSY_FRACTION = 0.3
_LABEL_SMOOTHING = 0.02
_EXEMPLARS_PER_MODE = 200
_NEW_MODE_BIAS = -3.0


@dataclass(frozen=True)
class EnsembleRecipe:
    """`effort` scales the length of training. `lead_ms` teaches each change of mode that early."""

    members: int = 4
    hidden_units: tuple[int, ...] = (96, 48)
    effort: float = 1.0
    lead_ms: float = 80.0

    def __post_init__(self) -> None:
        require_range("members", self.members, 2, 16)
        require_range("the number of hidden_units", len(self.hidden_units), 1, 8)
        require_range("hidden_units", self.hidden_units, 1, 1024)
        require_range("effort", self.effort, 0.01, 100)
        require_range("lead_ms", self.lead_ms, 0, 1000)


def fit_ensemble(
    examples: ModeExamples,
    folds: Sequence[Fold],
    scaling: Scaling,
    recipe: EnsembleRecipe,
    random: np.random.Generator,
) -> Ensemble:
    """A member for each fold of the instants, which never sees those that the fold holds out."""
    widths = (examples.layout.size, *recipe.hidden_units, len(examples.modes))
    optimisers = [AdamW(random_network(widths, random), _RATE) for _ in folds]
    allowed = np.zeros((len(folds), len(examples.classes)), bool)
    for mask, (trained, _) in zip(allowed, folds, strict=True):
        mask[trained] = True
    exemplars = _train(optimisers, allowed, examples, scaling, recipe, random, lambda *pair: pair)
    return Ensemble(scaling, tuple(each.network for each in optimisers), exemplars)


def add_to_ensemble(
    base: Ensemble,
    places: Sequence[int],
    examples: ModeExamples,
    recipe: EnsembleRecipe,
    random: np.random.Generator,
) -> Ensemble:
    """Trains on, with half of each batch from the exemplars, labelled as the base labels them.

    `places` gives the index of each of the base's classes among the examples' modes.
    """
    old_inputs = base.exemplars.astype(np.float32)
    old_targets = np.zeros((len(old_inputs), len(examples.modes)), np.float32)
    old_targets[:, places] = np.mean([each.probabilities(old_inputs) for each in base.members], 0)

    def rehearse(inputs: Samples, targets: Samples) -> tuple[Samples, Samples]:
        old = random.integers(len(old_inputs), size=len(inputs))
        return np.vstack((inputs, old_inputs[old])), np.vstack((targets, old_targets[old]))

    starts = (_widened(member, places, len(examples.modes)) for member in base.members)
    rate = _NEW_MODE_RATE if len(examples.modes) > len(places) else _NEW_WEARER_RATE
    optimisers = [AdamW(start, rate) for start in starts]
    allowed = np.ones((len(optimisers), len(examples.classes)), bool)
    fresh = _train(optimisers, allowed, examples, base.scaling, recipe, random, rehearse)
    members = tuple(each.network for each in optimisers)
    # The new wearer gets a quarter as many exemplars as all the earlier ones have.
    exemplars = np.vstack((base.exemplars, fresh[::4]))
    classes = members[0].probabilities(exemplars.astype(np.float32)).argmax(axis=1)
    return Ensemble(base.scaling, members, _exemplars(exemplars, classes, len(examples.modes)))


def _train(
    optimisers: Sequence[AdamW],
    allowed: NDArray[np.bool_],
    examples: ModeExamples,
    scaling: Scaling,
    recipe: EnsembleRecipe,
    random: np.random.Generator,
    extend: Callable[[Samples, Samples], tuple[Samples, Samples]],
) -> NDArray[np.float16]:
    """Rows are drawn a round at a time, which bounds the memory. Gives some of the last."""
    duration_s = len(examples.labelled) * examples.layout.hop_ms / 1000
    least = _LEAST_ROWS_OF_EMG * all(it.kind == "emg" for it in examples.layout.needed_streams)
    has_leg_imu = any(it.kind == "imu" and it.side for it in examples.layout.needed_streams)
    usual = (
        _ROWS_PER_ROOT_S * math.sqrt(duration_s) * (1 if has_leg_imu else _EFFORT_WITH_NO_LEG_IMU)
    )
    total = math.ceil(recipe.effort * max(usual, least))
    rounds = math.ceil(total / _MAX_ROWS_AT_ONCE)
    batch_rows = min(max(total // _ROWS_PER_BATCH_ROW, _MIN_BATCH_ROWS), _MAX_BATCH_ROWS)
    classes, mode_count = examples.classes_ahead(recipe.lead_ms), len(examples.modes)
    softened = (np.eye(mode_count) * (1 - _LABEL_SMOOTHING) + _LABEL_SMOOTHING / mode_count).astype(
        "f4"
    )
    masks = _dropout_masks(examples, random)
    with Progress("Learning the modes") as progress:
        for done in range(rounds):
            rows, instants, is_blind = examples.draw(math.ceil(total / rounds), random, faults=True)
            rows = network_inputs(scaling, rows)
            wanted = softened[classes[instants]]
            wanted[is_blind] = 1 / mode_count
            for optimiser, mask in zip(optimisers, allowed, strict=True):
                progress.show(f"{100 * done // rounds} %")
                own = np.flatnonzero(mask[instants])
                order = np.concatenate([random.permutation(own) for _ in range(_PASSES)])
                for first in range(0, len(order), batch_rows):
                    batch = order[first : first + batch_rows]
                    inputs, targets = extend(rows[batch], wanted[batch])
                    inputs *= masks[random.integers(len(masks) - len(inputs)) :][: len(inputs)]
                    optimiser.step(inputs, targets, (done + first / len(order)) / rounds)
    # Neighbouring rows are alike, so they are shuffled before some are kept.
    order = random.permutation(np.flatnonzero(~is_blind))
    return _exemplars(rows[order], classes[instants[order]], mode_count)


def _dropout_masks(examples: ModeExamples, random: np.random.Generator) -> Samples:
    """Drawn once, as drawing them for each batch would cost as much as the batch."""
    layout, count = examples.layout, 8 * _MAX_BATCH_ROWS
    sizes = [columns.stop - columns.start for columns in layout.columns.values()]
    kept = random.random((count, layout.size), np.float32) >= _DROPPED_FEATURES
    lost_counts = random.integers(layout.spare_streams + 1, size=count)
    lost_counts *= random.random(count) < _LOSSY_FRACTION
    ranks = random.random((count, len(sizes))).argsort(axis=1)
    kept &= np.repeat(ranks >= lost_counts[:, None], sizes, axis=1)
    return (kept / np.maximum(kept.mean(axis=1, keepdims=True), 1 / layout.size)).astype(np.float32)


def _exemplars(inputs: np.ndarray, classes: Indices, mode_count: int) -> NDArray[np.float16]:
    return inputs[thinned(classes, _EXEMPLARS_PER_MODE * mode_count)].astype(np.float16)


def _widened(network: Network, places: Sequence[int], mode_count: int) -> Network:
    weights = np.zeros((len(network.weights[-1]), mode_count), np.float32)
    biases = np.full(mode_count, _NEW_MODE_BIAS, np.float32)
    weights[:, places], biases[places] = network.weights[-1], network.biases[-1]
    return Network((*network.weights[:-1], weights), (*network.biases[:-1], biases), "relu")
