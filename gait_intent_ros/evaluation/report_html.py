"""The report for people: one page that needs no other file, no network and no script."""

import base64
import math
from collections.abc import Iterable, Iterator, Sequence

from gait_intent_ros.estimators.states import UNKNOWN_MODE
from gait_intent_ros.evaluation import paper_plots, score_plots, tables
from gait_intent_ros.evaluation.drawing import Plot, report_style
from gait_intent_ros.evaluation.evaluations import Evaluation
from gait_intent_ros.evaluation.markup import Markup, tag
from gait_intent_ros.evaluation.scoring import Result
from gait_intent_ros.evaluation.tally import NOT_APPLICABLE, Figure
from gait_intent_ros.evaluation.timeline import timeline

_TITLE = "Gait intent evaluation"
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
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
_CSS = """
body { font: 15px/1.45 system-ui, Arial, sans-serif; color: #1c2630; background: white;
  max-width: 1040px; margin: 2em auto; padding: 0 1em; overflow-wrap: break-word }
h1 { margin-bottom: .2em }
h2 { border-bottom: 2px solid #1c2630; margin: 1.8em 0 .6em; padding-bottom: .15em }
h3 { margin: 1.6em 0 .4em }
nav { display: flex; flex-wrap: wrap; gap: 1em }
nav a { flex: 1 1 16em; padding: .7em 1em; background: #f1f5f8; border-radius: 6px;
  color: inherit; text-decoration: none }
nav b { color: #0072b2 }
small, footer, .quiet { color: #59636e }
footer { margin-top: 3em; font-size: 13px }
.warning { background: #fff4e0; border-left: 4px solid #d55e00; padding: .6em .9em }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .3em .7em; text-align: right; border-bottom: 1px solid #e1e5e9 }
td { white-space: nowrap }
th:first-child { text-align: left; padding-left: 0 }
thead th { vertical-align: bottom; border-color: #59636e }
tbody th { font-weight: normal }
td small { display: block; font-size: 11.5px; line-height: 1.1 }
.pooled td small { display: inline-block; min-width: 10.5em; margin-left: .8em; text-align: left }
.pooled thead th + th { text-align: center }
.confusion { font-size: 13px }
.confusion th, .confusion td { padding: .4em .5em; border: 1px solid white }
.confusion td, .confusion thead th + th { text-align: center }
.confusion td { width: 7em }
.confusion td small { color: inherit }
.plots { display: flex; flex-wrap: wrap; gap: 0 2.5em; justify-content: space-between }
figure { margin: 1.2em 0 0; max-width: 100%; break-inside: avoid }
figure.small { width: 490px; display: grid; align-content: space-between }
figure img { width: 100% }
figcaption { margin-bottom: .3em }
figcaption small { display: block; font-size: 13px }
details { margin-top: 1em }
summary { cursor: pointer; font-weight: bold }
"""


def render_html(evaluations: Sequence[Evaluation]) -> str:
    with report_style():
        sections = {job: list(_job_section(job, evaluations)) for job in tables.JOB_TITLES}
        sections["methods"] = list(_methods_section(evaluations))
    titles = tables.JOB_TITLES | {"methods": "Inside the published methods"}
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", _TITLE),
        tag("style", Markup(_CSS)),
    )
    body = tag(
        "body",
        tag("h1", _TITLE),
        tag("p", tables.headline(evaluations)),
        (tag("p", text, class_="warning") for text in tables.warnings_of(evaluations)),
        tag("nav", (_card(job, evaluations) for job in _HEADLINE_FIGURES)),
        (tag("section", tag("h2", titles[key]), sections[key], id=key) for key in titles),
        tag(
            "footer",
            "The state at an instant is the latest one given, so delay counts as error, and "
            "unknown counts as wrong. The manual's page on training defines each figure. "
            "Research software, not a medical device.",
        ),
    )
    return "<!DOCTYPE html>\n" + tag("html", head, body, lang="en")


def _card(job: str, evaluations: Sequence[Evaluation]) -> Markup:
    columns = [getattr(e.pooled, job).figures() for e in tables.scored(job, evaluations)]
    lines = [
        tag("div", tag("small", tables.spelled(name)), " ", " · ".join(texts))
        for name in _HEADLINE_FIGURES[job]
        if (texts := [column[name].value_text for column in columns])
        and set(texts) != {NOT_APPLICABLE}
    ]
    names = " · ".join(tables.subject(job, e) for e in tables.scored(job, evaluations))
    title = tag("b", tables.JOB_TITLES[job])
    return tag("a", title, " ", tag("small", names or NOT_APPLICABLE), lines, href=f"#{job}")


