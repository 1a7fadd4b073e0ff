"""Fits one two-sided machine for each split of the classes that a scheme asks for."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import ClusterNode, linkage, to_tree
from scipy.spatial.distance import pdist

from gait_intent_ros.learning.arrays import Floats, Indices
from gait_intent_ros.learning.kernel import Kernel, KernelMap
from gait_intent_ros.learning.kernel_machines import KernelMachines
from gait_intent_ros.learning.schemes import Scheme, Sides, pair_sides, rest_sides


class Machine(NamedTuple):
    """The log odds of the positive side: `bias`, plus `weights` on the kernel at these `rows`."""

    rows: Indices
    weights: Floats
    bias: float


def fit_machines(
    rows: Floats,
    classes: Indices,
    kernel: Kernel,
    scheme: Scheme,
    fit_one: Callable[[Floats, Indices, NDArray[np.bool_]], Machine],
) -> KernelMachines:
    """`fit_one` takes the whole kernel matrix, the rows to use, and which rows are positive."""
    sides = _sides(scheme, rows, classes)
    gram = kernel.between(rows, rows)
    weights, biases = np.zeros((len(rows), len(sides))), np.zeros(len(sides))
    for column, side in enumerate(np.array(sides)[:, classes]):
        machine = fit_one(gram, np.flatnonzero(side), side > 0)
        weights[machine.rows, column], biases[column] = machine.weights, machine.bias
    used = weights.any(axis=1)
    return KernelMachines(KernelMap(kernel, rows[used], weights[used], biases), scheme, sides)


def _sides(scheme: Scheme, rows: Floats, classes: Indices) -> Sides:
    count = int(classes.max()) + 1
    if scheme == "tree":
        return _splits(_class_tree([rows[classes == each] for each in range(count)]), count)
    return rest_sides(count) if scheme == "one_against_rest" else pair_sides(count)


def _class_tree(members: list[Floats]) -> ClusterNode:
    """Joins the classes that overlap most first, so that the root makes the safest decision.

    Two classes' separation is the distance between their means over the sum of their radii.
    """
    distances = pdist([each.mean(axis=0) for each in members])
    radii = np.sqrt([each.var(axis=0).sum() for each in members])
    reaches = (radii + radii[:, None])[np.triu_indices(len(members), 1)]
    # Bounded, so that classes with no spread are no special case.
    return to_tree(linkage(np.arctan2(distances, reaches), "average"))


def _splits(node: ClusterNode, count: int) -> Sides:
    if node.is_leaf():
        return ()
    positive, negative = node.left.pre_order(), node.right.pre_order()
    row = tuple((each in positive) - (each in negative) for each in range(count))
    return (row, *_splits(node.left, count), *_splits(node.right, count))
