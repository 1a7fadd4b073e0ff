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
from rclpy.parameter_client import AsyncParameterClient
from rclpy.qos import qos_profile_sensor_data

from gait_intent_ros.cli.main import main
from gait_intent_ros.msg import (
    LegAlarm,
    LegPhase,
    PerturbationAlarm,
    Reason,
    SampleBlock,
    Source,
)
from support.ros import OUTPUTS, Outsider, fresh_namespace, nanoseconds, started, wait_until

PHASES = ("unknown", "heel_strike", "early_foot_flat", "late_foot_flat", "heel_off", "swing")
PHASE_NAMES = {getattr(LegPhase, name.upper()): name for name in (*PHASES, "stance")}
ALARM_NAMES = {getattr(LegAlarm, name.upper()): name for name in ("unknown", "clear", "slip")}


@pytest.fixture(scope="module")
def replay(recording, model, tmp_path_factory):
    """A stall of the host times the mode out and so clears its smoothing, after which it may
    rightly change sooner than predict says. Such a replay is played again."""
    out = tmp_path_factory.mktemp("predicted")
    assert main(["predict", str(recording), "--model", str(model), "--out", str(out)]) == 0
    for _ in range(3):
        played = play(recording, model, out)
        stale = (m.reason == Reason.STALE_INPUT for m in played.first.messages("locomotion_mode"))
        if [is_stale for is_stale, _ in groupby(stale)].count(False) == 1:
            break
    return played


def play(recording, model, out):
    """One whole replay, and what several kinds of subscriber made of it."""
    namespace = fresh_namespace()
    alarms = {"perturbation_alarm": PerturbationAlarm}
    words = ("run", "--replay", recording, "--model", model, "--namespace", namespace)
    with (
        Outsider(namespace, {**OUTPUTS, "sensors/left_insole": SampleBlock}) as first,
        Outsider(namespace, alarms, qos_profile_sensor_data) as best_effort,
        started(*words, stderr=subprocess.PIPE) as run,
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
        shift_ns=nanoseconds(first.messages("sensors/left_insole")[0].header.stamp),
    )


def changes(states):
    return [next(run) for _, run in groupby(states, lambda state: state[1])]


def predicted_changes(folder, table, column, side=None):
    with (folder / f"{table}.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row.get("side") == side]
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
        [
            (nanoseconds(x.stamp) - replay.shift_ns, names[getattr(x, field)], x.reason)
            for x in legs
        ],
        predicted_changes(replay.predicted, table, field, side),
    )


def test_the_mode_changes_when_predict_says(replay):
    modes = replay.first.messages("locomotion_mode")
    assert_same_changes(
        [(nanoseconds(m.header.stamp) - replay.shift_ns, m.name, m.reason) for m in modes],
        predicted_changes(replay.predicted, "mode", "mode"),
    )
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
        assert {mode.reason for mode in plain.messages("locomotion_mode")} == {Reason.NO_MODEL}

        parameters = AsyncParameterClient(plain.node, "gait_phase")
        assert parameters.wait_for_services(30)
        answer = parameters.get_parameters(["source"])
        wait_until(answer.done, "a parameter")
        assert answer.result().values[0].string_value == "replay"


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
