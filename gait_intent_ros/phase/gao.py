"""Five phases from the SVD of an insole's samples.

Gao, Xu and Wang, 2018, doi 10.11863/j.suse.2018.01.06.
"""

from operator import mul
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.errors import InputError
from gait_intent_ros.leg.insole.calibration import Calibration
from gait_intent_ros.leg.insole.sole import anterior_positions
from gait_intent_ros.leg.observation import FootLoad
from gait_intent_ros.signals.states import Phase
from gait_intent_ros.signals.streams import StreamSpec

_FRACTION_KEPT = 0.95
_COMPONENTS_FOR_THE_PLANE = 3
_MIN_SINGULAR_FRACTION = 1e-9
_TELLING_LOAD = 0.2
# Of a usual stance. Before this, pressure on the toes is a forefoot landing.
_EARLIEST_HEEL_OFF = 0.3


def cumulative_fractions(singular_values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The share of the matrix's energy in its first one, two, ... components."""
    energies = np.cumsum(np.square(singular_values))
    return energies / energies[-1]


def components_kept(singular_values: NDArray[np.float64]) -> int:
    """The paper's rule. It stops at two for many feet, but the plane needs the third."""
    by_rule = int(np.searchsorted(cumulative_fractions(singular_values), _FRACTION_KEPT)) + 1
    return max(by_rule, _COMPONENTS_FOR_THE_PLANE)


class SvdPlane(NamedTuple):
    """The plane of the second and third left singular vectors of a few strides.

    The first coordinate rises toward the toe. The second is positive at both ends of the sole.
    """

    singular_values: NDArray[np.float64]
    axes: NDArray[np.float64]

    def points(self, loads: NDArray[np.float64]) -> NDArray[np.float64]:
        """(samples, 2): the entries that (samples, cells) loads would have in those vectors."""
        return loads @ self.axes.T


def svd_plane(spec: StreamSpec, loads: NDArray[np.float64]) -> SvdPlane:
    """From (samples, cells) loads that are zero in the air: three or more of each, not all zero."""
    _, singular_values, right = np.linalg.svd(loads, full_matrices=False)
    anterior = anterior_positions(spec)
    from_middle = np.abs(anterior - 0.5)
    anatomy = np.stack((anterior - anterior.mean(), from_middle - from_middle.mean()))
    signs = np.copysign(1.0, (right[1:3] * anatomy).sum(axis=1))
    scales = np.maximum(singular_values[1:3], _MIN_SINGULAR_FRACTION * singular_values[0])
    return SvdPlane(singular_values, right[1:3] * (signs / scales)[:, None])


class SvdQuadrants:
    """Names stance by its quadrant. The origin, where an unloaded foot lies, is swing."""

    def __init__(self, spec: StreamSpec) -> None:
        if len(spec.channels) < _COMPONENTS_FOR_THE_PLANE:
            raise InputError(
                f"The phase method gao needs three cells or more, but {spec.name} has "
                f"{len(spec.channels)}. Use the method default."
            )
        self._spec = spec
        self._axes: list[list[float]] = []
        self._origin: list[float] = []

    def calibrate(self, calibration: Calibration) -> None:
        plane = svd_plane(self._spec, calibration.readings - calibration.zeros)
        self._axes = plane.axes.tolist()
        self._origin = plane.points(calibration.zeros).tolist()

    def divide(self, load: FootLoad, previous: Phase, stance_fraction: float) -> Phase:
        """Phases only advance. A foot that has barely landed lies too near the origin to tell."""
        if previous in (Phase.SWING, Phase.UNKNOWN):
            return Phase.HEEL_STRIKE if previous is Phase.SWING else Phase.STANCE
        named = self.quadrant(load)
        if named is Phase.HEEL_OFF and stance_fraction < _EARLIEST_HEEL_OFF:
            return previous
        return max(previous, named) if load.load > _TELLING_LOAD else previous

    def quadrant(self, load: FootLoad) -> Phase:
        anterior, at_an_end = (
            sum(map(mul, axis, load.readings)) > origin
            for axis, origin in zip(self._axes, self._origin, strict=True)
        )
        if anterior:
            return Phase.HEEL_OFF if at_an_end else Phase.LATE_FOOT_FLAT
        return Phase.HEEL_STRIKE if at_an_end else Phase.EARLY_FOOT_FLAT
