"""The report for programs."""

import json
import math
from collections.abc import Mapping, Sequence

from gait_intent_ros.evaluation.evaluations import Evaluation
from gait_intent_ros.evaluation.scoring import Scores, pooled_sweep
from gait_intent_ros.evaluation.tally import Figure

REPORT_FORMAT_VERSION = 1


def render_json(evaluations: Sequence[Evaluation]) -> str:
    report = {
        "format_version": REPORT_FORMAT_VERSION,
        "evaluations": [_evaluation(evaluation) for evaluation in evaluations],
    }
    return json.dumps(report, indent=1, allow_nan=False) + "\n"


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
