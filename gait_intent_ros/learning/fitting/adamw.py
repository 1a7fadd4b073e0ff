"""Trains a network on rows that keep coming, with dropout and soft targets.

scikit-learn's network has neither, and they are what carries a model over to a new wearer.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from gait_intent_ros.learning.network import Network
from gait_intent_ros.signals.block import Samples

_MOMENTUM = 0.9
_SQUARES_MOMENTUM = 0.99
_WEIGHT_DECAY = 0.05
_WARM_UP_FRACTION = 0.1
# Some labels are wrong or late, so rows that look mislabelled count for less.
LOSS_EXPONENT = 0.7


def random_network(widths: Sequence[int], random: np.random.Generator) -> Network:
    weights = (random.normal(0, n**-0.5, (n, m)) for n, m in itertools.pairwise(widths))
    return Network(
        tuple(layer.astype(np.float32) for layer in weights),
        tuple(np.zeros(width, np.float32) for width in widths[1:]),
        "relu",
    )


def gradients(
    network: Network, inputs: Samples, targets: Samples, loss_exponent: float = LOSS_EXPONENT
) -> list[Samples]:
    """For each layer's weights, and then for each layer's biases.

    With sharp targets, the loss is the generalised cross-entropy of Zhang and Sabuncu (2018).
    """
    layers = [inputs]
    for weights, biases in zip(network.weights[:-1], network.biases, strict=False):
        layers.append(np.maximum(layers[-1] @ weights + biases, 0))
    scores = layers[-1] @ network.weights[-1] + network.biases[-1]
    # Bounded, since arithmetic on the tiniest numbers is many times slower.
    odds = np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -25))
    odds /= odds.sum(axis=1, keepdims=True)
    trust = (odds * targets).sum(axis=1, keepdims=True) ** loss_exponent
    errors = [trust * (odds - targets) / len(inputs)]
    for weights, layer in zip(network.weights[:0:-1], layers[:0:-1], strict=True):
        errors.insert(0, (errors[0] @ weights.T) * (layer > 0))
    of_weights = [layer.T @ error for layer, error in zip(layers, errors, strict=True)]
    return of_weights + [error.sum(axis=0) for error in errors]


class AdamW:
    """AdamW (Loshchilov and Hutter, 2019) on `network`, a copy of the start.

    The rate rises over the first tenth of the training, and then falls to nothing.
    """

    def __init__(self, start: Network, rate: float, loss_exponent: float = LOSS_EXPONENT) -> None:
        self.network = Network(
            tuple(map(np.copy, start.weights)), tuple(map(np.copy, start.biases)), "relu"
        )
        self._rate, self._loss_exponent = rate, loss_exponent
        self._values = [*self.network.weights, *self.network.biases]
        self._means = [np.zeros_like(values) for values in self._values]
        self._squares = [np.zeros_like(values) for values in self._values]
        self._steps = 0

    def step(self, inputs: Samples, targets: Samples, progress: float) -> None:
        self._steps += 1
        rate = self._rate * min(progress / _WARM_UP_FRACTION, 1) * (1 - progress)
        unbiased = (1 - _SQUARES_MOMENTUM**self._steps) ** 0.5 / (1 - _MOMENTUM**self._steps)
        size = rate * unbiased * (1 - _MOMENTUM) / (1 - _SQUARES_MOMENTUM) ** 0.5
        slopes = gradients(self.network, inputs, targets, self._loss_exponent)
        # In place, and with the averages kept as sums: the update costs as much as the products.
        for values, slope, mean, square in zip(
            self._values, slopes, self._means, self._squares, strict=True
        ):
            mean *= _MOMENTUM
            mean += slope
            slope *= slope
            square *= _SQUARES_MOMENTUM
            square += slope
            np.sqrt(square, out=slope)
            slope += 1e-7
            np.divide(mean, slope, out=slope)
            slope *= size
            values *= 1 - rate * _WEIGHT_DECAY
            values -= slope
