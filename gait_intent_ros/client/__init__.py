"""The outputs for a Python controller, with a watchdog of its own."""

import math
import time
from collections import deque
from collections.abc import Callable, Collection

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from gait_intent_ros import topics
from gait_intent_ros.client.inbox import Arrival, Inbox
from gait_intent_ros.client.output import Output
from gait_intent_ros.msg import (
    GaitEvents,
    GaitPhase,
    LegEvents,
    LegPhase,
    LocomotionMode,
    PerturbationAlarm,
    PerturbationEvent,
    Source,
    Stride,
)
from gait_intent_ros.signals.block import stamp_ns
from gait_intent_ros.signals.deadlines import MAX_LEG_AGE_S, MAX_MODE_AGE_S, SILENCE_S
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.states import PUSH_OFF_PERCENT

__all__ = ["GaitIntentClient"]

_DEPTH = 10
# Some seconds of messages, so that an alarm that has come and gone still reaches its callback.
_ALARM_DEPTH = 256
_WATCHDOG_PERIOD_S = 0.015
# A stride that no other has followed in this many of its durations tells of a walk that is over.
_STRIDE_LIFETIMES = 2.0
_SHORT_OF_PERCENT = 0.1
_SOURCE_NAMES = {Source.LIVE: "LIVE", Source.REPLAY: "REPLAY", Source.SIMULATED: "SIMULATED"}


