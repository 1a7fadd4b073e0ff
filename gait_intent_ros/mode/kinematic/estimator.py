"""The locomotion mode with no model, from an IMU on a foot, ankle or shank."""

import math
from collections.abc import Iterable

from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.leg.strides.swings import SwingMeter
from gait_intent_ros.leg.timeline import LAG_NS
from gait_intent_ros.mode.kinematic.terrain import Terrain
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.signals.kinds import Side
from gait_intent_ros.signals.labels import STANDARD_MODES
from gait_intent_ros.signals.states import UNKNOWN_MODE, ModeState, Phase, PhaseState, Reason
from gait_intent_ros.signals.streams import StreamSpec

_REPEAT_NS = 10 * NS_PER_MS
# The wearer stands once each leg has for this long, and until one swings.
_STANDING_S = 0.3
_STANDING_PROBABILITY = 0.95
# After a longer stand, or as long a time unseen, the ground may be any.
_TERRAIN_KEPT_STRIDES, _ASSUMED_STRIDE_S = 2.5, 1.1
# A wearer lies if the segment leans further, and runs if the stance is less of the stride.
_LYING_RAD = 1.0
_RUNNING_STANCE_FRACTION = 0.41


class _Imu:
    """What one IMU, and its leg, last said."""

    def __init__(self, spec: StreamSpec) -> None:
        self.side = spec.side
        self.timeout_ns = spec.timeout_ns + LAG_NS
        self.time_ns = 0
        self.reason = Reason.WARMING_UP
        self.stands = False

    def note(self, observation: Observation, leg: PhaseState | None) -> None:
        self.time_ns, motion = observation.time_ns, observation.motion
        if observation.contact is None or motion is None or leg is None or leg.reason:
            self.reason = observation.reason or (leg.reason if leg else None) or Reason.WARMING_UP
            self.stands = False
            return
        is_down = leg.phase is not Phase.SWING
        self.stands = is_down and (self.stands or leg.standing_s > _STANDING_S)
        if is_down and not self.stands and leg.heel_strike_ns is None:
            self.reason = Reason.WARMING_UP
            return
        if self.stands:
            is_other = motion.oriented and abs(motion.sagittal_rad) > _LYING_RAD
        else:
            is_other = leg.stance_fraction < _RUNNING_STANCE_FRACTION
        self.reason = Reason.UNFAMILIAR_INPUT if is_other else Reason.NONE


class KinematicMode:
    """Stands while no foot steps. Otherwise the latest swings of either leg tell the ground.

    It goes on while any one IMU knows stance from swing. Probabilities follow `classes`.
    """

    classes = STANDARD_MODES

    def __init__(self, offered: Iterable[StreamSpec]) -> None:
        self._swings = SwingMeter(offered, guesses=True)
        self.followed = self._swings.streams
        self._imus = {spec.name: _Imu(spec) for spec in self.followed}
        self._legs: dict[Side | None, PhaseState] = {}
        self._terrain = Terrain()
        self._walking = self._terrain.probabilities
        self._measured_ns: int | None = None
        self._state = ModeState(-NS_PER_S)

    def follow(self, observations: Iterable[Observation]) -> list[ModeState]:
        """A state at each change, and every 10 ms between."""
        states = []
        for observation in observations:
            if observation.state:
                self._legs[observation.state.side] = observation.state
            imu = self._imus.get(observation.stream)
            if imu is None:
                continue
            time_ns, said = observation.time_ns, (imu.reason, imu.stands)
            imu.note(observation, leg := self._legs.get(imu.side))
            if swing := self._swings.step(observation):
                self._terrain.update(swing)
                self._walking, self._measured_ns = self._terrain.probabilities, time_ns
            is_due = not -imu.timeout_ns < time_ns - self._state.time_ns < _REPEAT_NS
            if swing or is_due or said != (imu.reason, imu.stands):
                self._state = self._decide(time_ns, leg.stride_duration_s if leg else math.nan)
                states.append(self._state)
        return states

    def _decide(self, time_ns: int, stride_s: float) -> ModeState:
        stride_s = _ASSUMED_STRIDE_S if math.isnan(stride_s) else stride_s
        kept_ns = _TERRAIN_KEPT_STRIDES * stride_s * NS_PER_S
        if self._measured_ns is not None and abs(time_ns - self._measured_ns) > kept_ns:
            self._terrain.forget()
            self._walking, self._measured_ns = self._terrain.probabilities, None
        imus = [imu for imu in self._imus.values() if abs(time_ns - imu.time_ns) <= imu.timeout_ns]
        # Live, one leg's samples may come a little after the other's.
        time_ns = max(imu.time_ns for imu in imus)
        stands = [imu.stands for imu in imus if imu.reason is Reason.NONE]
        if not stands:
            return ModeState(time_ns, UNKNOWN_MODE, imus[0].reason)
        standing = _STANDING_PROBABILITY * all(stands)
        probabilities = (standing, *((1 - standing) * each for each in self._walking))
        confidence = max(probabilities)
        mode = self.classes[probabilities.index(confidence)]
        return ModeState(time_ns, mode, Reason.NONE, confidence, probabilities)
