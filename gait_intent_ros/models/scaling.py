"""Brings features of any unit to a common scale."""

from dataclasses import dataclass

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
