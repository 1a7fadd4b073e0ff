"""Turns the scores of one leg's detector into a held alarm."""

import math
from typing import NamedTuple

from gait_intent_ros.signals.block import NS_PER_MS
from gait_intent_ros.signals.kinds import Side
from gait_intent_ros.signals.states import Alarm, AlarmState, Reason

HOLD_NS = 500 * NS_PER_MS
# From sensitivity 0 to 1, the score needed falls by this factor.
_SENSITIVITY_SPAN = 2.5


class Scores(NamedTuple):
    """`hindrance` is why an event might not be seen. Each score runs from 0 up, and comes with the
    unexpected change of forward speed behind it, or NaN.
    """

    hindrance: Reason
    slip: float = 0.0
    trip: float = 0.0
    slip_m_s: float = math.nan
    trip_m_s: float = math.nan


class AlarmTracker:
    """A score of 1 raises an alarm, until half a second after the score or the input has ended.

    A slip overrides a held trip, as a new event. So is evidence that returns after a pause, though
    the alarm is still held. `sensitivity` may be set at any time.
    """

    def __init__(self, side: Side, sensitivity: float) -> None:
        self.sensitivity = sensitivity
        self.held: Alarm | None = None
        self._side = side
        self._exceeded_ns = 0
        self._event: tuple[int | None, int, int, float] = (None, 0, 0, math.nan)

    def interrupt(self, time_ns: int, reason: Reason) -> AlarmState:
        self.held = None
        return AlarmState(time_ns, self._side, Alarm.UNKNOWN, reason, math.nan, *self._event)

    def update(
        self, time_ns: int, scores: Scores, pause_ns: int, is_oriented: bool = True
    ) -> AlarmState:
        """Until the leg `is_oriented`, nobody knows which way is forward."""
        gain = _SENSITIVITY_SPAN ** (self.sensitivity - 0.5)
        slip, trip = gain * scores.slip, gain * scores.trip
        if slip >= 1 or trip >= 1:
            kind = Alarm.SLIP if slip >= trip else Alarm.TRIP
            returns = self.held is kind and time_ns - self._exceeded_ns > pause_ns
            if returns or self.held not in (Alarm.SLIP, kind):
                change_m_s = scores.slip_m_s if kind is Alarm.SLIP else scores.trip_m_s
                direction = is_oriented * ((change_m_s > 0) - (change_m_s < 0))
                self.held = kind
                size_m_s = -change_m_s if change_m_s < 0 else change_m_s
                self._event = (time_ns, self._event[1] + 1, direction, size_m_s)
            if self.held is kind:
                self._exceeded_ns = time_ns
        if self.held and time_ns - self._exceeded_ns >= HOLD_NS:
            self.held = None
        # A fall can blind a detector, and must not cut its own alarm short.
        if scores.hindrance and not self.held:
            return self.interrupt(time_ns, scores.hindrance)
        state = self.held or Alarm.CLEAR
        return AlarmState(time_ns, self._side, state, Reason.NONE, max(slip, trip), *self._event)
