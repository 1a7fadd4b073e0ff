"""Reads a rig's topics as `check` reads a port. They send nothing, and spin when polled."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter

from gait_intent_ros import msg, topics
from gait_intent_ros.devices.feed import DriverBlock
from gait_intent_ros.devices.health import DeviceStatus, StreamStatus
from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes.base import GaitNode
from gait_intent_ros.nodes.conversions import source_refusal
from gait_intent_ros.nodes.sensor_feed import ANY_PUBLISHER
from gait_intent_ros.nodes.sources.relay import RelayNode
from gait_intent_ros.nodes.wire import BlockDecoder
from gait_intent_ros.signals.block import NS_PER_S, Source
from gait_intent_ros.signals.streams import StreamSpec

_OLDEST_NS = NS_PER_S // 2


class _Probe(GaitNode):
    def __init__(self, *name: str, **options: Any) -> None:
        super().__init__(*name, **options)
        self._parts: list[DriverBlock] = []
        self._spinner = SingleThreadedExecutor()
        self._spinner.add_node(self)

    def poll(self, timeout_s: float) -> list[DriverBlock]:
        self._spinner.spin_once(timeout_s)
        parts, self._parts = self._parts, []
        return parts

    def close(self) -> None:
        self._spinner.shutdown()
        self.destroy_node()


class TopicProbe(_Probe, RelayNode):
    """For other programs' topics."""

    def __init__(self, rig_path: Path, device_name: str, namespace: str) -> None:
        settings = [Parameter("rig", value=str(rig_path)), Parameter("device", value=device_name)]
        super().__init__(namespace=namespace, parameter_overrides=settings)
        self.streams = self._relay.streams

    def publish(self, part: DriverBlock) -> None:
        self._parts.append(part)

    def review(self, status: DeviceStatus) -> None:
        """The caller asks for the status, and does the reporting."""

    def status(self) -> DeviceStatus:
        return self._relay.status()


class StreamProbe(_Probe):
    """For the streams that the user's own nodes publish. It refuses what the graph would."""

    def __init__(self, streams: Sequence[StreamSpec], source: Source, namespace: str) -> None:
        super().__init__("check", namespace=namespace)
        self.streams, self._source = tuple(streams), source
        self._problems: dict[str, str | None] = {}
        for spec in streams:
            topic = topics.sensor_topic(spec.name)
            on_bytes = partial(self._on_bytes, spec, BlockDecoder(spec))
            self.create_subscription(msg.SampleBlock, topic, on_bytes, ANY_PUBLISHER, raw=True)
            self._problems[spec.name] = (
                f"{spec.name} has no device, and nothing comes on {self.resolve_topic_name(topic)}"
                ". Start its publisher, check --namespace, or give the stream a device."
            )

    def status(self) -> DeviceStatus:
        return DeviceStatus({name: StreamStatus(problem=it) for name, it in self._problems.items()})

    def _on_bytes(self, spec: StreamSpec, decoder: BlockDecoder, data: bytes) -> None:
        try:
            source, _, first_index, block = decoder.decode(data)
        except InputError as error:
            self._problems[spec.name] = str(error)
            return
        age_ns = self.get_clock().now().nanoseconds - int(block.times_ns[-1])
        self._problems[spec.name] = None
        if source != self._source:
            self._problems[spec.name] = source_refusal(spec.name, source, self._source)
        elif abs(age_ns) > _OLDEST_NS:
            self._problems[spec.name] = (
                f"{spec.name} is stamped {age_ns / NS_PER_S:.1f} s ago. "
                "Stamp each block with the time of its first sample, on this computer's clock."
            )
        self._parts.append(DriverBlock(block, first_index))
