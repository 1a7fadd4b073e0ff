"""Divides stance by how far the centre of pressure has rolled from heel to toe."""

import math
from operator import mul
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.estimators.phase.insole_calibration import Calibration, extremes
from gait_intent_ros.estimators.phase.sole import anterior_positions
from gait_intent_ros.estimators.states import Phase
from gait_intent_ros.signals.streams import StreamSpec

# Under a lighter load the centre of pressure is mostly noise.
_TELLING_LOAD = 0.2
_MIN_TRAVEL_OF_SOLE = 0.1


class _Gate(NamedTuple):
    """The way into a phase: a share of the usual travel, within shares of the usual stance."""

    phase: Phase
    travel: float
    earliest: float
    latest: float = math.inf


# A forefoot landing has made its whole travel at once. The times keep it from reading as heel off,
# on which a controller would push while the leg is taking the load.
_GATES = {
    Phase.HEEL_STRIKE: _Gate(Phase.EARLY_FOOT_FLAT, 0.2, 0.06, 0.3),
    Phase.EARLY_FOOT_FLAT: _Gate(Phase.LATE_FOOT_FLAT, 0.45, 0.25),
    Phase.LATE_FOOT_FLAT: _Gate(Phase.HEEL_OFF, 0.75, 0.5),
}


class Rollover:
    """The phases only move forward. Heel strike is the first contact, with any part of the sole.

    Where the pressure does not travel, as with a single cell, plain stance follows it.
    """

    def __init__(self, spec: StreamSpec) -> None:
        self._anterior = anterior_positions(spec)
        self._levers: list[float] = []
        self._zero = 0.0

    def calibrate(self, readings: NDArray[np.float64], calibration: Calibration) -> None:
        cells = calibration.cell_loads(readings)
        cells = cells[cells.sum(axis=1) > _TELLING_LOAD]
        rear, front = extremes(cells @ self._anterior / cells.sum(axis=1))
        if front - rear < _MIN_TRAVEL_OF_SOLE:
            self._levers = []
            return
        levers = calibration.weights * (self._anterior - rear) / (front - rear)
        self._levers, self._zero = levers.tolist(), float(levers @ calibration.zeros)

    def divide(
        self, reading: list[float], load: float, previous: Phase, stance_fraction: float
    ) -> Phase:
        if previous is Phase.SWING:
            return Phase.HEEL_STRIKE
        if previous is Phase.UNKNOWN:
            return Phase.STANCE
        gate = _GATES.get(previous)
        if gate is None or stance_fraction < gate.earliest:
            return previous
        if not self._levers:
            return Phase.STANCE
        if stance_fraction > gate.latest:
            return gate.phase
        moment = sum(map(mul, self._levers, reading)) - self._zero
        return gate.phase if moment > gate.travel * load > 0 else previous
