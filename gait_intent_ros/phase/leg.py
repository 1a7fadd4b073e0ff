"""One leg's phase, from whichever of its sensors can tell contact."""

import math
from collections.abc import Sequence
from typing import Protocol

from gait_intent_ros.leg.insole.calibration import Calibration
from gait_intent_ros.leg.observation import FootLoad, Observation
from gait_intent_ros.leg.state import LONGEST_PAUSE_S
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.states import Phase, PhaseState
from gait_intent_ros.signals.streams import StreamSpec

_ASSUMED_STRIDE_S = 1.1


class StanceDivider(Protocol):
    """Names the phase of a foot that is on the ground."""

    def calibrate(self, calibration: Calibration) -> None: ...

    def divide(self, load: FootLoad, previous: Phase, stance_fraction: float) -> Phase:
        """`stance_fraction` is the time since the strike, over that of a usual stance."""


class LegPhase:
    """The leg's state, with its stance divided by an insole."""

    def __init__(self, streams: Sequence[StreamSpec], divider: StanceDivider | None) -> None:
        self.streams, self.lead = streams, streams[0]
        self._specs = {spec.name: spec for spec in streams}
        self._divider = divider
        self._calibration: Calibration | None = None
        self._phase = Phase.UNKNOWN

    def update(self, observation: Observation) -> PhaseState | None:
        if (state := observation.state) is None:
            return None
        self.lead = self._specs[observation.stream]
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
