"""An estimating node that subscribes to sensors."""

import math
import time
from collections.abc import Iterable
from functools import partial

from gait_intent_ros import msg, topics
from gait_intent_ros.errors import InputError
from gait_intent_ros.estimators.freshness import Freshness
from gait_intent_ros.leg.fault_log import FaultLog
from gait_intent_ros.leg.faults import Fault
from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.nodes.conversions import block_from_message
from gait_intent_ros.nodes.estimation.estimator_node import EstimatorNode
from gait_intent_ros.nodes.qos import SENSOR_DEPTH
from gait_intent_ros.nodes.runtime.graph import graph_streams
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.streams import StreamSpec, rates_agree

_LOG_INTERVAL_S = 10.0


class SensorNode(EstimatorNode):
    def offered_streams(self) -> tuple[StreamSpec, ...]:
        return graph_streams(self.rig, self.recording_path)

    def listen(self, streams: Iterable[StreamSpec]) -> None:
        self._next_indices: dict[str, int] = {}
        self._fault_log = FaultLog()
        self._logged_s: dict[tuple[str, Fault], float] = {}
        for spec in streams:
            self.watches[spec.name] = Freshness(spec.timeout_ns)
            self.create_subscription(
                msg.SampleBlock,
                topics.sensor_topic(spec.name),
                partial(self._on_message, spec),
                SENSOR_DEPTH,
            )

    def on_block(self, block: SampleBlock) -> None:
        raise NotImplementedError

    def report_faults(self, observations: Iterable[Observation]) -> None:
        """On `/diagnostics` while a fault lasts, and in the log as it begins."""
        for stream, fault in self._fault_log.update(observations):
            if fault is None:
                del self.faults[stream]
                continue
            self.faults[stream], now_s = f"{stream} {fault.text}", time.monotonic()
            if now_s - self._logged_s.get((stream, fault), -math.inf) > _LOG_INTERVAL_S:
                self._logged_s[stream, fault] = now_s
                self.get_logger().warning(self.faults[stream])

    def _on_message(self, spec: StreamSpec, message: msg.SampleBlock) -> None:
        if not self.accepts(message.source):
            return
        try:
            block = _checked_block(spec, message)
        except InputError as error:
            self.warn_throttled(str(error))
            return
        first_index = message.first_index
        self.lost += max(0, first_index - self._next_indices.get(spec.name, first_index))
        self._next_indices[spec.name] = first_index + len(block)
        if self.is_usable(spec.name, int(block.times_ns[-1]), len(block)):
            self.on_block(block)


def _checked_block(spec: StreamSpec, message: msg.SampleBlock) -> SampleBlock:
    if tuple(message.channels) != spec.channels or not rates_agree(message.rate, spec.rate_hz):
        raise InputError(
            f"{spec.name}: ignoring {', '.join(message.channels)} at {message.rate:g} Hz, since "
            f"the rig says {', '.join(spec.channels)} at {spec.rate_hz:g} Hz. "
            "Correct the rig or the device, and give the driver and this node the same rig."
        )
    return block_from_message(message, spec.name)
