"""Fitted PCA and kernel PCA."""

from dataclasses import dataclass
from typing import ClassVar

from gait_intent_ros.learning.arrays import Floats, require_array
from gait_intent_ros.learning.kernel import KernelMap


@dataclass(frozen=True, eq=False)
class LinearMap:
    """`weights` is (inputs, outputs) and `biases` (outputs,)."""

    kind: ClassVar[str] = "linear_map"

    weights: Floats
    biases: Floats

    def __post_init__(self) -> None:
        require_array("biases", self.biases, None)
        require_array("weights", self.weights, None, len(self.biases))

    @property
    def input_size(self) -> int:
        return len(self.weights)

    @property
    def output_size(self) -> int:
        return len(self.biases)

    def apply(self, rows: Floats) -> Floats:
        return rows.dot(self.weights) + self.biases


@dataclass(frozen=True, eq=False)
class Reduction:
    """`variance_shares` has every component's share, largest first, whether it was kept or not."""

    projection: LinearMap | KernelMap
    variance_shares: Floats

    def __post_init__(self) -> None:
        require_array("variance_shares", self.variance_shares, None)
