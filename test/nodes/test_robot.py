"""A stand-in robot's own topics give the phase, and are recorded on one clock."""

import subprocess
import time
from array import array

import numpy as np
from rclpy.qos import qos_profile_sensor_data
from rosbags.highlevel import AnyReader
from sensor_msgs.msg import JointState
from std_msgs.msg import Float32MultiArray, Float64, String

from gait_intent_ros import offline
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.steps import Activity
from support.devices import repeating
from support.ros import Outsider, fresh_namespace, started
from support.walks import INSOLE, walk

RIG = f"""
devices: {{robot: {{protocol: ros_joints}}, board: {{protocol: ros_field}}}}
streams:
  right_hip: {{device: robot, topic: joint_states, joint: r_hip, scale: -1, rate_hz: 100}}
  left_insole: {{device: board, topic: fsrs, field: data, rate_hz: 100,
    channels: {list(INSOLE.channels)}}}
  aux: {{device: board, topic: torque, field: data, channels: [turn], rate_hz: 100}}
"""
KINDS = {"joint_states": JointState, "fsrs": Float32MultiArray, "torque": Float64, "state": String}


def test_its_joints_and_fsrs_give_the_phase_and_its_torque_rides_along(tmp_path):
    trial = walk(
        0, (Activity("level_walk", 120),), (INSOLE, StreamSpec("right_hip", ("angle",), 100.0))
    )
    cells, angles = (block.values for block in trial.blocks.values())
    rig, bag, namespace = tmp_path / "rig.yaml", tmp_path / "bag", fresh_namespace()
    rig.write_text(RIG)
    with Outsider(namespace) as outsider, started("run", "--rig", rig, "--namespace", namespace):
        publishers = [
            outsider.node.create_publisher(kind, topic, qos_profile_sensor_data)
            for topic, kind in KINDS.items()
        ]

        def publish(turn):
            # The joints change places, and the other one carries the turn.
            joints = [("r_hip", -float(angles[turn, 0])), ("waist", float(turn))][
                :: 1 - turn % 2 * 2
            ]
            state = JointState(name=[it[0] for it in joints], position=[it[1] for it in joints])
            state.header.stamp.sec, state.header.stamp.nanosec = divmod(time.time_ns(), 10**9)
            fsrs = Float32MultiArray(data=array("f", cells[turn]))
            messages = (state, fsrs, Float64(data=float(turn)), String(data="assist"))
            for publisher, message in zip(publishers, messages, strict=True):
                publisher.publish(message)

        with repeating(publish):
            outsider.wait_for("gait_phase", lambda it: it.left.phase == it.left.SWING)
            outsider.wait_for("gait_phase", lambda it: it.right.percent > 0)
            words = ("--out", bag, "--namespace", namespace, "--topics", "state")
            script = ("--script", "level_walk:3")
            with started("record", "--rig", rig, *words, *script, stdin=subprocess.DEVNULL) as take:
                assert take.wait(60) == 0
    tables = offline.read(bag)
    turns, hip = tables["aux"]["turn"].astype(int), tables["right_hip"]
    assert len(turns) > 200 and tables["left_insole"].dtype.names[1:] == INSOLE.channels
    at_those_times = np.interp(tables["aux"]["time"], hip["time"], hip["angle"])
    assert np.median(abs(at_those_times - angles[turns, 0])) < 0.03 < np.std(angles)
    with AnyReader([bag]) as reader:
        stored = {connection.topic for connection in reader.connections if connection.msgcount}
    assert {f"/recorded/{namespace}/state", "/recorded/diagnostics"} <= stored
