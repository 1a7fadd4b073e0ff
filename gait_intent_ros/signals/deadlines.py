"""When a subscriber stops trusting an output. The client and the scoring of a bag share these."""

from gait_intent_ros.signals.block import NS_PER_S

OLDEST_LIVE_NS = 10 * NS_PER_S
SILENCE_S = 0.075
# The publishers judge their input more tightly. These catch what is delayed after it has left them.
MAX_LEG_AGE_S = 0.15
MAX_MODE_AGE_S = 0.4


def is_old_date(stamp_ns: int, now_ns: int) -> bool:
    """Such a stamp is a recording's. No board has been on for ten years, so it is a date."""
    return 10 * 365 * 86_400 * NS_PER_S < stamp_ns < now_ns - OLDEST_LIVE_NS
