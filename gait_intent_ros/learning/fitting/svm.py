"""Support vector machines, with their margins scaled to log odds."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar
from sklearn.exceptions import ConvergenceWarning
from sklearn.svm import SVC

from gait_intent_ros.learning.arrays import Floats, Indices
from gait_intent_ros.learning.fitting.grid import Numbers, chosen, require_range
from gait_intent_ros.learning.fitting.kernel import KernelRecipe
from gait_intent_ros.learning.fitting.kernel_machines import Machine, fit_machines
from gait_intent_ros.learning.fitting.sampling import Fold
from gait_intent_ros.learning.kernel_machines import KernelMachines
from gait_intent_ros.learning.schemes import Scheme

# A high cost on classes that overlap can keep the solver busy for hours, to no gain.
_MAX_ITERATIONS_PER_ROW = 200
_SLOPE_RANGE = (0.01, 20.0)


@dataclass(frozen=True)
class SvmRecipe(KernelRecipe):
    """`cost` is C, the price of a row on the wrong side of the margin."""

    kind: ClassVar[str] = "svm"
    max_rows: ClassVar[int] = 4000

    cost: Numbers = 10.0
    scheme: Scheme = "one_against_one"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_range("cost", self.cost, 1e-6, 1e6)

    def fit(self, rows: Floats, classes: Indices, folds: Sequence[Fold] = ()) -> KernelMachines:
        fit_one = partial(self._fit_scaled, folds)
        return fit_machines(rows, classes, self.kernel_for(rows), self.scheme, fit_one)

    def _fit_scaled(
        self, folds: Sequence[Fold], gram: Floats, used: Indices, positive: NDArray[np.bool_]
    ) -> Machine:
        """Margins on a machine's own training rows flatter it, so held-out ones set the scale."""
        margins, truths = [], []
        for trained, held in folds:
            machine = self._fit_margin(gram, np.intersect1d(trained, used), positive)
            held = np.intersect1d(held, used)
            margins += (gram[np.ix_(held, machine.rows)] @ machine.weights + machine.bias).tolist()
            truths += positive[held].tolist()
        slope = platt_slope(np.array(margins), np.array(truths)) if margins else 1.0
        machine = self._fit_margin(gram, used, positive)
        return Machine(machine.rows, slope * machine.weights, slope * machine.bias)

    def _fit_margin(self, gram: Floats, used: Indices, positive: NDArray[np.bool_]) -> Machine:
        max_iterations = _MAX_ITERATIONS_PER_ROW * len(used)
        learner = SVC(C=chosen(self.cost), kernel="precomputed", max_iter=max_iterations)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            learner.fit(gram[np.ix_(used, used)], positive[used])
        return Machine(used[learner.support_], learner.dual_coef_[0], learner.intercept_[0])


def platt_slope(margins: Floats, positive: NDArray[np.bool_]) -> float:
    """Platt's (1999) scaling with no intercept, so that no machine's vote changes.

    His softened targets keep the slope finite where the sides separate.
    """
    positives, negatives = np.count_nonzero(positive), np.count_nonzero(~positive)
    targets = np.where(positive, (positives + 1) / (positives + 2), 1 / (negatives + 2))

    def loss(slope: float) -> float:
        return float(np.sum(np.logaddexp(0, slope * margins) - targets * slope * margins))

    return float(minimize_scalar(loss, bounds=_SLOPE_RANGE, method="bounded").x)
