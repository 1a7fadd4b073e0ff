"""The baseline: nodes that pass the same messages over the same hops, on our own executor.

They decode nothing and compute nothing. Each fills one message at the start and sends it again.
"""

import json
import os
import sys
import threading
import time
from array import array
from collections.abc import Sequence
from typing import Any

from gait_intent_ros import msg, topics
from gait_intent_ros.nodes.base import GaitNode
from gait_intent_ros.nodes.runtime.spinning import ros_context, spin
from gait_intent_ros.topics import OUTPUT_DEPTH, SENSOR_DEPTH

_ID_BYTE = 2


def drive(node: GaitNode, port: str, packet_bytes: int, streams: list[dict[str, Any]]) -> None:
    outlets = {}
    for stream in streams:
        message = msg.SampleBlock(channels=stream["channels"])
        message.header.frame_id = stream["name"]
        message.values = array("f", [0.0] * stream["samples"] * len(stream["channels"]))
        message.offsets = array("I", range(stream["samples"]))
        topic = topics.sensor_topic(stream["name"])
        outlets[stream["id"]] = node.create_publisher(type(message), topic, SENSOR_DEPTH), message

    def forward() -> None:
        descriptor, data = os.open(port, os.O_RDONLY | os.O_NOCTTY), b""
        while more := os.read(descriptor, 65536):
            data += more
            while len(data) >= packet_bytes:
                publisher, message = outlets[data[_ID_BYTE]]
                publisher.publish(message)
                message.first_index += len(message.offsets)
                data = data[packet_bytes:]

    threading.Thread(target=forward, daemon=True).start()


def relay(
    node: GaitNode,
    inputs: list[str],
    output: str,
    kind: str,
    fields: dict[str, Any],
    min_interval_s: float = 0,
    step_s: float = 0,
    heartbeat_s: float = 0,
    overheard: Sequence[str] = (),
) -> None:
    """Sends for each input, but no sooner than `min_interval_s`, or once in each `step_s`.

    The `overheard` sensors are received, and set nothing off.
    """
    message = getattr(msg, kind)(**fields)
    publisher = node.create_publisher(type(message), output, OUTPUT_DEPTH)
    due_s = 0.0

    def send(cause: str = "") -> None:
        message.header.frame_id = cause
        publisher.publish(message)

    heartbeat = node.create_steady_timer(heartbeat_s, send) if heartbeat_s else None

    def on_input(received: Any) -> None:
        nonlocal due_s
        now_s = time.monotonic()
        if now_s < due_s:
            return
        due_s = (now_s // step_s + 1) * step_s if step_s else now_s + min_interval_s
        cause = received.header.frame_id
        if isinstance(received, msg.SampleBlock):
            cause += f" {received.first_index + len(received.offsets)}"
        send(cause)
        if heartbeat:
            heartbeat.reset()

    for topic in inputs:
        kind_in = msg.FeatureVector if topic == topics.FEATURES else msg.SampleBlock
        node.create_subscription(kind_in, topic, on_input, SENSOR_DEPTH)
    for topic in overheard:
        node.create_subscription(msg.SampleBlock, topic, lambda _: None, SENSOR_DEPTH)


if __name__ == "__main__":
    name, options = sys.argv[1], json.loads(sys.argv[2])
    with ros_context():
        bare = GaitNode(name)
        (drive if "port" in options else relay)(bare, **options)
        spin(bare)
