"""Reads and blanks the three state messages alike. A part is a leg, or the mode as a whole."""

import copy
import math
from collections.abc import Collection
from typing import Any

from gait_intent_ros.msg import GaitPhase, LegAlarm, LegPhase, LocomotionMode, PerturbationAlarm
from gait_intent_ros.signals.block import stamp_ns

_RAISED = (LegAlarm.SLIP, LegAlarm.TRIP)


def parts(message: Any) -> list[tuple[str, int, int]]:
    """The name, reason and stamp in ns of each."""
    if isinstance(message, LocomotionMode):
        return [("mode", message.reason, stamp_ns(message.header.stamp))]
    legs = (("left", message.left), ("right", message.right))
    return [(side, leg.reason, stamp_ns(leg.stamp)) for side, leg in legs]


def newest_stamp_ns(message: Any) -> int:
    return max(time_ns for _, _, time_ns in parts(message))


def raises_alarm(message: Any) -> bool:
    return isinstance(message, PerturbationAlarm) and (
        message.left.state in _RAISED or message.right.state in _RAISED
    )


def verdict(message: Any) -> object:
    """What must differ for a callback to be due."""
    if isinstance(message, LocomotionMode):
        return message.name, message.reason
    legs = (message.left, message.right)
    if isinstance(message, GaitPhase):
        return [(leg.phase, leg.reason) for leg in legs]
    return [(leg.state, leg.reason, leg.event_count) for leg in legs]


def with_unknown(message: Any, sides: Collection[str], reason: int) -> Any:
    """A copy in which these legs, or the mode, are UNKNOWN. Stamps and counters are kept."""
    if isinstance(message, LocomotionMode):
        return LocomotionMode(
            header=message.header,
            source=message.source,
            reason=reason,
            name="unknown",
            class_names=message.class_names,
        )
    result = copy.copy(message)
    for side in sides:
        leg = getattr(message, side)
        if isinstance(leg, LegPhase):
            leg = LegPhase(
                stamp=leg.stamp,
                percent=math.nan,
                stride_duration=math.nan,
                stride_count=leg.stride_count,
            )
        else:
            leg = LegAlarm(
                stamp=leg.stamp, score=math.nan, onset=leg.onset, event_count=leg.event_count
            )
        leg.reason = reason
        setattr(result, side, leg)
    return result
