"""On emulators: run, record with labels, and score what was published. Copies of the two example
controllers work beside it. Then the bag is played, and recorded again from its middle on."""

import ast
import json
import re
import subprocess
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from gait_intent_ros import msg
from gait_intent_ros.cli.main import main
from gait_intent_ros.devices.emulation import RigEmulator
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.resources import share_directory
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.simulation.wearer import Activity, simulate
from gait_intent_ros.storage.rig_file import load_rig
from support.examples import running_copy
from support.ros import OUTPUTS, Outsider, fresh_namespace, nanoseconds, started, wait_until
from support.terminal import Terminal

S = 10**9
RIG = Path(__file__).parents[1] / "config" / "rigs" / "insoles.yaml"
EXAMPLES = [
    share_directory() / "examples" / f"example_{n}.py" for n in ("controller", "torque_loop")
]


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder, rig, namespace = tmp_path_factory.mktemp("loop"), load_rig(RIG), fresh_namespace()
    trial, bag = simulate([Activity("level_walk", 120)], rig.live_streams()), folder / "anna/walk"
    topics = {**OUTPUTS, "controller_state": String}
    with (
        RigEmulator(rig, trial, folder / "ports") as wearer,
        Outsider(namespace, topics) as outsider,
        started("run", "--rig", wearer.rig_path, "--namespace", namespace),
        running_copy(EXAMPLES[0], folder, namespace),
        running_copy(EXAMPLES[1], folder, namespace) as torque_log,
        Terminal() as terminal,
    ):
        # Durable, as the key may come before DDS has matched the recorder's publisher.
        durable = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        outsider.listen("labels", msg.Label, durable)
        wearer.play()
        force_plate = outsider.node.create_publisher(msg.Label, "labels", 100)
        outsider.wait_for("gait_phase", lambda it: it.left.phase == it.left.SWING)
        # Long enough that one stall of a busy machine, rightly unknown, does not decide the score.
        words = ("--out", bag, "--namespace", namespace, "--duration", 18)
        with started("record", *words, **terminal.options) as record:
            terminal.expect("Recording")
            terminal.type("2")
            for label in trial.labels.named("left_contact"):
                time_ns = wearer.start_ns + label.time_ns
                if time_ns > time.time_ns() and record.poll() is None:
                    time.sleep(max(0, time_ns - time.time_ns()) / S)
                    message = msg.Label(name=label.name, value=label.value)
                    message.header.stamp.sec, message.header.stamp.nanosec = divmod(time_ns, S)
                    force_plate.publish(message)
            assert record.wait(60) == 0, terminal.text
    return SimpleNamespace(bag=bag, outsider=outsider, torques=torque_log.read_text())


def stored(bag):
    (path,) = bag.glob("*.mcap")
    with path.open("rb") as file:
        reader = make_reader(file, decoder_factories=[DecoderFactory()])
        return [(channel.topic, it) for _, channel, _, it in reader.iter_decoded_messages()]


def test_the_bag_holds_the_outputs_as_published_but_can_drive_no_controller(session):
    messages = stored(session.bag)
    names = {topic for topic, _ in messages}
    assert names >= {f"/published/{topic}" for topic in OUTPUTS}
    assert all(
        re.match("/published/|/sensors/|/labels$|/recorded/diagnostics$", name) for name in names
    )
    sourced = (it for topic, it in messages if topic.startswith(("/published/", "/sensors/")))
    assert {it.source for it in sourced} == {msg.Source.REPLAY}

    def said(phases):
        return [(nanoseconds(it.left.stamp), it.left.phase, it.right.phase) for it in phases]

    kept = said(it for topic, it in messages if topic == "/published/gait_phase")
    heard = said(session.outsider.messages("gait_phase"))
    assert len(kept) > 400 and set(kept) <= set(heard)


