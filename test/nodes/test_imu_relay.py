"""Any sensor_msgs/Imu topic becomes a stream, whatever its QoS and its clock."""

import math
import time
from dataclasses import replace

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


class Bench:
    """A relay whose clocks move only with its messages."""

    def __init__(self, monkeypatch, streams=STREAMS, **rig):
        self.steady_ns, self.rows = 5000 * MS, []
        monkeypatch.setattr(time, "monotonic_ns", lambda: self.steady_ns)
        monkeypatch.setattr(time, "time_ns", self.now_ns)
        self.relay = Relay(replace(rig_of(DEVICES, streams), **rig), "topics", self.now_ns)

    def now_ns(self):
        return 1_800_000_000_000 * MS + self.steady_ns

    def send(self, *messages, age_ns=0):
        """For a second, each 10 ms. A message is a row, and perhaps a frame_id."""
        for _ in range(100):
            self.steady_ns += 10 * MS
            for message in messages:
                self.relay.push("left_foot", self.now_ns() - age_ns, *message)
            self.rows += [row for it in self.relay.take() for row in it.block.values.tolist()]
        return self.relay.status().problem


WHOLE, NAN = [1, 2, 3, 4, 5, 6], [math.nan] * 3


@pytest.mark.parametrize("age_s", [11, 3600, 365 * 86_400, 25 * 365 * 86_400])
def test_old_dates_never_become_live(monkeypatch, age_s):
    live = Bench(monkeypatch)
    assert "no live wearer" in live.send([WHOLE], age_ns=age_s * 10**9) and not live.rows
    simulated = Bench(monkeypatch, source="simulated")
    assert simulated.send([WHOLE], age_ns=age_s * 10**9) is None and len(simulated.rows) == 100


def test_two_sensors_on_one_topic_are_never_mixed(monkeypatch):
    messages = ([WHOLE, "left"], [[9] * 6, "right"])
    bench = Bench(monkeypatch)
    assert "frame_ids 'left' and 'right'" in bench.send(*messages) and len(bench.rows) <= 1
    bench = Bench(monkeypatch, STREAMS.replace("rate_hz", "frame_id: right, rate_hz"))
    assert bench.send(*messages) is None and bench.rows == [[9] * 6] * 100
    bench = Bench(monkeypatch, STREAMS.replace("rate_hz", "frame_id: rigth, rate_hz"))
    assert "Correct 'frame_id'" in bench.send(*messages) and not bench.rows


def test_halves_on_one_topic_are_paired_and_an_absent_one_is_named(monkeypatch):
    bench = Bench(monkeypatch)
    assert bench.send([WHOLE[:3] + NAN, "acc"], [NAN + WHOLE[3:], "gyro"]) is None
    assert bench.rows == [WHOLE] * 100
    assert "has no gyro" in bench.send([WHOLE[:3] + NAN, "acc"])
    assert np.isnan(bench.rows[100:]).sum(axis=0).tolist() == [0] * 3 + [len(bench.rows) - 100] * 3


def test_an_absent_gyro_is_no_zeros(tmp_path):
    (tmp_path / "rig.yaml").write_text(f"devices: {{{DEVICES}}}\nstreams: {{{STREAMS}}}\n")
    namespace, topic = fresh_namespace(), "sensors/left_foot"
    node = NodeSpec("imu_relay", "relay", {"rig": str(tmp_path / "rig.yaml")})
    with Supervisor([node], namespace), Outsider(namespace, {topic: SampleBlock}) as outsider:
        publisher, imu = outsider.node.create_publisher(Imu, "imu/data_raw", 10), Imu()
        imu.linear_acceleration.z, imu.angular_velocity_covariance[0] = 9.75, -1
        with repeating(lambda _: publisher.publish(imu)):
            block = outsider.wait_for(topic)
    np.testing.assert_array_equal(block.values[:6], [0, 0, 9.75, *NAN])
