# cython: infer_types=True
"""Ways to tell many classes apart with machines that each tell two sides apart.

`sides` has a row for each machine and a column for each class: 1 for a class on the machine's
positive side, -1 on its negative side, 0 for one that it never saw. With a handful of classes,
plain loops are several times faster than numpy.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Literal

Scheme = Literal["one_against_one", "one_against_rest", "dag", "tree"]
Sides = tuple[tuple[int, ...], ...]

# The chosen class leads by enough to survive a message's float32.
_LEAD = 1 - 1e-5


def pair_sides(class_count: int) -> Sides:
    classes = range(class_count)
    return tuple(
        tuple((each == first) - (each == second) for each in classes)
        for first, second in itertools.combinations(classes, 2)
    )


def rest_sides(class_count: int) -> Sides:
    classes = range(class_count)
    return tuple(tuple(1 if each == own else -1 for each in classes) for own in classes)


def sides_fit(scheme: Scheme, sides: Sides) -> bool:
    """A tree's root comes first, and each machine is followed by its positive branch."""
    count = len(sides[0]) if sides else 0
    if count < 2 or any(len(row) != count for row in sides):
        return False
    if scheme == "one_against_rest":
        return sides == rest_sides(count)
    if scheme != "tree":
        return 2 * len(sides) == count * (count - 1) and sides == pair_sides(count)
    unsplit = [list(range(count))]
    for row in sides:
        branches = [_members(row, -1), _members(row, 1)]
        if not unsplit or not all(branches) or unsplit.pop() != sorted(branches[0] + branches[1]):
            return False
        unsplit += [branch for branch in branches if len(branch) > 1]
    return not unsplit


def _members(row: Sequence[int], side: int) -> list[int]:
    return [index for index, each in enumerate(row) if each == side]


class Combiner:
    """Turns the machines' log odds into probabilities, led by the class that the scheme chooses."""

    def __init__(self, scheme: Scheme, sides: Sides) -> None:
        self._count = len(sides[0])
        self._branches = [(_members(row, 1), _members(row, -1)) for row in sides]
        self._pairs = [(positive[0], negative[0]) for positive, negative in self._branches]
        self._weigh = {
            "one_against_one": self._vote,
            "one_against_rest": self._compare,
            "dag": self._eliminate,
            "tree": self._descend,
        }[scheme]

    def probabilities(self, log_odds: list[float]) -> list[float]:
        # Beyond this a machine is certain, and a product of many odds could underflow.
        odds = [math.exp(-30.0 if z < -30.0 else 30.0 if z > 30.0 else z) for z in log_odds]
        weights, chosen = self._weigh(odds)
        own = weights[chosen]
        if weights.index(max(weights)) != chosen:
            weights = [min(weight, own * _LEAD) for weight in weights]
            weights[chosen] = own
        total = sum(weights)
        return [weight / total for weight in weights]

    def _vote(self, odds: list[float]) -> tuple[list[float], int]:
        """A tie goes to the lower class.

        The weights are those of Price, Knerr, Personnaz and Dreyfus (1995), which are exact where
        the pairs' odds agree with each other.
        """
        votes, against = [0] * self._count, [1.0] * self._count
        for (first, second), ratio in zip(self._pairs, odds, strict=True):
            votes[first if ratio >= 1.0 else second] += 1
            against[first] += 1.0 / ratio
            against[second] += ratio
        return [1.0 / each for each in against], votes.index(max(votes))

    def _eliminate(self, odds: list[float]) -> tuple[list[float], int]:
        """The first class left meets the last, and the loser drops out."""
        first, last = 0, self._count - 1
        while first < last:
            if odds[self._pairs.index((first, last))] >= 1:
                last -= 1
            else:
                first += 1
        return self._vote(odds)[0], first

    def _compare(self, odds: list[float]) -> tuple[list[float], int]:
        return [ratio / (1 + ratio) for ratio in odds], odds.index(max(odds))

    def _descend(self, odds: list[float]) -> tuple[list[float], int]:
        """A class's probability is the product along its path."""
        weights, chosen = [1.0] * self._count, self._pairs[0][0]
        for (positive, negative), ratio in zip(self._branches, odds, strict=True):
            for index in positive:
                weights[index] *= ratio / (1 + ratio)
            for index in negative:
                weights[index] /= 1 + ratio
            if chosen in positive or chosen in negative:
                chosen = positive[0] if ratio >= 1 else negative[0]
        return weights, chosen
