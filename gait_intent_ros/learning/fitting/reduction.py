"""Fits PCA and kernel PCA, keeping components until they pass a share of the variance."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gait_intent_ros.learning.arrays import Floats
from gait_intent_ros.learning.fitting.grid import Counts, Numbers, chosen, require_range
from gait_intent_ros.learning.fitting.kernel import KernelRecipe
from gait_intent_ros.learning.fitting.sampling import evenly
from gait_intent_ros.learning.kernel import KernelMap
from gait_intent_ros.learning.reduction import LinearMap, Reduction

# Beside the largest entry of its matrix, an eigenvalue this small is rounding.
_MIN_RELATIVE_VARIANCE = 1e-10


@dataclass(frozen=True)
class PcaRecipe:
    kind: ClassVar[str] = "pca"

    variance_share: Numbers = 0.95

    def __post_init__(self) -> None:
        require_range("variance_share", self.variance_share, 0.01, 1)

    def fit(self, rows: Floats) -> Reduction:
        mean = rows.mean(axis=0)
        scatter = (rows - mean).T @ (rows - mean)
        shares, _, axes = _leading(scatter, scatter.max(), chosen(self.variance_share))
        return Reduction(LinearMap(axes, -mean @ axes), shares)


@dataclass(frozen=True)
class KernelPcaRecipe(KernelRecipe):
    """It is fitted to at most `landmarks` rows, since each one adds to every decision's cost."""

    kind: ClassVar[str] = "kpca"

    variance_share: Numbers = 0.95
    landmarks: Counts = 400

    def __post_init__(self) -> None:
        super().__post_init__()
        require_range("variance_share", self.variance_share, 0.01, 1)
        require_range("landmarks", self.landmarks, 2, 5000)

    def fit(self, rows: Floats) -> Reduction:
        kernel = self.kernel_for(rows)
        landmarks = rows[evenly(len(rows), chosen(self.landmarks))]
        gram = kernel.between(landmarks, landmarks)
        means = gram.mean(axis=0)
        centred = gram - means - means[:, None] + means.mean()
        shares, variances, axes = _leading(centred, np.abs(gram).max(), chosen(self.variance_share))
        # Weights that sum to zero centre a new row's kernel values at no cost.
        weights = (axes - axes.mean(axis=0)) / np.sqrt(variances)
        return Reduction(KernelMap(kernel, landmarks, weights, -means @ weights), shares)


def _leading(matrix: Floats, scale: float, share: float) -> tuple[Floats, Floats, Floats]:
    """Every component's share, then the eigenvalues and eigenvectors of those that are kept.

    The sigmoid kernel has negative eigenvalues too, which are no variance and count for nothing.
    Where nothing varies, one component is kept, and it is always zero.
    """
    variances, axes = np.linalg.eigh(matrix)
    variances = variances[variances > _MIN_RELATIVE_VARIANCE * scale][::-1]
    if not len(variances):
        return np.ones(1), np.ones(1), np.zeros((len(matrix), 1))
    shares = variances / variances.sum()
    count = 1 + np.count_nonzero(np.cumsum(shares)[:-1] <= share)
    axes = axes[:, ::-1][:, :count]
    # An eigenvector's sign is arbitrary: fix it, so that equal data gives equal models.
    signs = np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(count)])
    return shares, variances[:count], np.ascontiguousarray(axes * signs)
