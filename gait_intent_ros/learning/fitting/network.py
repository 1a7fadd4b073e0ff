"""Trains a network by back-propagation."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from gait_intent_ros.learning.arrays import Floats, Indices
from gait_intent_ros.learning.fitting.grid import Counts, Numbers, chosen, require_range
from gait_intent_ros.learning.fitting.sampling import Fold
from gait_intent_ros.learning.network import Activation, Network
from gait_intent_ros.learning.scaling import Scaling, fit_scaling


@dataclass(frozen=True)
class NetworkRecipe:
    """`penalty` weighs the squared weights. Training stops before `epochs` if the loss is flat."""

    kind: ClassVar[str] = "network"
    max_rows: ClassVar[int] = 20_000

    hidden_units: Counts = 20
    hidden_layers: Counts = 1
    activation: Activation = "tanh"
    penalty: Numbers = 1e-3
    learning_rate: Numbers = 0.01
    epochs: Counts = 200

    def __post_init__(self) -> None:
        require_range("hidden_units", self.hidden_units, 1, 2048)
        require_range("hidden_layers", self.hidden_layers, 1, 8)
        require_range("penalty", self.penalty, 0, 1e6)
        require_range("learning_rate", self.learning_rate, 1e-6, 1)
        require_range("epochs", self.epochs, 1, 100_000)

    def fit(self, rows: Floats, classes: Indices, folds: Sequence[Fold] = ()) -> Network:
        return fit_network(rows, classes, self)


def fit_network(
    features: NDArray[np.floating],
    class_indices: Indices,
    recipe: NetworkRecipe,
    start: Network | None = None,
    seed: int = 0,
) -> Network:
    """A network with an output for each class that occurs, in rising order of index.

    It takes the features in their own units: their standardisation is folded into the first layer.
    With `start`, a network of the same shape, training goes on from its weights.
    """
    scaling = fit_scaling(features)
    scaled = scaling.apply(features)
    learner = MLPClassifier(
        (chosen(recipe.hidden_units),) * chosen(recipe.hidden_layers),
        activation=recipe.activation,
        alpha=chosen(recipe.penalty),
        learning_rate_init=chosen(recipe.learning_rate),
        max_iter=chosen(recipe.epochs),
        random_state=seed,
    )
    with warnings.catch_warnings():
        # Using up the epochs is one of the two intended ways to stop.
        warnings.simplefilter("ignore", ConvergenceWarning)
        if start is None:
            learner.fit(scaled, class_indices)
        else:
            learner.partial_fit(scaled, class_indices, classes=np.unique(class_indices))
            _load(learner, start, scaling)
            # A warm start of scikit-learn before 0.24 would stop after one epoch.
            for _ in range(chosen(recipe.epochs)):
                learner.partial_fit(scaled, class_indices)
    return export_network(learner, scaling)


def export_network(learner: MLPClassifier, scaling: Scaling) -> Network:
    """The network that gives the learner's probabilities from unscaled features."""
    weights, biases = list(learner.coefs_), list(learner.intercepts_)
    weights[0] = weights[0] * scaling.gain[:, None]
    biases[0] = biases[0] - scaling.offset @ weights[0]
    if len(learner.classes_) == 2:
        # One logistic output is a softmax against a constant zero.
        weights[-1] = np.pad(weights[-1], ((0, 0), (1, 0)))
        biases[-1] = np.pad(biases[-1], (1, 0))
    return Network(tuple(weights), tuple(biases), learner.activation)


def _load(learner: MLPClassifier, network: Network, scaling: Scaling) -> None:
    """The inverse of `export_network`."""
    weights, biases = list(network.weights), list(network.biases)
    biases[0] = biases[0] + scaling.offset @ weights[0]
    weights[0] = weights[0] / np.where(scaling.gain, scaling.gain, np.inf)[:, None]
    if network.class_count == 2:
        weights[-1], biases[-1] = np.diff(weights[-1]), np.diff(biases[-1])
    for target, source in zip(learner.coefs_ + learner.intercepts_, weights + biases, strict=True):
        target[...] = source
