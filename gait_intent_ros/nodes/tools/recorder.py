"""Gathers the sensors' blocks, the labels and the outputs, for `gait-intent record`."""

import time
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import Any

from rclpy.serialization import serialize_message
from rclpy.subscription import Subscription

from gait_intent_ros import msg
from gait_intent_ros.client.inbox import Arrival, Inbox
from gait_intent_ros.devices.feed import DriverBlock
from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes.base import GaitNode
from gait_intent_ros.nodes.conversions import block_from_message
from gait_intent_ros.nodes.foreign import ForeignTopic
from gait_intent_ros.nodes.label_publisher import LabelPublisher
from gait_intent_ros.nodes.sensor_feed import matched, published_streams, subscribe_to_stream
from gait_intent_ros.nodes.tools.label_listener import HeardLabel, LabelListener
from gait_intent_ros.nodes.tools.source_choice import SourceChoice
from gait_intent_ros.nodes.wire import block_message
from gait_intent_ros.recordings.bags.types import (
    OUTPUT_TYPES,
    PUBLISHED,
    RECORDED,
    Published,
    require_type,
)
from gait_intent_ros.signals.block import NS_PER_S, Source
from gait_intent_ros.signals.labels import Label
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.topics import DIAGNOSTICS, SENSOR_DEPTH

_DIAGNOSTICS_TYPE = "diagnostic_msgs/msg/DiagnosticArray"
_DISCOVERY_INTERVAL_S = 0.25
_SILENT_AFTER_NS = NS_PER_S // 2
_CLOCK_KEPT_NS = NS_PER_S
# Samples that come this near to the host's time are on the host's clock, and merely late.
_SAME_CLOCK_NS = NS_PER_S // 2
_SOURCES = {int(source): source for source in Source}


@dataclass
class Heard:
    """A stream as its first block described it, and when its newest block came."""

    spec: StreamSpec
    source: Source
    arrival_ns: int = 0
    newest_ns: int = 0

    @property
    def is_silent(self) -> bool:
        return time.monotonic_ns() - self.arrival_ns > max(_SILENT_AFTER_NS, self.spec.timeout_ns)


