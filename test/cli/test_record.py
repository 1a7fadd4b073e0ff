"""`record` as a process, on sensors that an outside node publishes."""

import contextlib
import re
import resource
import signal
import subprocess
import termios
import time
from array import array

import numpy as np
import pytest

from gait_intent_ros import msg
from gait_intent_ros.cli.main import main
from gait_intent_ros.nodes.tools.source_choice import SourceChoice
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import Source
from gait_intent_ros.signals.kinds import SIDES
from support.devices import repeating
from support.ros import Outsider, fresh_namespace, nanoseconds, started, wait_until
from support.terminal import Terminal

MS, S = 10**6, 10**9
# The sensor's clock is far from the host's, as a simulator's or another computer's may be.
ORIGIN_NS = 5000 * S


class Sensor:
    """Publishes 100 samples a second, whose first value is their number."""

    def __init__(self, outsider):
        self.namespace = outsider.node.get_namespace()
        self.labels = outsider.node.create_publisher(msg.Label, "labels", 10)
        self.sent, self.is_on = 0, True
        self.outsider = outsider
        self._blocks = outsider.node.create_publisher(msg.SampleBlock, "sensors/left_insole", 256)

    def publish(self, turn):
        self.sent = number = 2 * turn
        block = msg.SampleBlock(rate=100.0, first_index=number, channels=["heel", "toe"])
        block.header.stamp.sec, block.header.stamp.nanosec = divmod(ORIGIN_NS + number * 10 * MS, S)
        block.values = array("f", [number, 0, number + 1, 0])
        if self.is_on:
            self._blocks.publish(block)


@pytest.fixture(scope="module")
def sensor():
    with Outsider(fresh_namespace(), {"labels": msg.Label}) as outsider:
        sensor = Sensor(outsider)
        with repeating(sensor.publish, 0.02):
            yield sensor


@contextlib.contextmanager
def recording(sensor, bag, *words):
    with (
        Terminal() as terminal,
        started(
            "record", "--out", bag, "--namespace", sensor.namespace, *words, **terminal.options
        ) as process,
    ):
        terminal.expect("Recording")
        yield terminal, process


def read(bag):
    trial = open_recording(bag, Rig()).load()
    return trial.blocks["left_insole"], trial.labels


def test_keys_and_the_topic_label_the_samples_of_their_moment(sensor, tmp_path):
    with recording(sensor, tmp_path / "anna/walk", "--modes", "Grass") as (terminal, process):
        before = sensor.sent
        terminal.type("2")
        terminal.expect(r"> 2  level_walk +0:01")
        after = sensor.sent
        sensor.is_on = False
        terminal.expect("FAULT left_insole is silent")
        sensor.is_on = True
        terminal.type("\x1b[5~x7Rk")
        terminal.expect(r"right_slip +1")
        terminal.expect(r"k  left_trip +1")
        wait_until(sensor.labels.get_subscription_count, "the recorder")
        sensor.labels.publish(msg.Label(name="mood", value="sit"))
        slip = msg.Label(name="event", value="left_slip")
        slip.header.stamp.sec, slip.header.stamp.nanosec = divmod(ORIGIN_NS + after * 10 * MS, S)
        sensor.labels.publish(slip)
        sensor.labels.publish(msg.Label(name="mode", value="Sit"))
        terminal.expect(r"> +sit +0:01")
        terminal.type("q")
        assert process.wait(60) == 0
        terminal.expect(r"holds left_insole:(?s:.*)left_insole lost \d+ of")
        assert "Did you mean 'mode'?" in terminal.text
        assert terminal.local_modes & termios.ECHO
    block, labels = read(tmp_path / "anna/walk")
    numbers = block.values[:, 0].astype(int)
    np.testing.assert_array_equal(block.times_ns, ORIGIN_NS + numbers * 10 * MS)
    lost = int(re.findall(r"lost (\d+) of", terminal.text)[-1])
    assert lost == numbers[-1] - numbers[0] + 1 - len(numbers) > 40
    walk, *_ = modes = labels.named("mode")
    assert [label.value for label in modes] == ["level_walk", "grass", "sit"]
    assert before - 30 < (walk.time_ns - ORIGIN_NS) / (10 * MS) < after
    assert labels.slip_onsets_ns("left") == [ORIGIN_NS + after * 10 * MS]
    assert len(labels.slip_onsets_ns("right")) == 1
    sent = sensor.outsider.messages("labels")
    sent = {(nanoseconds(it.header.stamp), it.name, it.value) for it in sent}
    keyed = [it for it in labels.entries if it.value in ("grass", "right_slip", "left_trip")]
    assert len(keyed) == 3 and set(keyed) <= sent


