"""When an input or an output is too old to trust, for the nodes, the client and the scores."""

from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S

OLDEST_LIVE_NS = 10 * NS_PER_S
SILENCE_S = 0.075
# The publishers judge their input more tightly. These catch what is delayed after it has left them.
MAX_LEG_AGE_S = 0.15
MAX_MODE_AGE_S = 0.4


def is_old_date(stamp_ns: int, now_ns: int) -> bool:
    """Such a stamp is a recording's. No board has been on for ten years, so it is a date."""
    return 10 * 365 * 86_400 * NS_PER_S < stamp_ns < now_ns - OLDEST_LIVE_NS


# A little older than the timeout, input is still fed in, so that a brief stall clears no window.
_SKIP_AFTER_NS = 400 * NS_PER_MS


class Freshness:
    """Age is judged by the data's own stamp, and then runs on by the steady clock."""

    def __init__(self, timeout_ns: int, interval_ns: int = 0) -> None:
        """`interval_ns` is the silence that is normal on top of the timeout."""
        self._timeout_ns = timeout_ns
        self._lifetime_ns = timeout_ns + interval_ns
        self._deadline_steady_ns = 0
        self._newest_ns: int | None = None

    def note(self, newest_ns: int, now_ns: int, steady_ns: int) -> bool:
        """Take note of an arrival. False if it is so far from now that it should be skipped."""
        age_ns = now_ns - newest_ns
        usable = abs(age_ns) <= self._timeout_ns + _SKIP_AFTER_NS
        on_time = abs(age_ns) <= self._timeout_ns
        self._deadline_steady_ns = steady_ns + self._lifetime_ns - max(age_ns, 0) if on_time else 0
        if usable:
            self._newest_ns = newest_ns
        return usable

    def is_fresh(self, steady_ns: int) -> bool:
        return steady_ns <= self._deadline_steady_ns

    @property
    def stale_since_ns(self) -> int:
        """On the data's clock; zero if nothing has come yet."""
        return 0 if self._newest_ns is None else self._newest_ns + self._timeout_ns
