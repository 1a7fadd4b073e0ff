"""The baseline: nodes that pass the same messages over the same hops, on our own executor.

Like ours, they send and take blocks as raw bytes, wake only for what they wait for, and answer a
batch once. They read nothing but a block's number, and compute nothing.
"""

import itertools
import json
import os
import sys
import threading
import time
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from gait_intent_ros import msg, topics
from gait_intent_ros.nodes.base import GaitNode
from gait_intent_ros.nodes.estimation.estimator_node import HEARTBEAT_S
from gait_intent_ros.nodes.runtime.spinning import ros_context, spin
from gait_intent_ros.nodes.wire import Arrival, BlockEncoder
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.topics import OUTPUT_DEPTH, SENSOR_DEPTH

_ID_BYTE = 2
# The number of the sample after a block, in place of its stamp's seconds.
_END_INDEX = slice(4, 8)
_NEAR_S = 0.003


def drive(node: GaitNode, port: str, packet_bytes: int, streams: list[dict[str, Any]]) -> None:
    outlets = {}
    for stream in streams:
        spec = StreamSpec(stream["name"], tuple(stream["channels"]), 100.0)
        values = np.zeros((stream["samples"], len(spec.channels)), np.float32)
        block = SampleBlock(spec.name, np.arange(len(values)), values)
        message = bytearray(BlockEncoder(spec).encode(Arrival(0, spec.rate_hz, 0, block)))
        topic = topics.sensor_topic(spec.name)
        publisher = node.create_publisher(msg.SampleBlock, topic, SENSOR_DEPTH)
        outlets[stream["id"]] = publisher, message, itertools.count(len(values), len(values))

    def forward() -> None:
        descriptor, data = os.open(port, os.O_RDONLY | os.O_NOCTTY), b""
        while more := os.read(descriptor, 65536):
            data += more
            while len(data) >= packet_bytes:
                publisher, message, ends = outlets[data[_ID_BYTE]]
                message[_END_INDEX] = next(ends).to_bytes(4, "little")
                publisher.publish(bytes(message))
                data = data[packet_bytes:]

    threading.Thread(target=forward, daemon=True).start()


class Relay(GaitNode):
    """Sends for each batch of `inputs`, but no sooner than `min_interval_s`.

    With a `step_s`, it sends once in each step, and wakes only when that is near. The `overheard`
    sensors set nothing off. A block named in `alarms` is answered at once, as a new event.
    """

    def __init__(
        self,
        name: str,
        inputs: list[str],
        output: str,
        kind: str,
        fields: dict[str, Any],
        min_interval_s: float = 0,
        step_s: float = 0,
        overheard: Sequence[str] = (),
        alarms: Sequence[str] = (),
    ) -> None:
        super().__init__(name)
        self._message = getattr(msg, kind)(**fields)
        self._publisher = self.create_publisher(type(self._message), output, OUTPUT_DEPTH)
        self._min_interval_s, self._step_s, self._alarms = min_interval_s, step_s, set(alarms)
        self._due_s, self._cause = 0.0, ""
        self._heartbeat = self.create_steady_timer(HEARTBEAT_S, self._send)
        self._inputs = {self._subscribe(topic, self._on_block) for topic in inputs}
        self.unhurried = {self._subscribe(topic, lambda *_: None) for topic in overheard}

    def _subscribe(self, topic: str, on_block: Any) -> Any:
        if topic == topics.FEATURES:
            return self.create_subscription(msg.FeatureVector, topic, self._on_vector, OUTPUT_DEPTH)
        callback = partial(on_block, topic.rpartition("/")[2])
        return self.create_subscription(msg.SampleBlock, topic, callback, SENSOR_DEPTH, raw=True)

    def _on_vector(self, vector: msg.FeatureVector) -> None:
        if vector.header.frame_id:
            self._send(vector.header.frame_id)

    def _on_block(self, stream: str, data: bytes) -> None:
        cause = f"{stream} {int.from_bytes(data[_END_INDEX], 'little')}"
        if cause in self._alarms:
            self._message.left.event_count += 1
            self._due_s = 0.0
        if not (self._step_s and self.unhurried):
            self._cause = self._cause or cause

    def on_messages_taken(self) -> None:
        cause, self._cause, now_s = self._cause, "", time.monotonic()
        if cause and now_s >= self._due_s:
            step_s = self._step_s
            self._due_s = (now_s // step_s + 1) * step_s if step_s else now_s + self._min_interval_s
            self._send(cause)

    def _send(self, cause: str = "") -> None:
        self._message.header.frame_id = cause
        self._publisher.publish(self._message)
        if self._step_s:
            wait_s = self._due_s - time.monotonic()
            self.unhurried = self._inputs if wait_s > _NEAR_S else set()
            is_sooner = _NEAR_S < wait_s < HEARTBEAT_S
            self._heartbeat.timer_period_ns = round(1e9 * (wait_s if is_sooner else HEARTBEAT_S))
        self._heartbeat.reset()


if __name__ == "__main__":
    name, options = sys.argv[1], json.loads(sys.argv[2])
    with ros_context():
        if "port" in options:
            drive(bare := GaitNode(name), **options)
        else:
            bare = Relay(name, **options)
        spin(bare)
