"""Fits scaling, a reduction and a classifier, after a grid search inside the training data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from joblib import delayed, effective_n_jobs
from numpy.typing import NDArray

from gait_intent_ros.console import Progress
from gait_intent_ros.errors import InputError
from gait_intent_ros.learning.arrays import Floats, Indices
from gait_intent_ros.learning.fitting.grid import axes_of, point_count, points_of, require_range
from gait_intent_ros.learning.fitting.lda import LdaRecipe
from gait_intent_ros.learning.fitting.network import NetworkRecipe
from gait_intent_ros.learning.fitting.parallel import in_parallel
from gait_intent_ros.learning.fitting.reduction import KernelPcaRecipe, PcaRecipe
from gait_intent_ros.learning.fitting.rvm import RvmRecipe
from gait_intent_ros.learning.fitting.sampling import Fold, grouped_folds, thinned
from gait_intent_ros.learning.fitting.svm import SvmRecipe
from gait_intent_ros.learning.predictor import Predictor, SearchSurface
from gait_intent_ros.learning.reduction import Reduction
from gait_intent_ros.learning.scaling import Scaling, ScalingKind, fit_scaling

# Each has a `kind`, the `max_rows` that it can take in bounded time and memory, and
# `fit(rows, classes, folds)`. The folds are for calibration, and a search gives none.
ClassifierRecipe = SvmRecipe | RvmRecipe | NetworkRecipe | LdaRecipe

_MAX_POINTS = 2000
_SEARCH_FRACTION_OF_ROWS = 0.4


@dataclass(frozen=True)
class PredictorRecipe:
    """A list in place of a number in `reduction` or `classifier` is searched over `folds` folds."""

    scaling: ScalingKind = "standard"
    reduction: PcaRecipe | KernelPcaRecipe | None = None
    classifier: ClassifierRecipe = field(default_factory=SvmRecipe)
    folds: int = 3

    def __post_init__(self) -> None:
        require_range("folds", self.folds, 2, 20)
        if (count := point_count(self)) > _MAX_POINTS:
            raise InputError(
                f"the lists make {count:,} combinations to search. "
                f"Shorten them to make at most {_MAX_POINTS:,}."
            )


def fit_predictor(
    rows: NDArray[np.floating],
    classes: np.ndarray,
    groups: np.ndarray,
    recipe: PredictorRecipe,
    jobs: int = 1,
) -> Predictor:
    """A predictor with an output for each class that occurs, in rising order.

    Rows are in time order. `groups` names each row's person or trial, which no fold splits.
    """
    names, classes = np.unique(classes, return_inverse=True)
    require_learnable(rows, len(names))
    kept = thinned(classes, recipe.classifier.max_rows)
    rows, classes, groups = rows[kept], classes[kept], np.asarray(groups)[kept]
    points, surface = points_of(recipe), None
    best = points[0]
    if len(points) > 1:
        scores = _search(rows, classes, groups, recipe, jobs)
        best = points[scores.argmax()]
        surface = _surface(recipe, scores)
    scaling, reduction, inputs = _fit_inputs(rows, best)
    classifier = best.classifier.fit(inputs, classes, grouped_folds(classes, groups, best.folds))
    return Predictor(scaling, reduction, classifier, surface)


def require_learnable(rows: NDArray[np.floating], class_count: int) -> None:
    if class_count < 2:
        raise InputError("Training needs windows of two or more modes. Record another mode.")
    if not np.isfinite(rows).all():
        raise InputError("Some features are not finite. Check the sensors' units.")
    if not fit_scaling(rows).gain.any():
        raise InputError("Every window has the same features. Check that the sensors were live.")


def _fit_inputs(
    rows: NDArray[np.floating], recipe: PredictorRecipe
) -> tuple[Scaling, Reduction | None, Floats]:
    scaling = fit_scaling(rows, recipe.scaling)
    inputs = scaling.apply(rows)
    if recipe.reduction is None:
        return scaling, None, inputs
    reduction = recipe.reduction.fit(inputs)
    return scaling, reduction, reduction.projection.apply(inputs)


def _search(
    rows: NDArray[np.floating],
    classes: Indices,
    groups: np.ndarray,
    recipe: PredictorRecipe,
    jobs: int,
) -> Floats:
    """The balanced accuracy of each of the recipe's points, over all the held-out rows."""
    kept = thinned(classes, round(_SEARCH_FRACTION_OF_ROWS * recipe.classifier.max_rows))
    rows, classes = rows[kept], classes[kept]
    folds = grouped_folds(classes, groups[kept], recipe.folds)
    if not folds:
        raise InputError("There are too few windows to search a grid. Record each mode for longer.")
    points = points_of(recipe)
    # The points of a batch share a reduction, fitted once. Batches shrink to fill the jobs.
    sharing = point_count(recipe.classifier)
    size = min(sharing, math.ceil(len(points) * len(folds) / (2 * effective_n_jobs(jobs))))
    tasks = [
        (slice(start, min(start + size, first + sharing)), fold)
        for first in range(0, len(points), sharing)
        for start in range(first, first + sharing, size)
        for fold in folds
    ]
    results = in_parallel(
        jobs, (delayed(_count_hits)(rows, classes, fold, points[batch]) for batch, fold in tasks)
    )
    hits = np.zeros((len(points), classes.max() + 1))
    with Progress("Searching the grid") as progress:
        for done, result in enumerate(results):
            hits[tasks[done][0]] += result
            progress.show(f"{done + 1} of {len(tasks)}")
    totals = np.bincount(classes[np.concatenate([held for _, held in folds])], None, hits.shape[1])
    return (hits[:, totals > 0] / totals[totals > 0]).mean(axis=1)


def _count_hits(
    rows: NDArray[np.floating], classes: Indices, fold: Fold, points: Sequence[PredictorRecipe]
) -> list[Indices]:
    """For each point, how many held-out rows of each class it gets right."""
    trained, held = fold
    scaling, reduction, inputs = _fit_inputs(rows[trained], points[0])
    hits = []
    for point in points:
        predictor = Predictor(scaling, reduction, point.classifier.fit(inputs, classes[trained]))
        right = predictor.probabilities(rows[held]).argmax(axis=1) == classes[held]
        hits.append(np.bincount(classes[held][right], minlength=predictor.class_count))
    return hits


def _surface(recipe: PredictorRecipe, scores: Floats) -> SearchSurface:
    axes = {key: tuple(map(float, axis)) for key, axis in axes_of(recipe).items() if len(axis) > 1}
    scores = scores.reshape([len(axis) for axis in axes.values()])
    place = np.unravel_index(scores.argmax(), scores.shape)
    best = {key: axes[key][index] for key, index in zip(axes, place, strict=True)}
    return SearchSurface(axes, scores, best)
