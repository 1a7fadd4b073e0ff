"""Weighted sums of a kernel's values: the form that KPCA, the SVM and the RVM all take."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from gait_intent_ros.models.arrays import Floats, require, require_array

KernelName = Literal["gaussian", "polynomial", "sigmoid", "linear"]

HIGHEST_DEGREE = 8


@dataclass(frozen=True)
class Kernel:
    """Gaussian exp(-γ‖x - y‖²), polynomial (γ x·y + c)^d, sigmoid tanh(γ x·y + c), linear γ x·y."""

    name: KernelName
    gamma: float
    offset: float = 0.0
    degree: int = 1

    def __post_init__(self) -> None:
        require(
            0 < self.gamma < np.inf
            and np.isfinite(self.offset)
            and 1 <= self.degree <= HIGHEST_DEGREE,
            "A kernel's parameters are out of range.",
        )

    def between(self, rows: Floats, vectors: Floats) -> Floats:
        """Gives (rows, vectors)."""
        values = rows.dot(vectors.T)
        if self.name == "gaussian":
            values *= 2
            values -= (vectors * vectors).sum(1)
            values -= (rows * rows).sum(1, keepdims=True)
            return np.exp(self.gamma * values)
        values *= self.gamma
        if self.name == "linear":
            return values
        values += self.offset
        return np.tanh(values) if self.name == "sigmoid" else values**self.degree


@dataclass(frozen=True, eq=False)
class KernelMap:
    """`vectors` is (vectors, inputs), `weights` (vectors, outputs) and `biases` (outputs,)."""

    kind: ClassVar[str] = "kernel_map"

    kernel: Kernel
    vectors: Floats
    weights: Floats
    biases: Floats

    def __post_init__(self) -> None:
        require_array("vectors", self.vectors, None, None)
        require_array("biases", self.biases, None)
        require_array("weights", self.weights, len(self.vectors), len(self.biases))

    @property
    def input_size(self) -> int:
        return self.vectors.shape[1]

    @property
    def output_size(self) -> int:
        return len(self.biases)

    def apply(self, rows: Floats) -> Floats:
        return self.kernel.between(rows, self.vectors).dot(self.weights) + self.biases
