"""A single-threaded executor that spends its time on messages and timers alone."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.subscription import Subscription

from gait_intent_ros.nodes.base import GaitNode
from gait_intent_ros.signals.block import NS_PER_S

# So that a flood on one topic cannot keep the timers waiting.
_MAX_BATCH = 256
_HELD_UP_S = 0.01
# Unhurried inputs are read after the awaited ones once they have waited for the shorter time, and
# with them after the longer one, which must stay well within the leg model's lag.
_SHORTEST_DELAY_S, _LONGEST_DELAY_S = 0.013, 0.024
_LONGEST_WAIT_S = 1.0

_Work = Iterator[tuple[Callable[..., object], Sequence[Any]]]


class _Stock(SingleThreadedExecutor):
    """A node wakes its executor whenever it gains or loses an entity."""

    has_changed = True

    def wake(self) -> None:
        self.has_changed = True
        super().wake()


class _Served:
    """One node's timers and inputs. A guard condition is an input that may be polled."""

    def __init__(self, node: GaitNode) -> None:
        self.node = node
        self.inputs: list[Any] = []
        self.awaited: list[Any] = []
        self.due_s = self._read_all_s = -math.inf
        self._timers: list[Any] = []
        self._timer_due_s = math.inf

    def gather(self) -> None:
        node = self.node
        self.inputs, self._timers = [*node.subscriptions, *node.guards], list(node.timers)
        self._plan(reads_all_next=False)

    def serve(self, ready: list[Any]) -> _Work:
        """Messages go before timers, so that a watchdog has seen them."""
        for each in ready:
            yield from _take(each)
        now_s = time.monotonic()
        has_due_timer = now_s >= self._timer_due_s
        if has_due_timer or not ready or now_s - self._read_all_s > _LONGEST_DELAY_S:
            self._read_all_s = now_s
            yield from self._take_all()
            # Held up between two topics, the node would think that the first had fallen silent.
            if time.monotonic() - now_s > _HELD_UP_S:
                yield from self._take_all()
        yield self.node.on_messages_taken, ()
        for timer in self._timers if has_due_timer else ():
            if timer.handle.is_timer_ready():
                timer.handle.call_timer()
                yield timer.callback, ()
        self._plan(bool(self.node.unhurried) and now_s - self._read_all_s > _SHORTEST_DELAY_S)

    def _plan(self, reads_all_next: bool) -> None:
        """Timers stay out of the wait set, as each reset would wake it."""
        unhurried, now_s = self.node.unhurried, time.monotonic()
        self.awaited = [each for each in self.inputs if each not in unhurried]
        waits_ns = [
            timer.handle.time_until_next_call()
            for timer in self._timers
            if not timer.handle.is_timer_canceled()
        ]
        self._timer_due_s = now_s + min(waits_ns, default=math.inf) / NS_PER_S
        self.due_s = now_s if reads_all_next else self._timer_due_s

    def _take_all(self) -> _Work:
        for each in self.inputs:
            yield from _take(each)


def _take(source: Any) -> _Work:
    if not isinstance(source, Subscription):
        yield source.callback, ()
        return
    take = source.handle.take_message
    for _ in range(_MAX_BATCH):
        if (taken := take(source.msg_type, source.raw)) is None:
            break
        # Since Iron, a callback may ask for the message's info too.
        kind = getattr(source, "_callback_type", None)
        wants_info = kind is not None and kind.name == "WithMessageInfo"
        yield source.callback, taken[: 2 if wants_info else 1]


