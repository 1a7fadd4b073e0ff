"""The real nodes, each output naming in its unused frame_id the packet that set it off."""

import os
import sys
from collections.abc import Callable
from typing import Any

from gait_intent_ros.nodes.base import GaitNode
from gait_intent_ros.nodes.main import main


def cause_of(message: Any) -> str:
    """The stream and end index of the newest packet behind a block or a feature vector."""
    if not hasattr(message, "first_index"):
        return str(message.header.frame_id)
    return f"{message.header.frame_id} {message.first_index + len(message.offsets)}"


def subscribe_traced(node: Any, kind: Any, topic: str, callback: Callable, *rest: Any) -> Any:
    def traced(message: Any) -> None:
        node._message.header.frame_id = cause_of(message)
        callback(message)
        node._message.header.frame_id = ""

    return super(GaitNode, node).create_subscription(kind, topic, traced, *rest)


if __name__ == "__main__":
    assert os.environ["OPENBLAS_NUM_THREADS"] == "1", "numpy is imported before main can set it"
    GaitNode.create_subscription = subscribe_traced
    sys.exit(main(sys.argv[1:]))
