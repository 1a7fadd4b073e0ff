"""Turns one leg's evidence for a slip into a held alarm."""

import math
from typing import Protocol

from gait_intent_ros.estimators.states import Alarm, AlarmState, Reason
from gait_intent_ros.leg.imu.frame import SegmentMotion
from gait_intent_ros.signals.block import NS_PER_MS
from gait_intent_ros.signals.streams import Side

HOLD_NS = 500 * NS_PER_MS
# From sensitivity 0 to 1, the evidence needed falls by this factor.
_SENSITIVITY_SPAN = 2.5


class SlipEvidence(Protocol):
    def weigh(self, step: SegmentMotion) -> float | Reason:
        """From 0 up, with 1 as the usual threshold; or why a slip could not be seen."""

    def reset(self) -> None:
        """Forget the steps so far."""


class AlarmTracker:
    """The alarm lasts until half a second after the evidence has ended, or the input does."""

    def __init__(self, side: Side, evidence: SlipEvidence, sensitivity: float) -> None:
        self._side = side
        self._evidence = evidence
        self._gain = _SENSITIVITY_SPAN ** (sensitivity - 0.5)
        self._was_oriented = False
        self._exceeded_ns: int | None = None
        self._onset_ns: int | None = None
        self._event_count = 0

    def interrupt(self, time_ns: int, reason: Reason) -> AlarmState:
        self._evidence.reset()
        self._exceeded_ns = None
        return self._state(time_ns, Alarm.UNKNOWN, reason, math.nan)

    def update(self, step: SegmentMotion) -> AlarmState:
        time_ns = step.time_ns
        evidence = self._weigh(step)
        blind = evidence if isinstance(evidence, Reason) else None
        score = 0.0 if blind else evidence * self._gain
        if score >= 1:
            if self._exceeded_ns is None:
                self._onset_ns = time_ns
                self._event_count += 1
            self._exceeded_ns = time_ns
        if self._exceeded_ns is not None:
            # A fall can blind the detector, and must not cut its own alarm short.
            if time_ns - self._exceeded_ns < HOLD_NS:
                return self._state(time_ns, Alarm.SLIP, Reason.NONE, score)
            self._exceeded_ns = None
        if blind:
            return self._state(time_ns, Alarm.UNKNOWN, blind, math.nan)
        return self._state(time_ns, Alarm.CLEAR, Reason.NONE, score)

    def _weigh(self, step: SegmentMotion) -> float | Reason:
        if step.faulty or (self._was_oriented and not step.oriented):
            self._evidence.reset()
            return Reason.SENSOR_FAULT if step.faulty else Reason.UNFAMILIAR_INPUT
        self._was_oriented = step.oriented
        return self._evidence.weigh(step)

    def _state(self, time_ns: int, alarm: Alarm, reason: Reason, score: float) -> AlarmState:
        return AlarmState(
            time_ns, self._side, alarm, reason, score, self._onset_ns, self._event_count
        )