def test_a_replay_beside_a_wearer_is_ignored_with_its_labels_and_named(sensor, tmp_path):
    node = sensor.outsider.node
    blocks = [node.create_publisher(msg.SampleBlock, f"sensors/{n}_insole", 9) for n in SIDES]

    def replay(turn):
        block = msg.SampleBlock(source=msg.Source.REPLAY, rate=50.0, channels=["heel", "toe"])
        block.header.stamp.sec, block.header.stamp.nanosec = divmod(time.time_ns(), S)
        block.first_index, block.values = 10**6 + turn, array("f", [-1, -1])
        for publisher in blocks:
            publisher.publish(block)
        label = msg.Label(header=block.header, name="mode", value="sit")
        label.header.frame_id = "recording"
        sensor.labels.publish(label)

    with (
        repeating(replay, 0.02),
        recording(sensor, tmp_path / "bag", "--duration", 1) as (terminal, process),
    ):
        assert process.wait(60) == 0
        terminal.expect("holds left_insole:(?s:.*)replay source is ignored.*left_insole, right_")
    for publisher in blocks:
        node.destroy_publisher(publisher)
    block, labels = read(tmp_path / "bag")
    assert (np.diff(block.values[:, 0]) == 1).all() and "lost" not in terminal.text
    assert not labels.modes and abs(labels.entries[0].time_ns - block.times_ns[0]) < S


@pytest.mark.parametrize("order", [1, -1])
def test_the_choice_of_source_does_not_depend_on_who_is_heard_first(order):
    choice = SourceChoice()
    offers = [("emg", Source.REPLAY), ("emg", Source.LIVE), ("left_foot", Source.UNKNOWN)]
    for offer in [*offers, ("right_foot", Source.REPLAY)][::order]:
        choice.offer(*offer)
    assert choice.chosen == {"emg": Source.LIVE, "left_foot": Source.UNKNOWN}


def test_a_source_that_starts_later_cannot_take_a_recording_over():
    choice = SourceChoice()
    choice.offer("emg", Source.REPLAY)
    choice.is_final = True
    choice.offer("emg", Source.LIVE)
    choice.offer("left_foot", Source.LIVE)
    assert choice.ignored() == {Source.LIVE: ["emg", "left_foot"]}


def test_a_kill_costs_at_most_the_last_second(sensor, tmp_path):
    with recording(sensor, tmp_path / "bag", "--script", "stand:600") as (terminal, process):
        terminal.expect(r"stand +0:02")
        process.kill()
    block, labels = read(tmp_path / "bag")
    gathered_s = int(re.findall(r"stand +0:(\d+)", terminal.text)[-1]) - 0.5
    assert len(block) / 100 >= gathered_s - 1 and (np.diff(block.values[:, 0]) == 1).all()
    assert labels.modes == {"stand"} and labels.marks_slips


def test_a_full_disk_ends_it_with_a_message_and_a_readable_bag(sensor, tmp_path):
    with recording(sensor, tmp_path / "bag") as (terminal, process):
        terminal.expect(r"unlabelled +0:02")
        (file,) = (tmp_path / "bag").glob("*.mcap")
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, [file.stat().st_size + 500] * 2)
        assert process.wait(60) == 1
        terminal.expect("failed: File too large. It holds all but the last second")
    assert "Traceback" not in terminal.text and len(read(tmp_path / "bag")[0]) >= 50


def test_a_signal_closes_the_bag_and_a_log_gets_no_control_codes(sensor, tmp_path):
    words = ("record", "--out", tmp_path / "bag", "--namespace", sensor.namespace)
    with started(*words, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as process:
        wait_until((tmp_path / "bag").exists, "the bag")
        time.sleep(0.3)
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=60)[0]
    assert process.returncode == 0 and "\x1b" not in said and "holds" in said
    assert (tmp_path / "bag" / "metadata.yaml").exists()


def test_a_sensor_that_never_sends_leaves_no_bag(sensor, tmp_path):
    (tmp_path / "rig.yaml").write_text("streams: {right_foot: {rate_hz: 100}}")
    words = ("--rig", tmp_path / "rig.yaml", "--namespace", sensor.namespace, "--wait", 1)
    with started("record", "--out", tmp_path / "bag", *words, stderr=subprocess.PIPE) as process:
        said = process.communicate(timeout=60)[1]
    assert process.returncode == 1 and "No samples came from right_foot" in said
    assert not (tmp_path / "bag").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--out", "mine"], "exists already"),
        (["--out", "mine/bag"], "cannot be written"),
        (["--script", "stand"], "Give MODE:SECONDS"),
        (["--script", "stand:-1"], "is not a time"),
        (["--script", "unknown:5"], "cannot name a mode"),
        (["--modes", "a", "b", "c", "d"], "keys for 3 modes"),
        (["--rig", "absent.yaml"], "absent.yaml"),
    ],
)
def test_refusals(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine").write_text("mine")
    with pytest.raises(SystemExit) as ending:
        raise SystemExit(main(["record", "--out", "bag", *words]))
    assert ending.value.code and message in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
