"""One leg's phase from its insole."""

from operator import mul
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.estimators.phase.contact_switch import ContactSwitch
from gait_intent_ros.estimators.phase.insole_calibration import Calibration, survey
from gait_intent_ros.estimators.phase.stride_clock import StrideClock
from gait_intent_ros.estimators.states import Phase, PhaseState, Reason
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.decimation import Decimator
from gait_intent_ros.signals.streams import Side, StreamSpec

_HISTORY_S = 6.0
_SURVEY_EVERY_S = 2.0
_RETRY_EVERY_S = 0.2
# In loads of the calibration in force.
_SMALL_ZERO_RISE = 0.05
_FULL_STEP_LOAD = 0.7
_FIDGET_LOAD = 0.1


class StanceDivider(Protocol):
    """Names the phase of a foot that is on the ground."""

    def calibrate(self, readings: NDArray[np.float64], calibration: Calibration) -> None: ...

    def divide(
        self, reading: list[float], load: float, previous: Phase, stance_fraction: float
    ) -> Phase:
        """`stance_fraction` is the time since the landing, over that of a usual stance."""


class InsoleTracker:
    """Unknown until it has seen two swings. It renews its calibration while the wearer steps."""

    def __init__(self, stream: StreamSpec, side: Side, divider: StanceDivider) -> None:
        self.stream = stream
        self._divider = divider
        self._decimator = Decimator(stream)
        self._rate_hz = self._decimator.rate_hz
        self._switch = ContactSwitch(self._rate_hz)
        self._clock = StrideClock(side)
        kept = round(_HISTORY_S * self._rate_hz)
        self._times_ns = np.zeros(kept, dtype=np.int64)
        self._readings = np.zeros((kept, len(stream.channels)))
        self._steps = self._next_survey = 0
        self._calibration: Calibration | None = None
        self._surveyed_since_gap = False
        self._weights: list[float] = []
        self._zero = 0.0
        self._phase = Phase.UNKNOWN

    def push(self, block: SampleBlock) -> list[PhaseState]:
        states = []
        for time_ns, reading in zip(*self._decimator.push(block), strict=True):
            if self._steps >= self._next_survey:
                self._recalibrate()
                every_s = _SURVEY_EVERY_S if self._surveyed_since_gap else _RETRY_EVERY_S
                self._next_survey = self._steps + round(every_s * self._rate_hz)
            row = self._steps % len(self._readings)
            self._times_ns[row], self._readings[row] = time_ns, reading
            self._steps += 1
            states.append(self._step(time_ns, reading))
        return states

    def interrupt(self, time_ns: int, reason: Reason) -> PhaseState:
        self._decimator.reset()
        self._switch.reset()
        self._steps = self._next_survey = 0
        self._surveyed_since_gap = False
        return self._unknown(time_ns, reason)

    def _recalibrate(self) -> None:
        kept = len(self._readings)
        rows = np.arange(max(0, self._steps - kept), self._steps) % kept
        readings = self._readings[rows]
        found = survey(readings, self._rate_hz)
        if found is None or not self._is_credible(found, readings):
            return
        first = self._calibration is None
        self._calibration, self._surveyed_since_gap = found, True
        self._weights, self._zero = found.weights.tolist(), float(found.zeros @ found.weights)
        self._switch.tune(found.noise)
        self._divider.calibrate(readings, found)
        if first:
            # The steps that gave the calibration also time the first stride.
            for step in zip(self._times_ns[rows].tolist(), readings.tolist(), strict=True):
                self._step(*step)

    def _is_credible(self, found: Calibration, readings: NDArray[np.float64]) -> bool:
        """Shifting weight must not raise the zero, nor fidgeting shrink the scale.

        After a gap, the device may have been zeroed afresh or put on another wearer.
        """
        old = self._calibration
        if old is None or not self._surveyed_since_gap:
            return True
        rise = old.cell_loads(found.zeros).sum()
        peak = old.cell_loads(readings).sum(axis=1).max() - rise
        return bool(peak > (_FIDGET_LOAD if rise < _SMALL_ZERO_RISE else _FULL_STEP_LOAD))

    def _step(self, time_ns: int, reading: list[float]) -> PhaseState:
        if self._calibration is None:
            return self._unknown(time_ns, Reason.WARMING_UP)
        load = sum(map(mul, self._weights, reading)) - self._zero
        clock, previous = self._clock, self._phase
        stopped = previous is not Phase.UNKNOWN and clock.is_stopped(time_ns)
        contact = self._switch.step(time_ns, load, stopped)
        if contact is None:
            return self._unknown(time_ns, Reason.LOW_CONFIDENCE)
        if not contact:
            self._phase = Phase.SWING
        elif stopped and previous is not Phase.SWING:
            self._phase = Phase.STANCE
        else:
            self._phase = self._divider.divide(
                reading, load, previous, clock.stance_fraction(time_ns)
            )
        return clock.known(time_ns, self._phase)

    def _unknown(self, time_ns: int, reason: Reason) -> PhaseState:
        self._phase = Phase.UNKNOWN
        return self._clock.unknown(time_ns, reason)
