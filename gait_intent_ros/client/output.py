"""One of the three repeated outputs, judged for silence, age and source."""

import math
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from gait_intent_ros.client import messages
from gait_intent_ros.client.inbox import Arrival, Inbox
from gait_intent_ros.client.publishers import PublisherChoice
from gait_intent_ros.msg import Reason
from gait_intent_ros.signals.kinds import SIDES

# A delay in transit comes and goes, and a frozen stamp grows older. A clock's offset holds still.
_OFFSET_JITTER_S = 0.1
_OFFSET_STEADY_S = 0.25
_WARNING_INTERVAL_S = 10.0
# A wearer is still recovering for so long. After that, a reaction would be the hazard.
_ALARM_IS_NEWS_S = 0.5


class Output:
    def __init__(
        self,
        node: Node,
        sources: frozenset[int],
        timeout_s: float,
        on_spin: Callable[[], None],
        on_refusal: Callable[[int], None],
        message_type: Any,
        topic: str,
        depth: int,
        max_age_s: float,
        on_change: Callable[[Any], None] | None,
    ) -> None:
        self._node, self._topic, self._clock = node, topic, node.get_clock()
        self._sources, self._timeout_s, self._max_age_s = sources, timeout_s, max_age_s
        self._on_change, self._on_refusal = on_change, on_refusal
        self.choice = PublisherChoice(lambda: node.count_publishers(node.resolve_topic_name(topic)))
        self._latest = Arrival(message_type(), -math.inf)
        self._unreported: deque[tuple[float, Any]] = deque(maxlen=depth)
        self._refused_s = self._warned_s = -math.inf
        self._offset_s, self._offset_since_s = 0.0, -math.inf
        self._has_offset = False
        self._reported = messages.verdict(self._judged(time.monotonic()))
        self._inbox = Inbox(node, message_type, topic, depth, self._keep, on_spin)

    def current(self) -> Any:
        with self._inbox.lock:
            # Taken first, so that a stall of this thread cannot pass for the publisher's silence.
            steady_s = time.monotonic()
            self._inbox.drain()
            return self._judged(max(steady_s, self._latest.steady_s))

    def report_changes(self) -> None:
        """A state that has since timed out is passed over, unless it is a recent alarm."""
        if self._on_change is None:
            return
        with self._inbox.lock:
            current, now_s = self.current(), time.monotonic()
            due = [
                message
                for steady_s, message in self._unreported
                if now_s - steady_s
                <= (_ALARM_IS_NEWS_S if messages.raises_alarm(message) else self._timeout_s)
            ]
            self._unreported.clear()
        for message in (*due, current):
            if (verdict := messages.verdict(message)) != self._reported:
                self._reported = verdict
                self._on_change(message)

    def _keep(self, arrival: Arrival) -> None:
        if arrival.message.source not in self._sources:
            self._refused_s = arrival.steady_s
            self._on_refusal(arrival.message.source)
        elif self.choice.accepts(arrival):
            self._latest = arrival
            self._watch_clock(arrival)
            if self._on_change:
                self._unreported.append((arrival.steady_s, self._judged(arrival.steady_s)))
        elif self.choice.has_rival(arrival.steady_s):
            self._warn("two nodes publish it. Stop one, or give each graph its own namespace.")

    def _watch_clock(self, arrival: Arrival) -> None:
        age_s = (self._ros_ns(arrival.steady_s) - messages.newest_stamp_ns(arrival.message)) * 1e-9
        if abs(age_s - self._offset_s) > _OFFSET_JITTER_S:
            self._offset_s, self._offset_since_s = age_s, arrival.steady_s
        is_steady = arrival.steady_s - self._offset_since_s >= _OFFSET_STEADY_S
        self._has_offset = abs(age_s) > self._max_age_s and (is_steady or age_s < 0)

    def _judged(self, steady_s: float) -> Any:
        """The latest message, as it stands at that instant."""
        message = self._latest.message
        if self.choice.is_confused(steady_s):
            return messages.with_unknown(message, SIDES, Reason.SOURCE_REFUSED)
        if steady_s - self._latest.steady_s > self._timeout_s:
            refused = steady_s - self._refused_s <= self._timeout_s
            reason = Reason.SOURCE_REFUSED if refused else Reason.PUBLISHER_SILENT
            return messages.with_unknown(message, SIDES, reason)
        now_ns = self._ros_ns(steady_s)
        old = [
            name
            for name, reason, time_ns in messages.parts(message)
            if reason == Reason.NONE and abs(now_ns - time_ns) * 1e-9 > self._max_age_s
        ]
        if not old:
            return message
        if not self._has_offset:
            return messages.with_unknown(message, old, Reason.STALE_INPUT)
        self._warn(
            f"this node's clock is {abs(self._offset_s):.2f} s "
            f"{'ahead of' if self._offset_s > 0 else 'behind'} the stamps. "
            "Synchronise the computers' clocks, and give all nodes the same use_sim_time."
        )
        return messages.with_unknown(message, old, Reason.CLOCK_OFFSET)

    def _ros_ns(self, steady_s: float) -> int:
        return int(self._clock.now().nanoseconds - round((time.monotonic() - steady_s) * 1e9))

    def _warn(self, text: str) -> None:
        if time.monotonic() - self._warned_s >= _WARNING_INTERVAL_S:
            self._warned_s = time.monotonic()
            self._node.get_logger().warning(f"{self._topic}: {text}")
