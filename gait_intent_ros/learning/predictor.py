"""Feature vectors to class probabilities: scaling, then a reduction, then a classifier."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.learning.arrays import Floats, require, require_array
from gait_intent_ros.learning.kernel_machines import KernelMachines
from gait_intent_ros.learning.network import Network
from gait_intent_ros.learning.reduction import Reduction
from gait_intent_ros.learning.scaling import Scaling

# Each has a `kind`, an `input_size`, a `class_count` and `probabilities(inputs)`.
Classifier = KernelMachines | Network

# Bounds the memory that kernel values take, however many rows come at once.
_ROWS_AT_ONCE = 512


@dataclass(frozen=True, eq=False)
class SearchSurface:
    """The held-out balanced accuracy, from 0 to 1, at each point of a grid search.

    `axes` gives the values tried for each dotted recipe key; `scores` has a dimension for each.
    """

    axes: dict[str, tuple[float, ...]]
    scores: Floats
    best: dict[str, float]

    def __post_init__(self) -> None:
        require_array("scores", self.scores, *map(len, self.axes.values()))
        require(self.best.keys() == self.axes.keys(), "The search's result does not fit its axes.")


@dataclass(frozen=True, eq=False)
class Predictor:
    kind: ClassVar[str] = "predictor"

    scaling: Scaling
    reduction: Reduction | None
    classifier: Classifier
    search: SearchSurface | None = None

    def __post_init__(self) -> None:
        size = self.input_size
        if self.reduction is not None:
            projection = self.reduction.projection
            require(projection.input_size == size, "The reduction does not fit the features.")
            size = projection.output_size
        require(self.classifier.input_size == size, "The classifier does not fit its inputs.")

    @property
    def input_size(self) -> int:
        return len(self.scaling.offset)

    @property
    def class_count(self) -> int:
        return self.classifier.class_count

    def probabilities(self, rows: NDArray[np.floating]) -> Floats:
        """Takes (rows, features) and gives (rows, classes). The largest is the decision."""
        if len(rows) > _ROWS_AT_ONCE:
            pieces = np.split(rows, range(_ROWS_AT_ONCE, len(rows), _ROWS_AT_ONCE))
            return np.concatenate([self.probabilities(piece) for piece in pieces])
        inputs = self.scaling.apply(rows)
        if self.reduction is not None:
            inputs = self.reduction.projection.apply(inputs)
        return self.classifier.probabilities(inputs)
