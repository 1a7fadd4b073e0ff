"""The perturbation alarm, on each set."""

import dataclasses
from dataclasses import replace

from benchmarks.results.columns import (
    Findings,
    Studies,
    column_of,
    in_every_mounting,
    validated,
)
from benchmarks.results.data import Data
from benchmarks.results.tables import filled, listing, set_table
from gait_intent_ros.evaluation.scoring import Scorer
from gait_intent_ros.training.recipe import load_recipe

INPUT_COUNTS = (18, 15, 11)


def untrained_slips(data: Data) -> Findings:
    findings = in_every_mounting(Scorer().score(data.trials("imu_slips"), jobs=["alarm"]), "alarm")
    for name in ("imu_modes", "imu_walk"):
        findings[name] = column_of(Scorer().score(data.trials(name), jobs=["alarm"]))
    return findings


def trained_slips(data: Data) -> Findings:
    recipe = dataclasses.replace(load_recipe(), mode=None)
    results = validated("imu_slips", data.folds("imu_slips"), recipe, "alarm")
    return in_every_mounting(results, "alarm")


def pruning(data: Data) -> Findings:
    recipe, folds = load_recipe("suzuki"), data.folds("imu_slips")
    assert recipe.slip
    findings = {}
    for count in dict.fromkeys((*INPUT_COUNTS, recipe.slip.inputs)):
        slip = replace(recipe.slip, inputs=count)
        results = validated("imu_slips", folds, replace(recipe, slip=slip), "alarm")
        findings[f"{count} inputs"] = column_of(results)
        if slip == recipe.slip:
            findings["suzuki"] = column_of(results)
    return findings


STUDIES = {"suzuki": pruning, "trained_slips": trained_slips, "untrained_slips": untrained_slips}


def section(studies: Studies) -> str:
    keys = ("slip.found", "slip.delay", "slip.false_alarms", "slip.wrong_leg", "slip.known")
    untrained = dict(studies["untrained_slips"])
    elsewhere = {name: untrained.pop(name) for name in ("imu_modes", "imu_walk")}
    return filled(
        __file__,
        trained_slips=set_table("imu_slips, trained", studies["trained_slips"], keys),
        untrained_slips=set_table("imu_slips, no training", untrained, keys),
        elsewhere=listing(elsewhere, ("slip.false_alarms", "slip.known")),
        pruning=listing(studies["suzuki"], keys[:3]),
    )
