"""A subscription that is emptied at each use, and knows when each message really came."""

import inspect
import math
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from rclpy.exceptions import InvalidHandle
from rclpy.node import Node

# Cyclone DDS gives the time of taking as that of receipt, or on Humble 0. So a message that seems
# to have come this very moment, but was sent well before, is dated by its sending.
_JUST_NOW_NS = 2_000_000
_IN_TRANSIT_NS = 20_000_000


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
        self._keep, self._logger = keep, node.get_logger()
        self._can_take = True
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
        with self.lock:
            while self._can_take and (taken := self._take()):
                self._keep(self._arrival(*taken))
            self._emptied_s = time.monotonic() if self._can_take else -math.inf

    def _take(self) -> tuple[Any, Any] | None:
        """By a call that is not public. Where a release has changed it, spins alone deliver."""
        subscription = self._subscription
        try:
            with subscription.handle:
                if taken := subscription.handle.take_message(subscription.msg_type, False):
                    message, info = taken
                    return message, info
        except InvalidHandle:
            pass
        except (AttributeError, TypeError, ValueError) as error:
            self._can_take = False
            self._logger.warning(
                f"This rclpy differs from those that we know ({error}). Messages now come only as "
                "the node is spun, so spin it in a thread of its own, or states read as stale."
            )
        return None

    def _arrival(self, message: Any, info: Any) -> Arrival:
        info = info if isinstance(info, dict) else {}
        steady_s, now_ns = time.monotonic(), time.time_ns()
        received_ns, sent_ns = info.get("received_timestamp") or 0, info.get("source_timestamp")
        waited_ns = now_ns - received_ns if received_ns else 0
        if sent_ns and waited_ns < _JUST_NOW_NS and now_ns - sent_ns > _IN_TRANSIT_NS:
            waited_ns = now_ns - sent_ns
        # The bounds hold even if the host's clock was set meanwhile, or the sender's is off.
        steady_s = max(steady_s - max(0, waited_ns) * 1e-9, self._emptied_s)
        return Arrival(message, steady_s, received_ns, info.get("publication_sequence_number"))
