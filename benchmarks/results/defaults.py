"""The defaults on each set, as recorded and altered."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.results.alterations import mirrored, rotated, with_other_gains
from benchmarks.results.columns import Findings, column_of, rescored, validated
from benchmarks.results.data import Data
from gait_intent_ros.evaluation import splits
from gait_intent_ros.evaluation.scoring import Result, Scorer
from gait_intent_ros.evaluation.timing import instants_in, unbroken_spans
from gait_intent_ros.settings.rig import PhaseSettings, Rig
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.training.recipe import load_recipe
from gait_intent_ros.training.train import train

ADDED_S_A_MODE = 45
# The labels of these recordings of imu_walk drift away from their signals after the turn.
DRIFTING = (
    "p07_walk1",
    "p07_walk2",
    "p11_walk1",
    "p16_walk1",
    "p16_walk2",
    "p17_walk1",
    "p17_walk2",
)

_STEP_NS = 100 * NS_PER_MS


def insole_phase(data: Data) -> Findings:
    trials = data.trials("insole_walk")
    results = Scorer().score(trials, jobs=["phase"])
    gao = Scorer(Rig(phase=PhaseSettings("gao")))
    return {
        "default": column_of(results),
        "other gains and offsets": column_of(rescored(results, with_other_gains, ["phase"])),
        "gao": column_of(gao.score(trials, jobs=["phase"])),
    }


def imu_phase(data: Data) -> Findings:
    results = Scorer().score(data.trials("imu_walk"), jobs=["phase"])
    sound = [result for result in results if result.trial.name not in DRIFTING]
    return _in_every_mounting(results, "phase") | {"sound labels only": column_of(sound)}


def untrained_slips(data: Data) -> Findings:
    findings = _in_every_mounting(Scorer().score(data.trials("imu_slips"), jobs=["alarm"]), "alarm")
    for name in ("imu_modes", "imu_walk"):
        findings[name] = column_of(Scorer().score(data.trials(name), jobs=["alarm"]))
    return findings


def trained_slips(data: Data) -> Findings:
    recipe = dataclasses.replace(load_recipe(), mode=None)
    results = validated("imu_slips", data.folds("imu_slips"), recipe, "alarm")
    return _in_every_mounting(results, "alarm")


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


def _in_every_mounting(results: Sequence[Result], job: str) -> Findings:
    return {
        "default": column_of(results),
        "rotated": column_of(rescored(results, rotated, [job])),
        "mirrored": column_of(rescored(results, mirrored, [job])),
    }
