"""The three outputs for a Python controller, with a watchdog of its own."""

import copy
import math
import time
from collections.abc import Callable, Collection
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.time import Time

from gait_intent_ros import topics
from gait_intent_ros.msg import (
    GaitPhase,
    LegAlarm,
    LegPhase,
    LocomotionMode,
    PerturbationAlarm,
    Reason,
    Source,
)

__all__ = ["GaitIntentClient"]

_QUEUE_DEPTH = 10
_WATCHDOG_PERIOD_S = 0.015
# The publishers judge their input more tightly. These catch what is delayed after it has left them.
_OLDEST_LEG_S = 0.15
_OLDEST_MODE_S = 0.4


class GaitIntentClient:
    """Keeps the latest `phase`, `mode` and `alarm` message, on a node that you spin.

    A state reads as UNKNOWN, with the reason, when its publisher has been silent for `timeout_s`
    or its stamp is old. That is judged as you read it, so it holds even if the node is not spun.
    Messages whose source is not in `sources` are ignored. Each callback gets the new message when
    a state or its reason changes, the change to UNKNOWN included.
    """

    def __init__(
        self,
        node: Node,
        *,
        on_phase: Callable[[GaitPhase], None] | None = None,
        on_mode: Callable[[LocomotionMode], None] | None = None,
        on_alarm: Callable[[PerturbationAlarm], None] | None = None,
        sources: Collection[int] = (Source.LIVE,),
        timeout_s: float = 0.075,
    ) -> None:
        shared = (node, frozenset(sources), timeout_s)
        self._phase = _Output(*shared, topics.GAIT_PHASE, GaitPhase, on_phase)
        self._mode = _Output(*shared, topics.LOCOMOTION_MODE, LocomotionMode, on_mode)
        self._alarm = _Output(*shared, topics.PERTURBATION_ALARM, PerturbationAlarm, on_alarm)
        if on_phase or on_mode or on_alarm:
            steady = Clock(clock_type=ClockType.STEADY_TIME)
            node.create_timer(_WATCHDOG_PERIOD_S, self._report_changes, clock=steady)

    @property
    def phase(self) -> GaitPhase:
        return self._phase.current()

    @property
    def mode(self) -> LocomotionMode:
        return self._mode.current()

    @property
    def alarm(self) -> PerturbationAlarm:
        return self._alarm.current()

    def _report_changes(self) -> None:
        for output in (self._alarm, self._phase, self._mode):
            output.report_change()


class _Output:
    def __init__(
        self,
        node: Node,
        sources: frozenset[int],
        timeout_s: float,
        topic: str,
        message_type: Any,
        on_change: Callable[[Any], None] | None,
    ) -> None:
        self._clock = node.get_clock()
        self._sources = sources
        self._timeout_s = timeout_s
        self._on_change = on_change
        self._latest = (message_type(), -math.inf)
        self._refused_s = -math.inf
        self._reported = _verdict(self.current())
        node.create_subscription(message_type, topic, self._on_message, _QUEUE_DEPTH)

    def current(self) -> Any:
        message, received_s = self._latest
        steady_s = time.monotonic()
        if steady_s - received_s > self._timeout_s:
            refused = steady_s - self._refused_s <= self._timeout_s
            reason = Reason.SOURCE_REFUSED if refused else Reason.PUBLISHER_SILENT
            return _with_unknown(message, ("left", "right"), reason)
        now_ns = self._clock.now().nanoseconds

        def is_old(part: Any, stamp: Any, oldest_s: float) -> bool:
            age_s = (now_ns - Time.from_msg(stamp).nanoseconds) * 1e-9
            return part.reason == Reason.NONE and abs(age_s) > oldest_s

        if isinstance(message, LocomotionMode):
            old = ["mode"] if is_old(message, message.header.stamp, _OLDEST_MODE_S) else []
        else:
            legs = {"left": message.left, "right": message.right}
            old = [side for side, leg in legs.items() if is_old(leg, leg.stamp, _OLDEST_LEG_S)]
        return _with_unknown(message, old, Reason.STALE_INPUT) if old else message

    def report_change(self) -> None:
        if self._on_change is not None:
            message = self.current()
            if (verdict := _verdict(message)) != self._reported:
                self._reported = verdict
                self._on_change(message)

    def _on_message(self, message: Any) -> None:
        if message.source in self._sources:
            self._latest = (message, time.monotonic())
            self.report_change()
        else:
            self._refused_s = time.monotonic()


def _verdict(message: Any) -> object:
    if isinstance(message, LocomotionMode):
        return message.name, message.reason
    state = "phase" if isinstance(message, GaitPhase) else "state"
    return [(getattr(leg, state), leg.reason) for leg in (message.left, message.right)]


def _with_unknown(message: Any, sides: Collection[str], reason: int) -> Any:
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
