from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks.results.alterations import rotated
from benchmarks.results.faults import fallen, only, with_fault
from gait_intent_ros.evaluation.mode_scores import score_mode
from gait_intent_ros.evaluation.timing import held, state_times_ns
from gait_intent_ros.pipeline.model_file import load_model
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.settings.rig import ModeSettings, Rig
from gait_intent_ros.signals.kinds import IMU_CHANNELS
from gait_intent_ros.signals.labels import GAIT_MODES
from gait_intent_ros.signals.states import Reason
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.wearer import DEMO_STREAMS, Activity, simulate
from support.real_data import real_data

S = 10**9
STORED = Path(__file__).parents[1] / "stored"
NAMES = ("left_foot", "left_ankle", "left_shank", "right_ankle")
STREAMS = (DEMO_STREAMS[0], *(StreamSpec(name, IMU_CHANNELS, 100.0) for name in NAMES))
TOUR = simulate([Activity(mode, 5) for mode in (*GAIT_MODES, "stand")], STREAMS)
ANKLES = only(TOUR, "left_ankle", "right_ankle")


def modes(trial, model=None, chunk_ns=20 * S):
    pipeline = Pipeline(
        trial.streams, model, jobs=["mode"], rig=Rig(mode=ModeSettings("kinematic"))
    )
    return pipeline.run(trial.chunks(chunk_ns)).mode


def named_at(states, *times_s):
    times_ns = np.array(times_s) * S
    return held(state_times_ns(states), [it.mode for it in states], "", times_ns).tolist()


@pytest.mark.parametrize("name", NAMES[:3])
def test_one_imu_in_any_mounting_names_all_six_modes(name):
    states = modes(rotated(only(TOUR, name)))
    assert named_at(states, *np.arange(4.5, 35, 5)) == [*GAIT_MODES, "stand"]
    for state in states:
        assert (state.mode == "unknown") == (state.reason is not Reason.NONE)
        if state.probabilities:
            assert sum(state.probabilities) == pytest.approx(1) and min(state.probabilities) >= 0
            assert state.confidence == state.probabilities[GAIT_MODES.index(state.mode)]


def test_the_states_are_causal_and_do_not_depend_on_the_cuts():
    whole = modes(ANKLES)
    assert modes(ANKLES, chunk_ns=S // 13) == whole
    start = replace(ANKLES, blocks={name: block[:1234] for name, block in ANKLES.blocks.items()})
    early = modes(start)
    assert early == whole[: len(early)]


@pytest.mark.parametrize("fault", [None, fallen], ids=["silent", "fallen"])
def test_one_leg_goes_on_without_the_other(fault):
    states = modes(with_fault(ANKLES, "left_ankle", fault, 7))
    assert named_at(states, 9.5, 14.5, 19.5) == list(GAIT_MODES[1:4])


def test_a_gap_is_unknown_and_the_mode_returns():
    states = modes(with_fault(only(TOUR, "left_ankle"), "left_ankle", None, 13, 16))
    assert [it.reason for it in states if 13 * S < it.time_ns < 16 * S] == [Reason.STALE_INPUT]
    assert named_at(states, 12.9, 13.1, 19.9) == ["stair_ascent", "unknown", "stair_descent"]


def test_an_imu_that_falls_off_beside_an_insole_does_not_say_stand_for_long():
    states = modes(with_fault(only(TOUR, "left_insole", "left_ankle"), "left_ankle", fallen, 8))
    assert {it.reason for it in states if 12 * S < it.time_ns < 29 * S} == {Reason.SENSOR_FAULT}


def test_without_an_imu_it_says_so():
    assert [it.reason for it in modes(only(TOUR, "left_insole"))] == [Reason.NO_SENSOR]


def test_a_given_model_wins():
    path = min((STORED / "v1").glob("*.gait"))
    trial, model = open_recording(path.parent / "bag_mcap", Rig()).load(), load_model(path)
    assert modes(trial, model) == Pipeline(trial.streams, model).run(trial.chunks()).mode


def test_real_stairs():
    (path,) = real_data("shank_modes/p01/*s01*")
    trial = open_recording(path, Rig()).load()
    trial = replace(trial, blocks={name: block[:8000] for name, block in trial.blocks.items()})
    recalls = score_mode(trial, modes(trial)).recalls()
    assert recalls["stair_ascent"].value > 75 and recalls["stair_descent"].value > 75
