"""Sends one stream's blocks: on its topic, and by a call to listeners in the same process."""

from collections.abc import Callable

from rclpy.node import Node

from gait_intent_ros import msg, topics
from gait_intent_ros.nodes.wire import Arrival, BlockEncoder
from gait_intent_ros.signals.block import SampleBlock, Source
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.topics import SENSOR_DEPTH


class Outlet:
    """Where there are `listeners`, the topic is written only while it has a subscriber."""

    def __init__(self, node: Node, spec: StreamSpec, source: Source) -> None:
        self._publisher = node.create_publisher(
            msg.SampleBlock, topics.sensor_topic(spec.name), SENSOR_DEPTH
        )
        self.topic: str = self._publisher.topic_name
        self.channels, self.rate_hz = spec.channels, spec.rate_hz
        self.listeners: list[Callable[[Arrival], None]] = []
        self._source = int(source)
        self._encoder = BlockEncoder(spec)

    def send(self, block: SampleBlock, first_index: int) -> None:
        arrival = Arrival(self._source, self.rate_hz, first_index, block)
        for listener in self.listeners:
            listener(arrival)
        if not self.listeners or self._publisher.get_subscription_count():
            self._publisher.publish(self._encoder.encode(arrival))
