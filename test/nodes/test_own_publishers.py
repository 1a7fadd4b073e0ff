"""A graph that is fed by the user's own nodes, with what these get wrong."""

import subprocess
import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import serialize_message
from rosgraph_msgs.msg import Clock

from gait_intent_ros.msg import SampleBlock, Source
from gait_intent_ros.signals.kinds import IMU_CHANNELS
from support.devices import repeating
from support.ros import OUTPUTS, Outsider, fresh_namespace, started, wait_until

PUBLISHED = "streams: {left_foot: {rate_hz: 100}}"


def block(source=Source.LIVE):
    message = SampleBlock(source=source, rate=100.0, channels=IMU_CHANNELS)
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(time.time_ns(), 10**9)
    message.values = [0, 0, 9.8, 0, 0, 0]
    return message


@pytest.fixture
def graph(tmp_path, request):
    rig, words = getattr(request, "param", (PUBLISHED, ()))
    (tmp_path / "rig.yaml").write_text(rig)
    namespace, log = fresh_namespace(), tmp_path / "log"
    run = ("run", "--rig", tmp_path / "rig.yaml", "--namespace", namespace, "--one-process", *words)
    with (
        log.open("w") as file,
        started(*run, stdout=file, stderr=subprocess.STDOUT),
        Outsider(namespace, {**OUTPUTS, "/diagnostics": DiagnosticArray}) as outsider,
    ):
        outsider.said = log.read_text
        yield outsider


def test_a_best_effort_publisher_is_heard_and_an_unset_source_is_named(graph):
    publisher = graph.node.create_publisher(
        SampleBlock, "sensors/left_foot", qos_profile_sensor_data
    )
    with repeating(lambda _: publisher.publish(block(Source.UNKNOWN))):
        wait_until(lambda: "whose field 'source' is not set" in graph.said(), "the field's name")
    with repeating(lambda _: publisher.publish(block())):
        graph.wait_for("gait_phase", lambda it: it.left.stamp.sec)


def test_a_block_in_another_encoding_is_counted_and_dropped(graph):
    def refused(report):
        return any(it.key == "refused_blocks" and it.value != "0" for it in report.status[0].values)

    publisher = graph.node.create_publisher(SampleBlock, "sensors/left_foot", 10)
    xcdr2 = b"\0\x09\0\0" + serialize_message(block())[4:40]
    with repeating(lambda _: publisher.publish(xcdr2)):
        graph.wait_for("/diagnostics", refused)
    with repeating(lambda _: publisher.publish(block())):
        graph.wait_for("gait_phase", lambda it: it.left.stamp.sec)
    assert "not in XCDR2" in graph.said() and "restarting" not in graph.said()


RELAYED = """
devices: {it: {protocol: ros_imu}}
streams: {left_foot: {device: it, topic: imu, rate_hz: 100}}
"""


@pytest.mark.parametrize("graph", [(RELAYED, ["--use-sim-time"])], indirect=True)
def test_simulated_time_with_no_clock_is_named(graph):
    wait_until(
        lambda: "use_sim_time is set, but no time comes on /clock" in graph.said(), "the log"
    )
    graph.wait_for("/diagnostics", lambda it: "/clock" in it.status[0].message)
    assert "cleared" not in graph.said()


@pytest.mark.parametrize("graph", [(PUBLISHED, ["--use-sim-time"])], indirect=True)
def test_a_played_bag_that_brings_its_own_clock_is_no_live_wearer(graph):
    samples = graph.node.create_publisher(SampleBlock, "sensors/left_foot", 10)
    clock = graph.node.create_publisher(Clock, "/clock", 10)

    def play(_):
        old = block()
        old.header.stamp.sec -= 365 * 86_400
        clock.publish(Clock(clock=old.header.stamp))
        samples.publish(old)

    with repeating(play):
        wait_until(lambda: "no live wearer" in graph.said(), "the refusal")
        graph.wait_for("gait_phase")
    assert not any(it.left.stamp.sec for it in graph.messages("gait_phase"))
