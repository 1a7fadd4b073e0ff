"""What every node of the package shares."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.guard_condition import GuardCondition
from rclpy.node import Node
from rclpy.subscription import Subscription
from rclpy.timer import Timer

from gait_intent_ros.terminal import printable

_WARNING_INTERVAL_S = 5.0
_CLOCK_PATIENCE_S = 2.5


class GaitNode(Node):
    """Subclasses take `**options` for rclpy's Node, so that several can share a process."""

    def __init__(self, node_name: str, **options: Any) -> None:
        super().__init__(node_name, **options)
        self.finished = False
        self._steady_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._quiet_until_s = 0.0
        self._sim_time_ns, self._sim_time_moved_s = 0, time.monotonic()
        # Set by an executor that calls `on_messages_taken`, and lets `unhurried` wait.
        self.takes_in_batches = False
        self.unhurried: set[Subscription | GuardCondition] = set()

    def on_messages_taken(self) -> None:
        """The callbacks have had every message that was waiting, but perhaps the `unhurried`."""

    def setting(self, name: str, default: Any, description: str) -> Any:
        """Declare a parameter that is read once, and give its value."""
        descriptor = ParameterDescriptor(description=description, read_only=True)
        return self.declare_parameter(name, default, descriptor).value

    def path_setting(self, name: str, description: str) -> Path | None:
        text = self.setting(name, "", description)
        return Path(text) if text else None

    def create_steady_timer(self, period_s: float, callback: Callable[[], None]) -> Timer:
        """A timer that runs on while simulated time stands still."""
        return self.create_timer(period_s, callback, clock=self._steady_clock)

    def clock_problem(self) -> str | None:
        """Call it now and then. It tells of simulated time that stands still."""
        if not self.get_parameter("use_sim_time").value:
            return None
        if (now_ns := self.get_clock().now().nanoseconds) != self._sim_time_ns:
            self._sim_time_ns, self._sim_time_moved_s = now_ns, time.monotonic()
        if time.monotonic() - self._sim_time_moved_s < _CLOCK_PATIENCE_S:
            return None
        return (
            "use_sim_time is set, but no time comes on /clock, so every output stays unknown. "
            "Start what publishes /clock, or leave out use_sim_time."
        )

    def warn_throttled(self, text: str) -> None:
        """rclpy's own throttle walks the stack, for a millisecond, even when it stays silent.
        A node that paid that for each block that it skips would hardly catch up.
        """
        now_s = time.monotonic()
        if now_s >= self._quiet_until_s:
            self._quiet_until_s = now_s + _WARNING_INTERVAL_S
            self.get_logger().warning(printable(text))
