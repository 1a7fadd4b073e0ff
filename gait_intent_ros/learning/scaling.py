"""Brings features of any unit to a common scale."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.learning.arrays import Floats, require_array


@dataclass(frozen=True, eq=False)
class Scaling:
    """`offset` and `gain` have one value for each feature."""

    offset: Floats
    gain: Floats

    def __post_init__(self) -> None:
        require_array("offset", self.offset, None)
        require_array("gain", self.gain, len(self.offset))

    def apply(self, features: NDArray[np.floating]) -> Floats:
        return (features - self.offset) * self.gain

    def bounded(self, features: NDArray[np.floating], bound: float) -> NDArray[np.float32]:
        """Scaled and clipped, so that one wild channel cannot outweigh the rest."""
        scaled = features - self._single[0]
        scaled *= self._single[1]
        np.minimum(scaled, bound, out=scaled)
        return np.maximum(scaled, -bound, out=scaled).astype(np.float32, copy=False)

    @cached_property
    def _single(self) -> NDArray[np.float32]:
        return np.array((self.offset, self.gain), np.float32)


ScalingKind = Literal["standard", "min_max"]

# Features are float32, so a spread this small beside the value itself is rounding.
_MIN_RELATIVE_SPREAD = 1e-6


def fit_scaling(features: NDArray[np.floating], kind: ScalingKind = "standard") -> Scaling:
    """A constant feature gets no gain: the data says nothing of what a change in it means."""
    if kind == "standard":
        offset = features.mean(axis=0, dtype=np.float64)
        spread = features.std(axis=0, dtype=np.float64)
    else:
        offset = features.min(axis=0).astype(np.float64)
        spread = features.max(axis=0) - offset
    varies = spread > _MIN_RELATIVE_SPREAD * np.abs(offset)
    return Scaling(offset, np.divide(1.0, spread, out=np.zeros_like(spread), where=varies))
