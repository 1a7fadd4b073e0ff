"""`gait-intent run --replay`, heard by an outside subscriber."""

import csv
import os
import signal
import subprocess
from itertools import groupby, pairwise
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from rcl_interfaces.srv import GetParameters
from rclpy.qos import qos_profile_sensor_data

from gait_intent_ros.cli.main import main
from gait_intent_ros.mode.classifier import ModeClassifier
from gait_intent_ros.mode.windower import FeatureWindower
from gait_intent_ros.msg import (
    FeatureVector,
    LegAlarm,
    LegPhase,
    PerturbationAlarm,
    Reason,
    SampleBlock,
    Source,
)
from gait_intent_ros.nodes.conversions import vector_from_message
from gait_intent_ros.pipeline.model_file import load_model
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.settings.rig import Rig
from support.ros import OUTPUTS, Outsider, fresh_namespace, nanoseconds, started

PHASES = ("unknown", "heel_strike", "early_foot_flat", "late_foot_flat", "heel_off", "swing")
PHASE_NAMES = {getattr(LegPhase, name.upper()): name for name in (*PHASES, "stance")}
ALARMS = ("unknown", "clear", "slip", "trip")
ALARM_NAMES = {getattr(LegAlarm, name.upper()): name for name in ALARMS}


@pytest.fixture(scope="module")
def replay(recording, model, tmp_path_factory):
    """One whole replay on simulated time, and what several kinds of subscriber made of it."""
    out = tmp_path_factory.mktemp("predicted")
    assert main(["predict", str(recording), "--model", str(model), "--out", str(out)]) == 0
    namespace = fresh_namespace()
    alarms = {"perturbation_alarm": PerturbationAlarm}
    inner = {"sensors/left_insole": SampleBlock, "features": FeatureVector}
    words = ("run", "--replay", recording, "--model", model, "--namespace", namespace)
    with (
        Outsider(namespace, {**OUTPUTS, **inner}) as first,
        Outsider(namespace, alarms, qos_profile_sensor_data) as best_effort,
        started(*words, "--use-sim-time", stderr=subprocess.PIPE) as run,
    ):
        first.wait_for("sensors/left_insole")
        processes = psutil.Process(run.pid).children()
        first.wait_for("perturbation_alarm", lambda alarm: alarm.right.state == LegAlarm.SLIP)
        with Outsider(namespace, alarms) as late:
            joined = late.wait_for("perturbation_alarm")
        errors = run.communicate(timeout=60)[1]
    return SimpleNamespace(
        first=first,
        best_effort=best_effort,
        joined=joined,
        processes=processes,
        exit_code=run.returncode,
        errors=errors,
        predicted=out / recording.stem,
    )


def changes(states):
    return [next(run) for _, run in groupby(states, lambda state: state[1])]


