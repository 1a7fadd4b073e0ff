# cython: infer_types=True
"""An IMU as one of the leg's sensors."""

from collections.abc import Iterable
from itertools import repeat

import cython
from cython.cimports.gait_intent_ros.leg.imu.motion import SegmentMotion
from cython.cimports.gait_intent_ros.leg.observation import Observation
from cython.cimports.gait_intent_ros.leg.sensor import Sensor

from gait_intent_ros.leg import faults
from gait_intent_ros.leg.agreement import CONTRARY
from gait_intent_ros.leg.evidence import Evidence, swings
from gait_intent_ros.leg.faults import Fault
from gait_intent_ros.leg.guard import Interruption
from gait_intent_ros.leg.imu.frame import SegmentFrame
from gait_intent_ros.leg.imu.likelihood import Likelihood, MotionInputs
from gait_intent_ros.leg.joint.cycle import JointCycle
from gait_intent_ros.leg.joint.thigh import ThighAngle
from gait_intent_ros.leg.timeline import Footing
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.states import Reason
from gait_intent_ros.signals.streams import StreamSpec

_MIN_RATE_HZ = 15.0
# Less than any segment's peak in the slowest walk, and more than a gyro's noise.
_ACTIVE_RAD_S = 0.25
_ACTIVE_M_S2 = 2.5
# A segment that turns less, at a brisk tempo, is at rest.
_QUIET_RAD_S = 0.5
# After a gap, the network's past is made up. It is believed once the leg has been down this long.
_WARM_UP_S = 0.1
# A sensor that lay elsewhere has learnt the wrong gravity, and needs about two stances to mend it.
_RESETTLING_S = 2.5
# Other sensors are not judged by a shorter swing.
_SHORTEST_STEP_S = 0.2

_Row = tuple[SegmentMotion, Fault | None, Evidence | None, float]


@cython.final
@cython.cclass
class ImuSensor(Sensor):
    """Gives the segment's motion, below the knee also evidence, and on a thigh its cycle."""

    _frame: SegmentFrame
    _inputs: MotionInputs
    _likelihood: Likelihood | None
    _thigh: ThighAngle
    _cycle: JointCycle | None
    _too_slow: Fault | None
    _is_contrary: cython.bint
    _contact: bool | None
    _down_s: cython.double
    _swung_s: cython.double
    _unsettled_s: cython.double

    def __init__(self, spec: StreamSpec) -> None:
        super().__init__(spec)
        self._frame = SegmentFrame(spec)
        self._inputs = MotionInputs(spec.site)
        self._likelihood = Likelihood() if spec.site in ("foot", "ankle", "shank") else None
        self._thigh = ThighAngle()
        self._cycle = JointCycle(spec, self.timeline) if spec.site == "thigh" else None
        self._too_slow = faults.too_slow(spec.rate_hz, 50) if spec.rate_hz < _MIN_RATE_HZ else None
        self._is_contrary = False
        self._contact = None
        self._down_s = self._swung_s = self._unsettled_s = 0.0

    def samples(self, block: SampleBlock) -> tuple[list[int], list[_Row]]:
        times_ns, rows, own_faults = self._frame.push(block)
        weighed: tuple[Iterable[Evidence | None], Iterable[float]] = repeat(None), repeat(0.0)
        if self._likelihood:
            weighed = self._likelihood.push(self._inputs.push(rows))
        motions = self._frame.motions(times_ns, rows)
        return times_ns.tolist(), list(zip(motions, own_faults, *weighed, strict=False))

    def cut(self) -> None:
        self._frame.restart()
        self._inputs.reset()

    def interrupt(self, interruption: Interruption) -> Observation:
        self._start_over()
        return super().interrupt(interruption)

    def observe(self, time_ns: cython.longlong, row: _Row) -> Observation:
        motion: SegmentMotion
        name, (motion, fault, evidence, swing) = self.spec.name, row
        active = motion.turning_rad_s > _ACTIVE_RAD_S or abs(motion.forward_m_s2) > _ACTIVE_M_S2
        idle = self._is_idle(time_ns, active or self.spec.side is None)
        self._unsettled_s = _RESETTLING_S if idle else self._unsettled_s - motion.dt_s
        motion.settled = motion.settled and self._unsettled_s <= 0
        if fault := self._too_slow or fault or (faults.IDLE if idle else None):
            self._start_over()
            self.timeline.note(time_ns, Footing.UNKNOWN)
        elif self._cycle:
            return self._follow_thigh(self._cycle, motion)
        elif evidence is None:
            return Observation(time_ns, name, None, Reason.NO_SENSOR, None, motion)
        else:
            contact = self._judge(motion, swing)
            dispute = self.timeline.disputed_at(time_ns)
            self._is_contrary = dispute == CONTRARY or (self._is_contrary and dispute > 0)
            if self._copies_other_leg(time_ns):
                fault = faults.BOTH_ALIKE
            elif self._is_contrary:
                fault = faults.ON_THE_OTHER_LEG
            elif dispute:
                return Observation(time_ns, name, None, Reason.LOW_CONFIDENCE, None, motion)
            else:
                reason = Reason.WARMING_UP if contact is None else Reason.NONE
                return Observation(time_ns, name, contact, reason, None, motion, None, evidence)
        motion.faulty = True
        return Observation(time_ns, name, None, fault.reason, fault, motion)

    @cython.cfunc
    def _follow_thigh(self, cycle: JointCycle, motion: SegmentMotion) -> Observation:
        if self._thigh.step(motion):
            cycle.harmonic.turn_over()
        seen: Observation = cycle.step(
            motion.time_ns, self._thigh.angle_rad, motion.dt_s, self._opposite
        )
        seen.motion = motion
        if not (self._thigh.is_sure or cycle.harmonic.is_still):
            seen.contact, seen.reason = None, Reason.WARMING_UP
        return seen

    @cython.cfunc
    def _judge(self, motion: SegmentMotion, swing: float) -> bool | None:
        """Its own verdict, for the other sensors to go by."""
        time_ns, before = motion.time_ns, self._contact
        contact: bool | None = not swings(swing, before is False)
        if self._down_s <= _WARM_UP_S:
            self._down_s = self._down_s + motion.dt_s if contact else 0.0
            contact = None
        elif not (contact or motion.oriented):
            contact = None
        elif not contact:
            if self._swung_s <= _SHORTEST_STEP_S < self._swung_s + motion.dt_s:
                self.timeline.note_event(time_ns, False)
            self._swung_s += motion.dt_s
        elif self._swung_s:
            if self._swung_s > _SHORTEST_STEP_S:
                self.timeline.note_event(time_ns, True)
                self._agreement.end_stride(time_ns, was_ordinary=True)
            self._swung_s = 0.0
        self._contact = contact
        is_quiet = motion.turning_rad_s < _QUIET_RAD_S * motion.tempo
        self._agreement.heard(time_ns, bool(contact) and is_quiet, contact is False)
        if contact:
            self.timeline.note(time_ns, Footing.PLANTED if is_quiet else Footing.ROLLING)
        else:
            self.timeline.note(time_ns, Footing.UNKNOWN if contact is None else Footing.AIR)
        return contact

    def _start_over(self) -> None:
        self._contact = None
        self._down_s = self._swung_s = 0.0
        if self._cycle:
            self._cycle.reset()
            self._thigh.restart()
