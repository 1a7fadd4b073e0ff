"""The locomotion mode with no model, from an IMU on a foot, ankle or shank."""

from collections.abc import Iterable

from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.leg.recent_strides import RecentStrides
from gait_intent_ros.leg.strides.swings import SwingMeter
from gait_intent_ros.leg.timeline import LAG_NS
from gait_intent_ros.mode.kinematic.terrain import Terrain
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.signals.labels import STANDARD_MODES
from gait_intent_ros.signals.states import UNKNOWN_MODE, ModeState, Reason
from gait_intent_ros.signals.streams import StreamSpec

_REPEAT_NS = 10 * NS_PER_MS
# The wearer stands once each foot has been down for this many usual stances, and a little more.
_STANDING_STANCES, _STANDING_MARGIN_S = 1.3, 0.2
_STANDING_PROBABILITY = 0.95
# After a longer stand, or as long a time unseen, the ground may be any.
_TERRAIN_KEPT_STANCES = 4.0
# A wearer lies if the segment leans further, and runs if the stance is a smaller part of the swing.
_LYING_RAD = 1.0
_RUNNING_STANCE_OF_SWING = 0.7


class _Leg:
    """What one IMU last said."""

    def __init__(self, spec: StreamSpec) -> None:
        self.timeout_ns = spec.timeout_ns + LAG_NS
        self.strides = RecentStrides()
        self.time_ns = 0
        self.reason = Reason.WARMING_UP
        self.stands = False

    def note(self, observation: Observation) -> None:
        time_ns, contact, motion = observation.time_ns, observation.contact, observation.motion
        self.time_ns, strides = time_ns, self.strides
        if contact is None or motion is None:
            strides.interrupt()
            self.reason = observation.reason or Reason.WARMING_UP
            return
        strides.update(time_ns, contact)
        self.stands = contact and (
            strides.heel_strike_ns is None
            or strides.elapsed_s(time_ns)
            > _STANDING_STANCES * strides.stance_s + _STANDING_MARGIN_S
        )
        if self.stands:
            is_other = motion.oriented and abs(motion.sagittal_rad) > _LYING_RAD
        else:
            is_other = strides.stance_s < _RUNNING_STANCE_OF_SWING * strides.swing_s
        self.reason = Reason.UNFAMILIAR_INPUT if is_other else Reason.NONE


class KinematicMode:
    """Stands while no foot steps. Otherwise the latest swings of either leg tell the ground.

    It goes on while any one IMU knows stance from swing. Probabilities follow `classes`.
    """

    classes = STANDARD_MODES

    def __init__(self, offered: Iterable[StreamSpec]) -> None:
        self._swings = SwingMeter(offered, guesses=True)
        self.followed = self._swings.streams
        self._legs = {spec.name: _Leg(spec) for spec in self.followed}
        self._terrain = Terrain()
        self._walking = self._terrain.probabilities
        self._measured_ns: int | None = None
        self._state = ModeState(-NS_PER_S)

    def follow(self, observations: Iterable[Observation]) -> list[ModeState]:
        """A state at each change, and every 10 ms between."""
        states = []
        for observation in observations:
            leg = self._legs.get(observation.stream)
            if leg is None:
                continue
            time_ns, said = observation.time_ns, (leg.reason, leg.stands)
            leg.note(observation)
            if swing := self._swings.step(observation):
                self._terrain.update(swing)
                self._walking, self._measured_ns = self._terrain.probabilities, time_ns
            is_due = not -leg.timeout_ns < time_ns - self._state.time_ns < _REPEAT_NS
            if swing or is_due or said != (leg.reason, leg.stands):
                self._state = self._decide(time_ns, leg)
                states.append(self._state)
        return states

    def _decide(self, time_ns: int, newest: _Leg) -> ModeState:
        kept_ns = _TERRAIN_KEPT_STANCES * newest.strides.stance_s * NS_PER_S
        if self._measured_ns is not None and abs(time_ns - self._measured_ns) > kept_ns:
            self._terrain.forget()
            self._walking, self._measured_ns = self._terrain.probabilities, None
        legs = [leg for leg in self._legs.values() if abs(time_ns - leg.time_ns) <= leg.timeout_ns]
        # Live, one leg's samples may come a little after the other's.
        time_ns = max(leg.time_ns for leg in legs)
        stands = [leg.stands for leg in legs if leg.reason is Reason.NONE]
        if not stands:
            return ModeState(time_ns, UNKNOWN_MODE, legs[0].reason)
        standing = _STANDING_PROBABILITY * all(stands)
        probabilities = (standing, *((1 - standing) * each for each in self._walking))
        confidence = max(probabilities)
        mode = self.classes[probabilities.index(confidence)]
        return ModeState(time_ns, mode, Reason.NONE, confidence, probabilities)