def predicted_changes(folder, table, column, side):
    with (folder / f"{table}.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["side"] == side]
    return changes([(round(float(row["time"]) * 1e9), row[column]) for row in rows])


def assert_same_changes(heard, predicted):
    """`heard` is (time, state, reason). A busy machine may time out, which predict never does, so
    what lies in a timeout is not compared. Timeouts may not hide more than a tenth."""
    end_ns = max(time_ns for time_ns, _, reason in heard if reason != Reason.STALE_INPUT)
    timeouts = [
        (before[0], next((h[0] for h in heard[index:] if h[2] != Reason.STALE_INPUT), 2**62))
        for index, (before, now) in enumerate(pairwise(heard), 1)
        if before[2] != Reason.STALE_INPUT and now[2] == Reason.STALE_INPUT
    ]

    def compared(states):
        return [
            (time_ns, state)
            for time_ns, state in states
            if state != "unknown" and not any(a < time_ns <= b for a, b in timeouts)
        ]

    assert sum(b - a for a, b in timeouts if a < end_ns) < end_ns / 10
    assert compared(changes([state[:2] for state in heard])) == compared(predicted) != []


def test_a_subscriber_that_was_running_hears_the_first_sample(replay):
    assert replay.first.messages("sensors/left_insole")[0].first_index == 0


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize(
    ("topic", "table", "field", "names"),
    [
        ("gait_phase", "phase", "phase", PHASE_NAMES),
        ("perturbation_alarm", "alarm", "state", ALARM_NAMES),
    ],
    ids=["phase", "alarm"],
)
def test_each_leg_changes_when_predict_says(replay, topic, table, field, names, side):
    legs = [getattr(message, side) for message in replay.first.messages(topic)]
    assert_same_changes(
        [(nanoseconds(x.stamp), names[getattr(x, field)], x.reason) for x in legs],
        predicted_changes(replay.predicted, table, field, side),
    )


def test_the_features_are_those_of_an_offline_run(replay, recording, model):
    trial = open_recording(recording, Rig()).load()
    windower = FeatureWindower(load_model(model).mode.layout, trial.streams)
    offline = [vector for chunk in trial.chunks() for vector in windower.push(*chunk.blocks)]
    expected = {v.time_ns: v.values.tolist() for v in offline if v.values is not None}
    vectors = replay.first.messages("features")
    heard = {nanoseconds(v.header.stamp): v.values.tolist() for v in vectors if v.values}
    assert len(heard) > 0.9 * len(expected)
    assert [time_ns for time_ns in heard if heard[time_ns] != expected[time_ns]] == []


def test_each_mode_is_what_those_features_give_offline(replay, model):
    """Not predict's table: a stall of the host drops vectors, and so clears the smoothing."""
    published = replay.first.messages("features")
    vectors = [vector_from_message(v) for v in published if v.values or v.reason]
    expected = ModeClassifier(load_model(model).mode).push(vectors)
    modes = replay.first.messages("locomotion_mode")
    assert_same_changes(
        [(nanoseconds(m.header.stamp), m.name, m.reason) for m in modes],
        changes([(state.time_ns, state.mode) for state in expected]),
    )
    assert {"stand", "level_walk", "stair_ascent"} <= {mode.name for mode in modes}
    for mode in modes:
        if mode.reason == Reason.NONE:
            assert mode.mode == getattr(mode, mode.name.upper())
            assert sum(mode.probabilities) == pytest.approx(1, abs=1e-5)
            assert mode.confidence == mode.probabilities[mode.class_names.index(mode.name)]


def test_it_runs_in_separate_processes_and_ends_by_itself(replay):
    assert len(replay.processes) == 5
    assert replay.exit_code == 0 and "Traceback" not in replay.errors
    assert not any(process.is_running() for process in replay.processes)


@pytest.mark.parametrize("topic", OUTPUTS)
def test_outputs_are_marked_as_replayed_repeat_and_end_unknown(replay, topic):
    arrivals_ns, messages = zip(*replay.first.heard[topic], strict=True)
    assert {message.source for message in messages} == {Source.REPLAY}
    assert np.median(np.diff(arrivals_ns)) <= 20e6
    assert getattr(messages[-1], "left", messages[-1]).reason == Reason.STALE_INPUT


def test_a_best_effort_subscriber_and_a_late_one_learn_of_the_alarm(replay):
    heard = replay.best_effort.messages("perturbation_alarm")
    slip = next(alarm.right for alarm in heard if alarm.right.state == LegAlarm.SLIP)
    assert (replay.joined.right.event_count, replay.joined.right.onset) == (1, slip.onset)


def test_two_graphs_side_by_side_one_on_simulated_time_in_one_process(recording, model):
    spaces = fresh_namespace(), fresh_namespace()
    common = ("run", "--replay", recording, "--loop", "--namespace")
    with (
        Outsider(spaces[0]) as plain,
        Outsider(spaces[1]) as timed,
        started(*common, spaces[0]),
        started(*common, spaces[1], "--model", model, "--use-sim-time", "--one-process") as joined,
    ):
        mode = timed.wait_for("locomotion_mode", lambda mode: mode.name == "level_walk")
        assert 1.5e9 < nanoseconds(mode.header.stamp) < 12e9
        assert len(psutil.Process(joined.pid).children()) == 1
        phase = plain.wait_for("gait_phase", lambda phase: phase.left.phase == LegPhase.SWING)
        assert nanoseconds(phase.header.stamp) > 1e18
        kinematic = plain.wait_for("locomotion_mode", lambda mode: mode.name == "level_walk")
        assert nanoseconds(kinematic.header.stamp) > 1e18

        answer = plain.call("gait_phase/get_parameters", GetParameters, names=["source"])
        assert answer.values[0].string_value == "replay"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_no_process_and_no_traceback(recording, number):
    namespace = fresh_namespace()
    words = ("run", "--replay", recording, "--namespace", namespace)
    with Outsider(namespace) as outsider, started(*words, stderr=subprocess.PIPE) as run:
        outsider.wait_for("gait_phase")
        nodes = psutil.Process(run.pid).children()
        os.kill(run.pid, number)
        # The nodes share the pipe, so it closes only when the last of them has gone.
        errors = run.communicate(timeout=30)[1]
    assert len(nodes) == 4
    assert "Traceback" not in errors
    assert run.returncode == (-number if number == signal.SIGKILL else 0)
