"""A single-threaded executor that spends its time on messages and timers alone."""

import contextlib
from collections.abc import Sequence

from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node


class LeanExecutor:
    """rclpy's executor builds a wait set of every service and QoS event twice for each message,
    which costs more than all our arithmetic. This one keeps a wait set of subscriptions and timers,
    on the calls that `rclpy.wait_for_message` uses, and leaves the rest to `serve_the_rest`.
    """

    def __init__(self, nodes: Sequence[Node]) -> None:
        self._nodes = nodes
        self._stock = SingleThreadedExecutor()
        for node in nodes:
            self._stock.add_node(node)
        self._sizes = (-1, -1)

    def spin_once(self) -> None:
        """Wait, then run what is ready. Messages go first, so that a watchdog has seen them."""
        subscriptions = [each for node in self._nodes for each in node.subscriptions]
        timers = [each for node in self._nodes for each in node.timers]
        if self._sizes != (len(subscriptions), len(timers)):
            self._sizes = len(subscriptions), len(timers)
            self._wait_set = rclpy_implementation.WaitSet(
                len(subscriptions), 0, len(timers), 0, 0, 0, self._nodes[0].context.handle
            )
        wait_set = self._wait_set
        wait_set.clear_entities()
        for subscription in subscriptions:
            wait_set.add_subscription(subscription.handle)
        for timer in timers:
            wait_set.add_timer(timer.handle)
        wait_set.wait(-1)
        for index, subscription in enumerate(subscriptions):
            if wait_set.is_ready("subscription", index):
                taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
                if taken is not None:
                    subscription.callback(taken[0])
        for timer in timers:
            if timer.handle.is_timer_ready():
                timer.handle.call_timer()
                timer.callback()

    def serve_the_rest(self) -> None:
        """Parameter services, guard conditions and QoS events. Call it a few times a second."""
        with contextlib.suppress(TimeoutException):
            while True:
                handler, _, _ = self._stock.wait_for_ready_callbacks(timeout_sec=0)
                handler()
                handler.result()

    def shutdown(self) -> None:
        self._stock.shutdown()
