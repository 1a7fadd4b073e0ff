"""A single-threaded executor that spends its time on messages and timers alone."""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.node import Node

from gait_intent_ros.nodes.base import GaitNode

# So that a flood on one topic cannot keep the timers waiting.
_MAX_BATCH = 256
_HELD_UP_S = 0.01

_Work = Iterator[tuple[Callable[..., object], Sequence[Any]]]


class LeanExecutor:
    """rclpy's executor builds a wait set of every service and QoS event twice for each message,
    which costs more than all our arithmetic. This one keeps a wait set of subscriptions and timers,
    on the calls that `rclpy.wait_for_message` uses, and leaves the rest to `serve_the_rest`.
    A node that wakes takes all its messages at once, so each costs less when it is behind.

    Those calls are not public. Where a release has changed them, rclpy's executor takes over.
    """

    def __init__(self, nodes: Sequence[Node]) -> None:
        self._nodes = nodes
        self._stock = SingleThreadedExecutor()
        for node in nodes:
            self._stock.add_node(node)
        self._sizes = (-1, -1)
        self.is_lean = True

    def spin_once(self) -> None:
        """Wait, then run what is ready. Messages go first, so that a watchdog has seen them."""
        if self.is_lean:
            for callback, arguments in self._guarded(self._messages_and_timers()):
                callback(*arguments)
        else:
            self._stock.spin_once()

    def serve_the_rest(self) -> None:
        """Parameter services, guard conditions and QoS events. Call it a few times a second."""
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
            for node in self._nodes:
                node.takes_in_batches = False
            self._nodes[0].get_logger().warning(
                f"This rclpy differs from those that we know ({error}). "
                "Its own executor takes over, which needs more CPU."
            )

    def _messages_and_timers(self) -> _Work:
        subscriptions = [each for node in self._nodes for each in node.subscriptions]
        timers = [each for node in self._nodes for each in node.timers]
        if self._sizes != (len(subscriptions), len(timers)):
            from rclpy.impl.implementation_singleton import rclpy_implementation

            self._sizes = len(subscriptions), len(timers)
            self._wait_set = rclpy_implementation.WaitSet(
                len(subscriptions), 0, len(timers), 0, 0, 0, self._nodes[0].context.handle
            )
        wait_set = self._wait_set
        wait_set.clear_entities()
        owners = []
        for node in self._nodes:
            unhurried = getattr(node, "unhurried", ())
            for subscription in node.subscriptions:
                if subscription not in unhurried:
                    wait_set.add_subscription(subscription.handle)
                    owners.append(node)
        for timer in timers:
            wait_set.add_timer(timer.handle)
        wait_set.wait(-1)
        woken = [node for at, node in enumerate(owners) if wait_set.is_ready("subscription", at)]
        for node in self._nodes:
            due = [timer for timer in node.timers if timer.handle.is_timer_ready()]
            if due or node in woken:
                yield from self._messages_of(node)
            for timer in due:
                # A callback may have reset or cancelled it since.
                if timer.handle.is_timer_ready():
                    timer.handle.call_timer()
                    yield timer.callback, ()

    def _messages_of(self, node: Node) -> _Work:
        node.takes_in_batches = True
        started_s = time.monotonic()
        yield from self._take_all(node)
        # Held up between two topics, the node would think that the first had fallen silent.
        if time.monotonic() - started_s > _HELD_UP_S:
            yield from self._take_all(node)
        if isinstance(node, GaitNode):
            yield node.on_messages_taken, ()

    def _take_all(self, node: Node) -> _Work:
        for subscription in list(node.subscriptions):
            take = subscription.handle.take_message
            for _ in range(_MAX_BATCH):
                if (taken := take(subscription.msg_type, subscription.raw)) is None:
                    break
                # Since Iron, a callback may ask for the message's info too.
                kind = getattr(subscription, "_callback_type", None)
                wants_info = kind is not None and kind.name == "WithMessageInfo"
                yield subscription.callback, taken[: 2 if wants_info else 1]

    def _the_rest(self) -> _Work:
        while True:
            try:
                handler, _, _ = self._stock.wait_for_ready_callbacks(timeout_sec=0)
            except TimeoutException:
                return
            yield handler, ()
            yield handler.result, ()
