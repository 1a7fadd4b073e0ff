"""One leg's phase from an IMU on its foot, ankle or shank."""

from gait_intent_ros.estimators.phase.limb_contact import LimbContact
from gait_intent_ros.estimators.phase.stride_clock import StrideClock
from gait_intent_ros.estimators.states import Phase, PhaseState, Reason
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.segment_frame import SegmentFrame, SegmentMotion
from gait_intent_ros.signals.streams import Side, StreamSpec


class ImuTracker:
    """Gives stance, swing and percent. The finer phases need an insole."""

    def __init__(self, stream: StreamSpec, side: Side) -> None:
        self.stream = stream
        self._frame = SegmentFrame(stream)
        self._contact = LimbContact(stream.site)
        self._clock = StrideClock(side)
        self._why_unknown = Reason.WARMING_UP

    def push(self, block: SampleBlock) -> list[PhaseState]:
        return list(map(self._step, self._frame.push(block)))

    def interrupt(self, time_ns: int, reason: Reason) -> PhaseState:
        self._frame.interrupt()
        return self._start_over(time_ns, reason)

    def _start_over(self, time_ns: int, reason: Reason) -> PhaseState:
        self._contact.reset()
        self._why_unknown = Reason.WARMING_UP
        return self._clock.unknown(time_ns, reason)

    def _step(self, step: SegmentMotion) -> PhaseState:
        if step.frozen:
            return self._start_over(step.time_ns, Reason.SENSOR_FAULT)
        phase = self._contact.step(step)
        if phase is Phase.UNKNOWN:
            return self._clock.unknown(step.time_ns, self._why_unknown)
        if step.oriented:
            self._why_unknown = Reason.LOW_CONFIDENCE
        return self._clock.known(step.time_ns, phase)
