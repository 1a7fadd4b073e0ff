"""One leg's phase, from whichever of its sensors can tell contact."""

import math
from collections.abc import Sequence
from typing import Protocol

from gait_intent_ros.leg.insole.calibration import Calibration
from gait_intent_ros.leg.lead import Lead
from gait_intent_ros.leg.observation import FootLoad, Observation
from gait_intent_ros.leg.state import LONGEST_PAUSE_S
from gait_intent_ros.phase.thigh import ThighPhase
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.kinds import Side
from gait_intent_ros.signals.states import Phase, PhaseState
from gait_intent_ros.signals.streams import StreamSpec

_ASSUMED_STRIDE_S = 1.1


class StanceDivider(Protocol):
    """Names the phase of a foot that is on the ground."""

    def calibrate(self, calibration: Calibration) -> None: ...

    def divide(self, load: FootLoad, previous: Phase, stance_fraction: float) -> Phase:
        """`stance_fraction` is the time since the strike, over that of a usual stance."""


class LegPhase:
    """The leg's state, with its stance divided by an insole. A thigh stands in last of all."""

    def __init__(
        self, side: Side, streams: Sequence[StreamSpec], divider: StanceDivider | None
    ) -> None:
        self.streams = streams
        self._divider = divider
        self._calibration: Calibration | None = None
        self._phase = Phase.UNKNOWN
        self._thigh_name = f"{side}_thigh"
        self._specs = {spec.name: spec for spec in streams}
        lower = [spec for spec in streams if spec.name != self._thigh_name]
        self._lower_lead = streams[0]
        # Beside the thigh, the lower sensors count as one: the slowest of them.
        self._lower = max(lower, key=lambda spec: spec.period_ns, default=streams[0])
        self._lead = Lead(list(dict.fromkeys((self._lower, *streams[len(lower) :]))))
        self._thigh = ThighPhase(side)
        self._thigh_state = PhaseState(0, side)
        self._strikes = self._strikes_by_thigh = 0

    @property
    def lead(self) -> StreamSpec:
        by_thigh = self._lead.stream.name == self._thigh_name
        return self._lead.stream if by_thigh else self._lower_lead

    def update(self, observation: Observation) -> PhaseState | None:
        if observation.stream == self._thigh_name:
            chosen = self._lead.choose(observation, self._follow_thigh(observation), suits=True)
        elif state := observation.state:
            self._lower_lead = self._specs[observation.stream]
            if self._thigh_name not in self._specs:
                return self._divided(state, observation)
            self._strikes = state.stride_count
            as_one = observation._replace(stream=self._lower.name)
            chosen = self._lead.choose(as_one, not state.reason, state.phase is not Phase.SWING)
        else:
            return None
        if chosen is None:
            return None
        if chosen.state:
            state = self._divided(chosen.state, chosen)
        else:
            state = self._thigh_state
            self._phase = state.phase
        count = self._strikes + self._strikes_by_thigh
        return state._replace(time_ns=chosen.time_ns, stride_count=count)

    def _follow_thigh(self, observation: Observation) -> bool:
        """Whether it can stand in for a lower sensor, as it can only in a steady walk."""
        motion, count = observation.motion, self._thigh_state.stride_count
        if motion and not motion.faulty:
            self._thigh_state = self._thigh.step(motion)
        else:
            self._thigh_state = self._thigh.unknown(observation.time_ns, observation.reason)
        if self._lead.stream.name == self._thigh_name:
            self._strikes_by_thigh += self._thigh_state.stride_count - count
        return not math.isnan(self._thigh_state.percent)

    def _divided(self, state: PhaseState, observation: Observation) -> PhaseState:
        load, previous, self._phase = observation.load, self._phase, state.phase
        if state.phase is not Phase.STANCE or state.standing_s > LONGEST_PAUSE_S:
            return state
        if not (load and self._divider and observation.contact):
            return state
        if load.calibration is not self._calibration:
            self._calibration = load.calibration
            self._divider.calibrate(load.calibration)
        since_s = (state.time_ns - (state.heel_strike_ns or 0)) / NS_PER_S
        stride_s = (
            _ASSUMED_STRIDE_S if math.isnan(state.stride_duration_s) else state.stride_duration_s
        )
        self._phase = self._divider.divide(
            load, previous, since_s / stride_s / state.stance_fraction
        )
        return state._replace(phase=self._phase)
