import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.results.alterations import mirrored, rotated
from benchmarks.results.faults import only, slowed, with_fault
from gait_intent_ros.evaluation.timing import state_times_ns
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.signals.kinds import IMU_CHANNELS
from gait_intent_ros.signals.states import Phase, Reason
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.wearer import Activity, simulate

S = 10**9
STREAMS = [StreamSpec(name, IMU_CHANNELS, 100.0) for name in ("left_thigh", "left_foot")]
BOTH = simulate([Activity("stand", 1), Activity("level_walk", 14), Activity("stand", 3)], STREAMS)
WALK = only(BOTH, "left_thigh")


def phases(trial, start_s=0, end_s=math.inf, chunk_ns=20 * S):
    states = Pipeline(trial.streams, jobs=["phase"]).run(trial.chunks(chunk_ns)).phase
    side = trial.streams[0].side
    return [it for it in states if it.side == side and start_s <= it.time_ns / S < end_s]


def contacts(trial, states):
    return trial.labels.at(f"{states[0].side}_contact", state_times_ns(states))


def percent_errors(trial, states):
    labels = trial.labels.named(f"{states[0].side}_contact")
    strikes_ns = [label.time_ns for label in labels if label.value == "1"]
    true = 100 * np.interp(state_times_ns(states), strikes_ns, range(len(strikes_ns)))
    return ([it.percent for it in states] - true + 50) % 100 - 50


@pytest.mark.parametrize(
    ("trial", "slowing"),
    [(WALK, 1), (rotated(WALK), 1), (mirrored(WALK), 1), (slowed(WALK, 2.5), 2.5)],
    ids=["as worn", "rotated", "mirrored", "slowed"],
)
def test_the_percent_follows_the_stride_and_swing_is_never_under_load(trial, slowing):
    states = phases(trial)
    steady = [it for it in states if 5.5 < it.time_ns / S / slowing < 13.5]
    assert np.sqrt(np.mean(percent_errors(trial, steady) ** 2)) < 6
    swings = [it for it in states if it.phase is Phase.SWING]
    assert set(contacts(trial, swings)) == {"0"} and len({it.stride_count for it in swings}) >= 7


def test_swing_is_never_under_load_on_stairs():
    script = [Activity(mode, 7) for mode in ("stair_descent", "stair_ascent", "ramp_descent")]
    trial = simulate(script, STREAMS[:1])
    assert set(contacts(trial, [it for it in phases(trial) if it.phase is Phase.SWING])) == {"0"}


def test_standing_is_stance_with_no_percent():
    for state in (*phases(WALK, 0.1, 0.6), *phases(WALK, 16.5)):
        assert state.phase is Phase.STANCE and math.isnan(state.percent)


@pytest.mark.parametrize("period_s", [1.5, 3])
def test_squats_after_a_walk_are_no_swings(period_s):
    def squats(values):
        turn = 2 * np.pi * (np.arange(len(values)) / 100 - 16) / period_s
        angle, rate = 0.6 * (1 - np.cos(turn)), 0.6 * np.sin(turn) * 2 * np.pi / period_s
        zero = np.zeros(len(values))
        return np.column_stack(
            (9.81 * np.sin(angle), zero, 9.81 * np.cos(angle), zero, -rate, zero)
        )

    trial = simulate([Activity("level_walk", 14), Activity("stand", 16)], STREAMS[:1])
    assert Phase.SWING not in {
        it.phase for it in phases(with_fault(trial, "left_thigh", squats, 16), 16)
    }


def test_a_gap_is_stale_and_the_cuts_do_not_matter():
    trial = with_fault(WALK, "left_thigh", None, 7, 8)
    assert [it.reason for it in phases(trial, 7, 8)] == [Reason.STALE_INPUT]
    assert not any(math.isnan(it.percent) for it in phases(trial, 11, 14))
    assert str(phases(trial, chunk_ns=S // 17)) == str(phases(trial))


def test_it_stands_in_for_a_lower_sensor_and_hands_back():
    trial = with_fault(replace(BOTH, streams=BOTH.streams[::-1]), "left_foot", None, 6, 10)
    meanwhile = phases(trial, 6.1, 10)
    assert len(meanwhile) > 380 and np.abs(percent_errors(trial, meanwhile)).max() < 12
    states = phases(trial)
    counts = [it.stride_count for it in states]
    assert counts == sorted(counts) and abs(counts[-1] - phases(BOTH)[-1].stride_count) <= 1
    assert states[-1].toe_off_ns > 13 * S
