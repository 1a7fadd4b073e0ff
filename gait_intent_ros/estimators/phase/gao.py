"""Five phases from the SVD of an insole's samples.

Gao, Xu and Wang, 2018, doi 10.11863/j.suse.2018.01.06.
"""

from operator import mul

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.errors import InputError
from gait_intent_ros.estimators.phase.insole_survey import Calibration
from gait_intent_ros.estimators.phase.sole import toeward_positions
from gait_intent_ros.estimators.states import Phase
from gait_intent_ros.signals.streams import StreamSpec

_SHARE_KEPT = 0.95
_COMPONENTS_FOR_THE_PLANE = 3


def cumulative_shares(singular_values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The share of the matrix's energy in its first one, two, ... components."""
    energies = np.cumsum(np.square(singular_values))
    return energies / energies[-1]


def components_kept(singular_values: NDArray[np.float64]) -> int:
    """The paper's rule. It stops at two for many feet, but the plane needs the third."""
    by_rule = int(np.searchsorted(cumulative_shares(singular_values), _SHARE_KEPT)) + 1
    return max(by_rule, _COMPONENTS_FOR_THE_PLANE)


class SvdQuadrants:
    """Names stance by its quadrant in the plane of the second and third left singular vectors.

    A new sample's entries in those vectors are its projections on the right singular vectors of the
    last few strides, over the singular values, which change no sign. The origin, where an unloaded
    foot lies, is swing, and is left to the tracker.
    """

    def __init__(self, spec: StreamSpec) -> None:
        if len(spec.channels) < _COMPONENTS_FOR_THE_PLANE:
            raise InputError(
                f"The phase method gao needs three cells or more, but {spec.name} has "
                f"{len(spec.channels)}. Use the method default."
            )
        toeward = toeward_positions(spec)
        from_middle = np.abs(toeward - 0.5)
        self._anatomy = np.stack((toeward - toeward.mean(), from_middle - from_middle.mean()))
        self._axes: list[list[float]] = []
        self._origin: list[float] = []

    def calibrate(self, readings: NDArray[np.float64], calibration: Calibration) -> None:
        _, singular_values, right = np.linalg.svd(readings - calibration.zeros, full_matrices=False)
        plane = right[: components_kept(singular_values)][1:3]
        # The second component rises toward the toe; the third is high at both ends of the sole.
        plane *= np.copysign(1.0, (plane * self._anatomy).sum(axis=1, keepdims=True))
        self._axes = plane.tolist()
        self._origin = (plane @ calibration.zeros).tolist()

    def divide(self, reading: list[float], load: float, previous: Phase) -> Phase:
        toeward, at_an_end = (
            sum(map(mul, axis, reading)) > origin
            for axis, origin in zip(self._axes, self._origin, strict=True)
        )
        if toeward:
            return Phase.HEEL_OFF if at_an_end else Phase.LATE_FOOT_FLAT
        return Phase.HEEL_STRIKE if at_an_end else Phase.EARLY_FOOT_FLAT
