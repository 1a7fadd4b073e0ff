"""A subscription that is emptied at each use, and knows when each message really came."""

import contextlib
import inspect
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from rclpy.exceptions import InvalidHandle
from rclpy.node import Node


class Arrival(NamedTuple):
    """`steady_s` is when the middleware got the message, on the clock of `time.monotonic`.

    `received_ns` is that instant on the host's clock, and `sequence` the publisher's own count of
    its messages. Not every middleware and ROS release gives them.
    """

    message: Any
    steady_s: float
    received_ns: int = 0
    sequence: int | None = None


class Inbox:
    """An executor takes one message for each spin, so a slow loop would fall a whole queue behind.

    `keep` gets each arrival under `lock`. `on_spin` follows it, unlocked, in the spinning thread.
    """

    def __init__(
        self,
        node: Node,
        message_type: Any,
        topic: str,
        qos: Any,
        keep: Callable[[Arrival], None],
        on_spin: Callable[[], None] = lambda: None,
    ) -> None:
        self.lock = threading.RLock()
        self._keep = keep
        self._emptied_s = time.monotonic()
        self._subscription: Any = None

        def on_message(message: Any, info: Any = None) -> None:
            with self.lock:
                keep(self._arrival(message, info))
                self.drain()
            on_spin()

        # rclpy gives the info only to a callback that requires it, and Humble's never does.
        on_message.__signature__ = inspect.signature(lambda message, info: None)  # type: ignore[attr-defined]
        with self.lock:
            self._subscription = node.create_subscription(message_type, topic, on_message, qos)

    def drain(self) -> None:
        """Take all that waits, from any thread. After the node's end there is nothing to take."""
        subscription = self._subscription
        with self.lock, contextlib.suppress(InvalidHandle), subscription.handle:
            while taken := subscription.handle.take_message(subscription.msg_type, False):
                self._keep(self._arrival(*taken))
            self._emptied_s = time.monotonic()

    def _arrival(self, message: Any, info: Any) -> Arrival:
        info = info if isinstance(info, dict) else {}
        steady_s, received_ns = time.monotonic(), info.get("received_timestamp") or 0
        if received_ns:
            # The bounds hold even if the host's clock was set meanwhile.
            waited_s = max(0.0, (time.time_ns() - received_ns) * 1e-9)
            steady_s = max(steady_s - waited_s, self._emptied_s)
        return Arrival(message, steady_s, received_ns, info.get("publication_sequence_number"))
