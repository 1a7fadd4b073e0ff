"""An IMU as one of the leg's sensors."""

from gait_intent_ros.leg.faults import IDLE, too_slow
from gait_intent_ros.leg.guard import Interruption
from gait_intent_ros.leg.imu.contact import LimbContact
from gait_intent_ros.leg.imu.frame import SegmentFrame
from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.leg.sensor import Sensor
from gait_intent_ros.leg.timeline import Footing
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.states import Reason
from gait_intent_ros.signals.streams import StreamSpec

_MIN_RATE_HZ = 15.0
# Less than any segment's peak in the slowest walk, and more than a gyro's noise.
_ACTIVE_RAD_S = 0.25
_ACTIVE_M_S2 = 2.5


class ImuSensor(Sensor):
    """Gives the segment's motion, and below the knee also contact."""

    def __init__(self, spec: StreamSpec) -> None:
        super().__init__(spec)
        self._frame = SegmentFrame(spec)
        self._limb = None if spec.site == "thigh" else LimbContact(spec.site)
        self._too_slow = too_slow(spec.rate_hz, 50) if spec.rate_hz < _MIN_RATE_HZ else None
        self._right = self._frame.axes.right
        self._contact: bool | None = None
        self._why_unknown = Reason.WARMING_UP

    def samples(self, block: SampleBlock) -> tuple[list[int], list[list[float]]]:
        return self._frame.cleaner.push(block)

    def cut(self) -> None:
        self._frame.cleaner.reset()

    def interrupt(self, interruption: Interruption) -> Observation:
        self._frame.restart()
        self._start_over()
        return super().interrupt(interruption)

    def observe(self, time_ns: int, row: list[float]) -> Observation:
        name, frame = self.spec.name, self._frame
        motion = frame.update(time_ns, row)
        active = motion.turning_rad_s > _ACTIVE_RAD_S or abs(motion.forward_m_s2) > _ACTIVE_M_S2
        idle = self._is_idle(time_ns, active)
        if fault := self._too_slow or frame.fault or (IDLE if idle else None):
            self._start_over()
            self.timeline.note(time_ns, Footing.UNKNOWN)
            return Observation(
                time_ns, name, None, fault.reason, fault, motion._replace(faulty=True)
            )
        limb, axes = self._limb, frame.axes
        if limb is None:
            return Observation(time_ns, name, None, Reason.NO_SENSOR, None, motion)
        if axes.right is not self._right:
            (x, y, z), (a, b, c), self._right = self._right, axes.right, axes.right
            if x * a + y * b + z * c < 0:
                limb.face_forward()
        contact = limb.update(motion, axes.found or axes.is_reversed)
        if contact is not self._contact and None not in (contact, self._contact):
            self.timeline.note_event(time_ns)
        self._contact = contact
        if contact is None:
            self.timeline.note(time_ns, Footing.UNKNOWN)
            return Observation(time_ns, name, None, self._why_unknown, None, motion)
        if motion.oriented:
            self._why_unknown = Reason.LOW_CONFIDENCE
        down = Footing.PLANTED if limb.is_quiet else Footing.ROLLING
        self.timeline.note(time_ns, down if contact else Footing.AIR)
        return Observation(time_ns, name, contact, Reason.NONE, None, motion)

    def _start_over(self) -> None:
        if self._limb:
            self._limb.reset()
        self._contact, self._why_unknown = None, Reason.WARMING_UP