class LeanExecutor:
    """rclpy's executor builds a wait set of every service and QoS event twice for each message,
    which costs more than all our arithmetic. This one keeps a wait set of the nodes' inputs,
    on the calls that `rclpy.wait_for_message` uses, and leaves the rest to `serve_the_rest`.
    A node that wakes takes all of a topic's messages at once, so each costs less when it is behind.

    Those calls are not public. Where a release has changed them, rclpy's executor takes over.
    """

    def __init__(self, nodes: Sequence[GaitNode]) -> None:
        self._served = list(map(_Served, nodes))
        self._stock = _Stock()
        for node in nodes:
            self._stock.add_node(node)
            node.takes_in_batches = True
        self.is_lean = True

    def spin_once(self) -> None:
        """Wait, then run what is ready."""
        if self.is_lean:
            for callback, arguments in self._guarded(self._messages_and_timers()):
                callback(*arguments)
        else:
            self._stock.spin_once()

    def serve_the_rest(self) -> None:
        """Parameter services and QoS events. Call it a few times a second."""
        if self.is_lean:
            for callback, arguments in self._guarded(self._the_rest()):
                callback(*arguments)

    def shutdown(self) -> None:
        self._stock.shutdown()

    def _guarded(self, work: _Work) -> _Work:
        """Callbacks run outside this generator, so their own errors are never caught here."""
        try:
            yield from work
        except (AttributeError, ImportError, TypeError) as error:
            self.is_lean = False
            for served in self._served:
                served.node.takes_in_batches = False
            self._served[0].node.get_logger().warning(
                f"This rclpy differs from those that we know ({error}). "
                "Its own executor takes over, which needs more CPU."
            )

    def _gather(self) -> None:
        from rclpy.impl.implementation_singleton import rclpy_implementation

        self._stock.has_changed = False
        nodes = [served.node for served in self._served]
        for served in self._served:
            served.gather()
        self._services = [each for node in nodes for each in node.services]
        self._events = [each for node in nodes for each in node.waitables]
        inputs = sum(len(served.inputs) for served in self._served)
        context = nodes[0].context.handle
        self._wait_set = rclpy_implementation.WaitSet(inputs, inputs, 0, 0, 0, 0, context)
        self._rest_set = rclpy_implementation.WaitSet(
            0, 0, 0, 0, len(self._services), len(self._events), context
        )

    def _messages_and_timers(self) -> _Work:
        if self._stock.has_changed:
            self._gather()
        wait_set, until_s, awaited = self._wait_set, math.inf, []
        wait_set.clear_entities()
        for served in self._served:
            until_s = served.due_s if served.due_s < until_s else until_s
            for each in served.awaited:
                if isinstance(each, Subscription):
                    place = "subscription", wait_set.add_subscription(each.handle)
                else:
                    place = "guard_condition", wait_set.add_guard_condition(each.handle)
                awaited.append((served, each, place))
        wait_s = min(max(0.0, until_s - time.monotonic()), _LONGEST_WAIT_S)
        if awaited:
            wait_set.wait(math.ceil(wait_s * NS_PER_S))
        else:
            time.sleep(wait_s)
        ready: dict[_Served, list[Any]] = {}
        for served, each, place in awaited:
            if wait_set.is_ready(*place):
                ready.setdefault(served, []).append(each)
        now_s = time.monotonic()
        for served in self._served:
            if served in ready or now_s >= served.due_s:
                yield from served.serve(ready.get(served, []))

    def _the_rest(self) -> _Work:
        if not self._rest_has_work():
            return
        while True:
            try:
                handler, _, _ = self._stock.wait_for_ready_callbacks(timeout_sec=0)
            except TimeoutException:
                return
            yield handler, ()
            yield handler.result, ()
            # It may have been a callback that set a timer.
            self._stock.has_changed = True

    def _rest_has_work(self) -> bool:
        """Asking rclpy's executor would hold up the inputs for milliseconds."""
        if self._stock.has_changed:
            self._gather()
        wait_set = self._rest_set
        wait_set.clear_entities()
        for service in self._services:
            wait_set.add_service(service.handle)
        for event in self._events:
            event.add_to_wait_set(wait_set)
        wait_set.wait(0)
        return bool(wait_set.get_ready_entities("service")) or any(
            event.is_ready(wait_set) for event in self._events
        )
