"""What a study finds: a column of figures for each thing that it scored."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from benchmarks.results.alterations import mirrored, rotated
from benchmarks.results.data import SPLITS
from gait_intent_ros.errors import InputError
from gait_intent_ros.evaluation.evaluations import Evaluation, cross_validate
from gait_intent_ros.evaluation.scoring import Result, Scorer
from gait_intent_ros.evaluation.splits import Fold
from gait_intent_ros.evaluation.tally import Figure
from gait_intent_ros.pipeline.recipe import Recipe
from gait_intent_ros.signals.recording import Trial

Column = dict[str, Figure]
Findings = dict[str, Column]
Studies = Mapping[str, Findings]


def column_of(results: Sequence[Result]) -> Column:
    """The pooled figures by their dotted names, the worst person's, and the amount of data."""
    evaluation = Evaluation("", results)
    people = [scores.figures() for scores in evaluation.people.values()]
    output = evaluation.pooled.output
    column = evaluation.pooled.figures()
    column["people"] = Figure(len(people), "people", output.recordings)
    column["minutes"] = Figure(output.duration_s / 60, "min", output.recordings)
    for job, name in (("phase", "event_f1"), ("mode", "accuracy")):
        known = [each[f"{job}.{name}"] for each in people if each[f"{job}.{name}"].total]
        if len(known) > 1:
            column[f"{job}.worst_person"] = min(known, key=lambda figure: figure.value or 0.0)
    return column


def validated(name: str, folds: Sequence[Fold], recipe: Recipe, job: str) -> Sequence[Result]:
    """A fold that is lost would flatter the page, so it stops the study."""
    evaluation = cross_validate(folds, SPLITS[name], recipe, Scorer(), jobs=[job])
    if len(evaluation.results) < sum(len(fold.held_out) for fold in folds):
        raise InputError(f"{recipe.name} on {name}: {' '.join(evaluation.warnings)}")
    return evaluation.results


def rescored(
    results: Iterable[Result], alter: Callable[[Trial], Trial], jobs: Collection[str]
) -> list[Result]:
    """The same models, trained on recordings as they are, meet altered ones."""
    return [Scorer().score([alter(result.trial)], result.model, jobs)[0] for result in results]


def in_every_mounting(results: Sequence[Result], job: str) -> Findings:
    return {
        "default": column_of(results),
        "rotated": column_of(rescored(results, rotated, [job])),
        "mirrored": column_of(rescored(results, mirrored, [job])),
    }
