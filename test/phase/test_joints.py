"""The phase from joint angles: simulated for the plumbing, and real for the figures."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.results.data import Data
from benchmarks.results.faults import only
from benchmarks.results.joints import against_contact
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.states import Phase
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.steps import Activity
from support.real_data import DATA, real_data
from support.walks import walk

HIPS = tuple(StreamSpec(f"{side}_hip", ("angle",), 100.0) for side in SIDES)
TRIAL = walk(0, (Activity("stand", 2), Activity("level_walk", 10), Activity("stand", 12)), HIPS)


def states_with(alter):
    blocks = {
        name: SampleBlock(
            name, it.times_ns, np.float32(alter(it.values, it.times_ns[:, None] / 1e9))
        )
        for name, it in TRIAL.blocks.items()
    }
    return Pipeline(HIPS).run(replace(TRIAL, blocks=blocks).chunks())


def between(states, start_s, end_s):
    return [it for it in states if start_s < it.time_ns / NS_PER_S < end_s]


def test_a_stop_ends_the_percent_and_squats_are_no_swing():
    states = states_with(lambda rad, s: rad + (s > 16) * 0.5 * (1 - np.cos(np.pi * (s - 16))))
    assert all(it.percent >= 0 for it in between(states.phase, 6, 11))
    assert any(it.phase == Phase.SWING for it in between(states.phase, 6, 11))
    later = between(states.phase, 13, 24)
    assert all(np.isnan(it.percent) and it.phase != Phase.SWING for it in later)
    assert between(states.mode, 0, 15.5)[-1].mode == "stand"


@pytest.mark.parametrize("zero_rad", [-2.0, 3.0])
def test_neither_the_zero_nor_a_wrap_matters(zero_rad):
    plain = states_with(lambda rad, _: rad)
    moved = states_with(lambda rad, _: (rad + zero_rad + np.pi) % (2 * np.pi) - np.pi)
    found, wanted = ([it.percent for it in between(s.phase, 6, 11)] for s in (moved, plain))
    assert np.abs((np.subtract(found, wanted) + 50) % 100 - 50).max() < 0.5


@pytest.mark.parametrize(
    ("name", "streams", "error"),
    [("hip_force", ["left_hip", "right_hip"], 3.5), ("joints_treadmill", ["left_knee"], 6.5)],
)
def test_real_joints(name, streams, error):
    real_data(f"{name}/*")
    figures = against_contact(only(trial, *streams) for trial in Data(DATA).trials(name))
    assert figures["percent_error"].value <= error and figures["percent_known"].value >= 95
    assert figures["swing_under_load"].value <= 0.2
