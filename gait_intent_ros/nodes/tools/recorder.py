"""Gathers the sensors' blocks, and labels from their topic, for `gait-intent record`."""

import time
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import Any

from gait_intent_ros import msg, topics
from gait_intent_ros.devices.feed import DriverBlock
from gait_intent_ros.errors import InputError, suggest
from gait_intent_ros.nodes.base import GaitNode
from gait_intent_ros.nodes.conversions import block_from_message, stamp_ns
from gait_intent_ros.nodes.qos import SENSOR_DEPTH
from gait_intent_ros.nodes.tools.sensor_topics import published_streams
from gait_intent_ros.recordings.tables.cells import label_value, plain_word
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.labels import LABEL_NAMES, Label
from gait_intent_ros.signals.streams import StreamSpec

_DISCOVERY_INTERVAL_S = 0.25
_SILENT_AFTER_NS = NS_PER_S // 2
_CLOCK_KEPT_NS = NS_PER_S


@dataclass
class Heard:
    """A stream as its first block described it, and when its newest block came."""

    spec: StreamSpec
    arrival_ns: int = 0

    @property
    def is_silent(self) -> bool:
        return time.monotonic_ns() - self.arrival_ns > max(_SILENT_AFTER_NS, self.spec.timeout_ns)


class RecorderNode(GaitNode):
    """Listens to the streams named, or else to all that are published in its namespace."""

    def __init__(self, streams: Collection[str] = (), **options: Any) -> None:
        super().__init__("recorder", **options)
        self.wanted: list[str] = []
        self.heard: dict[str, Heard] = {}
        self._gathered: list[DriverBlock | Label] = []
        self._ahead_ns, self._ahead_expiry_ns = time.time_ns() - time.monotonic_ns(), 0
        for name in streams:
            self._listen(name)
        if not streams:
            self.create_steady_timer(_DISCOVERY_INTERVAL_S, self._find_streams)
        self.create_subscription(msg.Label, topics.LABELS, self._on_label, SENSOR_DEPTH)

    def take(self) -> list[DriverBlock | Label]:
        """What has come since the last call, in order."""
        gathered, self._gathered = self._gathered, []
        return gathered

    def sensor_time_ns(self) -> int:
        """The present on the sensors' clock, which may be simulated or another computer's."""
        return time.monotonic_ns() + self._ahead_ns

    def _find_streams(self) -> None:
        for name in published_streams(self):
            if name not in self.wanted:
                self._listen(name)

    def _listen(self, name: str) -> None:
        self.wanted.append(name)
        self.create_subscription(
            msg.SampleBlock, topics.sensor_topic(name), partial(self._on_block, name), SENSOR_DEPTH
        )

    def _on_block(self, name: str, message: msg.SampleBlock) -> None:
        channels = tuple(message.channels)
        try:
            block = block_from_message(message, name)
            heard = self.heard.get(name) or Heard(StreamSpec(name, channels, message.rate))
            if channels != heard.spec.channels:
                raise InputError(f"{name} has other channels now, and is no longer recorded.")
        except InputError as error:
            self.warn_throttled(str(error))
            return
        heard.arrival_ns = time.monotonic_ns()
        # A block that lay in a queue makes the sensors' clock seem behind, so the promptest counts.
        ahead_ns = int(block.times_ns[-1]) - heard.arrival_ns
        if ahead_ns >= self._ahead_ns or heard.arrival_ns >= self._ahead_expiry_ns:
            self._ahead_ns, self._ahead_expiry_ns = ahead_ns, heard.arrival_ns + _CLOCK_KEPT_NS
        self.heard[name] = heard
        self._gathered.append(DriverBlock(block, message.first_index))

    def _on_label(self, message: msg.Label) -> None:
        name = plain_word(message.name)
        try:
            if name not in LABEL_NAMES:
                raise InputError(f"'{name[:40]}' is no label. {suggest(name[:40], LABEL_NAMES)}")
            value = label_value(name, message.value)
        except InputError as error:
            self.warn_throttled(f"A message on {topics.LABELS} is left out: {error}")
            return
        time_ns = stamp_ns(message.header.stamp) or self.sensor_time_ns()
        self._gathered.append(Label(time_ns, name, value))
