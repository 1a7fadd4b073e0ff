"""The ways to evaluate: a given model or none, a recipe by cross-validation, and `train`'s own."""

import dataclasses
import math
import statistics
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from gait_intent_ros.console import counted
from gait_intent_ros.errors import InputError
from gait_intent_ros.evaluation import splits
from gait_intent_ros.evaluation.scoring import Result, Scorer, Scores, pooled
from gait_intent_ros.evaluation.splits import Fold
from gait_intent_ros.evaluation.tally import Figure
from gait_intent_ros.pipeline.model import Model
from gait_intent_ros.pipeline.pipeline import JOBS
from gait_intent_ros.pipeline.recipe import Recipe
from gait_intent_ros.pipeline.train import Part, plan_parts, train
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.recording import Trial

_OWN_FOLDS = 3
_NAMES_LISTED = 4
# A split that hides more of the modes from training than this measures the split, not the model.
_MAX_UNSEEN_FRACTION = 0.25
_INSTEAD = {
    "mode": "their modes went unscored",
    "slip": "the training-free detector was scored on them",
}

Split = Literal["person", "trial", "blocks of time"]


@dataclass(frozen=True)
class Evaluation:
    name: str
    results: Sequence[Result]
    warnings: Sequence[str] = ()
    split: Split | None = None
    folds: Sequence[Fold] = ()
    phase_method: str = "default"

    @property
    def model(self) -> Model | None:
        """The one that was scored; under cross-validation, that of one fold."""
        return self.results[0].model if self.results else None

    @property
    def method(self) -> str:
        if self.split:
            return f"cross-validation by {self.split} in {len(self.folds)} folds"
        return "a trained model" if self.model else "the training-free estimators"

    @cached_property
    def pooled(self) -> Scores:
        return pooled(self.results)

    @cached_property
    def people(self) -> dict[str, Scores]:
        names = sorted({result.trial.person for result in self.results})
        return {name: pooled(r for r in self.results if r.trial.person == name) for name in names}

    @cached_property
    def over_people(self) -> dict[str, tuple[Figure, Figure]]:
        """Each figure's mean and sample deviation over the people for whom it is finite."""
        found = {}
        figures = [scores.figures() for scores in self.people.values()]
        for name, (_, unit, *_) in self.pooled.figures().items():
            values = [
                it for own in figures if (it := own[name].value) is not None and it < math.inf
            ]
            mean = statistics.fmean(values) if values else None
            spread = statistics.stdev(values) if len(values) > 1 else None
            found[name] = Figure(mean, unit, len(values)), Figure(spread, unit, len(values))
        return found


def evaluate_model(
    trials: Sequence[Trial], model: Model | None, name: str, scorer: Scorer
) -> Evaluation:
    """With no model, the training-free estimators are scored."""
    results = scorer.score(trials, model)
    warnings = [*_leak_warnings(trials, model), *_alarm_warnings(results)]
    if not pooled(results).output.mode_s and any(trial.labels.modes for trial in trials):
        warnings.append(
            "The mode labels are not scored. That takes a model with a mode part, "
            "cross-validation on two modes or more, or an IMU or joint on a leg."
        )
    return Evaluation(name, results, warnings, phase_method=scorer.rig.phase.method)


def cross_validate(
    folds: Sequence[Fold],
    split: Split,
    recipe: Recipe,
    scorer: Scorer,
    base: Model | None = None,
    jobs: Collection[str] = JOBS,
) -> Evaluation:
    """Of `jobs`, those are scored that the recipe and the labels bear on.

    A fold that cannot be trained or scored becomes a warning.
    """
    held_out = [trial for fold in folds for trial in fold.held_out]
    wanted = {
        "phase": any(map(_bears_on_phase, held_out)),
        "mode": recipe.mode,
        "alarm": recipe.slip and any(trial.labels.marks_slips for trial in held_out),
    }
    parts = [part for part, plan in plan_parts(held_out, recipe, base).items() if plan.trials]
    results: list[Result] = []
    refusals: dict[str, list[Trial]] = {}
    unseen: set[str] = set()
    unfitted: dict[Part, list[Trial]] = {}
    for number, fold in enumerate(counted(folds, f"Folds of {recipe.name}"), 1):
        try:
            model = train(fold.training, recipe, scorer.workers, base)
            scored = scorer.score(fold.held_out, model, [job for job in jobs if wanted[job]])
            results += [result._replace(fold=number) for result in scored]
        except InputError as error:
            refusals.setdefault(str(error), []).extend(fold.held_out)
            continue
        for part in parts:
            if getattr(model, part) is None:
                unfitted.setdefault(part, []).extend(fold.held_out)
        unseen |= _modes(fold.held_out) - set(model.mode.classes) if model.mode else set()
    warnings = [f"{listed(lost)} could not be scored. {why}" for why, lost in refusals.items()]
    warnings += [
        f"Without {listed(lost)}, no {part} part could be fitted, so {_INSTEAD[part]}."
        for part, lost in unfitted.items()
    ]
    if unseen:
        warnings.append(
            f"A fold was scored on {', '.join(sorted(unseen))} with none to train on, which "
            "counts as wrong. Record each mode in more trials."
        )
    warnings += _alarm_warnings(results)
    results.sort(key=lambda result: (result.trial.person, result.trial.name))
    return Evaluation(recipe.name, results, warnings, split, folds, scorer.rig.phase.method)


