"""Fitted support or relevance vector machines, joined by a multi-class scheme."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from gait_intent_ros.learning.arrays import Floats, require
from gait_intent_ros.learning.kernel import KernelMap
from gait_intent_ros.learning.schemes import Combiner, Scheme, Sides, sides_fit


@dataclass(frozen=True, eq=False)
class KernelMachines:
    """`log_odds` has an output for each row of `sides`. A vector that several use is held once."""

    kind: ClassVar[str] = "kernel_machines"

    log_odds: KernelMap
    scheme: Scheme
    sides: Sides

    def __post_init__(self) -> None:
        require(
            len(self.sides) == self.log_odds.output_size and sides_fit(self.scheme, self.sides),
            "The machines do not fit their multi-class scheme.",
        )

    @property
    def input_size(self) -> int:
        return self.log_odds.input_size

    @property
    def class_count(self) -> int:
        return len(self.sides[0])

    def probabilities(self, inputs: Floats) -> Floats:
        """Takes (rows, inputs) and gives (rows, classes)."""
        rows = list(map(self._combiner.probabilities, self.log_odds.apply(inputs).tolist()))
        return np.array(rows) if rows else np.empty((0, self.class_count))

    @cached_property
    def _combiner(self) -> Combiner:
        return Combiner(self.scheme, self.sides)
