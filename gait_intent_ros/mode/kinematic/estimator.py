# cython: infer_types=True
"""The locomotion mode with no model, from the legs' IMUs and joints."""

import math
from collections.abc import Iterable

import cython
from cython.cimports.gait_intent_ros.leg.observation import Observation

from gait_intent_ros.leg.joint.cycle import JOINTS
from gait_intent_ros.leg.strides.swings import SwingMeter
from gait_intent_ros.leg.timeline import LAG_NS
from gait_intent_ros.mode.kinematic.chair import Chair, Flexion
from gait_intent_ros.mode.kinematic.terrain import Terrain
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.signals.kinds import Side
from gait_intent_ros.signals.labels import GAIT_MODES, STANDARD_MODES
from gait_intent_ros.signals.states import UNKNOWN_MODE, ModeState, Phase, PhaseState, Reason
from gait_intent_ros.signals.streams import StreamSpec

_REPEAT_NS = cython.declare(cython.longlong, 10 * NS_PER_MS)
# The wearer stands once each leg has for this long, and until one swings.
_STANDING_S = 0.3
# Of standing, a chair's modes and running.
_PLAIN_PROBABILITY = 0.95
# After a longer stand, or as long a time unseen, the ground may be any.
_TERRAIN_KEPT_STRIDES, _ASSUMED_STRIDE_S = 2.5, 1.1
_LYING_RAD = 1.0
_NOT_OF_GAIT = (0.0,) * (len(STANDARD_MODES) - len(GAIT_MODES))


@cython.final
@cython.cclass
class _Witness:
    """What one sensor, and its leg, last said. One above the shank has no word on the ground."""

    side: Side | None
    is_joint: cython.bint
    flexion: Flexion | None
    timeout_ns: cython.longlong
    time_ns: cython.longlong
    reason: Reason
    stands: cython.bint
    runs: cython.bint

    def __init__(self, spec: StreamSpec) -> None:
        self.side, self.is_joint = spec.side, spec.site in JOINTS
        self.flexion = Flexion() if spec.site in ("hip", "thigh") else None
        self.timeout_ns = spec.timeout_ns + LAG_NS
        self.time_ns = 0
        self.reason = Reason.WARMING_UP
        self.stands = self.runs = False

    @cython.cfunc
    def note(self, observation: Observation, leg: PhaseState | None) -> None:
        self.time_ns, motion = observation.time_ns, observation.motion
        self.runs = motion is not None and motion.runs and not motion.faulty
        if self.flexion:
            self.flexion.note(observation)
        if self.is_joint:
            self.reason = observation.reason
            self.stands = observation.cycle is not None and observation.cycle.is_still
        elif observation.contact is None or motion is None or leg is None or leg.reason:
            self.reason = observation.reason or (leg.reason if leg else None) or Reason.WARMING_UP
            self.stands = False
        else:
            is_down = leg.phase is not Phase.SWING
            self.stands = is_down and (self.stands or leg.standing_s > _STANDING_S)
            self.reason = Reason.NONE
            if is_down and not self.stands and leg.heel_strike_ns is None:
                self.reason = Reason.WARMING_UP
            elif self.stands and motion.oriented and abs(motion.sagittal_rad) > _LYING_RAD:
                self.reason = Reason.UNFAMILIAR_INPUT


