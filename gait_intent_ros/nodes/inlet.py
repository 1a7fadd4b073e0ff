"""Blocks that come by a call from a driver in the same process, in place of a subscription."""

import itertools
from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.exceptions import InvalidHandle
from rclpy.node import Node

from gait_intent_ros.nodes.wire import Arrival
from gait_intent_ros.topics import SENSOR_DEPTH


class Inlet:
    """`receive` runs in the node's own thread. Like a topic, a full queue loses its oldest."""

    def __init__(self, node: Node, receive: Callable[[Arrival], None]) -> None:
        self._receive = receive
        self._queue: deque[Arrival] = deque(maxlen=SENSOR_DEPTH)
        self.guard = node.create_guard_condition(self._drain)

    def put(self, arrival: Arrival) -> None:
        """From any thread. A driver may outlive the node by a moment."""
        self._queue.append(arrival)
        try:
            self.guard.trigger()
        except InvalidHandle:
            self._queue.clear()

    def _drain(self) -> None:
        for _ in range(len(self._queue)):
            self._receive(self._queue.popleft())


def connect_by_call(nodes: list[Any]) -> None:
    """The node that observes most serves the others, and takes devices' `outlets` by its inlets.

    It moves to the front, so that after a stall it reads before any watchdog looks.
    """
    nodes.sort(key=lambda node: -len(getattr(node, "observed", ())))
    for guest in nodes[1:]:
        if getattr(guest, "observed", ()):
            nodes[0].take_in(guest)
    outlets = [each for node in nodes for each in getattr(node, "outlets", {}).values()]
    for outlet, node in itertools.product(outlets, nodes):
        if hasattr(node, "inlet_for") and (inlet := node.inlet_for(outlet.topic, outlet.channels)):
            outlet.listeners.append(inlet.put)
