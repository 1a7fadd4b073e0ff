"""Publishes both legs' states in one message: the body of the phase and slip nodes."""

import math
import time
from collections.abc import Callable
from typing import Any, Generic

from gait_intent_ros.leg.followers import LegsEstimator, LegState
from gait_intent_ros.leg.model import Sight
from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.nodes.conversions import set_stamp
from gait_intent_ros.nodes.estimation.sensor_node import SensorNode
from gait_intent_ros.signals.kinds import SIDES, Side
from gait_intent_ros.signals.states import Reason
from gait_intent_ros.topics import OUTPUT_DEPTH


class LegsNode(SensorNode, Generic[LegState]):
    def serve(
        self,
        estimator: LegsEstimator[LegState],
        state_type: type[LegState],
        topic: str,
        message: Any,
        fill_leg: Callable[[Any, LegState], None],
        min_repeat_ns: int,
    ) -> None:
        """A change goes out at once; an unchanged state no sooner than `min_repeat_ns`."""
        self._estimator: LegsEstimator[LegState] = estimator
        self._fill_leg: Callable[[Any, LegState], None] = fill_leg
        self._min_repeat_ns = min_repeat_ns
        self._message = message
        self._message.source = int(self.source)
        self._shown: dict[Side, LegState] = {}
        self._filled: dict[Side, LegState] = {}
        self._published_steady_ns = 0
        for side in SIDES:
            reason = Reason.STALE_INPUT if side in estimator.legs else Reason.NO_SENSOR
            self._shown[side] = state_type(0, side, reason=reason)
        self.listen(estimator.model)
        self._publisher = self.create_publisher(type(message), topic, OUTPUT_DEPTH)
        self._heartbeat = self.create_heartbeat(self._on_heartbeat)

    def on_sight(self, sight: Sight, fresh_from_ns: dict[str, int]) -> None:
        observations = sight.observations
        states = self._estimator.follow(observations)
        steady_ns = time.monotonic_ns()
        self._expire(steady_ns)
        due = False
        legs = self._estimator.legs
        # A stand-in's state comes with a sample of the sensor that it replaces.
        starts_ns = {
            side: min(fresh_from_ns.get(spec.name, math.inf) for spec in leg.streams)
            for side, leg in legs.items()
            if self.watches[leg.lead.name].is_fresh(steady_ns)
        }
        for state in states:
            if state.time_ns < starts_ns.get(state.side, math.inf):
                continue
            changed = state.verdict != self._shown[state.side].verdict
            self._shown[state.side] = state
            if changed:
                self._publish()
                self.on_change(state)
            due = (
                not changed
                and time.monotonic_ns() - self._published_steady_ns >= self._min_repeat_ns
            )
        if due:
            self._publish()
        self.after_block(observations, states)
        # While a leg is unknown, any of its sensors may be the one to end that.
        self.wake_for(
            [
                spec.name
                for side, leg in legs.items()
                for spec in (leg.streams if self._shown[side].reason else (leg.lead,))
            ]
        )

    def on_change(self, state: LegState) -> None:
        """Called for each change of a leg's verdict, once that has been published."""

    def after_block(self, observations: list[Observation], states: list[LegState]) -> None:
        """For work that must not delay the states."""
        self.report_faults(observations)

    def _on_heartbeat(self) -> None:
        if not self._expire(time.monotonic_ns()):
            self._publish()

    def _expire(self, steady_ns: int) -> bool:
        """Publishes, and says so, if a leg has just gone stale."""
        changed = []
        for side, leg in self._estimator.legs.items():
            watch, shown = self.watches[leg.lead.name], self._shown[side]
            if shown.reason != Reason.STALE_INPUT and not watch.is_fresh(steady_ns):
                self._shown[side] = shown.unknown(watch.stale_since_ns, Reason.STALE_INPUT)
                changed.append(self._shown[side])
        if changed:
            self._publish()
            for state in changed:
                self.on_change(state)
        return bool(changed)

    def _publish(self) -> None:
        for side, state in self._shown.items():
            if self._filled.get(side) is not state:
                self._filled[side] = state
                self._fill_leg(getattr(self._message, side), state)
        left, right = self._shown.values()
        newest_ns = max(left.time_ns, right.time_ns) if self.watches else self.now_ns()
        set_stamp(self._message.header.stamp, newest_ns)
        self._publisher.publish(self._message)
        self._published_steady_ns = time.monotonic_ns()
        self._heartbeat.reset()