def own_score(
    part: Part, trials: Sequence[Trial], recipe: Recipe, scorer: Scorer, base: Model | None = None
) -> Evaluation | None:
    """One part, on the strictest split that the trials allow. None if they allow none."""
    seen = {entry.fingerprint for entry in base.provenance.trained_on} if base else set()
    fresh = [trial for trial in trials if trial.fingerprint not in seen]
    if part == "mode":
        alone, by_blocks = dataclasses.replace(recipe, slip=None), splits.by_blocks_of_modes
        job, headlines = "mode", ["mode.accuracy"]
    else:
        alone, by_blocks = dataclasses.replace(recipe, mode=None), splits.by_blocks_of_slips
        job, headlines = "alarm", ["slip.found", "slip.trips_found"]
    candidates: dict[Split, Callable[[Sequence[Trial], int], list[Fold]]] = {
        "person": splits.by_person,
        "trial": splits.by_trial,
        "blocks of time": by_blocks,
    }
    for split, make_folds in candidates.items() if fresh else ():
        folds = make_folds(fresh, _OWN_FOLDS)
        if folds and (part == "slip" or _covers_the_modes(folds, base)):
            evaluation = cross_validate(folds, split, alone, scorer, base, [job])
            if any(evaluation.pooled.figures()[name].value is not None for name in headlines):
                return evaluation
    return None


def listed(trials: Sequence[Trial]) -> str:
    names = ", ".join(f"{trial.person}/{trial.name}" for trial in trials[:_NAMES_LISTED])
    more = len(trials) - _NAMES_LISTED
    return f"{names} and {more} more" if more > 0 else names


def _bears_on_phase(trial: Trial) -> bool:
    """Labels can score it, and a report shows an insole's SVD plane even without them."""
    has_insole = any(spec.kind == "insole" for spec in trial.streams)
    return has_insole or any(trial.labels.named(f"{side}_contact") for side in SIDES)


def _covers_the_modes(folds: Sequence[Fold], base: Model | None) -> bool:
    known = set(base.mode.classes) if base and base.mode else set()
    unseen = [
        mode not in known | _modes(fold.training)
        for fold in folds
        for mode in _modes(fold.held_out)
    ]
    return sum(unseen) <= _MAX_UNSEEN_FRACTION * len(unseen)


def _modes(trials: Iterable[Trial]) -> set[str]:
    return {mode for trial in trials for mode in trial.labels.modes}


def _leak_warnings(trials: Sequence[Trial], model: Model | None) -> Iterator[str]:
    trained_on = model.provenance.trained_on if model else ()
    fingerprints = {entry.fingerprint for entry in trained_on}
    named = {trial.person for trial in trials}
    people = {person for person in named if any(entry.is_of(person) for entry in trained_on)}
    if seen := [trial for trial in trials if trial.fingerprint in fingerprints]:
        yield (
            f"The model was trained on {listed(seen)}, so these figures flatter it. "
            "Score other recordings, or use --cross-validate."
        )
    if known := [trial for trial in trials if trial.person in people and trial not in seen]:
        yield (
            f"The model has met the wearer of {listed(known)} in other recordings. "
            "Expect less on a new wearer."
        )


def _alarm_warnings(results: Sequence[Result]) -> Iterator[str]:
    alarmed = (result.trial for result in results if result.scores.slip.false_alarms)
    if unmarked := [trial for trial in alarmed if not trial.labels.marks_slips]:
        yield f"Every alarm counts as false where there is no 'event' label: {listed(unmarked)}."
