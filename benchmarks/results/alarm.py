"""The perturbation alarm, on each set."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from benchmarks.results.alterations import (
    clipped,
    mirrored,
    noisy,
    overflowing,
    rotated,
    spiked,
    vibrating,
)
from benchmarks.results.belts import standing_belt, with_belts
from benchmarks.results.columns import Findings, Studies, column_of, validated
from benchmarks.results.data import Data
from benchmarks.results.faults import Fault, only, with_fault
from benchmarks.results.tables import cell, filled, listing, table
from gait_intent_ros.evaluation import splits
from gait_intent_ros.evaluation.scoring import Result, Scorer
from gait_intent_ros.pipeline.recipe import load_recipe
from gait_intent_ros.settings.rig import Rig, SlipSettings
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
    """The sets to which the network was not fitted."""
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
    sets = {name: data.trials(name) for name in ("imu_stroke", "imu_treadmill")}
    sets["imu_stroke with spikes"] = [_faulty(it, spiked) for it in sets["imu_stroke"]]
    for name in ("imu_stroke", "imu_walk"):
        sets[f"{name}, gyro overflowing"] = [_faulty(it, overflowing) for it in data.trials(name)]
    results = {name: _scored(trials) for name, trials in sets.items()}
    belts = data.trials("belt_slips")
    everyone, legs = _scored(belts), list(map(_perturbed_leg, belts))
    strangers = [result for result in everyone if result.trial.person.startswith("slips")]
    for kind in BELT_KINDS:
        results[f"belt `{kind}`"] = _of_kind(kind, everyone)
        results[f"belt `{kind}`, new people"] = _of_kind(kind, strangers)
    results["belt"] = everyone
    results["belt, rotated and mirrored"] = _scored(map(rotated, map(mirrored, legs)))
    results |= {f"belt at {each}": _scored(legs, each) for each in SENSITIVITIES}
    return {name: column_of(each) for name, each in results.items()}


def hard_alarm(data: Data) -> Findings:
    """Another lab's slips, a belt under a standing wearer, and sensors that hide an event."""
    slips, trips = (
        [t for t in data.trials(n) if t.labels.perturbations] for n in ("imu_slips", "imu_trips")
    )
    stands = (it for name in ("imu_slips", "imu_walk") for it in data.trials(name))
    sets = {
        "another lab's real slips": data.cases("legs/real_slip_*"),
        "standing belt": list(filter(None, map(standing_belt, stands))),
        "imu_trips under vibration": [_faulty(it, partial(vibrating, it)) for it in trips],
        **{
            f"imu_slips, noise of {size} m/s²": [_faulty(it, partial(noisy, size)) for it in slips]
            for size in (2, 8)
        },
        "imu_slips, clipped at 2 g and 200 °/s": [_faulty(it, clipped) for it in slips],
    }
    return {name: column_of(_scored(trials)) for name, trials in sets.items()}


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
    "hard_alarm": hard_alarm,
    "suzuki": pruning,
    "trained_alarm": trained_alarm,
}


def section(studies: Studies) -> str:
    found = {**studies["untrained_alarm"], **studies["belt_alarm"], **studies["trained_alarm"]}
    slips = ("slip.found", "slip.delay", "slip.wrong_leg")
    trips = ("slip.trips_found", "slip.trip_delay", "slip.trip_wrong_leg")
    quiet = ("slip.false_alarms", "slip.false_alarms_in_movement", "slip.known")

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
    stroke = [name for name in studies["belt_alarm"] if name.startswith("imu_")]
    belts = [name for name in found if name.startswith(("belt `", "belt,"))]
    return filled(
        __file__,
        slips=rows(("imu_slips", "imu_slips, rotated and mirrored", "trained"), slips),
        trips=rows(("imu_trips", "imu_trips, rotated and mirrored", "trained"), trips),
        belts=rows(belts, (*slips[:2], quiet[0])),
        other_belts=rows((name for name in found if ": " in name), slips[:2]),
        false_alarms=rows(("imu_slips", "trained", *stroke, *QUIET_SETS), quiet),
        hard=listing(studies["hard_alarm"], (*slips[:2], *trips[:2], quiet[0], quiet[2])),
        curve=table(headings, curve),
        suzuki=listing(studies["suzuki"], (*slips[:2], quiet[0])),
    )
