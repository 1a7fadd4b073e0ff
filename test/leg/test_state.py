"""The leg's state at starts and stops, and with sensors that lie, on the simulated wearer."""

import math
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.results import faults as spoil
from benchmarks.results.sensor_faults import run
from gait_intent_ros.evaluation.phase_scores import score_phase
from gait_intent_ros.evaluation.push_off_scores import score_push_offs
from gait_intent_ros.leg import faults
from gait_intent_ros.phase.estimator import phase_estimator
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.kinds import IMU_CHANNELS, SIDES
from gait_intent_ros.signals.states import Alarm, Phase, Reason
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import simulate
from support.phase import altered, between, imu, insole, phases, track, track_values, walk
from support.simulated import short_trial

CELLS = ("heel", "arch", "ball", "toe")
WALK = (Activity("stand", 1), Activity("level_walk", 24))
STOP_AND_GO = (Activity("stand", 1), *(Activity("level_walk", 8), Activity("stand", 5)) * 2)


@cache
def wearer(*sites, script=WALK):
    streams = [
        StreamSpec(f"{side}_{site}", CELLS if site == "insole" else IMU_CHANNELS, 100.0)
        for site in sites
        for side in SIDES
    ]
    return simulate(script, streams, seed=4)


def named(trial):
    pipeline = Pipeline(trial.streams)
    pipeline.run(trial.chunks())
    return set(pipeline.faults.first_ns)


def scored(trial):
    return {k: it.value for k, it in score_phase(trial, run(trial).phase).figures().items()}


@pytest.mark.parametrize("sites", [("insole",), ("foot",), ("shank",), ("insole", "ankle")])
def test_no_push_off_at_a_stop_and_one_at_a_start(sites):
    trial = wearer(*sites, script=STOP_AND_GO)
    states = run(trial).phase
    found = score_push_offs(trial, states)
    assert (found.stops, found.pushed_at_stop) == (4, 0)
    assert found.on_time_in_steady == found.steady > 8
    assert all(math.isnan(state.percent) for state in between(states, 12.5, 14))
    assert any(
        state.percent > 45 and state.phase != Phase.SWING for state in between(states, 14, 16)
    )


@pytest.mark.parametrize("spec", [insole(), imu("foot"), imu("shank")])
def test_the_percent_never_runs_backward_within_a_stride(spec):
    states = between(track(walk(spec)), 6)
    pairs = pairwise(states)
    assert all(b.percent >= a.percent for a, b in pairs if a.stride_count == b.stride_count)


@pytest.mark.parametrize("least", [0.08, 0.2])
def test_sway_is_known_stance_with_no_push_off(least):
    states = between(run(spoil.swaying(wearer("insole"), 10, least)).phase, 12)
    assert {state.phase for state in states} == {Phase.STANCE}
    assert not any(state.percent >= 45 for state in states)


def test_a_negative_load_is_turned_and_named():
    trial = altered(wearer("insole"), np.negative)
    assert named(trial) == {(f"{side}_insole", faults.FALLS_UNDER_LOAD) for side in SIDES}
    assert scored(trial)["event_f1"] == 100


def test_fsrs_on_pull_ups_are_refused_until_their_sign_is_given():
    trial = altered(spoil.with_cells(wearer("insole"), ((0, 1), (2, 3))), spoil.on_pull_ups)
    assert named(trial) == {(f"{side}_insole", faults.SIGN_IN_DOUBT) for side in SIDES}
    assert scored(trial)["known"] == 0
    turned = altered(trial, np.negative)
    assert not named(turned) and scored(turned)["event_f1"] == 100


def test_a_zero_that_creeps_is_followed():
    def creep(values):
        return values + np.linspace(0, 0.04 * values.sum(axis=1).max(), len(values))[:, None]

    assert scored(altered(wearer("insole"), creep))["swing_seen"] > 85


def test_load_that_fades_in_standing_is_no_swing():
    (block,) = walk(insole(), rest_s=2).blocks.values()
    faded = block.values[-1] * np.exp(-np.arange(4000) / 1000)[:, None]
    states = track_values(insole(), np.concatenate([block.values, faded]))[len(block) :]
    assert phases(states) == [Phase.STANCE, Phase.UNKNOWN]


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (spoil.gyro_times(-1), "turns against"),
        (spoil.gyro_swapped, "axes are not"),
        (spoil.gyro_late(13), "out of step"),
        (spoil.dead_axis, "acc_z stuck"),
    ],
)
def test_a_gyro_that_belies_its_accelerometer_is_named_and_not_used(fault, words):
    trial = spoil.with_fault(wearer("foot"), "left_foot", fault, 0)
    assert any(words in found.text for _, found in named(trial))
    states = between(run(trial).phase, 16)
    assert {(state.side, state.reason) for state in states} == {
        ("left", Reason.SENSOR_FAULT),
        ("right", Reason.NONE),
    }


