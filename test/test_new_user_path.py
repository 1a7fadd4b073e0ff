"""From emulated hardware to a subscriber, by the commands of docs/getting-started.md."""

import subprocess
import time
from pathlib import Path

import numpy as np

from benchmarks.faulty_rig import FaultyRig
from gait_intent_ros import msg
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.simulation.wearer import Activity, simulate
from gait_intent_ros.storage.rig_file import load_rig
from support.devices import repeating
from support.ros import OUTPUTS, Outsider, fresh_namespace, nanoseconds, started, wait_until
from support.terminal import Terminal

S = 10**9
ROOT = Path(__file__).parents[1]
RIG = ROOT / "config" / "rigs" / "insoles.yaml"
LAP = (Activity("level_walk", 5), Activity("stand", 3))
MODE_KEYS = {"stand": "1", "level_walk": "2"}


def finished(*words):
    with started(*words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        said = process.communicate(timeout=200)[0]
    assert process.returncode == 0, said
    return said


def test_check_record_train_run_subscribe(tmp_path):
    rig, bag, model = load_rig(RIG), tmp_path / "anna" / "first", tmp_path / "model.gait"
    trial, namespace = simulate(LAP, rig.live_streams()), fresh_namespace()
    lap_ns = sum(activity.duration_s for activity in LAP) * S
    with FaultyRig(rig, trial, tmp_path / "ports") as wearer, Terminal() as terminal:
        wearer.play(loop=True)
        where = ("--rig", wearer.rig_path, "--namespace", namespace)

        def true_modes(times_ns):
            return trial.labels.at("mode", (np.array(times_ns) - wearer.start_ns) % lap_ns)

        assert "No fault found." in finished("check", "--rig", wearer.rig_path, "--duration", 3)

        def press(_):
            terminal.type(MODE_KEYS[true_modes([time.time_ns()])[0]])

        with started("record", "--out", bag, *where, "--duration", 8, **terminal.options) as it:
            terminal.expect("Recording")
            with repeating(press, 0.1):
                assert it.wait(120) == 0, terminal.text
        recorded = open_recording(bag, Rig()).load()
        times_ns = recorded.blocks["left_insole"].times_ns
        assert np.mean(recorded.labels.at("mode", times_ns) == true_modes(times_ns)) > 0.75

        assert "level_walk, stand from 1 recording" in finished("train", bag, "--out", model)

        with started("run", "--model", model, *where) as graph, Outsider(namespace) as controller:

            def is_right(message, mode):
                return message.name == mode == true_modes([nanoseconds(message.header.stamp)])[0]

            def heard(topic, condition):
                wait_until(lambda: any(map(condition, controller.messages(topic)[-200:])), topic)

            heard("locomotion_mode", lambda it: is_right(it, "level_walk"))
            heard("locomotion_mode", lambda it: is_right(it, "stand"))
            swing = controller.wait_for("gait_phase", lambda it: it.left.phase == it.left.SWING)
            alarm = controller.wait_for("perturbation_alarm")
        assert graph.returncode == 0
    assert swing.source == msg.Source.SIMULATED
    assert (alarm.left.state, alarm.left.reason) == (alarm.left.UNKNOWN, msg.Reason.NO_SENSOR)


def test_with_no_model_a_first_walk_gives_all_three_outputs_and_strides(tmp_path):
    page = (ROOT / "docs" / "getting-started.md").read_text()
    (tmp_path / "rig.yaml").write_text(page.split("```yaml\n")[1].partition("```")[0])
    rig, namespace = load_rig(tmp_path / "rig.yaml"), fresh_namespace()
    trial = simulate([Activity("stand", 1), Activity("stair_ascent", 40)], rig.live_streams())
    with (
        FaultyRig(rig, trial, tmp_path / "ports") as wearer,
        Outsider(namespace, {**OUTPUTS, "strides": msg.Stride}) as controller,
        started("run", "--rig", wearer.rig_path, "--namespace", namespace),
    ):
        wearer.play(loop=True)
        mode = controller.wait_for(
            "locomotion_mode", lambda it: it.mode == it.STAIR_ASCENT and it.confidence > 0.5
        )
        controller.wait_for("gait_phase", lambda it: it.left.percent >= 0)
        controller.wait_for("perturbation_alarm", lambda it: it.left.state == it.left.CLEAR)
        stride = controller.wait_for("strides", lambda it: 0.4 < it.slope < 0.6)
        wearer.unplug("imu")
        cut_ns = time.time_ns()
        controller.wait_for(
            "locomotion_mode",
            lambda it: (
                it.reason == msg.Reason.STALE_INPUT and nanoseconds(it.header.stamp) > cut_ns - S
            ),
        )
    assert mode.confidence == mode.probabilities[mode.class_names.index("stair_ascent")]
    assert (stride.side, stride.source) == ("left", msg.Source.SIMULATED)
    assert 0.4 < stride.speed < 0.7 and 0.7 < stride.stance_duration < stride.duration < 1.5
