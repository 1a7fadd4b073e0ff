"""Figures laid out as tables, for the terminal and the HTML report alike."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gait_intent_ros.evaluation.evaluations import Evaluation
from gait_intent_ros.evaluation.tally import Figure
from gait_intent_ros.terminal import printable

JOB_TITLES = {
    "phase": "Gait phase",
    "mode": "Locomotion mode",
    "slip": "Slip alarm",
    "output": "Outputs, right or wrong",
}
JOB_NEEDS = {
    "phase": "contact labels on a leg with an insole or IMU, for more than 5 s",
    "mode": "mode labels, and a model or recipe with a mode part",
    "slip": "a foot, ankle or shank IMU; under cross-validation, labelled slips too",
}
_SPELLINGS = {"event_f1": "event F1", "toe_off_error": "toe-off error"}


class Table(NamedTuple):
    """Each row has a name, and a figure under each heading."""

    title: str
    headings: Sequence[str]
    rows: Sequence[tuple[str, Sequence[Figure]]]


def spelled(name: str) -> str:
    return _SPELLINGS.get(name, name.replace("_", " "))


def headline(evaluations: Sequence[Evaluation]) -> str:
    fullest = max(evaluations, key=lambda evaluation: len(evaluation.results))
    output = fullest.pooled.output
    return (
        f"Scored: {fullest.method}. Recordings: {output.recordings}. "
        f"People: {len(fullest.people)}. Minutes: {output.duration_s / 60:.1f}."
    )


def warnings_of(evaluations: Sequence[Evaluation]) -> list[str]:
    return [
        f"{evaluation.name}: {warning}" if len(evaluations) > 1 else warning
        for evaluation in evaluations
        for warning in evaluation.warnings
    ]


def is_scored(job: str, evaluation: Evaluation) -> bool:
    figures = getattr(evaluation.pooled, job).figures()
    return any(figure.value is not None for figure in figures.values())


def pooled_table(job: str, evaluations: Sequence[Evaluation]) -> Table:
    """The evaluations side by side."""
    columns = [getattr(evaluation.pooled, job).figures() for evaluation in evaluations]
    rows = [(spelled(name), [column[name] for column in columns]) for name in columns[0]]
    return Table(JOB_TITLES[job], [evaluation.name for evaluation in evaluations], rows)


def people_table(job: str, evaluation: Evaluation) -> Table:
    figures = {name: getattr(scores, job).figures() for name, scores in evaluation.people.items()}
    return _table_of(f"{JOB_TITLES[job]}: {evaluation.name}", list(figures.items()))


def recordings_table(job: str, evaluation: Evaluation) -> Table:
    rows = [
        (f"{result.trial.person}/{result.trial.name}", getattr(result.scores, job).figures())
        for result in evaluation.results
    ]
    return _table_of(f"{JOB_TITLES[job]}: {evaluation.name}", rows)


def _table_of(title: str, rows: Sequence[tuple[str, Mapping[str, Figure]]]) -> Table:
    """Columns that are undefined in every row are left out."""
    names = [name for name in rows[0][1] if any(row[name].value is not None for _, row in rows)]
    cells = [(label, [row[name] for name in names]) for label, row in rows]
    return Table(title, [spelled(name) for name in names], cells)


def as_text(table: Table, with_counts: bool = True) -> str:
    """Without counts, a table is narrow: its headings take two lines."""
    if with_counts:
        lines = [["", *table.headings]]
    else:
        halves = [heading.rpartition(" ") for heading in table.headings]
        lines = [["", *(half[index] for half in halves)] for index in (0, 2)]
    for name, figures in table.rows:
        lines.append([name, *(str(f) if with_counts else f.value_text for f in figures)])
    cells = [[one_line(cell) for cell in line] for line in lines if any(line)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    padded = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in cells)
    return "\n  ".join([one_line(table.title), *padded])


def one_line(text: str) -> str:
    """A line break in a name could forge a row."""
    return printable(text).replace("\n", r"\n")
