"""Plots of what the pooled figures hide: the spread of errors, and the price of speed."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from gait_intent_ros.evaluation.drawing import GREY, Plot, shortened, small_plot
from gait_intent_ros.evaluation.evaluations import Evaluation
from gait_intent_ros.evaluation.scoring import pooled_sweep
from gait_intent_ros.terminal import one_line

_ERROR_BINS_MS = np.arange(-105, 106, 10)


def event_errors(evaluation: Evaluation) -> Iterator[Plot]:
    scores = evaluation.pooled.phase
    figure, axes = small_plot("error, ms (positive is late)", "events")
    for name, errors_ms in (
        ("heel strike", scores.strike_errors_ms),
        ("toe-off", scores.toe_off_errors_ms),
    ):
        axes.stairs(*np.histogram(errors_ms, _ERROR_BINS_MS), label=name, linewidth=1.8)
    axes.axvline(0, color=GREY, linewidth=0.6)
    axes.legend()
    caption = (
        f"Events within 100 ms of the contact label. Besides these, {scores.missed_events:,} "
        f"were missed and {scores.false_events:,} were false."
    )
    yield Plot("Timing of the events", caption, figure)


def reliability(evaluation: Evaluation) -> Iterator[Plot]:
    bands = evaluation.pooled.mode.confidence_bands()
    if not bands:
        return
    instants, stated, right = np.array(bands).T
    figure, axes = small_plot("stated confidence, %", "right, %")
    axes.plot([0, 100], [0, 100], color=GREY, linewidth=0.6)
    axes.scatter(100 * stated, 100 * right, 8 + 400 * instants / instants.sum(), clip_on=False)
    axes.set(xlim=(0, 104), ylim=(0, 108))
    caption = "Below the line, the model is too sure of itself. A larger dot holds more time."
    yield Plot("Confidence against accuracy", caption, figure)


def slip_trade_off(evaluations: Sequence[Evaluation]) -> Iterator[Plot]:
    """Each slip figure against false alarms, as the sensitivity rises."""
    if not any(evaluation.pooled.slip.delays_ms for evaluation in evaluations):
        return
    sweeps = [pooled_sweep(evaluation.results) for evaluation in evaluations]
    numbers = "The numbers are values of the rig's slip.sensitivity."
    for name, y_label, title, caption in (
        ("delay", "median delay, ms", "Slip delay", "One that misses half the slips has no delay."),
        ("found", "slips found, %", "Slips found", ""),
    ):
        figure, axes = small_plot("false alarms a minute", y_label)
        lines, names = [], []
        for evaluation, sweep in zip(evaluations, sweeps, strict=True):
            points: dict[tuple[float, float], list[float]] = {}
            for sensitivity, scores in sweep.items():
                x, y = (scores.figures()[key].value for key in ("false_alarms", name))
                if x is not None and y is not None and math.isfinite(y):
                    points.setdefault((x, y), []).append(sensitivity)
            if points:
                lines += axes.plot(*zip(*points, strict=True), marker="o", clip_on=False)
                names.append(shortened(one_line(evaluation.name)))
            for point, same in points.items():
                text = "–".join(f"{value:g}" for value in sorted({same[0], same[-1]}))
                colour = lines[-1].get_color()
                axes.annotate(text, point, (5, 5), textcoords="offset points", color=colour)
        axes.margins(0.12)
        axes.set(xlim=(0, None), ylim=(0, None))
        if len(evaluations) > 1:
            # A legend drops a name that starts with an underscore.
            axes.legend(lines, [f" {name}" for name in names])
        yield Plot(f"{title} against false alarms", f"{numbers} {caption}".strip(), figure)
