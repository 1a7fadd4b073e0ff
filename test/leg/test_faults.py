"""Each fault of a sensor, on the simulated wearer. The figures on real walks are in the results."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.results.faults import (
    dead,
    dead_cells,
    fallen,
    gyro_times,
    only,
    slowed,
    with_cells,
    with_fault,
)
from benchmarks.results.sensor_faults import instants, outage, run, said
from gait_intent_ros.evaluation.phase_scores import score_phase
from gait_intent_ros.evaluation.timing import changes_of
from gait_intent_ros.leg import faults
from gait_intent_ros.phase.estimator import phase_estimator
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.signals.block import NS_PER_MS, SampleBlock
from gait_intent_ros.signals.kinds import IMU_CHANNELS, SIDES
from gait_intent_ros.signals.states import Alarm, Phase, Reason
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import simulate
from support.phase import altered, between, figures, imu, insole, phases, track, track_values, walk

CELLS = ("heel", "arch", "ball", "toe")
STREAMS = (
    *(StreamSpec(f"{side}_insole", CELLS, 100.0) for side in SIDES),
    *(StreamSpec(f"{side}_ankle", IMU_CHANNELS, 100.0) for side in SIDES),
)
INSOLES, ANKLES = ("left_insole", "right_insole"), ("left_ankle", "right_ankle")
BOTH_JOBS = ("phase", "alarm")


@cache
def wearer():
    return simulate([Activity("stand", 1), Activity("level_walk", 17)], STREAMS, seed=4)


def faults_in(trial):
    pipeline = Pipeline(trial.streams)
    pipeline.run(trial.chunks())
    return list(pipeline.faults.first_ns)


def changes(states):
    legs = ([state for state in states if state.side == side] for side in SIDES)
    return [[state[:4] for state in changes_of(leg, lambda state: state.verdict)] for leg in legs]


def swing_under_load(trial, start_s):
    at_ns = instants(trial, start_s)
    return np.mean(
        said(run(trial).phase, at_ns)[trial.labels.at("left_contact", at_ns) == "1"] == Phase.SWING
    )


@pytest.mark.parametrize(
    ("others", "limit_ms"), [((), 1000), (("right_insole",), 500), (("left_ankle",), 200)]
)
def test_an_insole_that_dies_at_any_point_of_the_stride(others, limit_ms):
    trial = only(wearer(), "left_insole", *others)
    for start_s in np.arange(6, 7.1, 0.08):
        found = outage(trial, start_s, 3, margin_ms=100 * ("left_ankle" in others))
        assert found.swing_under_load_ms <= limit_ms and found.return_ms < 5000


def test_the_imu_takes_over_with_no_unknown_and_hands_back():
    trial = with_fault(wearer(), "left_insole", dead, 7.3, 12)
    left = [state for state in run(trial).phase if state.side == "left"]
    assert Phase.UNKNOWN not in phases(between(left, 4))
    assert set(phases(between(left, 9, 12))) == {Phase.STANCE, Phase.SWING}
    assert Phase.HEEL_OFF in phases(between(left, 14))
    assert (
        left[-1].stride_count
        == [s for s in run(wearer()).phase if s.side == "left"][-1].stride_count
    )
    assert faults_in(trial)[-1] == ("left_insole", faults.NO_LOAD)


@pytest.mark.parametrize("fault", [dead, fallen, None])
@pytest.mark.parametrize("length_ms", [10, 1700])
def test_how_the_streams_are_cut_changes_no_state_around_a_fault(fault, length_ms):
    trial = with_fault(wearer(), "left_ankle" if fault is fallen else "left_insole", fault, 6.2, 11)
    cut = Pipeline(trial.streams).run(trial.chunks(length_ms * NS_PER_MS))
    assert repr(cut[:3]) == repr(Pipeline(trial.streams).run(trial.chunks())[:3])


@pytest.mark.parametrize("late", ["right_insole", "left_ankle"])
def test_a_stream_that_comes_a_little_late_changes_no_state(late):
    """Live, one node may hear a sensor before another, and each block by itself."""
    trial = with_fault(only(wearer(), "left_insole", late), "left_insole", dead, 6.6, 9)
    left, right = trial.blocks.values()
    estimator, states = phase_estimator(trial.streams), []
    for row in range(len(left) + 3):
        for block in (left[row : row + 1], right[max(0, row - 3) : max(0, row - 2)]):
            states += estimator.push(block) if len(block) else []
    assert changes(states) == changes(track(trial))


@pytest.mark.parametrize("fault", [dead, lambda values: values[700] + 0 * values])
def test_an_insole_that_is_dead_or_stuck_from_the_start_says_so(fault):
    trial = with_fault(only(wearer(), *INSOLES), "left_insole", fault, 0)
    left = [state for state in between(run(trial).phase, 7) if state.side == "left"]
    assert {state.reason for state in left} == {Reason.SENSOR_FAULT}


def test_a_sensor_that_stops_is_named_but_a_pause_of_all_is_not():
    trial = with_fault(only(wearer(), *INSOLES), "left_insole", None, 6, 9)
    assert faults_in(trial) == [("left_insole", faults.SILENT)]
    assert faults_in(with_fault(trial, "right_insole", None, 6, 9)) == []


def test_an_insole_that_sticks_under_load_is_a_fault_while_the_other_leg_walks():
    def stuck(values):
        return values[values.sum(axis=1).argmax()] + 0 * values

    trial = with_fault(only(wearer(), *INSOLES), "left_insole", stuck, 8)
    assert faults_in(trial) == [("left_insole", faults.IDLE)]
    assert not said(run(trial).phase, instants(trial, 12)).any()


def test_with_a_dead_heel_cell_the_swing_ends_before_the_load_comes():
    trial = with_fault(only(wearer(), "left_insole"), "left_insole", dead_cells(0), 6)
    block = wearer().blocks["left_insole"][1100:]
    assert (
        np.mean(said(track(trial), block.times_ns[block.values.sum(axis=1) > 200]) == Phase.SWING)
        < 0.01
    )
    assert phases(between(track(trial), 11)).count(Phase.SWING) >= 6
    assert faults_in(trial) == [("left_insole", faults.NO_HEEL)]


@pytest.mark.parametrize("cell", [0, 3])
def test_one_cell_a_foot_never_puts_both_feet_in_the_air(cell):
    trial = with_cells(only(wearer(), *INSOLES), [[cell]])
    states, at_ns = run(trial).phase, instants(trial, 8)
    left = said(states, at_ns)
    right = said([s._replace(side="left") for s in states if s.side == "right"], at_ns)
    assert not np.any((left == Phase.SWING) & (right == Phase.SWING))
    assert np.mean(left == Phase.SWING) > 0.2 and np.mean(left != Phase.UNKNOWN) > 0.7
    assert swing_under_load(trial, 8) < 0.05


@pytest.mark.parametrize(
    ("fault", "named"),
    [
        (fallen, faults.IDLE),
        (gyro_times(1 / 8), faults.GYRO_TOO_LOW),
        (gyro_times(57.3), faults.GYRO_TOO_HIGH),
        (lambda values: values - [*values[:, :3].mean(axis=0), 0, 0, 0], faults.NO_GRAVITY),
        (np.zeros_like, faults.FROZEN),
    ],
)
def test_a_failing_imu_blinds_its_own_leg_and_is_named(fault, named):
    trial = with_fault(only(wearer(), *ANKLES), "left_ankle", fault, 6, 12)
    assert faults_in(trial)[-1] == ("left_ankle", named)
    states = run(trial, BOTH_JOBS)
    for output in (states.phase, states.alarm):
        assert {s.reason for s in between(output, 10, 12) if s.side == "left"} == {
            Reason.SENSOR_FAULT
        }
        assert {s.reason for s in between(output, 10, 12) if s.side == "right"} == {Reason.NONE}
        assert {s.reason for s in between(output, 17.5)} == {Reason.NONE}


def test_a_fallen_imu_does_not_hold_a_working_insole_in_stance():
    trial = with_fault(only(wearer(), "left_insole", "left_ankle"), "left_ankle", fallen, 6)
    assert phases(between(track(trial), 10)) == phases(
        between(track(only(trial, "left_insole")), 10)
    )


def test_an_imu_on_the_other_leg_does_not_spoil_a_working_insole():
    crossed = replace(wearer().blocks["right_ankle"], stream="left_ankle")
    trial = only(wearer(), "left_insole", "left_ankle")
    trial = replace(trial, blocks={**trial.blocks, "left_ankle": crossed})
    assert phases(between(track(trial), 7)) == phases(between(track(only(trial, "left_insole")), 7))


def test_the_alarm_falls_back_on_the_legs_next_imu():
    script = [Activity("level_walk", 12), Activity("level_walk", 4, slip="left")]
    trial = with_fault(simulate(script, [imu("ankle"), imu("shank")]), "left_ankle", None, 4)
    states = run(trial, ["alarm"]).alarm
    assert {state.reason for state in between(states, 6, 12)} == {Reason.NONE}
    assert Alarm.SLIP in {state.state for state in states} and states[-1].event_count == 1


@pytest.mark.parametrize("spec", [imu(rate_hz=10.0), insole(rate_hz=5.0)])
def test_too_low_a_rate_is_not_called_warming_up(spec):
    assert {state.reason for state in track(walk(spec))} == {Reason.UNSUITABLE_SENSOR}


def test_standing_and_stairs_with_working_sensors_draw_no_fault():
    modes = ("level_walk", "stand", "stair_ascent", "stair_descent", "stand")
    trial = simulate([Activity(mode, 6) for mode in modes], STREAMS)
    for names in (INSOLES, ANKLES, INSOLES + ANKLES):
        assert faults_in(only(trial, *names)) == []
        assert {state.reason for state in between(run(only(trial, *names)).phase, 4)} == {
            Reason.NONE
        }


@pytest.mark.parametrize("spec", [imu("foot"), imu("shank"), insole()])
@pytest.mark.parametrize("factor", [3, 4])
def test_a_very_slow_walk(spec, factor):
    trial = slowed(walk(spec), factor)
    at_ns = instants(trial, 6 * factor)
    swinging = said(track(trial), at_ns) == Phase.SWING
    assert swinging[trial.labels.at("left_contact", at_ns) == "0"].mean() > 0.85
    assert score_phase(trial, track(trial), factor * 100 * NS_PER_MS).swing_under_load == 0


def test_walking_backward_in_the_middle_of_a_walk():
    """The same strides played in reverse: the gyro changes sign, and the accelerometer does not."""
    trial = walk(imu("foot"), rest_s=2)
    (block,) = trial.blocks.values()
    values = np.concatenate([block.values, block.values[::-1] * np.float32([1, 1, 1, -1, -1, -1])])
    swinging = np.array([s.phase is Phase.SWING for s in track_values(imu("foot"), values)])
    in_air = trial.labels.at("left_contact", block.times_ns)[::-1] == "0"
    loaded = ~(in_air | np.roll(in_air, 10) | np.roll(in_air, -10))
    assert swinging[len(block) :][in_air].mean() > 0.75
    assert swinging[len(block) :][loaded].mean() < 0.02


def test_residual_pressure_on_a_saturating_toe_cell():
    def as_fsrs(values):
        pressing = (
            np.sin(np.arange(len(values)) / 3).clip(0)
            * np.sin(np.arange(len(values)) / 60) ** 8
            / 3
        )
        return 1 - np.exp(-6 * values / values.max(axis=0) - np.outer(pressing, [0, 2]))

    assert figures(altered(walk(insole(2, 50.0)), as_fsrs))["event_f1"] > 90


def test_a_lossy_radio_does_not_block_the_first_calibration():
    trial = walk(insole())
    (block,) = trial.blocks.values()
    kept = np.arange(len(block)) % 45 < 33
    lossy = SampleBlock(block.stream, block.times_ns[kept], block.values[kept])
    scored = figures(replace(trial, blocks={block.stream: lossy}))
    assert scored["known"] > 75 and scored["swing_under_load"] == 0


def test_heel_off_is_when_the_heel_has_unloaded():
    trial = only(wearer(), "left_insole")
    heel = trial.blocks["left_insole"].values[:, 0]
    said_phases = np.array([state.phase for state in track(trial)])
    rows = np.flatnonzero(np.diff(1 * (said_phases == Phase.HEEL_OFF)) > 0) + 1
    assert len(rows) > 10
    for row in rows:
        assert heel[row] < 0.12 * heel[row - 50 : row].max() < heel[row - 3]
