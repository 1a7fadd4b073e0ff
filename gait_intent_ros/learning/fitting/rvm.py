"""Relevance vector machines: sparse Bayesian logistic regression on a kernel at every row."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.learning.arrays import Floats, Indices
from gait_intent_ros.learning.fitting.kernel import KernelRecipe
from gait_intent_ros.learning.fitting.kernel_machines import Machine, fit_machines
from gait_intent_ros.learning.fitting.sampling import Fold
from gait_intent_ros.learning.fitting.sparse_bayes import fit_sparse_bayes
from gait_intent_ros.learning.kernel_machines import KernelMachines
from gait_intent_ros.learning.schemes import Scheme


@dataclass(frozen=True)
class RvmRecipe(KernelRecipe):
    """An RVM has no cost to choose, and gives log odds with no calibration."""

    kind: ClassVar[str] = "rvm"
    max_rows: ClassVar[int] = 1500

    scheme: Scheme = "tree"

    def fit(self, rows: Floats, classes: Indices, folds: Sequence[Fold] = ()) -> KernelMachines:
        return fit_machines(rows, classes, self.kernel_for(rows), self.scheme, _fit_one)


def _fit_one(gram: Floats, used: Indices, positive: NDArray[np.bool_]) -> Machine:
    # The last function is the bias, which has a prior like any other.
    basis = np.vstack((gram[np.ix_(used, used)], np.ones(len(used))))
    relevant, weights, _ = fit_sparse_bayes(basis, positive[used])
    is_row = relevant < len(used)
    return Machine(used[relevant[is_row]], weights[is_row], float(weights[~is_row].sum()))
