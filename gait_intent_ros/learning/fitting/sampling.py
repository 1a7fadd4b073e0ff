"""Picks rows: fewer of them, or folds that keep overlapping windows apart."""

import numpy as np

from gait_intent_ros.learning.arrays import Indices

# The rows to train on, and the rows held out.
Fold = tuple[Indices, Indices]

# This fraction of a held-out block is not trained on at either side, as its windows overlap.
_MARGIN_FRACTION = 0.1


def evenly(count: int, most: int) -> Indices:
    """At most this many of `count` rows, at even steps."""
    kept = min(count, most)
    return np.arange(kept) * count // kept


def thinned(classes: Indices, most: int) -> Indices:
    """At most this many rows, in order. The commonest classes lose rows first, evenly in time."""
    members = sorted((np.flatnonzero(classes == each) for each in np.unique(classes)), key=len)
    kept = []
    for done, rows in enumerate(members):
        kept.append(rows[evenly(len(rows), max(1, most // (len(members) - done)))])
        most -= len(kept[-1])
    return np.sort(np.concatenate(kept))


def grouped_folds(classes: Indices, groups: np.ndarray, count: int) -> list[Fold]:
    """Folds that hold out whole groups, and train on every class. Rows are in time order.

    A class that only one group shows is cut into blocks of time instead.
    """
    group_indices = np.unique(groups, return_inverse=True)[1]
    count = min(count, group_indices.max() + 1) if group_indices.any() else count
    homes = _deal(classes, group_indices, count)[group_indices]
    held = homes == np.arange(count)[:, None]
    trained = ~held
    for each in np.unique(classes):
        rows = np.flatnonzero(classes == each)
        if np.ptp(homes[rows]) == 0:
            # In units of blocks, how far each row lies from the middle of each fold's block.
            places = (np.arange(len(rows)) + 0.5) * count / len(rows)
            distances = places - (np.arange(count)[:, None] + 0.5)
            held[:, rows] = (distances >= -0.5) & (distances < 0.5) & (len(rows) > 1)
            trained[:, rows] = (np.abs(distances) > 0.5 + _MARGIN_FRACTION) | (len(rows) == 1)
    return [
        (np.flatnonzero(train), np.flatnonzero(test))
        for train, test in zip(trained, held, strict=True)
        if test.any()
    ]


def _deal(classes: Indices, groups: Indices, count: int) -> Indices:
    """Each group's fold: the one that has least of its classes so far, largest groups first."""
    shares = np.zeros((groups.max() + 1, classes.max() + 1))
    np.add.at(shares, (groups, classes), 1 / np.bincount(classes)[classes])
    filled = np.zeros((count, shares.shape[1]))
    homes = np.empty(len(shares), np.intp)
    for group in np.argsort(-shares.sum(axis=1), kind="stable"):
        homes[group] = np.lexsort((filled.sum(axis=1), filled @ shares[group]))[0]
        filled[homes[group]] += shares[group]
    return homes
