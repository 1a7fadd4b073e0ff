"""Publishes on `labels`, so that a subscriber that joins late learns just those that hold."""

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from gait_intent_ros import msg, topics
from gait_intent_ros.nodes.conversions import set_stamp
from gait_intent_ros.signals.labels import LABEL_NAMES, Label
from gait_intent_ros.topics import OUTPUT_DEPTH

SIMULATED_FRAME = "emulator"
# An event is over at once. Its publisher is durable only so that all on the topic agree, since
# `ros2 bag record` otherwise asks for no history.
_EVENT_LIFESPAN = Duration(seconds=2)


class LabelPublisher:
    """Each name has a publisher of its own, which keeps that name's last value."""

    def __init__(self, node: Node, frame: str = "") -> None:
        durable = DurabilityPolicy.TRANSIENT_LOCAL
        held = QoSProfile(depth=1, durability=durable)
        brief = QoSProfile(depth=OUTPUT_DEPTH, durability=durable, lifespan=_EVENT_LIFESPAN)
        self._frame = frame
        self._held = {
            name: node.create_publisher(msg.Label, topics.LABELS, held) for name in LABEL_NAMES
        }
        self._events = node.create_publisher(msg.Label, topics.LABELS, brief)
        self.publisher_count = len(self._held) + 1

    def publish(self, label: Label) -> None:
        message = msg.Label(name=label.name, value=label.value)
        message.header.frame_id = self._frame
        set_stamp(message.header.stamp, label.time_ns)
        is_onset = label.name == "event" and label.value
        (self._events if is_onset else self._held[label.name]).publish(message)
