"""Divides stance by the progression of the centre of pressure, and by the heel's own load."""

import math
from operator import mul
from typing import NamedTuple

from gait_intent_ros.leg.insole.calibration import Calibration, extremes
from gait_intent_ros.leg.insole.sole import anterior_positions
from gait_intent_ros.leg.observation import FootLoad
from gait_intent_ros.signals.states import Phase
from gait_intent_ros.signals.streams import StreamSpec

# Under a lighter load the centre of pressure is mostly noise.
_TELLING_LOAD = 0.2
_MIN_PROGRESSION_OF_SOLE = 0.1
# The heel has come down if it bore this much of its usual peak, and is off again at this
# fraction of its peak in the present stance.
_HEEL_DOWN_LOAD = 0.15
_HEEL_OFF_FRACTION = 0.1
_EARLIEST_HEEL_OFF = 0.3


class _Gate(NamedTuple):
    """The way into a phase: a fraction of the usual progression, within fractions of a stance."""

    phase: Phase
    progression: float
    earliest: float
    latest: float = math.inf


# A forefoot landing has made its whole progression at once. The times keep it from reading as
# heel off, on which a controller would push while the leg is taking the load.
_GATES = {
    Phase.HEEL_STRIKE: _Gate(Phase.EARLY_FOOT_FLAT, 0.2, 0.06, 0.3),
    Phase.EARLY_FOOT_FLAT: _Gate(Phase.LATE_FOOT_FLAT, 0.45, 0.25),
    Phase.LATE_FOOT_FLAT: _Gate(Phase.HEEL_OFF, 0.75, 0.5),
}


class Rollover:
    """The phases only move forward. Heel strike is the first contact, with any part of the sole.

    Where the pressure does not progress, as with a single cell, plain stance follows it.
    """

    def __init__(self, spec: StreamSpec) -> None:
        self._anterior = anterior_positions(spec)
        self._levers: list[float] = []
        self._zero = self._heel_peak = 0.0

    def calibrate(self, calibration: Calibration) -> None:
        cells = calibration.cell_loads(calibration.readings)
        cells = cells[cells.sum(axis=1) > _TELLING_LOAD]
        rear, front = extremes(cells @ self._anterior / cells.sum(axis=1))
        if front - rear < _MIN_PROGRESSION_OF_SOLE:
            self._levers = []
            return
        levers = calibration.weights * (self._anterior - rear) / (front - rear)
        self._levers, self._zero = levers.tolist(), float(levers @ calibration.zeros)

    def divide(self, load: FootLoad, previous: Phase, stance_fraction: float) -> Phase:
        if previous is Phase.SWING:
            self._heel_peak = 0.0
            return Phase.HEEL_STRIKE
        if previous is Phase.UNKNOWN:
            return Phase.STANCE
        self._heel_peak = max(self._heel_peak, load.heel_load)
        gate = _GATES.get(previous)
        if gate is None:
            return previous
        if self._levers and self._heel_peak > _HEEL_DOWN_LOAD:
            heel_is_off = load.heel_load < _HEEL_OFF_FRACTION * self._heel_peak
            if heel_is_off and stance_fraction > _EARLIEST_HEEL_OFF:
                return gate.phase
            if gate.phase is Phase.HEEL_OFF:
                return previous
        if stance_fraction < gate.earliest:
            return previous
        if not self._levers:
            return Phase.STANCE
        if stance_fraction > gate.latest:
            return gate.phase
        moment = sum(map(mul, self._levers, load.readings)) - self._zero
        return gate.phase if moment > gate.progression * load.load > 0 else previous