@pytest.mark.parametrize("site", ["insole", "shank"])
def test_a_copied_stream_is_named(site):
    trial = spoil.copied(wearer(site))
    assert {(f"{side}_{site}", faults.BOTH_ALIKE) for side in SIDES} <= named(trial)
    assert phases(between(run(trial).phase, 8)) == [Phase.UNKNOWN]


def test_an_imu_on_the_other_leg_is_named_and_never_takes_over():
    trial = wearer("insole", "foot")
    pairs = (("left_foot", "right_foot"), ("right_foot", "left_foot"))
    crossed = {name: replace(trial.blocks[other], stream=name) for name, other in pairs}
    trial = replace(trial, blocks=trial.blocks | crossed)
    trial = spoil.with_fault(trial, "left_insole", None, 14)
    assert ("left_foot", faults.ON_THE_OTHER_LEG) in named(trial)
    assert Phase.SWING not in {
        it.phase for it in between(run(trial).phase, 14.2) if it.side == "left"
    }
    assert scored(trial)["swing_under_load"] < 1


@pytest.mark.parametrize("start_s", np.arange(8, 9.1, 0.15))
def test_a_lone_imu_that_freezes_is_unknown_within_two_seconds(start_s):
    (block,) = walk(imu()).blocks.values()
    values, first = block.values.copy(), round(100 * start_s)
    values[first:] = values[first]
    trial = replace(
        walk(imu()), blocks={"left_foot": SampleBlock("left_foot", block.times_ns, values)}
    )
    states = run(trial, ("phase", "alarm"))
    assert phases(between(states.phase, start_s + 2)) == [Phase.UNKNOWN]
    assert {state.state for state in between(states.alarm, start_s + 2)} == {Alarm.UNKNOWN}


def test_a_gyro_with_a_dead_band_is_not_blamed_in_standing():
    def dead_band(values):
        values[2000:, 3:] = 0
        return values

    assert not named(altered(walk(imu(), rest_s=40), dead_band))


def test_contact_is_only_presumed_where_a_thigh_cannot_tell():
    trial = walk(imu("thigh"))
    states = [state for state in between(track(trial), 8) if not state.presumed]
    truth = trial.labels.at("left_contact", np.array([state.time_ns for state in states]))
    said = np.where([state.phase is Phase.SWING for state in states], "0", "1")
    assert len(states) > 600 and np.mean(said == truth) > 0.95


def test_flight_in_a_run_is_no_stance():
    def then_runs(name, block):
        in_stride = (np.arange(len(block)) + 35 * ("right" in name)) % 70
        load = np.sin(np.pi * np.minimum(in_stride / 26, 1))[:, None] * block.values.max(axis=0)
        values = np.concatenate([block.values[:700], load[700:]], dtype=np.float32)
        return SampleBlock(name, block.times_ns, values)

    trial = wearer("insole")
    trial = replace(trial, blocks={name: then_runs(name, it) for name, it in trial.blocks.items()})
    states = between(run(trial).phase, 13)
    in_air = [it for it in states if it.side == "left" and 28 < it.time_ns // 10_000_000 % 70 < 69]
    assert {state.phase for state in in_air} == {Phase.SWING}


@pytest.mark.parametrize("until_ms", [165, 170, 175, 180])
def test_a_stream_that_is_held_up_as_the_lead_changes_shifts_no_later_event(until_ms):
    trial = short_trial()
    streams = [spec for spec in trial.streams if spec.side == "left"]

    def changes(is_held_up):
        estimator, states, sent = phase_estimator(streams), [], dict.fromkeys(streams, 0)
        for now_ms in range(0, 4000, 5):
            for spec in streams:
                block = trial.blocks[spec.name]
                due = int(block.times_ns.searchsorted(now_ms * 10**6, "right"))
                waits = is_held_up and spec.kind == "imu" and 100 < now_ms < until_ms
                if due > sent[spec] and not waits:
                    states += estimator.push(block[sent[spec] : due])
                    sent[spec] = due
        return [b[:3] for a, b in pairwise(states) if a.phase != b.phase and b.time_ns > 10**9]

    assert changes(is_held_up=True) == changes(is_held_up=False) != []
