"""The perturbation alarm, on each set."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from unittest import mock

import numpy as np

from benchmarks.departure.fitting import examples_by_person, fit_departure_network
from benchmarks.results.alterations import mirrored, rotated
from benchmarks.results.belts import with_belts
from benchmarks.results.columns import Findings, Studies, column_of, validated
from benchmarks.results.data import Data
from benchmarks.results.faults import Fault, only, with_fault
from benchmarks.results.tables import cell, filled, listing, table
from gait_intent_ros.alarm import estimator as detectors
from gait_intent_ros.evaluation import splits
from gait_intent_ros.evaluation.scoring import Result, Scorer
from gait_intent_ros.pipeline.recipe import load_recipe
from gait_intent_ros.settings.rig import Rig, SlipSettings
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.recording import Trial

INPUT_COUNTS = (18, 15, 11)
BELT_KINDS = ("paper", "forward", "backward", "slow")
QUIET_SETS = (
    "imu_exoskeleton",
    "shank_modes",
    "imu_modes",
    "imu_walk",
    "imu_wireless",
    "imu_backward",
)
# Beside the default, 0.5.
SENSITIVITIES = (0.25, 0.75)

_NETWORK_FOLDS = 3
_SPIKE_M_S2 = 327.68
_SPIKED_FRACTION = 0.002
_GYRO_RANGE_RAD_S = np.radians(250)


def spiked(values: Samples) -> np.ndarray:
    """Single readings of acceleration with a flipped top bit."""
    hit = np.random.default_rng(0).random(values.shape) < _SPIKED_FRACTION
    return values - np.sign(values) * hit * np.repeat([_SPIKE_M_S2, 0], 3)


def overflowing(values: Samples) -> np.ndarray:
    """A gyro whose count wraps round at ±250 °/s."""
    wrapped = (values[:, 3:] + _GYRO_RANGE_RAD_S) % (2 * _GYRO_RANGE_RAD_S) - _GYRO_RANGE_RAD_S
    return np.hstack((values[:, :3], wrapped))


def _scored(trials: Iterable[Trial], sensitivity: float = 0.5) -> list[Result]:
    return Scorer(Rig(slip=SlipSettings(sensitivity))).score(list(trials), jobs=["alarm"])


def _faulty(trial: Trial, fault: Fault) -> Trial:
    for spec in trial.streams:
        trial = with_fault(trial, spec.name, fault, 0)
    return trial


def _perturbed_leg(trial: Trial) -> Trial:
    sides = {event.side for event in trial.labels.perturbations}
    return only(trial, *(spec.name for spec in trial.streams if spec.side in sides))


def _of_kind(kind: str, results: Sequence[Result]) -> list[Result]:
    return [result for result in results if f"_{kind}_" in result.trial.name]


def untrained_alarm(data: Data) -> Findings:
    """The sets on which the departure network was not fitted."""
    findings = {name: column_of(_scored(data.trials(name))) for name in QUIET_SETS}
    for name in ("imu_slips", "imu_trips"):
        trials = data.trials(name)
        findings[name] = column_of(_scored(trials))
        events = (rotated(mirrored(trial)) for trial in trials if trial.labels.perturbations)
        findings[f"{name}, rotated and mirrored"] = column_of(_scored(events))
        for sensitivity in SENSITIVITIES:
            findings[f"{name} at {sensitivity}"] = column_of(_scored(trials, sensitivity))
    belts = defaultdict(list)
    for name in ("imu_exoskeleton", "imu_walk"):
        for trial in data.trials(name):
            for shape, altered in with_belts(trial, trial.streams[0]):
                belts[f"{name}: {shape}"].append(altered)
    return findings | {name: column_of(_scored(trials)) for name, trials in belts.items()}


def belt_alarm(data: Data) -> Findings:
    """Each person meets a departure network that was fitted without them."""
    examples = examples_by_person(data)
    sets = {name: data.trials(name) for name in ("imu_stroke", "imu_treadmill")}
    sets["imu_stroke with spikes"] = [_faulty(it, spiked) for it in sets["imu_stroke"]]
    sets["imu_stroke, gyro overflowing"] = [_faulty(it, overflowing) for it in sets["imu_stroke"]]
    belts = data.trials("belt_slips")
    belted = sorted({trial.person for trial in belts} - set(examples))
    results: dict[str, list[Result]] = defaultdict(list)
    for fold in range(_NETWORK_FOLDS):
        held_out = [*examples, *belted][fold::_NETWORK_FOLDS]
        network = fit_departure_network(
            part for person, parts in examples.items() if person not in held_out for part in parts
        )
        with mock.patch.object(detectors, "shipped_network", return_value=network):
            for name, trials in sets.items():
                prefix = "treadmill" if name == "imu_treadmill" else "stroke"
                results[name] += _scored(t for t in trials if prefix + t.person[1:] in held_out)
            own = [trial for trial in belts if trial.person in held_out]
            results["belt"] += _scored(own)
            legs = list(map(_perturbed_leg, own))
            results["belt, rotated and mirrored"] += _scored(map(rotated, map(mirrored, legs)))
            for sensitivity in SENSITIVITIES:
                results[f"belt at {sensitivity}"] += _scored(legs, sensitivity)
    results |= {f"belt `{kind}`": _of_kind(kind, results["belt"]) for kind in BELT_KINDS}
    return {name: column_of(each) for name, each in results.items()}


def trained_alarm(data: Data) -> Findings:
    recipe = replace(load_recipe(), mode=None)
    trials = [*data.trials("imu_slips"), *data.trials("imu_trips")]
    folds = splits.by_person(trials, splits.EVALUATION_FOLDS)
    return {"trained": column_of(validated("imu_slips", folds, recipe, "alarm"))}


def pruning(data: Data) -> Findings:
    recipe, folds = load_recipe("suzuki"), data.folds("imu_slips")
    assert recipe.slip
    findings = {}
    for count in INPUT_COUNTS:
        pruned = replace(recipe, slip=replace(recipe.slip, inputs=count))
        results = validated("imu_slips", folds, pruned, "alarm")
        findings[f"imu_slips, {count} inputs"] = column_of(results)
    # The paper's sensor is on the ankle, as in the walks that came from imu_slips.
    ankles = [it for it in data.trials("belt_slips") if it.streams[0].site == "ankle"]
    folds = splits.by_person(ankles, splits.EVALUATION_FOLDS)
    results = validated("belt_slips", folds, recipe, "alarm")
    return findings | {
        f"semi-synthetic belt `{kind}`": column_of(_of_kind(kind, results)) for kind in BELT_KINDS
    }


STUDIES = {
    "untrained_alarm": untrained_alarm,
    "belt_alarm": belt_alarm,
    "suzuki": pruning,
    "trained_alarm": trained_alarm,
}


def section(studies: Studies) -> str:
    found = {**studies["untrained_alarm"], **studies["belt_alarm"], **studies["trained_alarm"]}
    slips = ("slip.found", "slip.delay", "slip.wrong_leg")
    trips = ("slip.trips_found", "slip.trip_delay", "slip.trip_wrong_leg")
    quiet = ("slip.false_alarms", "slip.known")

    def rows(names: Iterable[str], keys: Sequence[str]) -> str:
        return listing({name: found[name] for name in names}, keys)

    def at(sensitivity: float, name: str, *keys: str) -> list[str]:
        column = found[name if sensitivity == 0.5 else f"{name} at {sensitivity}"]
        return [cell(column, key) for key in keys]

    headings = ["sensitivity", "false alarms"]
    headings += (
        f"{kind} {figure}"
        for kind in ("real slips", "real trips", "semi-synthetic belt")
        for figure in ("found", "delay")
    )
    curve = (
        [
            f"{each:g}",
            *at(each, "imu_slips", quiet[0], *slips[:2]),
            *at(each, "imu_trips", *trips[:2]),
            *at(each, "belt", *slips[:2]),
        ]
        for each in sorted((0.5, *SENSITIVITIES))
    )
    stroke = [name for name in found if name.startswith(("imu_stroke", "imu_treadmill"))]
    belts = [*(f"belt `{kind}`" for kind in BELT_KINDS), "belt, rotated and mirrored"]
    return filled(
        __file__,
        slips=rows(("imu_slips", "imu_slips, rotated and mirrored", "trained"), slips),
        trips=rows(("imu_trips", "imu_trips, rotated and mirrored", "trained"), trips),
        belts=rows(belts, (*slips[:2], quiet[0])),
        other_belts=rows((name for name in found if ": " in name), slips[:2]),
        false_alarms=rows(("imu_slips", "trained", *stroke, *QUIET_SETS), quiet),
        curve=table(headings, curve),
        suzuki=listing(studies["suzuki"], (*slips[:2], quiet[0])),
    )
