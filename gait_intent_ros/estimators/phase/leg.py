"""One leg's phase, from whichever of its sensors can tell contact."""

from collections.abc import Sequence
from typing import Protocol

from gait_intent_ros.estimators.lead import Lead
from gait_intent_ros.estimators.phase.stride_clock import StrideClock
from gait_intent_ros.estimators.states import Phase, PhaseState
from gait_intent_ros.leg.insole.calibration import Calibration
from gait_intent_ros.leg.observation import FootLoad, Observation
from gait_intent_ros.signals.streams import Side, StreamSpec


class StanceDivider(Protocol):
    """Names the phase of a foot that is on the ground."""

    def calibrate(self, calibration: Calibration) -> None: ...

    def divide(self, load: FootLoad, previous: Phase, stance_fraction: float) -> Phase:
        """`stance_fraction` is the time since the strike, over that of a usual stance."""


class LegPhase:
    """An IMU gives stance, swing and percent. The finer phases need an insole."""

    def __init__(
        self, side: Side, streams: Sequence[StreamSpec], divider: StanceDivider | None
    ) -> None:
        self.streams = streams
        self._lead = Lead(streams)
        self._divider = divider
        self._clock = StrideClock(side)
        self._calibration: Calibration | None = None
        self._phase = Phase.UNKNOWN

    @property
    def lead(self) -> StreamSpec:
        return self._lead.stream

    def update(self, observation: Observation) -> PhaseState | None:
        clock, previous, contact = self._clock, self._phase, observation.contact
        # Sensors differ a little on when a foot lands, so they change places well into a stance.
        suits = bool(contact) and previous is not Phase.SWING
        chosen = self._lead.choose(observation, contact is not None, suits)
        if chosen is None:
            return None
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
