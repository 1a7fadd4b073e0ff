"""Trained modes, on each set."""

import itertools
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from benchmarks.results.columns import (
    Findings,
    Studies,
    column_of,
    validated,
)
from benchmarks.results.data import Data
from benchmarks.results.tables import filled, listing, set_table
from gait_intent_ros.evaluation import splits
from gait_intent_ros.evaluation.scoring import Result, Scorer
from gait_intent_ros.evaluation.timing import instants_in, unbroken_spans
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.training.recipe import load_recipe
from gait_intent_ros.training.train import train

ADDED_S_A_MODE = 45

_STEP_NS = 100 * NS_PER_MS


def modes_of_one_wearer(name: str, data: Data) -> Findings:
    return {"default": column_of(validated(name, data.folds(name), load_recipe(), "mode"))}


def modes_of_new_people(name: str, data: Data) -> Findings:
    """Each person is then added to the model of the others, and scored on their other trials."""
    recipe = load_recipe()
    results = validated(name, data.folds(name), recipe, "mode")
    scored: dict[str, list[Result]] = {"others alone": [], "wearer alone": [], "wearer added": []}
    for _, group in itertools.groupby(results, lambda result: result.trial.person):
        own = list(group)
        for fold in splits.by_trial([result.trial for result in own], 2)[:1]:
            few_minutes = list(first_of_each_mode(fold.training, ADDED_S_A_MODE))
            scored["others alone"] += [result for result in own if result.trial in fold.held_out]
            for heading, base in (("wearer alone", None), ("wearer added", own[0].model)):
                model = train(few_minutes, recipe, base=base)
                scored[heading] += Scorer().score(fold.held_out, model, ["mode"])
    return {"default": column_of(results)} | {key: column_of(scored[key]) for key in scored}


def first_of_each_mode(trials: Sequence[Trial], duration_s: float) -> Iterator[Trial]:
    """Excerpts that hold each mode's first `duration_s`, over all the trials."""
    steps_left: dict[str, int] = {}
    for trial in trials:
        instants_ns = instants_in(unbroken_spans(trial, trial.streams), _STEP_NS)
        modes = trial.labels.at("mode", instants_ns)
        kept = np.zeros(len(modes), dtype=int)
        for mode in trial.labels.modes:
            steps_left.setdefault(mode, round(duration_s * NS_PER_S / _STEP_NS))
            taken = np.flatnonzero(modes == mode)[: steps_left[mode]]
            steps_left[mode] -= len(taken)
            kept[taken] = 1
        edges = np.flatnonzero(np.diff(kept, prepend=0, append=0)).reshape(-1, 2)
        spans = [(int(instants_ns[first]), int(instants_ns[end - 1])) for first, end in edges]
        yield from splits.excerpt(trial, spans)


STUDIES = {
    "imu_modes": partial(modes_of_new_people, "imu_modes"),
    "imu_incline": partial(modes_of_new_people, "imu_incline"),
    "insole_modes": partial(modes_of_one_wearer, "insole_modes"),
    "emg_modes": partial(modes_of_one_wearer, "emg_modes"),
}


def section(studies: Studies) -> str:
    keys = (
        "mode.accuracy",
        "mode.balanced_accuracy",
        "mode.steady_accuracy",
        "mode.worst_person",
        "mode.false_switches",
        "mode.unknown",
        "mode.transition_delay",
    )
    tables = {
        name: set_table(name, {"default": studies[name]["default"]}, keys) for name in STUDIES
    }
    wearers = {
        f"{name}: {heading}": studies[name][heading]
        for name in ("imu_modes", "imu_incline")
        for heading in ("others alone", "wearer alone", "wearer added")
    }
    keys_of_wearers = ("mode.accuracy", "mode.worst_person", "mode.false_switches")
    return filled(
        __file__, added_s=ADDED_S_A_MODE, wearers=listing(wearers, keys_of_wearers), **tables
    )
