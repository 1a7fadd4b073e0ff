"""Finds the streams that are published, and subscribes whichever reliability a publisher has."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from gait_intent_ros import msg, topics
from gait_intent_ros.signals.kinds import find_kind
from gait_intent_ros.topics import SENSOR_DEPTH

# Only a best-effort subscriber hears publishers of both kinds.
ANY_PUBLISHER = QoSProfile(depth=SENSOR_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)


def subscribe_to_stream(node: Node, name: str, on_bytes: Callable[[bytes], None]) -> Subscription:
    """Reliable, so that what a network loses is sent again. See `matched`."""
    topic = topics.sensor_topic(name)
    return node.create_subscription(msg.SampleBlock, topic, on_bytes, SENSOR_DEPTH, raw=True)


def matched(node: Node, subscription: Any) -> Subscription:
    """For a stream that is silent: the subscription, or its successor if it could not hear."""
    best_effort, topic = ANY_PUBLISHER.reliability, subscription.topic_name
    offered = {it.qos_profile.reliability for it in node.get_publishers_info_by_topic(topic)}
    if subscription.qos_profile.reliability == best_effort or best_effort not in offered:
        return subscription
    node.destroy_subscription(subscription)
    node.get_logger().info(f"{topic} is published best-effort, and is now taken that way.")
    callback = subscription.callback
    return node.create_subscription(msg.SampleBlock, topic, callback, ANY_PUBLISHER, raw=True)


_BLOCK_TYPE = "gait_intent_ros/msg/SampleBlock"


def published_streams(node: Node) -> list[str]:
    """The streams in the node's namespace that have a publisher."""
    prefix = f"{node.get_namespace().rstrip('/')}/{topics.sensor_topic('')}"
    names = (
        topic.removeprefix(prefix)
        for topic, types in node.get_topic_names_and_types()
        if topic.startswith(prefix) and _BLOCK_TYPE in types and node.count_publishers(topic)
    )
    return sorted(filter(find_kind, names))
