"""Brings features of any unit to a common scale."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.models.arrays import Floats, require_array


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
