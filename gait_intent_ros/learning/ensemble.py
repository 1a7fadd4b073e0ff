"""The default classifier of modes: a few networks, whose probabilities are averaged."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.learning.arrays import Floats, require, require_array
from gait_intent_ros.learning.network import Layers, Network, forward
from gait_intent_ros.learning.scaling import Scaling

_INPUT_BOUND = 5.0


def network_inputs(scaling: Scaling, rows: NDArray[np.floating]) -> NDArray[np.float32]:
    """A lost stream's features, which are NaN, are left out as dropout leaves them out."""
    inputs = scaling.bounded(rows, _INPUT_BOUND)
    lost = np.isnan(inputs)
    if lost.any():
        inputs[lost] = 0
        kept = np.maximum(1, np.count_nonzero(~lost, axis=1))
        inputs *= (inputs.shape[1] / kept).astype(np.float32)[:, None]
    return inputs


@dataclass(frozen=True, eq=False)
class Ensemble:
    """`exemplars` (rows, features) are scaled training rows, replayed against forgetting."""

    kind: ClassVar[str] = "ensemble"

    scaling: Scaling
    members: tuple[Network, ...]
    exemplars: NDArray[np.float16]

    def __post_init__(self) -> None:
        shapes = {(each.activation, *(w.shape for w in each.weights)) for each in self.members}
        require(len(shapes) == 1, "The networks do not fit each other.")
        require(self.members[0].input_size == self.input_size, "The networks do not fit the rest.")
        require_array("exemplars", self.exemplars, None, self.input_size)

    @property
    def input_size(self) -> int:
        return len(self.scaling.offset)

    @property
    def class_count(self) -> int:
        return self.members[0].class_count

    def probabilities(self, rows: NDArray[np.floating]) -> Floats:
        """Takes (rows, features) and gives (rows, classes). No row's bits depend on the others."""
        inputs = network_inputs(self.scaling, rows)[:, None]
        opinions = forward(inputs, *self._stacked, self.members[0].activation)
        return np.add.reduce(opinions)[:, 0] / len(self.members)

    @cached_property
    def _stacked(self) -> tuple[Layers, Layers]:
        """Weights and biases of all members, to broadcast over (members, rows, 1, units)."""
        weights = zip(*(member.weights for member in self.members), strict=True)
        biases = zip(*(member.biases for member in self.members), strict=True)
        return (
            tuple(np.stack(layer)[:, None] for layer in weights),
            tuple(np.stack(layer)[:, None, None] for layer in biases),
        )
