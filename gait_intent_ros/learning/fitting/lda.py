"""Linear discriminant analysis, the field's usual baseline."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from gait_intent_ros.learning.arrays import Floats, Indices
from gait_intent_ros.learning.fitting.grid import Numbers, chosen, require_range
from gait_intent_ros.learning.fitting.sampling import Fold
from gait_intent_ros.learning.network import Network


@dataclass(frozen=True)
class LdaRecipe:
    """`shrinkage` draws the covariance toward a sphere, since neighbouring features are alike."""

    kind: ClassVar[str] = "lda"
    max_rows: ClassVar[int] = 20_000

    shrinkage: Numbers = 0.1

    def __post_init__(self) -> None:
        require_range("shrinkage", self.shrinkage, 0, 1)

    def fit(self, rows: Floats, classes: Indices, folds: Sequence[Fold] = ()) -> Network:
        """The posterior is a softmax of linear scores: a network with no hidden layer."""
        learner = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=chosen(self.shrinkage))
        learner.fit(rows, classes)
        weights, biases = learner.coef_.T, learner.intercept_
        if len(learner.classes_) == 2:
            weights, biases = np.pad(weights, ((0, 0), (1, 0))), np.pad(biases, (1, 0))
        return Network((np.ascontiguousarray(weights),), (biases,))
