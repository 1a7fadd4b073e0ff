"""One leg's phase from its insole."""

from collections import deque
from operator import mul
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.estimators.phase.insole_survey import Calibration, survey
from gait_intent_ros.estimators.phase.stride_clock import StrideClock
from gait_intent_ros.estimators.states import Phase, PhaseState, Reason
from gait_intent_ros.signals.block import NS_PER_MS, SampleBlock
from gait_intent_ros.signals.decimation import Decimator
from gait_intent_ros.signals.streams import Side, StreamSpec

_HISTORY_S = 6.0
_FIRST_SURVEY_EVERY_S = 0.2
_SURVEY_EVERY_S = 1.5
_ON = 0.05
_OFF = 0.05
_SURE = 0.2


class StanceDivider(Protocol):
    """Names the phase of a foot that is on the ground."""

    def calibrate(self, readings: NDArray[np.float64], calibration: Calibration) -> None: ...

    def divide(self, reading: list[float], load: float, previous: Phase) -> Phase: ...


class InsoleTracker:
    def __init__(self, stream: StreamSpec, side: Side, divider: StanceDivider) -> None:
        self.stream = stream
        self._side = side
        self._divider = divider
        self._decimator = Decimator(stream)
        self._history: deque[tuple[int, list[float]]] = deque(
            maxlen=round(_HISTORY_S * self._decimator.rate_hz)
        )
        self._until_survey = 0
        self._calibration: Calibration | None = None
        self._clock = StrideClock()
        self._phase = Phase.UNKNOWN
        self._changed_ns = 0

    def push(self, block: SampleBlock) -> list[PhaseState]:
        states = []
        for time_ns, reading in zip(*self._decimator.push(block), strict=True):
            self._until_survey -= 1
            if self._until_survey < 0 and self._history:
                self._survey()
            self._history.append((time_ns, reading))
            states.append(self._step(time_ns, reading))
        return states

    def interrupt(self, time_ns: int, reason: Reason) -> PhaseState:
        self._decimator.reset()
        self._history.clear()
        self._clock.interrupt()
        self._phase = Phase.UNKNOWN
        return PhaseState(time_ns, self._side, reason=reason, stride_count=self._clock.count)

    def _survey(self) -> None:
        readings = np.array([reading for _, reading in self._history])
        found = survey(readings, self._decimator.rate_hz)
        if found is not None:
            first = self._calibration is None
            self._calibration = found
            self._weights = found.weights.tolist()
            self._zero = float(found.zeros @ found.weights)
            self._divider.calibrate(readings, found)
            if first:
                for step in self._history:
                    self._step(*step)
        every_s = _FIRST_SURVEY_EVERY_S if self._calibration is None else _SURVEY_EVERY_S
        self._until_survey = round(every_s * self._decimator.rate_hz)

    def _step(self, time_ns: int, reading: list[float]) -> PhaseState:
        if self._calibration is None:
            return PhaseState(
                time_ns, self._side, reason=Reason.WARMING_UP, stride_count=self._clock.count
            )
        load = sum(map(mul, self._weights, reading)) - self._zero
        previous = self._phase
        settled = time_ns - self._changed_ns >= 150 * NS_PER_MS
        if previous is Phase.UNKNOWN:
            down = load > _ON
        elif previous is Phase.SWING:
            down = load > (_ON if settled else _SURE)
            if down:
                self._clock.strike(time_ns)
        else:
            down = load > _OFF or not settled
        phase = self._phase = self._divider.divide(reading, load, previous) if down else Phase.SWING
        if (phase is Phase.SWING) != (previous is Phase.SWING):
            self._changed_ns = time_ns
        clock = self._clock
        return PhaseState(
            time_ns,
            self._side,
            phase,
            Reason.NONE,
            clock.percent(time_ns, phase),
            clock.duration_s,
            clock.count,
        )
