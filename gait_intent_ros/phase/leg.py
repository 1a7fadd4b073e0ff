"""One leg's phase, from whichever of its sensors can tell contact."""

import math
from collections.abc import Sequence
from typing import Protocol

from gait_intent_ros.leg.insole.calibration import Calibration
from gait_intent_ros.leg.lead import Lead
from gait_intent_ros.leg.observation import FootLoad, Observation
from gait_intent_ros.phase.stride_clock import StrideClock
from gait_intent_ros.phase.thigh import ThighPhase
from gait_intent_ros.signals.kinds import Side
from gait_intent_ros.signals.states import Phase, PhaseState
from gait_intent_ros.signals.streams import StreamSpec


class StanceDivider(Protocol):
    """Names the phase of a foot that is on the ground."""

    def calibrate(self, calibration: Calibration) -> None: ...

    def divide(self, load: FootLoad, previous: Phase, stance_fraction: float) -> Phase:
        """`stance_fraction` is the time since the strike, over that of a usual stance."""


class LegPhase:
    """An IMU gives stance, swing and percent, a thigh last of all. Finer phases need an insole."""

    def __init__(
        self, side: Side, streams: Sequence[StreamSpec], divider: StanceDivider | None
    ) -> None:
        self.streams = streams
        self._lead = Lead(streams)
        self._divider = divider
        self._clock = StrideClock(side)
        self._calibration: Calibration | None = None
        self._phase = Phase.UNKNOWN
        self._thigh_name = f"{side}_thigh"
        self._thigh = ThighPhase(side)
        self._thigh_state = PhaseState(0, side)
        self._strikes_by_thigh = 0

    @property
    def lead(self) -> StreamSpec:
        return self._lead.stream

    def update(self, observation: Observation) -> PhaseState | None:
        contact = observation.contact
        usable = (
            self._follow_thigh(observation)
            if observation.stream == self._thigh_name
            else contact is not None
        )
        # Sensors differ a little on when a foot lands, so they change places in stance.
        chosen = self._lead.choose(observation, usable, suits=contact is not False)
        if chosen is None:
            return None
        state = (
            self._by_thigh(chosen.time_ns)
            if chosen.stream == self._thigh_name
            else self._by_contact(chosen)
        )
        if self._strikes_by_thigh:
            return state._replace(stride_count=state.stride_count + self._strikes_by_thigh)
        return state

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

    def _by_thigh(self, time_ns: int) -> PhaseState:
        count = self._clock.unknown(time_ns, self._thigh_state.reason).stride_count
        self._phase = self._thigh_state.phase
        return self._thigh_state._replace(time_ns=time_ns, stride_count=count)

    def _by_contact(self, chosen: Observation) -> PhaseState:
        clock, previous = self._clock, self._phase
        time_ns, load = chosen.time_ns, chosen.load
        if chosen.contact is None:
            self._phase = Phase.UNKNOWN
            return clock.unknown(time_ns, chosen.reason)
        if chosen.past and previous is Phase.UNKNOWN:
            clock.look_back(chosen.past)
        if not chosen.contact:
            self._phase = Phase.SWING
        elif not (load and self._divider) or (
            previous not in (Phase.SWING, Phase.UNKNOWN) and clock.has_stopped(time_ns)
        ):
            self._phase = Phase.STANCE
        else:
            if load.calibration is not self._calibration:
                self._calibration = load.calibration
                self._divider.calibrate(load.calibration)
            self._phase = self._divider.divide(load, previous, clock.stance_fraction(time_ns))
        return clock.known(time_ns, self._phase)
