"""Keeps to one publisher where two meet on a topic. rclpy does not name a message's sender."""

import math
from collections.abc import Callable

from gait_intent_ros.client.inbox import Arrival
from gait_intent_ros.client.messages import newest_stamp_ns

# Longer than a stall, and shorter than any restart of a node.
_GONE_AFTER_S = 0.5
# More messages than a publisher can gain on another that stalls.
_CLEAR_LEAD = 200


class PublisherChoice:
    """Each publisher numbers its messages, so a number that falls is another publisher's.

    The one with a clear lead, which started first, is followed. With no clear lead, or with no
    numbers but a stamp that falls, their messages cannot be told apart.
    """

    def __init__(self, count_publishers: Callable[[], int]) -> None:
        self._count_publishers = count_publishers
        self._followed: Arrival | None = None
        self._rival_s = self._confused_s = -math.inf

    def has_rival(self, steady_s: float) -> bool:
        return steady_s - self._rival_s <= _GONE_AFTER_S

    def is_confused(self, steady_s: float) -> bool:
        return steady_s - self._confused_s <= _GONE_AFTER_S

    def accepts(self, new: Arrival) -> bool:
        old = self._followed
        if old and new.steady_s - old.steady_s <= _GONE_AFTER_S:
            if new.sequence is None or old.sequence is None:
                falls = newest_stamp_ns(new.message) < newest_stamp_ns(old.message)
                # The count alone would not do: a killed node stays listed for 20 s.
                if falls and self._count_publishers() > 1:
                    self._rival_s = self._confused_s = new.steady_s
                elif falls and old.received_ns and not new.received_ns:
                    # The executor took it, with no info, and a read has overtaken it since.
                    return False
            elif new.sequence <= old.sequence:
                # One that came earlier was only overtaken, by a read in another thread.
                if new.received_ns >= old.received_ns:
                    self._rival_s = new.steady_s
                    if old.sequence - new.sequence < _CLEAR_LEAD:
                        self._confused_s = new.steady_s
                return False
        self._followed = new
        return True
