"""A monitor that also keeps the last seconds of every stream, and can send labels."""

import time
from collections import deque
from functools import partial
from typing import Any

from gait_intent_ros import msg, topics
from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes.label_publisher import LabelPublisher
from gait_intent_ros.nodes.sensor_feed import ANY_PUBLISHER, published_streams
from gait_intent_ros.nodes.tools.label_listener import HeardLabel, LabelListener
from gait_intent_ros.nodes.tools.monitor import MonitorNode
from gait_intent_ros.nodes.wire import BlockDecoder, block_message
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.labels import Label
from gait_intent_ros.signals.streams import StreamSpec

_DISCOVERY_INTERVAL_S = 0.5


class ViewerNode(MonitorNode):
    """It listens best-effort, so that no publisher waits for it, and no block wakes it."""

    def __init__(self, kept_ns: int, **options: Any) -> None:
        super().__init__(**options)
        self.specs: dict[str, StreamSpec] = {}
        self.blocks: dict[str, deque[SampleBlock]] = {}
        self.mode_label = ""
        self._kept_ns, self._ahead_ns = kept_ns, time.time_ns() - time.monotonic_ns()
        self._decoders: dict[str, BlockDecoder] = {}
        self._labels = LabelPublisher(self)
        self._listener = LabelListener(self, self._on_label)
        self.create_steady_timer(_DISCOVERY_INTERVAL_S, self._find_streams)

    def sensor_time_ns(self) -> int:
        """The present on the sensors' clock, which may be simulated or another computer's."""
        return time.monotonic_ns() + self._ahead_ns

    def announce(self, label: Label) -> None:
        self._labels.publish(label)

    def _on_label(self, label: HeardLabel) -> None:
        self.mode_label = label.value if label.name == "mode" else self.mode_label

    def _find_streams(self) -> None:
        self._listener.ask_for_kept(self._labels.publisher_count)
        for name in set(published_streams(self)) - set(self.blocks):
            self.blocks[name] = deque()
            topic, callback = topics.sensor_topic(name), partial(self._on_bytes, name)
            self.unhurried.add(
                self.create_subscription(msg.SampleBlock, topic, callback, ANY_PUBLISHER, raw=True)
            )

    def _on_bytes(self, name: str, data: bytes) -> None:
        recent = self.blocks[name]
        try:
            if name not in self._decoders:
                recent.clear()
                first = block_message(data, name)
                self.specs[name] = StreamSpec(name, tuple(first.channels), first.rate)
                self._decoders[name] = BlockDecoder(self.specs[name])
            block = self._decoders[name].decode(data).block
        except InputError as error:
            self._decoders.pop(name, None)
            self.warn_throttled(str(error))
            return
        self._ahead_ns = int(block.times_ns[-1]) - time.monotonic_ns()
        if recent and block.times_ns[0] < recent[-1].times_ns[-1]:
            recent.clear()
        recent.append(block)
        while block.times_ns[0] - recent[0].times_ns[0] > self._kept_ns:
            recent.popleft()