def _job_section(job: str, evaluations: Sequence[Evaluation]) -> Iterator[Markup]:
    scored = tables.scored(job, evaluations)
    if not scored:
        yield tag("p", f"Not applicable. It needs {tables.JOB_NEEDS[job]}.", class_="quiet")
        return
    plots = [score_plots.event_errors(scored[0])] if job == "phase" else []
    plots += [score_plots.reliability(scored)] if job == "mode" else []
    yield _side_by_side(plots, _table(tables.pooled_table(job, scored), "pooled"))
    if job == "slip":
        yield _side_by_side(score_plots.slip_trade_off(scored))
    opened = {} if job in ("output", "strides") else {"open": ""}
    for evaluation in scored:
        if len(scored) > 1:
            yield tag("h3", evaluation.name)
        if job == "mode":
            yield _confusion(evaluation)
        yield from (_picture(plot, "wide") for plot in _timelines(job, evaluation))
        by_person = _table(tables.people_table(job, evaluation))
        by_recording = _table(tables.recordings_table(job, evaluation))
        yield tag("details", tag("summary", "Each person"), by_person, **opened)
        yield tag("details", tag("summary", "Each recording"), by_recording)


def _methods_section(evaluations: Sequence[Evaluation]) -> Iterator[Markup]:
    if plots := paper_plots.svd_plots(result for e in evaluations for result in e.results):
        yield _side_by_side(plots)
    else:
        yield tag("p", "The SVD plane needs steps on an insole of three cells.", class_="quiet")
    fitted = [(e.name, list(paper_plots.predictor_plots(e.model))) for e in evaluations]
    for name, plots in fitted:
        if plots:
            yield tag("h3", name)
            yield _side_by_side(plots)
    note = (
        "Under cross-validation, a recipe's plots are those of one fold."
        if any(plots for _, plots in fitted)
        else "Variance kept and the search surface need a recipe with a reduction and a grid "
        "search, such as peng or liu."
    )
    yield tag("p", note, class_="quiet")


def _timelines(job: str, evaluation: Evaluation) -> Iterator[Plot]:
    """The middle recording and the worst. Outputs that no label scores get the first recording."""
    if job == "strides":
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


def _confusion(evaluation: Evaluation) -> Markup:
    scores = evaluation.pooled.mode
    modes = sorted({mode for pair in scores.confusion for mode in pair} - {UNKNOWN_MODE})
    outputs = [*modes, UNKNOWN_MODE]
    rows = []
    for label, recall in scores.recalls().items():
        counts = {output: scores.confusion[label, output] for output in outputs}
        cells = (_shaded(n, n / (recall.total or 1), mode == label) for mode, n in counts.items())
        rows.append(tag("tr", tag("th", label), cells))
    caption = "A row is a label and a column an output: per cent of the row, and instants of 50 ms."
    return tag("figure", _caption("Confusion matrix", caption), _grid(outputs, rows, "confusion"))


def _shaded(count: int, share: float, is_right: bool) -> Markup:
    if not count:
        return tag("td", "·", class_="quiet")
    # The root makes rare errors visible.
    colour, depth = ("0 114 178", share) if is_right else ("190 74 0", math.sqrt(share))
    style = f"background: rgb({colour} / {depth:.2f}); color: {'white' if depth > 0.7 else 'black'}"
    return tag("td", f"{100 * share:.1f}", tag("small", f"{count:,}"), style=style)


def _table(table: tables.Table, kind: str = "") -> Markup:
    rows = (tag("tr", tag("th", name), map(_cell, figures)) for name, figures in table.rows)
    return _grid(table.headings, rows, kind)


def _cell(figure: Figure) -> Markup:
    quiet = {"class_": "quiet"} if figure.value is None else {}
    return tag("td", figure.value_text, " ", tag("small", figure.counts_text), **quiet)


def _grid(headings: Sequence[str], rows: Iterable[Markup], kind: str) -> Markup:
    head = tag("thead", tag("tr", (tag("th", heading) for heading in ("", *headings))))
    return tag("div", tag("table", head, tag("tbody", rows), class_=kind), class_="scroll")


def _side_by_side(plots: Iterable[Plot], *first: Markup) -> Markup:
    return tag("div", first, (_picture(plot, "small") for plot in plots), class_="plots")


def _picture(plot: Plot, size: str) -> Markup:
    source = Markup(f"data:image/svg+xml;base64,{base64.b64encode(plot.svg()).decode()}")
    image = tag("img", src=source, alt=plot.title)
    return tag("figure", _caption(plot.title, plot.caption), image, class_=size)


def _caption(title: str, text: str) -> Markup:
    return tag("figcaption", tag("b", title), tag("small", text))
