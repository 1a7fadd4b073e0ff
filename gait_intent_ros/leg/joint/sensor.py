"""A joint's encoder as one of the leg's sensors."""

import math

from gait_intent_ros.leg import faults
from gait_intent_ros.leg.guard import Interruption
from gait_intent_ros.leg.joint.cycle import JOINTS, JointCycle
from gait_intent_ros.leg.observation import Cycle, Observation
from gait_intent_ros.leg.sensor import Sensor
from gait_intent_ros.leg.timeline import Footing
from gait_intent_ros.signals.angles import Unwrapper
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock
from gait_intent_ros.signals.states import Reason
from gait_intent_ros.signals.streams import StreamSpec

# A joint that turns less than this is at rest.
_ACTIVE_RAD = 0.05
# No joint of a leg turns through more, whatever its zero. That is remembered for so long.
_WIDEST_RAD, _SPAN_MEMORY_NS = 3.4, 30 * NS_PER_S


class JointSensor(Sensor):
    """Gives the unwrapped angle, and at a hip or a knee the cycle too."""

    def __init__(self, spec: StreamSpec) -> None:
        super().__init__(spec)
        self._cycle = JointCycle(spec, self.timeline) if spec.site in JOINTS else None
        self._unwrapper = Unwrapper()
        self._period_s = 1 / self._decimator.rate_hz
        self._last_ns: int | None = None
        self._resting_rad = self._low_rad = self._high_rad = math.nan
        self._spanned_ns = 0
        self._is_too_wide = False

    def samples(self, block: SampleBlock) -> tuple[list[int], list[list[float]]]:
        return self._decimator.push(self._unwrapper.push(block))

    def interrupt(self, interruption: Interruption) -> Observation:
        self._last_ns = None
        if self._cycle:
            self._cycle.reset()
        return super().interrupt(interruption)

    def observe(self, time_ns: int, row: list[float]) -> Observation:
        name, (angle_rad,) = self.spec.name, row
        dt_s = self._period_s if self._last_ns is None else (time_ns - self._last_ns) / NS_PER_S
        self._last_ns = time_ns
        if is_active := not abs(angle_rad - self._resting_rad) < _ACTIVE_RAD:
            self._resting_rad = angle_rad
            self._follow_span(time_ns, angle_rad)
        is_idle = self._is_idle(time_ns, is_active)
        if is_idle or self._is_too_wide:
            fault = faults.IDLE if is_idle else faults.JOINT_TOO_WIDE
            self.timeline.note(time_ns, Footing.UNKNOWN)
            return Observation(time_ns, name, None, fault.reason, fault)
        if self._cycle is None:
            return Observation(time_ns, name, None, Reason.NO_SENSOR, cycle=Cycle(angle_rad))
        # Stamps jitter and bunch, but the encoder samples evenly: only a dropout lengthens dt.
        dt_s = self._period_s if dt_s < 4 * self._period_s else dt_s
        return self._cycle.step(time_ns, angle_rad, dt_s, self._opposite)

    def _follow_span(self, time_ns: int, angle_rad: float) -> None:
        self._low_rad, self._high_rad = (
            min(angle_rad, self._low_rad),
            max(angle_rad, self._high_rad),
        )
        is_too_wide = self._high_rad - self._low_rad > _WIDEST_RAD
        self._is_too_wide |= is_too_wide
        if abs(time_ns - self._spanned_ns) > _SPAN_MEMORY_NS:
            self._spanned_ns, self._is_too_wide = time_ns, is_too_wide
            self._low_rad = self._high_rad = angle_rad