@cython.final
@cython.cclass
class KinematicMode:
    """A run or a chair comes first. Else it stands while no foot steps, and otherwise the latest
    swings of either leg tell the ground.

    It goes on while any one sensor knows its part. Probabilities follow `classes`.
    """

    followed = cython.declare(object, visibility="readonly")
    _swings: SwingMeter
    _witnesses: dict[str, _Witness]
    _legs: dict[Side | None, PhaseState]
    _terrain: Terrain
    _chair: Chair
    _measured_ns: int | None
    _decided_ns: cython.longlong

    classes = STANDARD_MODES

    def __init__(self, offered: Iterable[StreamSpec]) -> None:
        offered = tuple(offered)
        self._swings = SwingMeter(offered, guesses=True)
        self.followed = (*self._swings.streams, *(it for it in offered if it.site in JOINTS))
        self._witnesses = {spec.name: _Witness(spec) for spec in self.followed}
        self._legs = {}
        self._terrain, self._chair = Terrain(), Chair()
        self._measured_ns = None
        self._decided_ns = -NS_PER_S

    def follow(self, observations: Iterable[Observation]) -> list[ModeState]:
        """A state at each change, and every 10 ms between."""
        states = []
        observation: Observation
        for observation in observations:
            if observation.state:
                self._legs[observation.state.side] = observation.state
            witness: _Witness | None = self._witnesses.get(observation.stream)
            if witness is None:
                continue
            time_ns, reason, stood = observation.time_ns, witness.reason, witness.stands
            witness.note(observation, leg := self._legs.get(witness.side))
            if swing := self._swings.step(observation):
                self._terrain.update(swing)
                self._measured_ns = time_ns
            is_due = not -witness.timeout_ns < time_ns - self._decided_ns < _REPEAT_NS
            if swing or is_due or reason is not witness.reason or stood != witness.stands:
                states.append(self._decide(time_ns, leg.stride_duration_s if leg else math.nan))
                self._decided_ns = states[-1].time_ns
        return states

    def _decide(self, time_ns: cython.longlong, stride_s: float) -> ModeState:
        stride_s = _ASSUMED_STRIDE_S if math.isnan(stride_s) else stride_s
        kept_ns = _TERRAIN_KEPT_STRIDES * stride_s * NS_PER_S
        if self._measured_ns is not None and abs(time_ns - self._measured_ns) > kept_ns:
            self._terrain.forget()
            self._measured_ns = None
        it: _Witness
        heard = [
            it for it in self._witnesses.values() if abs(time_ns - it.time_ns) <= it.timeout_ns
        ]
        flexions, runners = {}, 0
        for it in heard:
            # Live, one leg's samples may come a little after the other's.
            time_ns, runners = max(time_ns, it.time_ns), runners + it.runs
            if it.flexion and it.flexion.time_ns == it.time_ns:
                flexions[it.side] = it.flexion
        self._chair.update(time_ns, flexions.values())
        if self._chair.mode == UNKNOWN_MODE:
            return ModeState(time_ns, UNKNOWN_MODE, Reason.WARMING_UP)
        if plain := "run" if runners and 3 * runners >= len(heard) else self._chair.mode:
            rest = (1 - _PLAIN_PROBABILITY) / (len(self.classes) - 1)
            return self._state_of(
                time_ns, *[_PLAIN_PROBABILITY if mode == plain else rest for mode in self.classes]
            )
        sure = [it for it in heard if it.reason is Reason.NONE]
        # A joint only stands in for a lower IMU that is faulty, not for one that is in doubt.
        lower = [it for it in heard if not it.is_joint and it.reason is not Reason.SENSOR_FAULT]
        if not (sure := [it for it in sure if not (lower and it.is_joint)]):
            return ModeState(
                time_ns, UNKNOWN_MODE, cython.cast(_Witness, (lower or heard)[0]).reason
            )
        standing = _PLAIN_PROBABILITY * (not [it for it in sure if not it.stands])
        if not standing and self._terrain.doubt:
            return ModeState(time_ns, UNKNOWN_MODE, self._terrain.doubt)
        walking = [(1 - standing) * each for each in self._terrain.probabilities]
        return self._state_of(time_ns, standing, *walking, *_NOT_OF_GAIT)

    def _state_of(self, time_ns: cython.longlong, *probabilities: float) -> ModeState:
        confidence = max(probabilities)
        mode = self.classes[probabilities.index(confidence)]
        return ModeState(time_ns, mode, Reason.NONE, confidence, probabilities)
