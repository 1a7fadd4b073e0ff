# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""Runs the networks that ship with us, a sample at a time."""

import json
from functools import cache
from typing import Any

import cython
import numpy as np

from gait_intent_ros.learning.network import Network
from gait_intent_ros.resources import share_directory

_WIDEST_LAYER = 256


@cache
def shipped(name: str) -> tuple[Network, dict[str, Any]]:
    """A network of `config`, and what else its file holds."""
    stored = json.loads((share_directory() / "config" / name).read_text(encoding="utf-8"))
    weights, biases = (
        tuple(np.array(layer, np.float32) for layer in stored.pop(key))
        for key in ("weights", "biases")
    )
    return Network(weights, biases, "relu"), stored


@cython.cclass
class Perceptron:
    """Its sums are its own, so that no sample's bits depend on the block that it came in."""

    def __init__(self, network: Network, inputs: int, outputs: int) -> None:
        widths = [network.input_size, *map(len, network.biases)]
        if (widths[0], network.class_count) != (inputs, outputs) or max(widths) > _WIDEST_LAYER:
            raise ValueError("A network in the package's config folder is not this release's.")
        layers = zip(network.biases, network.weights, strict=True)
        self._parameters = np.concatenate([part.ravel() for layer in layers for part in layer])
        self._widths = np.array(widths, np.intc)

    def forward(self, inputs: cython.p_float, scores: cython.p_float) -> cython.void:
        hidden = cython.declare(cython.float[512])
        values = cython.declare(cython.float[260])
        rows = cython.declare(cython.p_float[260])
        weights = cython.address(self._parameters[0])
        last: cython.Py_ssize_t = self._widths.shape[0] - 2
        for layer in range(last + 1):
            outputs: cython.p_float = scores
            if layer < last:
                outputs = cython.address(hidden[layer % 2 * 256])
            width: cython.int = self._widths[layer + 1]
            for output in range(width):
                outputs[output] = weights[output]
            weights += width
            # What the rectifier lets through goes in by fours, in one pass over the outputs.
            taken: cython.int = 0
            for at in range(self._widths[layer]):
                values[taken], rows[taken] = inputs[at], weights
                taken += (inputs[at] > 0) | (layer == 0)
                weights += width
            for at in range(taken, taken + 3):
                values[at], rows[at] = 0, weights - width
            for four in range((taken + 3) // 4):
                _add_four(outputs, width, values + 4 * four, rows + 4 * four)
            inputs = outputs


@cython.cfunc
@cython.exceptval(check=False)
def _add_four(
    sums: cython.p_float, width: cython.int, values: cython.p_float, rows: cython.pp_float
) -> cython.void:
    a, b, c, d = rows[0], rows[1], rows[2], rows[3]
    by = cython.declare(cython.float[4], [values[0], values[1], values[2], values[3]])
    for at in range(width):
        sums[at] += (by[0] * a[at] + by[1] * b[at]) + (by[2] * c[at] + by[3] * d[at])
