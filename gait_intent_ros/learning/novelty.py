"""How far a feature vector lies from the training data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.learning.arrays import require, require_array
from gait_intent_ros.learning.scaling import Scaling
from gait_intent_ros.signals.block import Samples

DISTANCE_BOUND = 8.0


@dataclass(frozen=True, eq=False)
class NoveltyDetector:
    """`centres` are typical scaled rows. Past `limit` from the nearest, a row is unfamiliar."""

    scaling: Scaling
    centres: Samples
    limit: float

    def __post_init__(self) -> None:
        require_array("centres", self.centres, None, self.input_size)
        require(len(self.centres) and self.limit > 0, "The range of familiar input is empty.")

    @property
    def input_size(self) -> int:
        return len(self.scaling.offset)

    def novelty_score(self, rows: NDArray[np.floating]) -> Samples:
        """Each row's mean squared distance from its nearest centre, as a fraction of the limit.

        A lost stream's features, which are NaN, do not count.
        """
        scaled = self.scaling.bounded(rows, DISTANCE_BOUND)
        lost, half_squares = np.isnan(scaled), self._half_squares
        counts = np.full(len(rows), self.input_size, np.float32)
        if lost.any():
            scaled[lost] = 0
            half_squares = half_squares - (lost[:, None] @ np.square(self.centres).T)[:, 0] / 2
            counts = np.maximum(1, counts - lost.sum(axis=1, dtype=np.float32))
        # A product for each row, so that no row's bits depend on the others.
        products = (scaled[:, None] @ self.centres.T)[:, 0]
        nearest = np.maximum.reduce(products - half_squares, 1)
        squares = np.add.reduce(scaled * scaled, 1)
        return (squares - 2 * nearest) / (counts * self.limit)

    @cached_property
    def _half_squares(self) -> Samples:
        return np.square(self.centres).sum(axis=1) / 2
