"""What a fitted method costs, for a paper's comparison of its variants."""

import statistics
import time
from collections.abc import Sequence

import numpy as np

from gait_intent_ros.evaluation.evaluations import Evaluation
from gait_intent_ros.evaluation.tables import Table, spelled
from gait_intent_ros.evaluation.tally import Figure
from gait_intent_ros.learning.kernel_machines import KernelMachines
from gait_intent_ros.learning.predictor import Predictor
from gait_intent_ros.pipeline.model import Model

_DECISIONS = 50
_HEADLINES = ("mode.accuracy", "slip.found", "slip.delay", "slip.false_alarms")
_UNITS = {"decision_time": "µs", "inputs": "inputs", "vectors": "vectors"}


def costs(evaluation: Evaluation) -> dict[str, Figure]:
    """Means over the folds. The time is that of the classifier alone, on this computer."""
    models = {id(result.model): result.model for result in evaluation.results if result.model}
    found = list(map(_costs, models.values()))
    values = {name: [own[name] for own in found if name in own] for name in _UNITS}
    return {
        name: Figure(statistics.fmean(own) if own else None, _UNITS[name], len(own))
        for name, own in values.items()
    }


def _costs(model: Model) -> dict[str, float]:
    """A vector that several machines use counts once."""
    whole = model.mode.predictor if model.mode else model.slip and model.slip.network
    if not whole:
        return {}
    classifier = whole.classifier if isinstance(whole, Predictor) else whole
    row, times_s = np.zeros((1, whole.input_size), np.float32), []
    for _ in range(_DECISIONS):
        start_s = time.perf_counter()
        whole.probabilities(row)
        times_s.append(time.perf_counter() - start_s)
    found = {"decision_time": 1e6 * statistics.median(times_s), "inputs": classifier.input_size}
    if isinstance(classifier, KernelMachines):
        found["vectors"] = len(classifier.log_odds.weights)
    return found


def variants_table(evaluations: Sequence[Evaluation]) -> Table:
    rows = [it.pooled.figures() | costs(it) for it in evaluations]
    names = [it for it in (*_HEADLINES, *_UNITS) if any(row[it].value is not None for row in rows)]
    cells = [
        (it.name, [row[name] for name in names]) for it, row in zip(evaluations, rows, strict=True)
    ]
    return Table("Variants", [spelled(name.rpartition(".")[2]) for name in names], cells)
