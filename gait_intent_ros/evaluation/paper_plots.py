"""The plots of the published methods: variance kept, the search surface and the SVD plane."""

from collections.abc import Iterable, Iterator

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from gait_intent_ros.evaluation.drawing import COLOURS, GREY, Plot, shortened, small_plot
from gait_intent_ros.evaluation.scoring import Result
from gait_intent_ros.evaluation.timing import held, state_times_ns
from gait_intent_ros.learning.predictor import Predictor, SearchSurface
from gait_intent_ros.leg.insole.calibration import calibrate
from gait_intent_ros.phase.gao import components_kept, cumulative_fractions, svd_plane
from gait_intent_ros.pipeline.model import Model
from gait_intent_ros.signals.states import Phase
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.terminal import one_line

_SEGMENT_S = 6.0
_MAX_SEGMENTS = 20
_MAX_POINTS = 600
_MIN_CELLS = 3
_MAX_NUMBERED_CELLS = 64
_QUADRANTS = {
    Phase.HEEL_STRIKE: (0.0, 1.0),
    Phase.EARLY_FOOT_FLAT: (0.0, 0.0),
    Phase.LATE_FOOT_FLAT: (1.0, 0.0),
    Phase.HEEL_OFF: (1.0, 1.0),
}


def predictor_plots(model: Model | None) -> Iterator[Plot]:
    predictor = model.mode.predictor if model and model.mode else None
    if not isinstance(predictor, Predictor):
        return
    if reduction := predictor.reduction:
        shares, kept = np.cumsum(reduction.variance_shares), reduction.projection.output_size
        caption = f"The reduction keeps {kept} of {len(shares)} components."
        yield Plot("Variance kept", caption, _variance(shares, kept))
    if predictor.search:
        yield _search_surface(predictor.search)


def svd_plots(results: Iterable[Result]) -> list[Plot]:
    """From the first few strides that an insole shows after its phase is known."""
    for result in results:
        for spec in result.trial.streams:
            has_a_plane = spec.kind == "insole" and len(spec.channels) >= _MIN_CELLS
            if has_a_plane and (plots := _svd_of(result, spec)):
                return plots
    return []


def _variance(shares: NDArray[np.float64], kept: int) -> Figure:
    shown = shares[: max(3 * kept, 10)]
    figure, axes = small_plot("components", "variance, %")
    axes.plot(np.arange(1, len(shown) + 1), 100 * shown, marker="." if len(shown) < 40 else "")
    point = (kept, 100 * shares[kept - 1])
    axes.plot(*point, marker="o", color=COLOURS[1])
    axes.annotate(f"{kept}: {point[1]:.1f} %", point, (6, -14), textcoords="offset points")
    axes.set_ylim(0, 104)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def _search_surface(search: SearchSurface) -> Plot:
    """Past two keys, each cell shows the best over the others."""
    keys = list(search.axes)[:2]
    scores = 100 * search.scores.max(axis=tuple(range(2, search.scores.ndim)))
    grid = scores.reshape(len(scores), -1).T
    figure, axes = small_plot("", "")
    mesh = axes.pcolormesh(grid, cmap="Blues")
    figure.colorbar(mesh, label="balanced accuracy, %")
    axes.set_yticks([])
    for axis, key in zip((axes.xaxis, axes.yaxis), keys, strict=False):
        values = search.axes[key]
        places = np.arange(0, len(values), 1 + len(values) // 9)
        axis.set_ticks(places + 0.5, [f"{values[place]:.3g}" for place in places])
        axis.set_label_text(shortened(one_line(key), 40))
    if grid.size <= _MAX_NUMBERED_CELLS:
        for (row, column), score in np.ndenumerate(grid):
            colour = "white" if score - grid.min() > 0.55 * np.ptp(grid) else "black"
            axes.text(column + 0.5, row + 0.5, f"{score:.1f}", ha="center", va="center", c=colour)
    best = ", ".join(f"{key} = {value:g}" for key, value in search.best.items())
    return Plot("Search surface", f"Held-out folds inside the training data chose {best}.", figure)


def _svd_of(result: Result, spec: StreamSpec) -> list[Plot]:
    block, length = result.trial.blocks[spec.name], round(_SEGMENT_S * spec.rate_hz)
    changes = [state for state in result.changes.phase if state.side == spec.side]
    swings_ns = [state.time_ns for state in changes if state.phase == Phase.SWING]
    first = int(np.searchsorted(block.times_ns, swings_ns[0])) if swings_ns else 0
    for start in range(first, len(block), length)[:_MAX_SEGMENTS]:
        segment = block[start : start + length]
        readings = segment.values.astype(np.float64)
        if np.isfinite(readings).all() and (found := calibrate(readings, spec.rate_hz)):
            break
    else:
        return []
    plane = svd_plane(spec, readings - found.zeros)
    shown = slice(None, None, 1 + len(segment) // _MAX_POINTS)
    points = plane.points(readings[shown] - found.zeros)
    phases = [state.phase for state in changes]
    given = held(state_times_ns(changes), phases, Phase.UNKNOWN, segment.times_ns[shown])
    where = f"{result.trial.person}/{result.trial.name}, {spec.name}"
    shares, kept = (
        cumulative_fractions(plane.singular_values),
        components_kept(plane.singular_values),
    )
    return [
        Plot(
            "SVD plane",
            f"A few strides of {where}. Gao's method reads the phase from the quadrant; "
            "the colours show the phase that was given, with swing and the rest in grey.",
            _plane(points, given),
        ),
        Plot(
            "Variance kept by the SVD",
            "The same strides. Components are kept past 95 %, and never fewer than three.",
            _variance(shares, kept),
        ),
    ]


def _plane(points: NDArray[np.float64], phases: np.ndarray) -> Figure:
    figure, axes = small_plot("second singular vector", "third singular vector")
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.axvline(0, color=GREY, linewidth=0.6)
    axes.plot(*points[~np.isin(phases, list(_QUADRANTS))].T, ".", color=GREY, markersize=4)
    for (phase, (x, y)), colour in zip(_QUADRANTS.items(), COLOURS, strict=False):
        axes.plot(*points[phases == phase].T, ".", color=colour, markersize=4)
        axes.text(
            0.02 + 0.96 * x,
            0.02 + 0.96 * y,
            phase.name.lower().replace("_", " "),
            color=colour,
            weight="bold",
            ha="right" if x else "left",
            va="top" if y else "bottom",
            transform=axes.transAxes,
        )
    axes.margins(0.08, 0.14)
    return figure
