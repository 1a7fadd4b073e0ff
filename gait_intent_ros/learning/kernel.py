"""Weighted sums of a kernel's values: the form that KPCA, the SVM and the RVM all take."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar, Literal

import numpy as np

from gait_intent_ros.learning.arrays import Floats, require, require_array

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
        return self.against(vectors)(rows)

    def against(self, vectors: Floats) -> Callable[[Floats], Floats]:
        """`between` for these vectors, with all that depends on them alone done beforehand."""
        matrix = np.ascontiguousarray(self.gamma * vectors.T)
        if self.name == "gaussian":
            shift = -self.gamma * np.square(vectors).sum(axis=1)[None]
            return partial(_gaussian, 2 * matrix, shift, np.full((len(matrix), 1), -self.gamma))
        if self.name == "polynomial":
            return partial(_polynomial, matrix, np.array(self.offset), self.degree)
        if self.name == "sigmoid":
            return partial(_sigmoid, matrix, np.array(self.offset))
        return partial(_linear, matrix)


def _gaussian(matrix: Floats, shift: Floats, minus_gammas: Floats, rows: Floats) -> Floats:
    values = rows.dot(matrix)
    values += shift
    values += (rows * rows).dot(minus_gammas)
    return np.exp(values, values)


def _polynomial(matrix: Floats, offset: Floats, degree: int, rows: Floats) -> Floats:
    base = rows.dot(matrix)
    base += offset
    # Squaring along the degree's binary digits is ten times faster than `power`.
    values = base
    for digit in bin(degree)[3:]:
        values = values * values * base if digit == "1" else values * values
    return values


def _sigmoid(matrix: Floats, offset: Floats, rows: Floats) -> Floats:
    return np.tanh(rows.dot(matrix) + offset)


def _linear(matrix: Floats, rows: Floats) -> Floats:
    return rows.dot(matrix)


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
        outputs = self._kernel_values(rows).dot(self.weights)
        outputs += self.biases
        return outputs

    @cached_property
    def _kernel_values(self) -> Callable[[Floats], Floats]:
        return self.kernel.against(self.vectors)
