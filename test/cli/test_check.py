"""`check` as a user runs it, on emulated devices with mistakes in their wiring."""

import re
import subprocess
import time
from dataclasses import replace

import numpy as np
import pytest
import yaml
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu

from benchmarks.faulty_rig import FaultyRig
from gait_intent_ros.cli.live.check_report import report
from gait_intent_ros.devices.diagnosis.examination import SIDE_UNJUDGED
from gait_intent_ros.devices.diagnosis.findings import Findings
from gait_intent_ros.devices.diagnosis.listener import Reception
from gait_intent_ros.msg import SampleBlock, Source
from gait_intent_ros.signals.kinds import IMU_CHANNELS
from gait_intent_ros.simulation.wearer import Activity, simulate
from support.devices import repeating, rig_of
from support.ros import Outsider, fresh_namespace, started

CELLS = "rate_hz: 100, channels: [heel, arch, ball, toe]"
RIG = rig_of(
    "radio: {protocol: frame, port: a}, board: {protocol: lines, port: b}, "
    "mti: {protocol: xsens, port: c}, muscles: {protocol: frame, port: d}, "
    "thigh: {protocol: witmotion, port: e}",
    f"left_insole: {{device: radio, id: 1, {CELLS}}}, "
    f"right_insole: {{device: radio, id: 2, {CELLS}}}, "
    "left_ankle: {device: board, rate_hz: 100}, right_ankle: {device: mti, rate_hz: 100}, "
    "emg: {device: muscles, id: 3, rate_hz: 500, channels: [soleus]}, "
    "emg_arm: {device: muscles, id: 4, rate_hz: 200, channels: [biceps]}, "
    "left_thigh: {device: thigh, rate_hz: 100}",
)
FACTORS = {
    "left_insole": -1,
    "right_insole": [1, 1, 0, 1],
    "left_ankle": [1 / 9.81] * 3 + [57.3] * 3,
}


def test_each_mistake_is_named_with_its_sensor_and_its_fix(tmp_path):
    trial = simulate([Activity("level_walk", 60)], RIG.live_streams())
    blocks = {
        name: replace(block, values=block.values * np.float32(FACTORS.get(name, 1)))
        for name, block in trial.blocks.items()
    }
    with (
        FaultyRig(RIG, replace(trial, blocks=blocks), tmp_path) as emulator,
        Outsider(fresh_namespace(), {}) as outsider,
    ):
        emulator.play(loop=True)
        emulator.unplug("thigh")
        imu, still = outsider.node.create_publisher(Imu, "imu", 10), Imu()
        still.linear_acceleration.z = 1.0
        rig = yaml.safe_load(emulator.rig_path.read_text())
        rig["devices"]["ros"] = {"protocol": "ros_imu"}
        rig["streams"]["right_thigh"] = {"device": "ros", "topic": imu.topic_name, "rate_hz": 50}
        rig["streams"]["emg_arm"]["rate_hz"] = 208
        emulator.rig_path.write_text(yaml.safe_dump(rig, sort_keys=False))
        words = ("check", "--rig", emulator.rig_path, "--duration", 4)
        with (
            repeating(lambda _: imu.publish(still), 0.02),
            started(*words, stdout=subprocess.PIPE) as process,
        ):
            said = process.communicate(timeout=120)[0]
    table, _, advice = said.partition("\n\n")
    rows = {row.split()[0]: row.split() for row in table.splitlines()[1:]}
    assert process.returncode == 1
    assert [name for name, row in rows.items() if row[-1] == "ok"] == ["right_ankle", "emg"], said
    assert float(rows["emg"][1]) == pytest.approx(500, rel=0.05) and rows["emg"][3] == "0.0%"
    assert rows["right_insole"][-2] == "1/4"
    for pattern in (
        "left_insole: The reading falls under load.* sign of 'scale'",
        "right_insole: ball: dead",
        "left_ankle: .*probably in g. Multiply the first three .* by 9.80665",
        "left_ankle: .*in °/s. Multiply the last three .* by 0.0174533",
        "left_thigh: .*thigh.port does not exist",
        "right_thigh: It reads an acceleration of 1 where",
        "emg_arm.* arrives at [\\d.]+ Hz, but the rig says 208",
        "Faults in 6 of 8 sensors",
    ):
        assert re.search(pattern, " ".join(advice.split())), said


@pytest.mark.parametrize(
    ("text", "words", "message"),
    [
        ("phase: {method: gao}", [], "no streams to check"),
        ("devices: {imu: {protocol: xsens, prot: x}}", [], "Did you mean 'port'?"),
        ("", ["--duration", "1000"], "must lie between"),
    ],
)
def test_refusals(tmp_path, text, words, message):
    (tmp_path / "rig.yaml").write_text(text)
    with started("check", "--rig", tmp_path / "rig.yaml", *words, stderr=subprocess.PIPE) as it:
        said = it.communicate(timeout=60)[1]
    assert it.returncode == 1 and message in said and "Traceback" not in said


def test_streams_with_no_device_are_checked_on_their_topics(tmp_path):
    names = ("left_foot", "right_foot", "left_thigh")
    (tmp_path / "rig.yaml").write_text(
        yaml.safe_dump({"streams": {n: {"rate_hz": 50} for n in names}})
    )
    with Outsider(namespace := fresh_namespace(), {}) as outsider:
        sound, unmarked = (
            outsider.node.create_publisher(SampleBlock, f"sensors/{name}", qos_profile_sensor_data)
            for name in names[:2]
        )
        noise, start_ns = np.random.default_rng(0), time.time_ns()

        def publish(turn):
            values = noise.normal([0, 0, 9.8, 0, 0, 0], 0.01).tolist()
            block = SampleBlock(rate=50.0, first_index=turn, channels=IMU_CHANNELS, values=values)
            block.header.stamp.sec, block.header.stamp.nanosec = divmod(
                start_ns + turn * 2 * 10**7, 10**9
            )
            unmarked.publish(block)
            block.source = Source.LIVE
            sound.publish(block)

        words = ("check", "--rig", tmp_path / "rig.yaml", "--namespace", namespace, "--duration", 3)
        with repeating(publish, 0.02), started(*words, stdout=subprocess.PIPE) as process:
            said = " ".join(process.communicate(timeout=120)[0].split())
    assert process.returncode == 1 and "Faults in 2 of 3 sensors" in said, said
    assert "right_foot: ignoring messages whose field 'source' is not set" in said
    assert f"nothing comes on /{namespace}/sensors/left_thigh" in said


def test_a_guided_check_that_cannot_tell_the_side_says_why_and_does_not_advise_itself():
    spec = RIG.live_streams()[0]
    heard = {spec.name: Reception(spec, None, 0, 0, None)}
    found = {spec.name: Findings(stepping=True, unjudged=[SIDE_UNJUDGED])}
    assert "--guided" in report(heard, found, 200)
    said = report(heard, found, 200, was_guided=True)
    assert "--guided" not in said and "The pose did not show the side" in said