def test_a_keyed_label_goes_out_once_with_the_stamp_that_the_bag_has(session):
    (label,) = open_recording(session.bag, Rig()).load().labels.named("mode")
    (heard,) = (it for it in session.outsider.messages("labels") if it.name == "mode")
    assert (nanoseconds(heard.header.stamp), heard.value) == (label.time_ns, "level_walk")


def test_what_was_published_is_scored(session, tmp_path):
    assert main(["evaluate", str(session.bag), "--published", "--report", str(tmp_path / "r")]) == 0
    (evaluation,) = json.loads((tmp_path / "r" / "report.json").read_text())["evaluations"]
    events = evaluation["pooled"]["phase"]["event_f1"]
    assert events["count"] >= 24 and events["value"] > 75
    delivery = json.loads((tmp_path / "r" / "delivery.json").read_text())["outputs"]
    assert set(delivery) == {"left phase", "right phase"}
    assert delivery["left phase"]["median_age"]["count"] > 400
    assert delivery["left phase"]["differs_from_offline"]["value"] < 25


def test_the_copied_examples_follow_the_walk(session):
    states = {state.data for state in session.outsider.messages("controller_state")}
    assert {"left=any/swing right=any/stance", "left=any/stance right=any/swing"} <= states
    torques_nm = np.array(re.findall(r"left +(\S+) N m, right +(\S+) N m", session.torques), float)
    # This rig cannot tell walking from stairs.
    assert len(torques_nm) and not torques_nm.any()
    assert "Traceback" not in session.torques


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_imports_only_the_public_api(example):
    tree = ast.walk(ast.parse(example.read_text()))
    modules = {node.module for node in tree if isinstance(node, ast.ImportFrom)}
    ours = {module for module in modules if module.startswith("gait_intent_ros")}
    assert ours == {"gait_intent_ros.client", "gait_intent_ros.msg"}


def test_a_recorder_that_joins_a_replay_late_learns_the_labels_that_hold(session, tmp_path):
    namespace, original = fresh_namespace(), open_recording(session.bag, Rig()).load()
    replay = ("run", "--replay", session.bag, "--namespace", namespace, "--one-process")
    record = ("record", "--out", tmp_path / "bag", "--namespace", namespace, "--duration", 2)
    with (
        Outsider(namespace, {"labels": msg.Label, "sensors/left_insole": msg.SampleBlock}) as it,
        started(*replay),
    ):
        wait_until(lambda: any(label.name == "mode" for label in it.messages("labels")), "a mode")
        with started(*record, stdin=subprocess.DEVNULL) as recorder:
            assert recorder.wait(60) == 0
    first = it.messages("sensors/left_insole")[0]
    shift_ns = nanoseconds(first.header.stamp) - original.blocks["left_insole"].times_ns[0]
    copy = open_recording(tmp_path / "bag", Rig()).load()
    times_ns = copy.blocks["left_insole"].times_ns[10:-10]
    assert set(copy.labels.at("mode", times_ns)) == {"level_walk"}
    contact = copy.labels.at("left_contact", times_ns)
    assert set(contact) == {"0", "1"}
    np.testing.assert_array_equal(contact, original.labels.at("left_contact", times_ns - shift_ns))
    assert copy.labels.entries[0].time_ns > copy.start_ns - S // 2


def test_the_torque_loop_assists_a_walk_that_it_knows(tmp_path):
    rig, namespace = load_rig(Path("demo")), fresh_namespace()
    trial = simulate([Activity("level_walk", 120)], rig.live_streams())
    with (
        RigEmulator(rig, trial, tmp_path / "ports") as wearer,
        started("run", "--rig", wearer.rig_path, "--namespace", namespace, "--one-process"),
        running_copy(EXAMPLES[1], tmp_path, namespace) as log,
    ):

        def torques_nm():
            found = re.findall(r"left +(\S+) N m, right +(\S+) N m", log.read_text())
            return np.array(found, float).reshape(-1, 2)

        wearer.play()
        wait_until(lambda: (torques_nm() > 10).any(axis=0).all(), "a push-off of each leg")
    assert not (torques_nm() > 10).all(axis=1).any()
