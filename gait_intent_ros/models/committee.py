"""The default classifier of modes: a few networks, whose probabilities are averaged."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.models.arrays import Floats, require, require_array
from gait_intent_ros.models.network import Network
from gait_intent_ros.models.scaling import Scaling

INPUT_BOUND = 5.0


@dataclass(frozen=True, eq=False)
class Committee:
    """`keepsakes` are scaled training rows, which keep the old wearers in mind as one is added."""

    kind: ClassVar[str] = "committee"

    scaling: Scaling
    members: tuple[Network, ...]
    keepsakes: NDArray[np.float16]

    def __post_init__(self) -> None:
        shapes = {(member.input_size, member.class_count) for member in self.members}
        require(len(shapes) == 1, "The networks do not fit each other.")
        require(self.members[0].input_size == self.input_size, "The networks do not fit the rest.")
        require_array("keepsakes", self.keepsakes, None, self.input_size)

    @property
    def input_size(self) -> int:
        return len(self.scaling.offset)

    @property
    def class_count(self) -> int:
        return self.members[0].class_count

    def probabilities(self, rows: NDArray[np.floating]) -> Floats:
        """Takes (rows, features) and gives (rows, classes)."""
        inputs = self.scaling.bounded(rows, INPUT_BOUND)
        total = self.members[0].probabilities(inputs)
        for member in self.members[1:]:
            total += member.probabilities(inputs)
        return total / len(self.members)
