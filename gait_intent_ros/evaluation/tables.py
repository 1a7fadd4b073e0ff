"""Figures laid out as tables, for the terminal and the HTML report alike."""

import shutil
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gait_intent_ros.console import table_lines
from gait_intent_ros.evaluation.evaluations import Evaluation
from gait_intent_ros.evaluation.tally import Figure
from gait_intent_ros.terminal import one_line

JOB_TITLES = {
    "phase": "Gait phase",
    "push_off": "Push-off timing",
    "mode": "Locomotion mode",
    "slip": "Slip and trip alarm",
    "strides": "Strides, median",
    "output": "Outputs, right or wrong",
}
JOB_NEEDS = {
    "phase": "steps with contact labels, past the first 5 s, on a leg with an insole or IMU",
    "push_off": "four strides in a row on the level, with contact labels or a shank's IMU",
    "mode": "mode labels, and a model, a recipe with a mode part, or an IMU or joint on a leg",
    "slip": "a foot, ankle or shank IMU; under cross-validation, an 'event' label too",
    "strides": "whole strides, on a leg with an insole or IMU",
    "output": "an insole, a lower-leg IMU or a model",
}
_SIZE_OF_A_LOG = (120, 24)
_SPELLINGS = {
    "event_f1": "event F1",
    "toe_off_error": "toe-off error",
    "push_off_at_stop": "push-off at a stop",
    "on_time_at_start": "on time at a start",
    "on_time_in_steady": "on time when steady",
    "early_in_uneven": "early when uneven",
    "heel_off_error": "heel-off error",
    "heel_off_on_time": "heel-off on time",
}


class Table(NamedTuple):
    """Each row has a name, and a figure under each heading."""

    title: str
    headings: Sequence[str]
    rows: Sequence[tuple[str, Sequence[Figure]]]


def spelled(name: str) -> str:
    return _SPELLINGS.get(name, name.replace("_", " "))


def subject(job: str, evaluation: Evaluation) -> str:
    """No model or recipe has a say in the phase or the strides."""
    untrained = {
        "phase": f"method {evaluation.phase_method}",
        "push_off": "no training",
        "strides": "no training",
    }
    return untrained.get(job, evaluation.name)


def headline(evaluations: Sequence[Evaluation]) -> str:
    fullest = max(evaluations, key=lambda evaluation: len(evaluation.results))
    output = fullest.pooled.output
    people = len(fullest.people)
    return (
        f"{output.recordings} recording{'s' * (output.recordings != 1)} "
        f"of {people} {'person' if people == 1 else 'people'}, "
        f"{output.duration_s / 60:.1f} minutes in all, scored with {fullest.method}."
    )


def warnings_of(evaluations: Sequence[Evaluation]) -> list[str]:
    """One that holds for all of them is given once, and names none."""
    warnings = (
        warning if all(warning in e.warnings for e in evaluations) else f"{one.name}: {warning}"
        for one in evaluations
        for warning in one.warnings
    )
    return list(dict.fromkeys(warnings))


def scored(job: str, evaluations: Sequence[Evaluation]) -> list[Evaluation]:
    """Those that have any figure for the job."""
    return [
        evaluation
        for evaluation in evaluations
        if any(f.value is not None for f in getattr(evaluation.pooled, job).figures().values())
    ]


def pooled_table(job: str, evaluations: Sequence[Evaluation]) -> Table:
    """The evaluations side by side."""
    columns = [getattr(evaluation.pooled, job).figures() for evaluation in evaluations]
    rows = [(spelled(name), [column[name] for column in columns]) for name in columns[0]]
    if job in ("phase", "push_off", "slip", "strides"):
        rows = [row for row in rows if any(figure.value is not None for figure in row[1])]
    return Table(JOB_TITLES[job], [subject(job, each) for each in evaluations], rows)


def people_table(job: str, evaluation: Evaluation) -> Table:
    figures = {name: getattr(scores, job).figures() for name, scores in evaluation.people.items()}
    rows = list(figures.items())
    for at, title in enumerate(("(mean)", "(SD)") if len(rows) > 1 else ()):
        rows.append((title, {it: evaluation.over_people[f"{job}.{it}"][at] for it in rows[0][1]}))
    return _table_of(f"{JOB_TITLES[job]}: {subject(job, evaluation)}", rows)


def recordings_table(job: str, evaluation: Evaluation) -> Table:
    rows = [
        (f"{result.trial.person}/{result.trial.name}", getattr(result.scores, job).figures())
        for result in evaluation.results
    ]
    return _table_of(f"{JOB_TITLES[job]}: {subject(job, evaluation)}", rows)


def _table_of(title: str, rows: Sequence[tuple[str, Mapping[str, Figure]]]) -> Table:
    """Columns that are undefined in every row are left out."""
    names = [name for name in rows[0][1] if any(row[name].value is not None for _, row in rows)]
    cells = [(label, [row[name] for name in names]) for label, row in rows]
    return Table(title, [spelled(name) for name in names], cells)


def pooled_text(table: Table) -> str:
    lines = [["", *table.headings], *([name, *map(str, figures)] for name, figures in table.rows)]
    return _laid_out(table.title, lines)


def people_text(table: Table) -> str:
    """To keep the many columns narrow, a heading takes two lines, and counts go below values."""
    halves = [heading.rpartition(" ") for heading in table.headings]
    lines = [["", *(half[index] for half in halves)] for index in (0, 2)]
    for name, figures in table.rows:
        lines.append([name, *(figure.value_text for figure in figures)])
        lines.append(["", *(_tight(figure.counts_text) for figure in figures)])
    return _laid_out(table.title, lines)


def _tight(counts: str) -> str:
    return counts.replace(",", "").replace(" of ", "/").replace(" in ", "/").replace(" = ", "=")


def _laid_out(title: str, lines: Sequence[Sequence[str]]) -> str:
    """Columns that do not fit the terminal continue below, beside the rows' names again."""
    most = shutil.get_terminal_size(_SIZE_OF_A_LOG).columns
    blocks: list[list[str]] = []
    first = 1
    for last in range(1, len(lines[0])):
        block = table_lines([["", line[0], *line[first : last + 1]] for line in lines])
        if last > first and max(map(len, block)) > most:
            first, block = last, table_lines([["", line[0], line[last]] for line in lines])
        blocks[len(blocks) - (last > first) :] = [block]
    return f"{one_line(title)}\n" + "\n\n".join("\n".join(filter(None, it)) for it in blocks)
