"""Finds the sensors that are being published, for tools that are given no rig."""

from rclpy.node import Node

from gait_intent_ros import topics
from gait_intent_ros.signals.streams import is_stream_name

_BLOCK_TYPE = "gait_intent_ros/msg/SampleBlock"


def published_streams(node: Node) -> list[str]:
    """The streams in the node's namespace that have a publisher."""
    prefix = f"{node.get_namespace().rstrip('/')}/{topics.sensor_topic('')}"
    names = (
        topic.removeprefix(prefix)
        for topic, types in node.get_topic_names_and_types()
        if topic.startswith(prefix) and _BLOCK_TYPE in types and node.count_publishers(topic)
    )
    return sorted(filter(is_stream_name, names))
