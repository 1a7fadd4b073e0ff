"""Modes through a day: chairs, running, and sensors that drift."""

from functools import cache

import pytest

from benchmarks.results import mode_alterations as alter
from benchmarks.results.data import Data
from benchmarks.results.faults import at_sites
from benchmarks.results.kinematic import after_a_walk, chairs, mode_column
from benchmarks.results.modes import settling_insole
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.pipeline.recipe import load_recipe
from gait_intent_ros.pipeline.train import train
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import DEMO_STREAMS
from support.real_data import DATA, real_data
from support.walks import walk

WALK = (Activity("stand", 4), Activity("level_walk", 16))
MUSCLES = DEMO_STREAMS[-1:]


def real(name):
    real_data(f"{name}/*")
    return Data(DATA, max_people=3).trials(name)


@cache
def muscle_model():
    return train([walk(0, WALK, MUSCLES)], load_recipe())


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda trial: trial, None),
        (alter.with_a_lifted_electrode, "Refit the electrode"),
        (alter.with_stimulation, "stimulation pulses"),
        (lambda trial: alter.with_gain(trial, 6, 1), "far above its level in training"),
    ],
    ids=["sound", "lifted", "stimulated", "gain"],
)
def test_a_muscle_in_trouble_is_named_and_the_mode_goes_on(change, words):
    trial = change(walk(1, WALK, MUSCLES))
    pipeline = Pipeline(trial.streams, muscle_model())
    assert pipeline.run(trial.chunks()).mode[-1].mode == "level_walk"
    told = [f"{name} {fault.text}" for name, fault in pipeline.faults.first_ns]
    named = [line for line in told if any(name in line for name in MUSCLES[0].channels)]
    assert any(words in line for line in named) if words else not told


def test_a_real_insole_that_settles_keeps_its_modes():
    real_data("insole_modes/*")
    figures = settling_insole(Data(DATA))["settling"]
    assert figures["mode.accuracy"].value >= 80 and figures["mode.confidently_wrong"].value <= 15


def test_real_chairs_and_running_need_no_training():
    trials, walks = real("imu_sit_run"), real("imu_modes")
    seated = filter(None, (after_a_walk(it, walks) for it in trials if "chair" in it.name))
    figures = chairs(at_sites(list(seated), "thigh", "shank"))
    assert figures["sit"].value >= 93 and figures["rises_found"].value >= 97
    running = at_sites([it for it in trials if "run" in it.name], "shank")
    assert mode_column(running)["run"].value >= 85
