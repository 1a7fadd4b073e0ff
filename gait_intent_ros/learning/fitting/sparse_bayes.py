"""Sparse Bayesian logistic regression (Tipping 2001), by Tipping and Faul's (2003) fast method.

Each weight has a Gaussian prior with a precision α of its own. Starting from no basis function,
each step adds, re-estimates or deletes the one that raises the marginal likelihood most.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from gait_intent_ros.learning.arrays import Floats, Indices

_MIN_GAIN_NATS = 1e-3
# Only a kernel so narrow that each row needs a vector of its own gets this far.
_MAX_STEPS = 1000
# The approximation moves with the weights, so a function could go in and out for ever.
_MAX_DELETIONS = 3
_MAX_NEWTON_STEPS = 50
_MIN_NEWTON_GAIN_NATS = 1e-6
# Where the sides separate, α would sink to zero and take the Hessian's rank with it.
_MIN_PRECISION = 1e-9
_MIN_SPARSITY = 1e-12


class SparseFit(NamedTuple):
    """The basis functions that are left, their most probable weights, and their priors' α."""

    relevant: Indices
    weights: Floats
    precisions: Floats


def fit_sparse_bayes(basis: Floats, positive: NDArray[np.bool_]) -> SparseFit:
    """`basis` is (functions, rows). The log odds of a row are `weights @ basis[relevant]`."""
    lengths = np.linalg.norm(basis, axis=1)
    lengths[lengths == 0] = 1
    posterior = _Posterior(basis / lengths[:, None], positive)
    steps = 0
    while steps < _MAX_STEPS:
        # An approximation costs as much as a step for each active function, so it serves as many.
        allowed = 1 + len(posterior.active)
        taken = next((done for done in range(allowed) if not posterior.step()), allowed)
        if not taken:
            break
        posterior.approximate()
        steps += taken
    kept = lengths[posterior.active]
    return SparseFit(posterior.active, posterior.mean / kept, posterior.precisions * kept**2)


class _Posterior:
    """A Gaussian over the active weights, and each function's sparsity S and quality Q under it."""

    def __init__(self, basis: Floats, positive: NDArray[np.bool_]) -> None:
        self._basis = basis
        self._squares = basis * basis
        self._signs = np.where(positive, 1.0, -1.0)
        self._deletions = np.zeros(len(basis), np.intp)
        self._barred: list[int] = []
        self.active = np.empty(0, np.intp)
        self.precisions = np.empty(0)
        self.mean = np.empty(0)
        self.approximate()

    def approximate(self) -> None:
        """Laplace's approximation: the Gaussian that has the posterior's mode and curvature."""
        design = self._basis[self.active]
        errors, self._curvatures, hessian = self._find_mode(design * self._signs)
        # Wide kernels are nearly collinear, and through the plain inverse S would be all rounding.
        root = np.linalg.inv(np.linalg.cholesky(hessian))
        self._covariance = root.T @ root
        self._cross = (design * self._curvatures) @ self._basis.T
        explained = np.square(root @ self._cross).sum(axis=0)
        self._sparsity = self._squares @ self._curvatures - explained
        self._quality = self._basis @ (errors * self._signs)

    def step(self) -> bool:
        """Make the best change, unless none is worth making."""
        active, variances = self.active, self._covariance.diagonal()
        if self._sparsity.min() < -_MIN_SPARSITY or variances.min(initial=1) <= 0:
            # Neither can be negative: rounding has spoilt the updates since the approximation.
            return False
        # The papers' s and q, which leave out a function's own part in the model.
        s, q = self._sparsity.copy(), self._quality.copy()
        s[active], q[active] = 1 / variances - self.precisions, self.mean / variances
        np.maximum(s, _MIN_SPARSITY, out=s)
        # At α = s / (q²/s - 1), or out of the model, a function's part of the evidence is greatest.
        excess = np.maximum(q * q / s - 1, 0)
        np.minimum(excess, s / _MIN_PRECISION, out=excess)
        gains = q * q / s * excess / (1 + excess) - np.log1p(excess)
        gains[self._barred] = 0
        gains[active] -= self.mean * q[active] + np.log(self.precisions * variances)
        # Any function that has stopped paying for itself goes, however little that gains.
        gains[active[excess[active] == 0]] = np.inf
        best = int(gains.argmax())
        if gains[best] < 2 * _MIN_GAIN_NATS:
            return False
        precision = s[best] / excess[best] if excess[best] else np.inf
        if len(places := np.flatnonzero(active == best)):
            self._revise(int(places[0]), precision)
        else:
            self._add(best, precision, s[best])
        return True

    def _revise(self, place: int, precision: float) -> None:
        column, weight = self._covariance[place].copy(), self.mean[place]
        shrink = 1 / (column[place] + 1 / (precision - self.precisions[place]))
        self._shift(column, column @ self._cross, shrink, shrink * weight)
        self.precisions[place] = precision
        if precision == np.inf:
            function = int(self.active[place])
            self._deletions[function] += 1
            if self._deletions[function] == _MAX_DELETIONS:
                self._barred.append(function)
            rest = self.active != function
            self.active, self.precisions = self.active[rest], self.precisions[rest]
            self.mean, self._cross = self.mean[rest], self._cross[rest]
            self._covariance = self._covariance[rest][:, rest]

    def _add(self, function: int, precision: float, sparsity: float) -> None:
        cross = self._basis @ (self._basis[function] * self._curvatures)
        column = np.append(self._covariance @ self._cross[:, function], -1.0)
        variance = 1 / (precision + sparsity)
        self.active = np.append(self.active, function)
        self.precisions = np.append(self.precisions, precision)
        self.mean = np.append(self.mean, 0.0)
        self._cross = np.concatenate((self._cross, cross[None]))
        covariance = np.zeros((len(column), len(column)))
        covariance[:-1, :-1] = self._covariance
        self._covariance = covariance
        self._shift(column, column @ self._cross, -variance, variance * self._quality[function])

    def _shift(self, column: Floats, image: Floats, shrink: float, pull: float) -> None:
        """Adding, re-estimating and deleting are all this update of rank one."""
        self._covariance -= shrink * column * column[:, None]
        self.mean -= pull * column
        self._sparsity += shrink * image * image
        self._quality += pull * image

    def _find_mode(self, signed: Floats) -> tuple[Floats, Floats, Floats]:
        """Newton's method. Gives each row's error and curvature, and the Hessian."""

        def loss(weights: Floats) -> float:
            prior = 0.5 * (self.precisions * weights) @ weights
            return float(np.logaddexp(0, -weights @ signed).sum() + prior)

        # Steps on a stale approximation can overshoot to where the loss has no curvature left.
        self.mean = min(np.zeros_like(self.mean), self.mean, key=loss)
        current = loss(self.mean)
        for _ in range(_MAX_NEWTON_STEPS):
            errors = expit(-self.mean @ signed)
            curvatures = errors * (1 - errors)
            hessian = (signed * curvatures) @ signed.T + np.diag(self.precisions)
            gradient = signed @ errors - self.precisions * self.mean
            move = np.linalg.solve(hessian, gradient)
            while gradient @ move > _MIN_NEWTON_GAIN_NATS:
                if (tried := loss(self.mean + move)) < current:
                    break
                move /= 2
            else:
                break
            self.mean, current = self.mean + move, tried
        return errors, curvatures, hessian
