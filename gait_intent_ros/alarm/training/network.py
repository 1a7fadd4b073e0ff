"""Suzuki and Yu's network: stance, swing and slip from lagged acceleration, with input pruning."""

import math
from collections.abc import Sequence

import numpy as np

from gait_intent_ros.alarm.model import LAGGED_INPUTS
from gait_intent_ros.alarm.network import LaggedAcceleration
from gait_intent_ros.alarm.training.legs import TrainingLeg, near
from gait_intent_ros.console import Progress, counted
from gait_intent_ros.errors import InputError
from gait_intent_ros.learning.arrays import Floats, Indices
from gait_intent_ros.learning.fitting.network import NetworkRecipe, fit_network
from gait_intent_ros.learning.fitting.sampling import grouped_folds, thinned
from gait_intent_ros.learning.network import Network
from gait_intent_ros.signals.block import NS_PER_MS
from gait_intent_ros.signals.states import Phase

STANCE, SWING, SLIP = range(3)

_SLIP_FROM_NS, _SLIP_TO_NS = 20 * NS_PER_MS, 150 * NS_PER_MS
_PRUNING_FOLDS = 3


def fit_slip_network(
    legs: Sequence[TrainingLeg], input_count: int, recipe: NetworkRecipe
) -> tuple[Network, tuple[int, ...]]:
    """The network, and the inputs that it reads."""
    # Twice the rows needed, as those before a leg's first step are of no use.
    every = math.ceil(sum(leg.duration_s * leg.rate_hz for leg in legs) / (2 * recipe.max_rows))
    parts = [leg.once(labelled_lags, every) for leg in counted(legs, "Following the legs")]
    rows, classes = (np.concatenate(part) for part in zip(*parts, strict=True))
    groups = np.repeat(np.arange(len(parts)), [len(part[1]) for part in parts])
    if np.bincount(classes, minlength=SLIP + 1).min() < _PRUNING_FOLDS:
        raise InputError(
            "The slip network needs stance, swing and a slip, after the leg's first step. "
            "Record a few strides before each slip, and check the onsets' times."
        )
    used = thinned(classes, recipe.max_rows)
    rows, classes, groups = rows[used], classes[used], groups[used]
    with Progress("Training the slip network") as progress:
        kept = np.arange(LAGGED_INPUTS)
        if input_count < LAGGED_INPUTS:
            progress.show("pruning")
            changes = weight_changes(rows, classes, groups, recipe)
            kept = np.sort(np.argsort(-changes, kind="stable")[:input_count])
        progress.show(f"{input_count} inputs")
        return fit_network(rows[:, kept], classes, recipe), tuple(kept.tolist())


def weight_changes(
    rows: Floats, classes: Indices, groups: Indices, recipe: NetworkRecipe
) -> Floats:
    """How far each input's weights move when the network goes on to learn what it misjudged."""
    learnt, unseen = grouped_folds(classes, groups, _PRUNING_FOLDS)[0]
    before = fit_network(rows[learnt], classes[learnt], recipe)
    misjudged = unseen[before.probabilities(rows[unseen]).argmax(axis=1) != classes[unseen]]
    both = np.concatenate((learnt, misjudged))
    after = fit_network(rows[both], classes[both], recipe, start=before)
    # In each input's own spread, so that a weak axis is not kept for its large weights.
    return np.abs(after.weights[0] - before.weights[0]).sum(axis=1) * rows.std(axis=0)


def labelled_lags(leg: TrainingLeg, every: int = 1) -> tuple[Floats, Indices]:
    """Inputs and classes: each sample of a slip, and one in `every` of the others.

    Swing is by the contact label, or else by the leg's state.
    """
    lags = LaggedAcceleration(leg.rate_hz)
    onsets_ns = leg.onsets_ns
    rows, sampled, swings, number = [], [], False, 0
    for observation in leg.observations():
        swings = observation.state.phase is Phase.SWING if observation.state else swings
        if observation.stream != leg.stream.name:
            continue
        motion, number = observation.motion, number + 1
        if motion is None or observation.fault or not motion.oriented:
            lags.reset()
        elif lags.push(motion) and (
            number % every == 0 or any(0 < motion.time_ns - at <= _SLIP_TO_NS for at in onsets_ns)
        ):
            rows.append(lags.read())
            sampled.append((motion.time_ns, swings))
    times_ns, by_state = np.array(sampled, dtype=np.int64).reshape(-1, 2).T
    contact = leg.trial.labels.at(f"{leg.side}_contact", times_ns)
    is_swing = np.where(contact == "", by_state, contact == "0")
    slipping = near(times_ns, onsets_ns, _SLIP_FROM_NS, _SLIP_TO_NS)
    classes = np.where(slipping, SLIP, np.where(is_swing, SWING, STANCE))
    used = slipping | leg.is_ordinary(times_ns)
    return np.reshape(rows, (-1, LAGGED_INPUTS))[used], classes[used]
