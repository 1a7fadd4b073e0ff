"""Republishes `sensor_msgs/Imu` topics as streams on `sensors/STREAM`."""

from functools import partial
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from sensor_msgs.msg import Imu

from gait_intent_ros.devices.relay import Relay
from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes.sensor_feed import ANY_PUBLISHER
from gait_intent_ros.nodes.sources.device_node import REVIEW_S, DeviceNode
from gait_intent_ros.recordings.bags.imus import imu_values
from gait_intent_ros.signals.block import stamp_ns


class ImuRelayNode(DeviceNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("imu_relay", **options)
        self._relay = Relay(self.rig, self.device_name, self.host_clock())
        interval_s = self.rig.devices[self.device_name].least_interval_ms / 1000
        # It runs only while the least interval holds samples back.
        self._flush_timer = self.create_steady_timer(max(interval_s, 0.001), self._flush)
        self.create_steady_timer(REVIEW_S, lambda: self.review(self._relay.status()))
        for stream, topic in self._relay.topics.items():
            try:
                self.create_subscription(Imu, topic, partial(self._on_imu, stream), ANY_PUBLISHER)
            except InvalidTopicNameException:
                raise InputError(f"streams.{stream}.topic: '{topic}' is no topic name.") from None

    def _on_imu(self, stream: str, message: Imu) -> None:
        header = message.header
        self._relay.push(stream, stamp_ns(header.stamp), imu_values(message), header.frame_id)
        self._flush()

    def _flush(self) -> None:
        for part in self._relay.take():
            self.publish(part)
        if not self._relay.holds_samples:
            self._flush_timer.cancel()
        elif self._flush_timer.is_canceled():
            self._flush_timer.reset()
