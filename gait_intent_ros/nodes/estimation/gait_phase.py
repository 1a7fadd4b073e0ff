"""Insoles or IMUs in, `gait_phase`, `gait_events` and `strides` out."""

import math
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile

from gait_intent_ros import msg, topics
from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.leg.strides.meter import StrideMeter
from gait_intent_ros.nodes.conversions import fill_leg_phase, set_stamp, stride_to_message
from gait_intent_ros.nodes.estimation.legs_node import LegsNode
from gait_intent_ros.phase.estimator import phase_estimator
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.states import PhaseState
from gait_intent_ros.topics import OUTPUT_DEPTH

_KEPT_FOR_LATE_JOINERS = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class GaitPhaseNode(LegsNode[PhaseState]):
    rank = 1

    def __init__(self, **options: Any) -> None:
        super().__init__("gait_phase", **options)
        streams = self.offered_streams()
        estimator = phase_estimator(streams, self.rig.phase.method)
        self._strides = StrideMeter(streams)
        self._strides_publisher = self.create_publisher(msg.Stride, topics.STRIDES, OUTPUT_DEPTH)
        self._events = msg.GaitEvents(source=int(self.source))
        self._events.left.stance_fraction = self._events.right.stance_fraction = math.nan
        self._last_events: dict[str, tuple[int | None, int | None]] = dict.fromkeys(
            SIDES, (None, None)
        )
        self._events_publisher = self.create_publisher(
            msg.GaitEvents, topics.GAIT_EVENTS, _KEPT_FOR_LATE_JOINERS
        )
        self.serve(
            estimator,
            PhaseState,
            topics.GAIT_PHASE,
            msg.GaitPhase(),
            fill_leg_phase,
            min_repeat_ns=0,
        )

    def after_block(self, observations: list[Observation], states: list[PhaseState]) -> None:
        super().after_block(observations, states)
        for shown in self._shown.values():
            # By a thigh, the heel strike comes with no change of phase.
            self.on_change(shown)
        for stride in self._strides.follow(observations, states):
            self._strides_publisher.publish(stride_to_message(stride, self.source))

    def on_change(self, state: PhaseState) -> None:
        events_ns = (state.heel_strike_ns, state.toe_off_ns)
        if events_ns != self._last_events[state.side]:
            self._last_events[state.side] = events_ns
            leg = getattr(self._events, state.side)
            set_stamp(leg.heel_strike, state.heel_strike_ns or 0)
            set_stamp(leg.toe_off, state.toe_off_ns or 0)
            leg.stance_fraction = state.stance_fraction
            set_stamp(self._events.header.stamp, state.time_ns)
            self._events_publisher.publish(self._events)
