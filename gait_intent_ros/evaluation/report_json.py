"""The reports for programs."""

import csv
import io
import json
import math
from collections.abc import Mapping, Sequence

from gait_intent_ros.evaluation.evaluations import Evaluation
from gait_intent_ros.evaluation.scoring import Scores, pooled, pooled_sweep
from gait_intent_ros.evaluation.tally import Figure
from gait_intent_ros.recordings.tables.cells import text_cell
from gait_intent_ros.resources import package_version

REPORT_FORMAT_VERSION = 1
_CSV_COLUMNS = ("recipe", "fold", "person", "output", "figure", "value", "unit", "count", "total")


def render_json(evaluations: Sequence[Evaluation]) -> str:
    report = {
        "format_version": REPORT_FORMAT_VERSION,
        "version": package_version(),
        "evaluations": [_evaluation(evaluation) for evaluation in evaluations],
    }
    return json.dumps(report, indent=1, allow_nan=False) + "\n"


def render_csv(evaluations: Sequence[Evaluation]) -> str:
    """A row for each figure that is defined, of each person in each fold."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_CSV_COLUMNS)
    for evaluation in evaluations:
        for fold, person in sorted({(it.fold, it.trial.person) for it in evaluation.results}):
            own = (it for it in evaluation.results if (it.fold, it.trial.person) == (fold, person))
            keys = text_cell(evaluation.name), fold or "", text_cell(person)
            for name, figure in pooled(own).figures().items():
                if figure.value is not None:
                    writer.writerow((*keys, *name.split("."), *figure))
    return text.getvalue()


def _evaluation(evaluation: Evaluation) -> dict[str, object]:
    confusion: dict[str, dict[str, int]] = {}
    for (label, output), count in sorted(evaluation.pooled.mode.confusion.items()):
        confusion.setdefault(label, {})[output] = count
    return {
        "name": evaluation.name,
        "method": evaluation.method,
        "phase_method": evaluation.phase_method,
        "warnings": list(evaluation.warnings),
        "pooled": _jobs(evaluation.pooled),
        "over_people": {
            name: {"mean": mean.value, "deviation": spread.value, "people": mean.count}
            for name, (mean, spread) in evaluation.over_people.items()
        },
        "folds": [
            {role: [f"{it.person}/{it.name}" for it in own] for role, own in fold._asdict().items()}
            for fold in evaluation.folds
        ],
        "confusion": confusion,
        "sensitivities": [
            {"sensitivity": sensitivity, "slip": _figures(scores.figures())}
            for sensitivity, scores in pooled_sweep(evaluation.results).items()
        ],
        "people": {person: _jobs(scores) for person, scores in evaluation.people.items()},
        "recordings": [
            {"name": trial.name, "person": trial.person, "fingerprint": trial.fingerprint}
            | _jobs(scores)
            for trial, _, scores, *_ in evaluation.results
        ],
    }


def _jobs(scores: Scores) -> dict[str, object]:
    return {job: _figures(tally.figures()) for job, tally in vars(scores).items()}


def _figures(figures: Mapping[str, Figure]) -> dict[str, object]:
    # JSON has no infinity, and null already means "not applicable".
    return {
        name: figure._asdict() | ({"value": "never"} if figure.value == math.inf else {})
        for name, figure in figures.items()
    }
