"""Learns the range of input that a model may be trusted on."""

import warnings

import numpy as np
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

from gait_intent_ros.learning.novelty import DISTANCE_BOUND, NoveltyDetector
from gait_intent_ros.learning.scaling import Scaling
from gait_intent_ros.signals.block import Samples

_CENTRES = 32
_ADDED_CENTRES = 12
_ROWS_PER_CENTRE = 20
# A few per cent of the training rows may themselves come from a faulty sensor.
_USUAL_QUANTILE = 0.95
_MARGIN = 4.0
_MIN_LIMIT = 1.0


def fit_novelty_detector(rows: Samples, scaling: Scaling) -> NoveltyDetector:
    centres = _centres(rows, scaling, _CENTRES)
    usual = np.quantile(NoveltyDetector(scaling, centres, 1.0).novelty_score(rows), _USUAL_QUANTILE)
    return NoveltyDetector(scaling, centres, max(_MARGIN * float(usual), _MIN_LIMIT))


def add_to_novelty_detector(base: NoveltyDetector, rows: Samples) -> NoveltyDetector:
    centres = np.vstack((base.centres, _centres(rows, base.scaling, _ADDED_CENTRES)))
    return NoveltyDetector(base.scaling, centres, base.limit)


def _centres(rows: Samples, scaling: Scaling, most: int) -> Samples:
    count = min(most, len(rows) // _ROWS_PER_CENTRE + 1)
    with warnings.catch_warnings():
        # Fewer distinct rows than centres only repeats a centre.
        warnings.simplefilter("ignore", ConvergenceWarning)
        clusters = KMeans(count, n_init=1, max_iter=10, random_state=0)
        return clusters.fit(scaling.bounded(rows, DISTANCE_BOUND)).cluster_centers_
