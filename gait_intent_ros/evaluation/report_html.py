"""The report for people: one page that needs no other file, no network and no script."""

import base64
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import jinja2

from gait_intent_ros.evaluation import paper_plots, score_plots, tables
from gait_intent_ros.evaluation.drawing import Plot, report_style
from gait_intent_ros.evaluation.evaluations import Evaluation
from gait_intent_ros.evaluation.scoring import Result
from gait_intent_ros.evaluation.tally import Figure
from gait_intent_ros.evaluation.timeline import timeline
from gait_intent_ros.resources import package_version
from gait_intent_ros.signals.states import UNKNOWN_MODE
from gait_intent_ros.terminal import one_line

_HEADLINE_FIGURES = {
    "phase": ("event_f1", "strike_error"),
    "mode": ("accuracy", "false_switches"),
    "slip": ("found", "delay", "trips_found", "trip_delay", "false_alarms"),
}
_TIMELINE_KEYS = {
    "phase": "Where the output (blue) and the labelled contact (yellow) differ most.",
    "mode": "The blue line is the output. Yellow bands are the labels.",
    "slip": "The blue line is the output. A red line is a labelled onset.",
}


def render_html(evaluations: Sequence[Evaluation]) -> str:
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        finalize=lambda value: one_line(value) if type(value) is str else value,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    pages.filters["base64_svg"] = lambda plot: base64.b64encode(plot.svg()).decode()
    with report_style():
        return pages.get_template("report.html").render(
            evaluations=evaluations,
            scored={job: tables.scored(job, evaluations) for job in tables.JOB_TITLES},
            svd_plots=paper_plots.svd_plots(result for e in evaluations for result in e.results),
            predictor_plots=[
                (e.name, list(paper_plots.predictor_plots(e.model))) for e in evaluations
            ],
            headline_figures=_HEADLINE_FIGURES,
            tables=tables,
            version=package_version(),
            pooled_figures=_pooled_figures,
            score_plots=_score_plots,
            timelines=_timelines,
            confusion_of=_confusion,
        )


def _pooled_figures(job: str, name: str, evaluations: Sequence[Evaluation]) -> list[Figure]:
    return [getattr(evaluation.pooled, job).figures()[name] for evaluation in evaluations]


def _score_plots(job: str, scored: Sequence[Evaluation]) -> Iterable[Plot]:
    if job == "slip":
        return score_plots.slip_trade_off(scored)
    if job == "mode":
        return [score_plots.reliability(scored)]
    return [score_plots.event_errors(scored[0])] if job == "phase" else []


def _timelines(job: str, evaluation: Evaluation) -> Iterator[Plot]:
    """The middle recording and the worst. Outputs that no label scores get the first recording."""
    if job in ("strides", "push_off"):
        return
    if job == "output":
        first = evaluation.results[0]
        given = {"phase": first.scores.output.heel_strikes, "mode": len(first.changes.mode) > 1}
        for other in given:
            if given[other] and not tables.scored(other, [evaluation]):
                yield _timeline("The first recording", first, other)
        return
    ranked = [result for result in evaluation.results if _badness(job, result)]
    ranked.sort(key=lambda result: _badness(job, result))
    with_slips = [result for result in ranked if job == "slip" and result.scores.slip.all_delays_ms]
    typical = (with_slips or ranked)[(len(with_slips or ranked) - 1) // 2]
    yield _timeline("A typical recording" if len(ranked) > 1 else "The recording", typical, job)
    if _badness(job, ranked[-1]) > _badness(job, typical):
        yield _timeline("The worst recording", ranked[-1], job)


def _badness(job: str, result: Result) -> tuple[float, ...]:
    """Empty where the job has no score."""
    scores = getattr(result.scores, job)
    values = [figure.value for figure in scores.figures().values() if figure.value is not None]
    if job == "slip" and values:
        misses = sum(map(math.isinf, scores.all_delays_ms))
        return misses, scores.false_alarms, max(scores.all_delays_ms, default=0.0)
    return tuple(-value for value in values[:1])


def _timeline(which: str, result: Result, job: str) -> Plot:
    title = f"{which}: {result.trial.person}/{result.trial.name}"
    return Plot(title, _TIMELINE_KEYS[job], timeline(result, job))


def _confusion(evaluation: Evaluation) -> tuple[list[str], dict[str, dict[str, tuple[int, float]]]]:
    """The outputs; and for each label and output, the count and its share of the label's."""
    scores = evaluation.pooled.mode
    modes = sorted({mode for pair in scores.confusion for mode in pair} - {UNKNOWN_MODE})
    outputs = [*modes, UNKNOWN_MODE]
    return outputs, {
        label: {
            output: (count := scores.confusion[label, output], count / (recall.total or 1))
            for output in outputs
        }
        for label, recall in scores.recalls().items()
    }
