"""Subscribes to another program's topic, of whatever type and QoS it turns out to have."""

import pkgutil
from collections.abc import Callable
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.expand_topic_name import expand_topic_name
from rclpy.node import Node

from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes.sensor_feed import ANY_PUBLISHER


class ForeignTopic:
    """With no `type_name`, call `discover` until a publisher has told it."""

    def __init__(
        self,
        node: Node,
        topic: str,
        on_message: Callable[[Any], None],
        type_name: str | None = None,
        raw: bool = False,
    ) -> None:
        try:
            self.name: str = expand_topic_name(topic, node.get_name(), node.get_namespace())
        except (InvalidTopicNameException, ValueError):
            raise InputError(f"'{topic}' is no topic name.") from None
        self.type_name = ""
        self._node, self._on_message, self._raw = node, on_message, raw
        if type_name:
            self._subscribe(type_name)

    def discover(self) -> str | None:
        """Why it cannot be heard, if a publisher is there. That follows the name of the topic."""
        if not self.type_name:
            for publisher in self._node.get_publishers_info_by_topic(self.name)[:1]:
                try:
                    self._subscribe(publisher.topic_type)
                except (ImportError, AttributeError):
                    return (
                        f"is of the type {publisher.topic_type}, which is not installed here. "
                        "Source the workspace that holds it."
                    )
        return None

    def _subscribe(self, type_name: str) -> None:
        module, _, name = type_name.replace("/", ".").rpartition(".")
        kind = pkgutil.resolve_name(f"{module}:{name}")
        self._node.create_subscription(
            kind, self.name, self._on_message, ANY_PUBLISHER, raw=self._raw
        )
        self.type_name = type_name
