"""Notices a second publisher of a node's output, with the same source."""

from typing import Any

from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

# Also the most messages of our own that one review can leave unread for the next.
_DEPTH = 8


class RivalWatch:
    """DDS's count of publishers includes other sources, and for 20 s a node that has crashed.
    So while it is above one, this listens: hearing more than was sent proves a rival.
    """

    def __init__(self, node: Node, publisher: Publisher, source: int) -> None:
        self._node, self._source = node, source
        self.topic: str = publisher.topic_name
        self._kind = publisher.msg_type
        self._subscription: Subscription | None = None
        self._surplus = 0
        self._send = publisher.publish
        publisher.publish = self._count_and_send

    def review(self) -> bool:
        """Whether a rival has spoken since the last review, about a second ago."""
        surplus, self._surplus = self._surplus, 0
        is_shared = self._node.count_publishers(self.topic) > 1
        if is_shared and self._subscription is None:
            qos = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
            self._subscription = self._node.create_subscription(
                self._kind, self.topic, self._hear, qos
            )
        elif not is_shared and self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
            self._subscription = None
        return surplus > _DEPTH

    def _count_and_send(self, message: Any) -> None:
        self._surplus -= 1
        self._send(message)

    def _hear(self, message: Any) -> None:
        self._surplus += message.source == self._source
