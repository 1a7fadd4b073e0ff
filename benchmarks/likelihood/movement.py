"""A segment's movement at 200 Hz, with its part of the stride at each instant."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from gait_intent_ros.leg.evidence import STANCE_PARTS, STANDING, SWING_PARTS

Floats = NDArray[np.float64]
Random = np.random.Generator

RATE_HZ = 200
UP = np.array([0.0, 0.0, 1.0])
UNLABELLED = -1


class Movement(NamedTuple):
    """Vectors are forward, left and up. `tilt_rad` is a rotation vector from the standing pose."""

    tilt_rad: Floats
    velocity_m_s: Floats
    heading_rad_s: Floats
    parts: NDArray[np.intp]

    @property
    def swings(self) -> NDArray[np.bool_]:
        return (self.parts >= STANCE_PARTS) & (self.parts < STANDING)


def runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The start and stop of each stretch in which the mask holds."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def parts_of(swings: NDArray[np.bool_], clock: Floats | None = None) -> NDArray[np.intp]:
    """Each whole stance and swing in equal parts of the clock, or else of the samples."""
    clock = np.arange(len(swings), dtype=float) if clock is None else clock
    parts = np.full(len(swings), UNLABELLED)
    for mask, first, count in ((~swings, 0, STANCE_PARTS), (swings, STANCE_PARTS, SWING_PARTS)):
        for start, stop in runs(mask):
            if start and stop < len(swings):
                done = (clock[start:stop] - clock[start]) / (clock[stop] - clock[start])
                parts[start:stop] = first + (done * count).astype(int)
    return parts


def between(random: Random, low: float, high: float, chance: float = 1.0) -> float:
    """A factor that is uniform in its logarithm; or with the remaining chance, 1."""
    factor = np.exp(random.uniform(np.log(low), np.log(high)))
    return float(factor) if random.random() < chance else 1.0


def drifting(random: Random, count: int, over_s: float, width: int = 3) -> Floats:
    """Noise of unit size that changes smoothly over so many seconds."""
    places = np.arange(count) / RATE_HZ / over_s
    knots = np.arange(-1, places[-1] + 2)
    return CubicSpline(knots, random.normal(size=(len(knots), width)))(places)


def eased(fraction: Floats) -> Floats:
    """From 0 to 1, with no slope at either end."""
    fraction = np.clip(fraction, 0, 1)
    return fraction * fraction * (3 - 2 * fraction)
