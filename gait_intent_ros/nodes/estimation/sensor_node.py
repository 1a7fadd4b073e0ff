"""An estimating node that subscribes to sensors."""

import math
import time
from collections.abc import Callable, Collection, Iterable
from functools import partial
from operator import attrgetter
from typing import Any

from rclpy.guard_condition import GuardCondition
from rclpy.subscription import Subscription
from rclpy.timer import Timer

from gait_intent_ros.errors import InputError
from gait_intent_ros.leg.fault_log import FaultLog
from gait_intent_ros.leg.faults import Fault
from gait_intent_ros.leg.model import LegModel, Sight, join_sights
from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.mode.inputs import ModeInputs
from gait_intent_ros.nodes.estimation.estimator_node import HEARTBEAT_S, EstimatorNode
from gait_intent_ros.nodes.inlet import Inlet
from gait_intent_ros.nodes.runtime.graph import graph_streams
from gait_intent_ros.nodes.sensor_feed import matched, subscribe_to_stream
from gait_intent_ros.nodes.wire import Arrival, BlockDecoder, require_fit
from gait_intent_ros.signals.block import SampleBlock, join_blocks
from gait_intent_ros.signals.deadlines import Freshness
from gait_intent_ros.signals.streams import StreamSpec

_LOG_INTERVAL_S = 10.0
_MATCH_INTERVAL_S = 0.5


class SensorNode(EstimatorNode):
    """It reads its streams and runs the leg model, for itself and for the guests that it hosts."""

    rank = 2

    def __init__(self, node_name: str, **options: Any) -> None:
        super().__init__(node_name, **options)
        self._waiting: dict[str, list[SampleBlock]] = {}
        self._fresh_from_ns: dict[str, int] = {}
        self._sensors: dict[str, Subscription | GuardCondition] = {}
        self._awaited: Collection[str] = ()
        self.observed: frozenset[StreamSpec] = frozenset()
        self._host, self._readers = self, [self]
        self._unread: list[Sight] = []

    def offered_streams(self) -> tuple[StreamSpec, ...]:
        return graph_streams(self.rig, self.recording_path)

    def listen(self, legs: LegModel, inputs: ModeInputs | None = None) -> None:
        """`inputs` stand before the leg model, and pick its channels."""
        self.observed = frozenset(legs.streams)
        self._look = inputs.look if inputs else legs.look
        self._next_indices: dict[str, int] = {}
        self._specs = {spec.name: spec for spec in (inputs or legs).streams}
        self._awaited = list(self._specs)
        self._fault_log = FaultLog()
        self._logged_s: dict[tuple[str, Fault], float] = {}
        for spec in self._specs.values():
            self.watches[spec.name] = Freshness(spec.timeout_ns)
            receive = partial(self._receive, BlockDecoder(spec).decode)
            self._sensors[spec.name] = subscribe_to_stream(self, spec.name, receive)
        self.create_steady_timer(_MATCH_INTERVAL_S, self._match_silent_streams)

    def take_in(self, guest: "SensorNode") -> None:
        """From now on, serve a node of this process that would observe the same samples."""
        if (terms := self._terms(guest.observed)) and terms == guest._terms(guest.observed):
            for each in guest._sensors.values():
                guest.destroy_subscription(each)
            guest.watches |= {name: self.watches[name] for name in guest._sensors}
            guest._sensors, guest._host = {}, self
            # The alarm is the most urgent, and the mode the least.
            self._readers = sorted([*self._readers, guest], key=attrgetter("rank"))
            self._plan_reading()

    def _terms(self, specs: frozenset[StreamSpec]) -> tuple[Any, ...]:
        if not specs or not specs <= self.observed:
            return ()
        names = {getattr(self._sensors[spec.name], "topic_name", None) for spec in specs}
        return names, self.source, self._takes_any_source, self._uses_sim_time

    def create_heartbeat(self, callback: Callable[[], None]) -> Timer:
        def beat() -> None:
            self._catch_up()
            callback()

        return self.create_steady_timer(HEARTBEAT_S, beat)

    def _match_silent_streams(self) -> None:
        steady_ns = time.monotonic_ns()
        for name, each in self._sensors.items():
            if isinstance(each, Subscription) and not self.watches[name].is_fresh(steady_ns):
                self._sensors[name] = matched(self, each)

    def inlet_for(self, topic: str, channels: tuple[str, ...]) -> Inlet | None:
        """Swaps the subscription to a topic, if there is one, for calls from its publisher."""
        for name, subscription in self._sensors.items():
            if getattr(subscription, "topic_name", None) == topic:
                self.destroy_subscription(subscription)
                check = partial(_checked, self._specs[name], channels)
                inlet = Inlet(self, partial(self._receive, check))
                self._sensors[name] = inlet.guard
                if subscription in self.unhurried:
                    self.unhurried.add(inlet.guard)
                return inlet
        return None

    def on_sight(self, sight: Sight, fresh_from_ns: dict[str, int]) -> None:
        """All that was read. A state may be published only if it is from the stream's time in
        `fresh_from_ns` or later: what lies before that came too late.
        """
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

    def on_messages_taken(self) -> None:
        if self._waiting:
            waiting, self._waiting = self._waiting, {}
            sight = self._look(*map(join_blocks, waiting.values()))
            for reader in self._readers:
                reader._unread.append(sight)
                if len(self._readers) == 1 or not waiting.keys().isdisjoint(reader._awaited):
                    reader._catch_up()

    def _catch_up(self) -> None:
        if self._unread:
            sight, fresh_from_ns = join_sights(self._unread), self._fresh_from_ns
            self._unread, self._fresh_from_ns = [], {}
            self.on_sight(sight, fresh_from_ns)

    def wake_for(self, streams: Collection[str]) -> None:
        """The others are read later, in batches: waking costs more than a few samples."""
        if streams != self._awaited:
            self._awaited = streams
            self._host._plan_reading()

    def _plan_reading(self) -> None:
        awaited = {name for reader in self._readers for name in reader._awaited}
        self.unhurried = {each for name, each in self._sensors.items() if name not in awaited}

    def _receive(self, read: Callable[[Any], Arrival], data: Any) -> None:
        try:
            self._on_arrival(read(data))
        except InputError as error:
            self.refused += 1
            self.warn_throttled(str(error))
        if not self.takes_in_batches:
            self.on_messages_taken()

    def _on_arrival(self, arrival: Arrival) -> None:
        source, _, first_index, block = arrival
        if not self.accepts(block.stream, source):
            return
        name, count = block.stream, len(block)
        self.lost += max(0, first_index - self._next_indices.get(name, first_index))
        self._next_indices[name] = first_index + count
        if self.is_usable(name, newest_ns := int(block.times_ns[-1]), count):
            self._waiting.setdefault(name, []).append(block)
            is_fresh = self.watches[name].is_fresh(time.monotonic_ns())
            # A driver that stalled sends its backlog as one block, and only the end is fresh.
            from_ns = max(int(block.times_ns[0]), newest_ns - self._specs[name].timeout_ns)
            for reader in self._readers:
                if not is_fresh:
                    reader._fresh_from_ns.pop(name, None)
                elif name in reader.watches:
                    reader._fresh_from_ns.setdefault(name, from_ns)


def _checked(spec: StreamSpec, channels: tuple[str, ...], arrival: Arrival) -> Arrival:
    require_fit(spec, channels, arrival.rate_hz)
    return arrival
