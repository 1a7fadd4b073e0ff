import numpy as np
from sklearn.metrics import log_loss

from gait_intent_ros.learning.fitting.adamw import LOSS_EXPONENT, AdamW, gradients, random_network
from gait_intent_ros.learning.network import Network
from support.clusters import clusters

ROWS, CLASSES = clusters()
TARGETS = np.eye(CLASSES.max() + 1)[CLASSES]
WIDTHS = (ROWS.shape[1], 7, 5, TARGETS.shape[1])


def loss(network):
    right = network.probabilities(ROWS)[np.arange(len(ROWS)), CLASSES]
    return np.mean((1 - right**LOSS_EXPONENT) / LOSS_EXPONENT)


def test_gradients_are_the_slopes_of_the_generalised_cross_entropy():
    random = np.random.default_rng(0)
    weights = tuple(np.float64(layer) / 3 for layer in random_network(WIDTHS, random).weights)
    network = Network(weights, tuple(random.normal(size=width) for width in WIDTHS[1:]), "relu")
    slopes = gradients(network, ROWS, TARGETS)
    before = loss(network)
    for values, slope in zip((*network.weights, *network.biases), slopes, strict=True):
        nudge = 1e-7 * random.normal(size=values.shape)
        values += nudge
        change = loss(network) - before
        values -= nudge
        np.testing.assert_allclose(change, np.sum(slope * nudge), rtol=1e-3)


def test_descent_lowers_the_loss_of_a_copy():
    start = random_network(WIDTHS, np.random.default_rng(0))
    descent = AdamW(start, 0.02)
    for step in range(300):
        descent.step(np.float32(ROWS), np.float32(TARGETS), step / 300)
    before, after = (log_loss(CLASSES, it.probabilities(ROWS)) for it in (start, descent.network))
    assert after < before / 2
