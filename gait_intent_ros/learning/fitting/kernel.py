"""The recipe keys that every kernel method has."""

from dataclasses import dataclass

import numpy as np

from gait_intent_ros.learning.arrays import Floats
from gait_intent_ros.learning.fitting.grid import Counts, Numbers, chosen, require_range
from gait_intent_ros.learning.kernel import HIGHEST_DEGREE, Kernel, KernelName


@dataclass(frozen=True)
class KernelRecipe:
    """`gamma` applies to inputs of unit size, so that one value suits any number of features.

    The size is the total variance for the Gaussian kernel, and the mean squared length for the
    others. `offset` is for the polynomial and sigmoid kernels, and `degree` for the polynomial.
    """

    kernel: KernelName = "gaussian"
    gamma: Numbers = 1.0
    offset: Numbers = 1.0
    degree: Counts = 3

    def __post_init__(self) -> None:
        require_range("gamma", self.gamma, 1e-7, 1e7)
        require_range("offset", self.offset, -100, 100)
        require_range("degree", self.degree, 1, HIGHEST_DEGREE)

    def kernel_for(self, rows: Floats) -> Kernel:
        about = rows - rows.mean(axis=0) if self.kernel == "gaussian" else rows
        size = float(np.square(about).sum()) / len(rows)
        gamma = chosen(self.gamma) / (size or 1.0)
        return Kernel(self.kernel, gamma, chosen(self.offset), chosen(self.degree))
