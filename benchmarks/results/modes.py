"""Trained modes, on each set."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from benchmarks.results.columns import Findings, Studies, column_of, rescored, validated
from benchmarks.results.data import Data
from benchmarks.results.faults import at_sites, only, slowed
from benchmarks.results.mode_alterations import (
    resampled,
    twisted,
    with_a_lifted_electrode,
    with_dead_cells,
    with_dead_muscles,
    with_gain,
    with_hum,
    with_one_lost,
    with_stimulation,
)
from benchmarks.results.tables import filled, listing, set_table
from gait_intent_ros.evaluation import splits
from gait_intent_ros.evaluation.scoring import Result, Scorer
from gait_intent_ros.evaluation.timing import instants_in, unbroken_spans
from gait_intent_ros.pipeline.recipe import load_recipe
from gait_intent_ros.pipeline.train import train
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.signals.recording import Trial

ADDED_S_A_MODE = 45

ALTERATIONS: dict[str, dict[str, Callable[[Trial], Trial]]] = {
    "imu_modes": {"one IMU lost": with_one_lost},
    "imu_incline": {},
    "shank_modes": {
        **{f"twisted {angle}°": partial(twisted, degrees=angle) for angle in (30, 90, 180)},
        "slowed 2 times": partial(slowed, factor=2),
    },
    "leg_ramps": {},
    "insole_modes": {
        "two rear cells dead": partial(with_dead_cells, cells=range(2)),
        "toe cell dead": partial(with_dead_cells, cells=range(7, 8)),
        "all cells dead": partial(with_dead_cells, cells=range(8)),
    },
    "emg_modes": {
        **{f"{hz} Hz hum": partial(with_hum, hum_hz=hz) for hz in (50, 60)},
        "one muscle dead": partial(with_dead_muscles, count=1),
        **{f"gain ×{factor}": partial(with_gain, factor=factor) for factor in (2, 3)},
        "gain ×3 on three muscles": partial(with_gain, factor=3, count=3),
        "lifted electrode": with_a_lifted_electrode,
        "stimulation": with_stimulation,
    },
    "hip_exo_modes": {},
}

_ADDED_TO = ("imu_modes", "imu_incline")
_BESIDE = {"insole_modes": "settling_insole", "hip_exo_modes": "hips_alone"}
_LDA_SETS = ("shank_modes", "leg_ramps", "insole_modes", "emg_modes")
_SETTLING_NS = 130 * NS_PER_S
_STEP_NS = 100 * NS_PER_MS


def modes_of(name: str, data: Data) -> Findings:
    """The models of the folds, trained on the recordings as they are, also meet altered ones."""
    results = validated(name, data.folds(name), load_recipe(), "mode")
    findings = {"default": column_of(results)}
    for heading, alter in ALTERATIONS[name].items():
        findings[heading] = column_of(rescored(results, alter, ["mode"]))
    return findings | (_with_each_wearer_added(results) if name in _ADDED_TO else {})


def settling_insole(data: Data) -> Findings:
    """The insole's gains drift through the first recording. Nothing is altered."""
    trials = data.trials("insole_modes")
    firsts = [
        part
        for trial in trials
        if "_a_" in trial.name
        for part in splits.excerpt(trial, [(trial.start_ns, trial.start_ns + _SETTLING_NS)])
    ]
    later = [trial for trial in trials if "_b_" in trial.name]
    return {"settling": column_of(Scorer().score(later, train(firsts, load_recipe()), ["mode"]))}


def hips_alone(data: Data) -> Findings:
    folds = splits.by_person(at_sites(data.trials("hip_exo_modes"), "hip"), splits.EVALUATION_FOLDS)
    return {"hips alone": column_of(validated("hip_exo_modes", folds, load_recipe(), "mode"))}


def modes_in_another_lab(data: Data) -> Findings:
    scored = data.trials("shank_modes")
    (spec,) = scored[0].streams
    trials = [resampled(only(each, spec.name), spec.rate_hz) for each in data.trials("imu_modes")]
    return {"default": column_of(Scorer().score(scored, train(trials, load_recipe()), ["mode"]))}


def lda_of(data: Data) -> Findings:
    return {
        name: column_of(validated(name, data.folds(name), load_recipe("lda"), "mode"))
        for name in _LDA_SETS
    }


def _with_each_wearer_added(results: Sequence[Result]) -> Findings:
    """Each person is added to the model of the others, and scored on their other trials."""
    recipe = load_recipe()
    scored: dict[str, list[Result]] = {"others alone": [], "wearer alone": [], "wearer added": []}
    for _, group in itertools.groupby(results, lambda result: result.trial.person):
        own = list(group)
        for fold in splits.by_trial([result.trial for result in own], 2)[:1]:
            few_minutes = list(first_of_each_mode(fold.training, ADDED_S_A_MODE))
            scored["others alone"] += [result for result in own if result.trial in fold.held_out]
            for heading, base in (("wearer alone", None), ("wearer added", own[0].model)):
                model = train(few_minutes, recipe, base=base)
                scored[heading] += Scorer().score(fold.held_out, model, ["mode"])
    return {key: column_of(scored[key]) for key in scored}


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
    **{name: partial(modes_of, name) for name in ALTERATIONS},
    "settling_insole": settling_insole,
    "hips_alone": hips_alone,
    "another_lab": modes_in_another_lab,
    "lda": lda_of,
}


def section(studies: Studies) -> str:
    keys = [
        f"mode.{name}"
        for name in (
            "accuracy",
            "balanced_accuracy",
            "steady_accuracy",
            "worst_person",
            "unknown",
            "confidently_wrong",
            "false_switches",
            "transition_delay",
            "calibration_error",
        )
    ]
    tables = {}
    for name, altered in ALTERATIONS.items():
        columns = {heading: studies[name][heading] for heading in ("default", *altered)}
        baseline = {"`lda`": studies["lda"][name]} if name in _LDA_SETS else {}
        columns |= studies[_BESIDE[name]] if name in _BESIDE else {}
        tables[name] = set_table(name, columns | baseline, keys)
    wearers = {
        f"{name}: {heading}": studies[name][heading]
        for name in _ADDED_TO
        for heading in ("others alone", "wearer alone", "wearer added")
    }
    keys_of_wearers = ("mode.accuracy", "mode.worst_person", "mode.false_switches")
    return filled(
        __file__,
        added_s=ADDED_S_A_MODE,
        wearers=listing(wearers, keys_of_wearers),
        another_lab=set_table("Another lab", studies["another_lab"], keys),
        **tables,
    )
