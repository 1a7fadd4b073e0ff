"""Turns the scores of one leg's detectors into a held alarm."""

import math
from collections.abc import Sequence
from typing import Protocol

from gait_intent_ros.leg.imu.motion import SegmentMotion
from gait_intent_ros.signals.block import NS_PER_MS
from gait_intent_ros.signals.kinds import Side
from gait_intent_ros.signals.states import Alarm, AlarmState, Reason

HOLD_NS = 500 * NS_PER_MS
# From sensitivity 0 to 1, the score needed falls by this factor.
_SENSITIVITY_SPAN = 2.5


class Detector(Protocol):
    kind: Alarm

    @property
    def change_m_s(self) -> float:
        """The unexpected change of forward speed behind the last score, or NaN."""

    def weigh(self, motion: SegmentMotion) -> float | Reason:
        """A score from 0 up, or why a perturbation could not be seen."""

    def reset(self) -> None:
        """Forget the samples so far."""


class AlarmTracker:
    """A score of 1 raises an alarm, until half a second after the score or the input has ended.

    A slip overrides a held trip, as a new event. So is evidence that returns after
    `between_events_ns`, though the alarm is still held. `sensitivity` may be set at any time.
    """

    def __init__(
        self,
        side: Side,
        detectors: Sequence[Detector],
        sensitivity: float,
        between_events_ns: int = 250 * NS_PER_MS,
    ) -> None:
        self._between_events_ns = between_events_ns
        self.sensitivity = sensitivity
        self._side = side
        self._detectors = detectors
        self._was_oriented = False
        self._held: Alarm | None = None
        self._exceeded_ns = 0
        self._event: tuple[int | None, int, int, float] = (None, 0, 0, math.nan)

    def interrupt(self, time_ns: int, reason: Reason) -> AlarmState:
        self._reset()
        self._held = None
        return AlarmState(time_ns, self._side, Alarm.UNKNOWN, reason, math.nan, *self._event)

    def update(self, motion: SegmentMotion) -> AlarmState:
        time_ns, top, blind = motion.time_ns, 0.0, None
        if motion.faulty or (self._was_oriented and not motion.oriented):
            self._reset()
            blind = Reason.SENSOR_FAULT if motion.faulty else Reason.UNFAMILIAR_INPUT
        else:
            self._was_oriented = motion.oriented
            for detector in self._detectors:
                if isinstance(score := detector.weigh(motion), Reason):
                    blind = blind or score
                elif score:
                    score *= _SENSITIVITY_SPAN ** (self.sensitivity - 0.5)
                    top = max(top, score)
                    if score >= 1:
                        self._raise(detector, time_ns)
        if self._held and time_ns - self._exceeded_ns >= HOLD_NS:
            self._held = None
        # A fall can blind a detector, and must not cut its own alarm short.
        if blind and not self._held:
            return AlarmState(time_ns, self._side, Alarm.UNKNOWN, blind, math.nan, *self._event)
        state = self._held or Alarm.CLEAR
        return AlarmState(time_ns, self._side, state, Reason.NONE, top, *self._event)

    def _raise(self, detector: Detector, time_ns: int) -> None:
        is_new = (
            self._held is detector.kind and time_ns - self._exceeded_ns > self._between_events_ns
        )
        if is_new or self._held not in (Alarm.SLIP, detector.kind):
            change_m_s = detector.change_m_s
            direction = (change_m_s > 0) - (change_m_s < 0)
            self._held = detector.kind
            size_m_s = abs(change_m_s) if direction else math.nan
            self._event = (time_ns, self._event[1] + 1, direction, size_m_s)
        if self._held is detector.kind:
            self._exceeded_ns = time_ns

    def _reset(self) -> None:
        for detector in self._detectors:
            detector.reset()
