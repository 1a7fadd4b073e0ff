"""Plots of what the pooled figures hide: the spread of errors, and the price of speed."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from gait_intent_ros.evaluation.drawing import GREY, Plot, shortened, small_plot
from gait_intent_ros.evaluation.evaluations import Evaluation
from gait_intent_ros.evaluation.scoring import pooled_sweep
from gait_intent_ros.terminal import one_line

_ERROR_BINS_MS = np.arange(-105, 106, 10)


def event_errors(evaluation: Evaluation) -> Plot:
    scores = evaluation.pooled.phase
    figure, axes = small_plot("error, ms (positive is late)", "events")
    for name, errors_ms in (
        ("heel strike", scores.strike_errors_ms),
        ("toe-off", scores.toe_off_errors_ms),
    ):
        axes.stairs(*np.histogram(errors_ms, _ERROR_BINS_MS), label=name, fill=True, alpha=0.6)
    axes.axvline(0, color=GREY, linewidth=0.6)
    axes.legend()
    caption = f"Not shown: {scores.missed_events:,} missed and {scores.false_events:,} false."
    return Plot("Timing of the events", caption, figure)


def reliability(evaluations: Sequence[Evaluation]) -> Plot:
    figure, axes = small_plot("stated confidence, %", "right, %")
    axes.plot([0, 100], [0, 100], color=GREY, linewidth=0.6)
    dots = []
    for evaluation in evaluations:
        instants, stated, right = np.reshape(evaluation.pooled.mode.confidence_bands(), (-1, 3)).T
        sizes = 8 + 300 * instants / max(instants.sum(), 1)
        dots.append(axes.scatter(100 * stated, 100 * right, sizes, alpha=0.8, clip_on=False))
    axes.set(xlim=(0, 104), ylim=(0, 108))
    _name_them(axes, dots, evaluations)
    caption = "Below the line, a model is too sure. A larger dot holds more time."
    return Plot("Confidence against accuracy", caption, figure)


def slip_trade_off(evaluations: Sequence[Evaluation]) -> Iterator[Plot]:
    """The delay and recall of each kind against false alarms, as the sensitivity rises."""
    sweeps = [pooled_sweep(evaluation.results) for evaluation in evaluations]
    numbers = "The numbers are values of the rig's slip.sensitivity."
    no_median = "One that misses half of them has no median."
    for name, y_label, title, caption in (
        ("delay", "median delay, ms", "Slip delay", no_median),
        ("found", "slips found, %", "Slips found", ""),
        ("trip_delay", "median delay, ms", "Trip delay", no_median),
        ("trips_found", "trips found, %", "Trips found", ""),
    ):
        if all(it.figures()[name].value is None for sweep in sweeps for it in sweep.values()):
            continue
        figure, axes = small_plot("false alarms a minute", y_label)
        lines = []
        for sweep in sweeps:
            points: dict[tuple[float, float], list[float]] = {}
            for sensitivity, scores in sweep.items():
                x, y = (scores.figures()[key].value for key in ("false_alarms", name))
                if x is not None and y is not None and math.isfinite(y):
                    points.setdefault((x, y), []).append(sensitivity)
            lines += axes.plot(*np.reshape(list(points), (-1, 2)).T, marker="o", clip_on=False)
            for point, same in points.items():
                text = "–".join(f"{value:g}" for value in sorted({same[0], same[-1]}))
                colour = lines[-1].get_color()
                axes.annotate(text, point, (5, 5), textcoords="offset points", color=colour)
        axes.margins(0.12)
        axes.set(xlim=(0, max(axes.get_xlim()[1], 1)), ylim=(0, 1.06 * axes.get_ylim()[1]))
        _name_them(axes, lines, evaluations)
        yield Plot(f"{title} against false alarms", f"{numbers} {caption}".strip(), figure)


def _name_them(axes: Axes, marks: Sequence[Artist], evaluations: Sequence[Evaluation]) -> None:
    if len(evaluations) > 1:
        # Without the space, a legend drops a name that starts with an underscore.
        axes.legend(marks, [f" {shortened(one_line(e.name))}" for e in evaluations])
