"""The guard against a second graph of the same source on one set of topics.

Whoever publishes outputs, or is about to, holds a silent publisher on a hidden topic. DDS lists
those of every computer in reach, and a process that starts later never learns of a dead one.
"""

import os
import sys
import time
from collections import Counter
from collections.abc import Iterable, Sequence

from rclpy.node import Node
from std_msgs.msg import Empty

from gait_intent_ros import topics
from gait_intent_ros.errors import InputError
from gait_intent_ros.signals.block import Source

# A local graph announces itself each second, and one on another computer every three.
_LISTEN_S, _ANNOUNCED_S = 1.2, 6.0


def claim(node: Node, source: Source) -> None:
    # The name is in the topic, since DDS tells a publisher's node only later.
    node.create_publisher(Empty, f"{_prefix(node, source)}{node.get_name()}", 1)


def claimants(node: Node, source: Source) -> list[str]:
    """The names of their nodes. One that comes twice belongs to two graphs."""
    prefix = _prefix(node, source)
    claims = sorted(name for name, _ in node.get_topic_names_and_types() if name.startswith(prefix))
    return [
        name.removeprefix(prefix) for name in claims for _ in range(node.count_publishers(name))
    ]


def _prefix(node: Node, source: Source) -> str:
    """It follows the outputs through a namespace or a remapping."""
    return f"{node.resolve_topic_name(topics.GAIT_PHASE)}/_claim_{source.name.lower()}/"


class Admission:
    """Claims the topics for a graph that is about to start, or refuses it."""

    def __init__(self, source: Source, namespace: str, ros_arguments: Sequence[str] = ()) -> None:
        self._source = source
        self._node = Node(
            f"run_{os.getpid()}",
            namespace=namespace,
            cli_args=list(ros_arguments),
            start_parameter_services=False,
        )
        time.sleep(_LISTEN_S)
        self._refuse(claimants(self._node, source))
        claim(self._node, source)
        self._settled_s = time.monotonic() + _ANNOUNCED_S
        if any(claimants(self._node, other) for other in Source if other != source):
            print(
                f"Warning: a graph of another source is running in the namespace {namespace}. "
                "A controller has to tell the two apart by each message's source.",
                file=sys.stderr,
            )

    def review(self, started: Iterable[str]) -> None:
        """Of two graphs, one that has only just begun gives way. `started` names its nodes,
        again for each restart, as one that crashed is still listed.
        """
        if time.monotonic() < self._settled_s:
            ours = Counter([self._node.get_name(), *started])
            self._refuse(list(Counter(claimants(self._node, self._source)) - ours))

    def _refuse(self, others: Sequence[str]) -> None:
        if others:
            raise InputError(
                f"A {self._source.name.lower()} graph is already running in the namespace "
                f"{self._node.get_namespace()} (its nodes: {', '.join(others)}). "
                "Stop it, or give this one topics of its own with --namespace NAME "
                "(namespace:=NAME for a launch file)."
            )
