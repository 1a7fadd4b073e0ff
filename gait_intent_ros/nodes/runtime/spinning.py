"""Runs nodes until they finish or a signal comes, and leaves cleanly."""

import gc
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import rclpy
from rclpy.signals import SignalHandlerOptions

from gait_intent_ros.nodes.base import GaitNode
from gait_intent_ros.nodes.runtime.executor import LeanExecutor
from gait_intent_ros.nodes.runtime.network import Reach, listeners_reach
from gait_intent_ros.nodes.runtime.supervisor import SUPERVISOR_PID_VARIABLE

# Python sees a signal only when the executor wakes.
_WAKE_INTERVAL_S = 0.2


@contextmanager
def ros_context(reach: Reach | None = None) -> Iterator[None]:
    """rclpy's own signal handlers would end the context under a thread that is publishing."""
    (reach or listeners_reach()).enter()
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        yield
    finally:
        rclpy.try_shutdown()


def spin(*nodes: GaitNode, until: Callable[[], bool] = lambda: False) -> bool:
    """Spin until a node is finished or `until` holds, then destroy the nodes.

    Returns False if it was SIGINT, SIGTERM, SIGHUP or the supervisor's death that ended it.
    """
    stopped = False

    def stop(*_: object) -> None:
        nonlocal stopped
        stopped = True

    def keep_house() -> None:
        executor.serve_the_rest()
        if supervisor_pid and os.getppid() != int(supervisor_pid):
            stop()

    supervisor_pid = os.environ.get(SUPERVISOR_PID_VARIABLE)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, stop)
    nodes[0].create_steady_timer(_WAKE_INTERVAL_S, keep_house)
    executor = LeanExecutor(nodes)
    # What start-up made lives to the end; scanning it again would pause the node for milliseconds.
    gc.freeze()
    try:
        while not (stopped or until() or any(node.finished for node in nodes)):
            executor.spin_once()
    finally:
        executor.shutdown()
        for node in nodes:
            node.destroy_node()
    return not stopped
