"""Republishes other nodes' topics as streams on `sensors/STREAM`."""

from functools import partial
from typing import Any

from gait_intent_ros.devices.relay import Relay
from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes.foreign import ForeignTopic
from gait_intent_ros.nodes.sources.device_node import REVIEW_S, DeviceNode
from gait_intent_ros.recordings.bags.imus import imu_values
from gait_intent_ros.signals.block import stamp_ns


class RelayNode(DeviceNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("imu_relay", **options)
        self._relay = Relay(self.rig, self.device_name, self.host_clock())
        interval_s = self.rig.devices[self.device_name].least_interval_ms / 1000
        # It runs only while the least interval holds samples back.
        self._flush_timer = self.create_steady_timer(max(interval_s, 0.001), self._flush)
        self.create_steady_timer(REVIEW_S, self._on_review)
        self._topics: list[tuple[ForeignTopic, list[str]]] = []
        for topic in dict.fromkeys(self._relay.topics.values()):
            streams = [name for name, own in self._relay.topics.items() if own == topic]
            on_message = partial(self._on_message, streams)
            try:
                self._topics.append(
                    (ForeignTopic(self, topic, on_message, self._relay.type_name), streams)
                )
            except InputError as error:
                raise InputError(f"streams.{streams[0]}.topic: {error}") from None

    def _on_review(self) -> None:
        for topic, streams in self._topics:
            if problem := topic.discover():
                self._relay.complain(streams, problem)
        self.review(self._relay.status())

    def _on_message(self, streams: list[str], message: Any) -> None:
        header = getattr(message, "header", None)
        time_ns, frame_id = (stamp_ns(header.stamp), header.frame_id) if header else (0, "")
        for stream in streams:
            row = (
                self._relay.row(stream, message)
                if self._relay.reads_fields
                else imu_values(message)
            )
            if row is not None:
                self._relay.push(stream, time_ns, row, frame_id)
        self._flush()

    def _flush(self) -> None:
        for part in self._relay.take():
            self.publish(part)
        if not self._relay.holds_samples:
            self._flush_timer.cancel()
        elif self._flush_timer.is_canceled():
            self._flush_timer.reset()
