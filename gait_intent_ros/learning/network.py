"""A fitted multi-layer perceptron, as plain arrays."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.learning.arrays import Floats, require, require_array

Activation = Literal["tanh", "relu"]
Layers = tuple[NDArray[np.floating], ...]


@dataclass(frozen=True, eq=False)
class Network:
    """Each layer has `weights` (inputs, outputs) and `biases` (outputs,). The last is a softmax."""

    kind: ClassVar[str] = "network"

    weights: Layers
    biases: Layers
    activation: Activation = "tanh"

    def __post_init__(self) -> None:
        require(len(self.weights) == len(self.biases) > 0, "A layer of the network is missing.")
        width = None
        for weights, biases in zip(self.weights, self.biases, strict=True):
            require_array("weights", weights, width, None)
            width = weights.shape[1]
            require_array("biases", biases, width)

    @property
    def input_size(self) -> int:
        return len(self.weights[0])

    @property
    def class_count(self) -> int:
        return len(self.biases[-1])

    def probabilities(self, inputs: NDArray[np.floating]) -> Floats:
        """Takes (rows, inputs) and gives (rows, classes)."""
        return forward(inputs, self.weights, self.biases, self.activation)


def forward(
    inputs: NDArray[np.floating], weights: Layers, biases: Layers, activation: Activation
) -> Floats:
    """Leading dimensions broadcast, so that several networks can run at once."""
    layer = inputs @ weights[0]
    layer += biases[0]
    for depth in range(1, len(weights)):
        hidden = np.tanh(layer) if activation == "tanh" else np.maximum(layer, 0.0)
        layer = hidden @ weights[depth]
        layer += biases[depth]
    return np.exp(layer - np.logaddexp.reduce(layer, -1, keepdims=True))