class RecorderNode(GaitNode):
    """Listens to the streams named, or else to all that are published in its namespace.

    The further `topics` are kept as they come.
    """

    def __init__(
        self,
        streams: Collection[str] = (),
        preferred: Source = Source.LIVE,
        topics: Collection[str] = (),
        **options: Any,
    ) -> None:
        super().__init__("recorder", **options)
        self.heard: dict[str, Heard] = {}
        self.sources = SourceChoice(preferred)
        self._named, self._listened = list(streams), dict[str, Subscription]()
        self._gathered: list[DriverBlock | Label | Published] = []
        self._start_ns: int | None = None
        self._early_labels: dict[tuple[str, Source], HeardLabel] = {}
        self._announced: set[Label] = set()
        self._ahead_ns, self._ahead_expiry_ns = time.time_ns() - time.monotonic_ns(), 0
        self._shares_clock = True
        for name in streams:
            self._listen(name)
        self._label_publisher = LabelPublisher(self)
        self._label_listener = LabelListener(self, self._on_label)
        for topic, type_name in OUTPUT_TYPES.items():
            kind = getattr(msg, type_name.rpartition("/")[2])
            Inbox(self, kind, topic, SENSOR_DEPTH, partial(self._on_output, topic))
        self.foreign = {
            topic: ForeignTopic(self, topic, partial(self._on_foreign, topic), kind, raw=True)
            for topic, kind in {**dict.fromkeys(topics), DIAGNOSTICS: _DIAGNOSTICS_TYPE}.items()
        }
        self.create_steady_timer(_DISCOVERY_INTERVAL_S, self._discover)

    @property
    def wanted(self) -> list[str]:
        """The streams to wait for. Unless they were named, those of an ignored source are not."""
        ignored = {name for names in self.sources.ignored().values() for name in names}
        return self._named or [n for n in self._listened if n in self.heard or n not in ignored]

    def begin(self) -> int:
        """Settle the source, and gather from now on, beginning with the labels that hold."""
        self.sources.is_final = True
        start_ns = self.sensor_time_ns()
        # Blocks that still lie in a queue will be gathered too, and need their labels.
        queued_ns = min((heard.newest_ns for heard in self.heard.values()), default=start_ns)
        self._start_ns = first_ns = min(start_ns, max(queued_ns, start_ns - _CLOCK_KEPT_NS))
        self._shares_clock = abs(start_ns - time.time_ns()) < _SAME_CLOCK_NS
        for label in self._early_labels.values():
            since_ns = min(max(label.time_ns or first_ns, first_ns), start_ns)
            self._on_label(label._replace(time_ns=since_ns))
        return start_ns

    def take(self) -> list[DriverBlock | Label | Published]:
        """What has come since the last call, in order."""
        gathered, self._gathered = self._gathered, []
        return gathered

    def announce(self, label: Label) -> None:
        """Publish a label of our own. It is not gathered."""
        self._announced.add(label)
        self._label_publisher.publish(label)

    def sensor_time_ns(self) -> int:
        """The present on the sensors' clock, which may be simulated or another computer's."""
        return time.monotonic_ns() + self._ahead_ns

    def _discover(self) -> None:
        for topic in self.foreign.values():
            if problem := topic.discover():
                raise InputError(f"{topic.name} {problem}")
            if topic.type_name:
                require_type(topic.type_name)
        self._label_listener.ask_for_kept(self._label_publisher.publisher_count)
        for name in () if self._named else published_streams(self):
            if name not in self._listened:
                self._listen(name)
        for name, subscription in self._listened.items():
            if name not in self.heard or self.heard[name].is_silent:
                self._listened[name] = matched(self, subscription)

    def _listen(self, name: str) -> None:
        self._listened[name] = subscribe_to_stream(self, name, partial(self._on_bytes, name))

    def _on_bytes(self, name: str, data: bytes) -> None:
        try:
            self._on_block(name, block_message(data, name))
        except InputError as error:
            self.warn_throttled(str(error))

    def _on_block(self, name: str, message: msg.SampleBlock) -> None:
        source, channels = _SOURCES.get(message.source, Source.UNKNOWN), tuple(message.channels)
        if self.sources.offer(name, source) and not self.sources.is_final:
            chosen = self.sources.chosen
            self.heard = {n: it for n, it in self.heard.items() if it.source == chosen.get(n)}
            self._ahead_expiry_ns = 0
        if self.sources.chosen.get(name) != source:
            return
        block = block_from_message(message, name)
        heard = self.heard.get(name) or Heard(StreamSpec(name, channels, message.rate), source)
        if channels != heard.spec.channels:
            raise InputError(f"{name} has other channels now, and is no longer recorded.")
        heard.arrival_ns, heard.newest_ns = time.monotonic_ns(), int(block.times_ns[-1])
        # A block that lay in a queue makes the sensors' clock seem behind, so the promptest counts.
        ahead_ns = int(block.times_ns[-1]) - heard.arrival_ns
        jumped_back = ahead_ns < self._ahead_ns - _CLOCK_KEPT_NS
        if ahead_ns >= self._ahead_ns or jumped_back or heard.arrival_ns >= self._ahead_expiry_ns:
            self._ahead_ns, self._ahead_expiry_ns = ahead_ns, heard.arrival_ns + _CLOCK_KEPT_NS
        self.heard[name] = heard
        if self._start_ns is not None:
            self._gathered.append(DriverBlock(block, message.first_index))

    def _on_label(self, heard: HeardLabel) -> None:
        if self._start_ns is None:
            if heard.name != "event":
                self._early_labels[heard.name, heard.source] = heard
            return
        time_ns = self.sensor_time_ns() if heard.time_ns is None else heard.time_ns
        label = Label(time_ns, heard.name, heard.value)
        if label in self._announced or (
            heard.source and heard.source not in self.sources.chosen.values()
        ):
            return
        if heard.is_kept:
            label = label._replace(time_ns=max(time_ns, self._start_ns))
        self._gathered.append(label)

    def _on_output(self, topic: str, arrival: Arrival) -> None:
        message = arrival.message
        if self._start_ns is not None and message.source in self.sources.chosen.values():
            message.source = msg.Source.REPLAY
            data, steady_ns = serialize_message(message), round(arrival.steady_s * NS_PER_S)
            self._gather(f"{PUBLISHED}/{topic}", OUTPUT_TYPES[topic], data, steady_ns)

    def _on_foreign(self, topic: str, data: bytes) -> None:
        own = self.foreign[topic]
        self._gather(f"{RECORDED}{own.name}", own.type_name, data, time.monotonic_ns())

    def _gather(self, topic: str, type_name: str, data: bytes, steady_ns: int) -> None:
        if self._start_ns is not None:
            ahead_ns = (
                time.time_ns() - time.monotonic_ns() if self._shares_clock else self._ahead_ns
            )
            self._gathered.append(Published(topic, type_name, steady_ns + ahead_ns, data))
