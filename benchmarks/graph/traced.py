"""The real nodes, each output naming in its unused frame_id the packet that set it off."""

import os
import sys
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from gait_intent_ros.nodes.base import GaitNode
from gait_intent_ros.nodes.estimation.sensor_node import SensorNode
from gait_intent_ros.nodes.main import main
from gait_intent_ros.nodes.wire import Arrival


def cause_of(message: Any) -> str:
    """The stream and end index of the newest packet behind a block or a feature vector."""
    if not hasattr(message, "first_index"):
        return str(message.header.frame_id)
    return f"{message.header.frame_id} {message.first_index + len(message.offsets)}"


def subscribe_traced(
    node: Any, kind: Any, topic: str, callback: Callable, *rest: Any, raw: bool = False
) -> Any:
    def traced(message: Any) -> None:
        node._message.header.frame_id = cause_of(message)
        callback(message)
        node._message.header.frame_id = ""

    return super(GaitNode, node).create_subscription(
        kind, topic, callback if raw else traced, *rest, raw=raw
    )


def trace_batches() -> None:
    """A batch is charged to its oldest packet of a stream that the node was waiting for."""
    on_arrival, catch_up = SensorNode._on_arrival, SensorNode._catch_up
    # For each node, by whether it was awaited.
    causes: dict[Any, dict[bool, Arrival]] = defaultdict(dict)

    def note(host: Any, arrival: Arrival) -> None:
        for node in host._readers:
            causes[node].setdefault(arrival.block.stream in node._awaited, arrival)
        on_arrival(host, arrival)

    def traced(node: Any) -> None:
        if own := causes.pop(node, None):
            _, _, first_index, block = own.get(True) or own[False]
            header = node._message.header
            header.frame_id = f"{block.stream} {first_index + len(block)}"
            catch_up(node)
            header.frame_id = ""

    SensorNode._on_arrival, SensorNode._catch_up = note, traced


if __name__ == "__main__":
    assert os.environ["OPENBLAS_NUM_THREADS"] == "1", "numpy is imported before main can set it"
    GaitNode.create_subscription = subscribe_traced
    trace_batches()
    sys.exit(main(sys.argv[1:]))
