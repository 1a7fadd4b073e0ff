"""Any sensor_msgs/Imu topic becomes a stream, whatever its QoS and its clock."""

import time

import numpy as np
import pytest
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu

from gait_intent_ros.devices.relay import Relay
from gait_intent_ros.msg import SampleBlock, Source
from gait_intent_ros.nodes.runtime.supervisor import NodeSpec, Supervisor
from support.devices import repeating, rig_of
from support.ros import Outsider, fresh_namespace, nanoseconds

MS = 10**6
DEVICES = "topics: {protocol: ros_imu}"
STREAMS = "left_foot: {device: topics, topic: imu/data_raw, rate_hz: 100}"


def test_a_best_effort_topic_is_relayed_with_its_values_and_stamps(tmp_path):
    (tmp_path / "rig.yaml").write_text(f"devices: {{{DEVICES}}}\nstreams: {{{STREAMS}}}\n")
    namespace, topic = fresh_namespace(), "sensors/left_foot"
    node = NodeSpec("imu_relay", "relay", {"rig": str(tmp_path / "rig.yaml")})
    with Supervisor([node], namespace), Outsider(namespace, {topic: SampleBlock}) as outsider:
        publisher = outsider.node.create_publisher(Imu, "imu/data_raw", qos_profile_sensor_data)
        start_ns = time.time_ns()

        def publish(turn):
            imu = Imu()
            imu.header.stamp.sec, imu.header.stamp.nanosec = divmod(
                start_ns + turn * 10 * MS, 10**9
            )
            imu.linear_acceleration.x, imu.angular_velocity.z = float(turn), -1.5
            publisher.publish(imu)

        with repeating(publish):
            block = outsider.wait_for(topic, lambda block: block.first_index > 10)
    assert block.source == Source.LIVE and list(block.values[1:6]) == [0, 0, 0, 0, -1.5]
    taken_ns = start_ns + int(block.values[0]) * 10 * MS
    assert nanoseconds(block.header.stamp) == pytest.approx(taken_ns, abs=MS)


@pytest.mark.parametrize(
    ("clock", "age_ms"), [("unset", 0), ("since boot", 0), ("ahead", 0), ("delayed", 300)]
)
def test_foreign_clocks_are_mapped_but_a_delay_is_not_hidden(monkeypatch, clock, age_ms):
    steady_ns, epoch_ns = 5000 * MS, 1_800_000_000_000 * MS
    monkeypatch.setattr(time, "monotonic_ns", lambda: steady_ns)
    relay = Relay(rig_of(DEVICES, STREAMS), "topics", lambda: epoch_ns + steady_ns)
    origin_ns = {"since boot": 0, "ahead": epoch_ns + 3000 * MS, "delayed": epoch_ns - 300 * MS}
    ages_ns = []
    for _ in range(50):
        steady_ns += 10 * MS
        relay.push("left_foot", 0 if clock == "unset" else origin_ns[clock] + steady_ns, [0] * 6)
        ages_ns += [epoch_ns + steady_ns - part.block.times_ns[0] for part in relay.take()]
    np.testing.assert_allclose(ages_ns, [age_ms * MS] * 50, atol=MS)
    assert relay.status().problem is None
    steady_ns += 1500 * MS
    assert "no fresh sensor_msgs/Imu on imu/data_raw" in relay.status().problem
