"""Turns one leg's evidence for a slip into a held alarm."""

import math
from typing import Protocol

from gait_intent_ros.estimators.states import Alarm, AlarmState, Reason
from gait_intent_ros.signals.block import NS_PER_MS, SampleBlock
from gait_intent_ros.signals.body_frame import BodyFrame, BodyStep
from gait_intent_ros.signals.streams import Side, StreamSpec

HOLD_NS = 500 * NS_PER_MS
# From sensitivity 0 to 1, the evidence needed falls by this factor.
_SENSITIVITY_SPAN = 2.5


class SlipEvidence(Protocol):
    """Weighs each step of a leg whose frame is known."""

    def weigh(self, step: BodyStep) -> float | None:
        """From 0 up, with 1 as the usual trip point. None while a slip could not be seen."""

    def reset(self) -> None:
        """Forget the steps so far."""


class SlipTracker:
    """The alarm lasts until half a second after the evidence has ended."""

    def __init__(
        self, side: Side, stream: StreamSpec, evidence: SlipEvidence, sensitivity: float
    ) -> None:
        self.stream = stream
        self._side = side
        self._frame = BodyFrame(stream)
        self._evidence = evidence
        self._gain = _SENSITIVITY_SPAN ** (sensitivity - 0.5)
        self._tripped_ns: int | None = None
        self._onset_ns: int | None = None
        self._event_count = 0

    def push(self, block: SampleBlock) -> list[AlarmState]:
        return [self._judge(step) for step in self._frame.push(block)]

    def interrupt(self, time_ns: int, reason: Reason) -> AlarmState:
        self._frame.interrupt()
        self._evidence.reset()
        self._tripped_ns = None
        return self._state(time_ns, Alarm.UNKNOWN, reason, math.nan)

    def _judge(self, step: BodyStep) -> AlarmState:
        time_ns = step.time_ns
        evidence = self._evidence.weigh(step) if step.oriented and step.settled else None
        if evidence is None:
            return self._state(time_ns, Alarm.UNKNOWN, Reason.WARMING_UP, math.nan)
        score = evidence * self._gain
        if score >= 1:
            if self._tripped_ns is None:
                self._onset_ns = time_ns
                self._event_count += 1
            self._tripped_ns = time_ns
        elif self._tripped_ns is not None and time_ns - self._tripped_ns >= HOLD_NS:
            self._tripped_ns = None
        alarm = Alarm.CLEAR if self._tripped_ns is None else Alarm.SLIP
        return self._state(time_ns, alarm, Reason.NONE, score)

    def _state(self, time_ns: int, alarm: Alarm, reason: Reason, score: float) -> AlarmState:
        return AlarmState(
            time_ns, self._side, alarm, reason, score, self._onset_ns, self._event_count
        )
