"""One leg's contact from an IMU on its foot, ankle or shank."""

from gait_intent_ros.estimators.phase.stride_clock import StrideClock
from gait_intent_ros.estimators.states import Phase, PhaseState, Reason
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.body_frame import BodyFrame, BodyStep
from gait_intent_ros.signals.streams import Side, StreamSpec

P = dict(trough=1.0, back=0.6, free=0.3, stance=0.2, swing=0.15, drop=0.6, stop=0.25, mem=0.3, kick=1.0, jolt=8.0)


class ImuTracker:
    def __init__(self, stream: StreamSpec, side: Side) -> None:
        self.stream = stream
        self._side = side
        self._frame = BodyFrame(stream)
        self._clock = StrideClock()
        self._radius_m = 0.35 if stream.site == "shank" else 0.15
        self._enter(Phase.UNKNOWN)
        self._quiet_s = 0.0

    def push(self, block: SampleBlock) -> list[PhaseState]:
        return list(map(self._step, self._frame.push(block)))

    def interrupt(self, time_ns: int, reason: Reason) -> PhaseState:
        self._frame.interrupt()
        self._clock.interrupt()
        self._enter(Phase.UNKNOWN)
        self._quiet_s = 0.0
        return PhaseState(time_ns, self._side, reason=reason, stride_count=self._clock.count)

    def _enter(self, phase: Phase) -> None:
        self._phase = phase
        self._age_s = self._trough = self._crest = self._fastest = 0.0

    def _step(self, step: BodyStep) -> PhaseState:
        self._age_s += step.step_s
        quiet = step.turning_rad_s < 0.5 and abs(step.upward_m_s2) < 1.5
        self._quiet_s = self._quiet_s + step.step_s if quiet else 0.0
        rate, speed = step.swing_rad_s, step.forward_m_s
        clock = self._clock
        if not (step.oriented and step.settled):
            if self._quiet_s > 0.2:
                self._phase = Phase.STANCE
            elif step.turning_rad_s > 1:
                self._phase = Phase.UNKNOWN
        elif self._phase is Phase.UNKNOWN:
            if self._quiet_s > 0.2:
                self._enter(Phase.STANCE)
            elif rate > 1.5 and speed > 0.5:
                self._enter(Phase.SWING)
        elif self._phase is Phase.SWING:
            self._crest = max(self._crest, rate)
            self._fastest = max(self._fastest, speed)
            if self._age_s > P["swing"] and (
                (self._crest > 0.5 and rate < 0 and speed < P["drop"] * self._fastest)
                or speed < P["stop"] * self._fastest
                or self._quiet_s > 0.1
            ):
                self._enter(Phase.STANCE)
                clock.strike(step.time_ns)
        elif self._age_s > P["stance"]:
            self._trough = min(rate, self._trough * (1 - step.step_s / P["mem"]))
            if speed + self._radius_m * min(rate, 0) > P["free"] and (
                rate > P["kick"] or (self._trough < -P["trough"] and rate > P["back"] * self._trough)
            ):
                self._enter(Phase.SWING)
        if self._phase is Phase.UNKNOWN:
            return PhaseState(step.time_ns, self._side, reason=Reason.WARMING_UP, stride_count=clock.count)
        return PhaseState(step.time_ns, self._side, self._phase, Reason.NONE, clock.percent(step.time_ns, 0), clock.duration_s, clock.count)