class GaitIntentClient:
    """Gives the newest `phase`, `mode` and `alarm` message, however seldom the node is spun.

    A state reads as UNKNOWN, with the reason, when its publisher has been silent for `timeout_s`
    or its stamp is old. Messages whose source is not in `sources` are ignored.

    Callbacks run only as the node is spun. Each of the first three gets the new message when a
    state or its reason changes, the change to UNKNOWN included. `on_perturbation` is the record:
    it gets each slip and trip once, however late. `on_alarm` never gets one that is long over.
    """

    def __init__(
        self,
        node: Node,
        *,
        on_phase: Callable[[GaitPhase], None] | None = None,
        on_mode: Callable[[LocomotionMode], None] | None = None,
        on_alarm: Callable[[PerturbationAlarm], None] | None = None,
        on_perturbation: Callable[[PerturbationEvent], None] | None = None,
        sources: Collection[int] = (Source.LIVE,),
        timeout_s: float = SILENCE_S,
    ) -> None:
        self._clock, self._logger = node.get_clock(), node.get_logger()
        self._told_of: set[int] = set()
        self._sources = frozenset(sources)
        self._on_perturbation = on_perturbation
        self._events = GaitEvents(left=_no_events(), right=_no_events())
        self._strides: dict[str, Arrival] = {}
        self._perturbation: PerturbationEvent | None = None
        self._unreported: deque[PerturbationEvent] = deque(maxlen=_ALARM_DEPTH)
        self._has_callbacks = False

        shared = (node, self._sources, timeout_s, self._report, self._tell_of_refusal)
        self._phase = Output(*shared, GaitPhase, topics.GAIT_PHASE, _DEPTH, MAX_LEG_AGE_S, on_phase)
        self._mode = Output(
            *shared, LocomotionMode, topics.LOCOMOTION_MODE, _DEPTH, MAX_MODE_AGE_S, on_mode
        )
        depth = _ALARM_DEPTH if on_alarm else _DEPTH
        self._alarm = Output(
            *shared, PerturbationAlarm, topics.PERTURBATION_ALARM, depth, MAX_LEG_AGE_S, on_alarm
        )
        latched = QoSProfile(depth=_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._events_inbox = Inbox(
            node, GaitEvents, topics.GAIT_EVENTS, latched, self._keep_events, self._report
        )
        self._strides_inbox = Inbox(
            node, Stride, topics.STRIDES, _DEPTH, self._keep_stride, self._report
        )
        self._perturbations_inbox = Inbox(
            node,
            PerturbationEvent,
            topics.PERTURBATION_EVENTS,
            _ALARM_DEPTH,
            self._keep_perturbation,
            self._report,
        )
        # Set last, since another thread may be spinning the node already.
        self._has_callbacks = bool(on_phase or on_mode or on_alarm or on_perturbation)
        if self._has_callbacks:
            steady = Clock(clock_type=ClockType.STEADY_TIME)
            node.create_timer(_WATCHDOG_PERIOD_S, self._report, clock=steady)

    @property
    def phase(self) -> GaitPhase:
        return self._phase.current()

    @property
    def mode(self) -> LocomotionMode:
        return self._mode.current()

    @property
    def alarm(self) -> PerturbationAlarm:
        return self._alarm.current()

    def percent_now(self, side: str) -> float:
        """The percent of the "left" or "right" stride, carried forward from its stamp to now.

        Only the leg itself begins a push-off or a stride, so it waits just below 45 and 100. It is
        NaN if unknown.
        """
        if side not in SIDES:
            raise ValueError(f"{side!r} is no side. Give 'left' or 'right'.")
        leg = getattr(self.phase, side)
        if leg.phase == LegPhase.UNKNOWN or math.isnan(leg.percent):
            return math.nan
        age_s = max(0, self._clock.now().nanoseconds - stamp_ns(leg.stamp)) * 1e-9
        carried = 100 * age_s / leg.stride_duration if leg.stride_duration > 0 else 0.0
        limit = PUSH_OFF_PERCENT if leg.percent < PUSH_OFF_PERCENT else 100
        return float(max(leg.percent, min(leg.percent + carried, limit - _SHORT_OF_PERCENT)))

    @property
    def events(self) -> GaitEvents:
        """Each leg's last heel strike, toe-off and stance fraction, while its phase is known."""
        self._events_inbox.drain()
        events, trusted = self._events, self._trusted_sides()
        legs = {side: getattr(events, side) if side in trusted else _no_events() for side in SIDES}
        return GaitEvents(header=events.header, source=events.source, **legs)

    @property
    def strides(self) -> dict[str, Stride]:
        """Each side's last finished stride. Absent after a stop, or if its phase is unknown."""
        self._strides_inbox.drain()
        arrivals = {side: self._strides.get(side) for side in self._trusted_sides()}
        return {
            side: it.message
            for side, it in arrivals.items()
            if it and time.monotonic() - it.steady_s <= _STRIDE_LIFETIMES * it.message.duration
        }

    @property
    def perturbation(self) -> PerturbationEvent | None:
        """The latest slip or trip, however long ago. None if there has been none."""
        self._perturbations_inbox.drain()
        return self._perturbation

    def _trusted_sides(self) -> list[str]:
        """Events and strides are not repeated, so the phase beside them vouches for them."""
        phase = self.phase
        if self._phase.choice.has_rival(time.monotonic()):
            return []
        return [side for side in SIDES if getattr(phase, side).phase != LegPhase.UNKNOWN]

    def _keep_events(self, arrival: Arrival) -> None:
        if arrival.message.source in self._sources:
            self._events = arrival.message

    def _keep_stride(self, arrival: Arrival) -> None:
        if arrival.message.source in self._sources and arrival.message.side in SIDES:
            self._strides[arrival.message.side] = arrival

    def _keep_perturbation(self, arrival: Arrival) -> None:
        if arrival.message.source in self._sources:
            self._perturbation = arrival.message
            self._unreported.append(arrival.message)

    def _tell_of_refusal(self, source: int) -> None:
        if source not in self._told_of:
            self._told_of.add(source)
            name = _SOURCE_NAMES.get(source, "UNKNOWN")
            self._logger.warning(
                f"Ignoring gait messages whose source is {name}. To act on them, give "
                f"GaitIntentClient the argument sources=[Source.{name}]."
            )

    def _report(self) -> None:
        """One spin serves every callback, the alarm's first, whichever topic it was for."""
        if not self._has_callbacks:
            return
        self._alarm.report_changes()
        if self._on_perturbation:
            self._perturbations_inbox.drain()
            while self._unreported:
                self._on_perturbation(self._unreported.popleft())
        self._phase.report_changes()
        self._mode.report_changes()


def _no_events() -> LegEvents:
    return LegEvents(stance_fraction=math.nan)
