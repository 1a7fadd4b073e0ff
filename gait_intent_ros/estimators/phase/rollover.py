"""Divides stance by how far the centre of pressure has rolled from heel to toe."""

from operator import mul

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.estimators.phase.insole_survey import Calibration
from gait_intent_ros.estimators.phase.sole import toeward_positions
from gait_intent_ros.estimators.states import Phase
from gait_intent_ros.signals.streams import StreamSpec

_NEXT = {
    Phase.HEEL_STRIKE: (0.2, Phase.EARLY_FOOT_FLAT),
    Phase.EARLY_FOOT_FLAT: (0.45, Phase.LATE_FOOT_FLAT),
    Phase.LATE_FOOT_FLAT: (0.75, Phase.HEEL_OFF),
}


class Rollover:
    def __init__(self, spec: StreamSpec) -> None:
        self._toeward = toeward_positions(spec)

    def calibrate(self, readings: NDArray[np.float64], calibration: Calibration) -> None:
        cells = calibration.cell_loads(readings)
        loads = cells.sum(axis=1)
        loaded = loads > 0.2
        rear, front = np.percentile(cells[loaded] @ self._toeward / loads[loaded], (3, 97))
        levers = calibration.weights * (self._toeward - rear) / max(front - rear, 1e-3)
        self._levers = levers.tolist()
        self._zero = float(levers @ calibration.zeros)

    def divide(self, reading: list[float], load: float, previous: Phase) -> Phase:
        if previous is Phase.SWING:
            return Phase.HEEL_STRIKE
        if previous is Phase.UNKNOWN:
            return Phase.STANCE
        if previous in _NEXT:
            threshold, following = _NEXT[previous]
            if sum(map(mul, self._levers, reading)) - self._zero > threshold * load:
                return following
        return previous
