"""The ways to evaluate: a given model or none, a recipe by cross-validation, and `train`'s own."""

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from gait_intent_ros.errors import InputError
from gait_intent_ros.evaluation import splits
from gait_intent_ros.evaluation.scoring import Result, Scorer, Scores, pooled
from gait_intent_ros.evaluation.splits import Fold
from gait_intent_ros.models.model import Model
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.terminal import counted
from gait_intent_ros.training.recipe import Recipe
from gait_intent_ros.training.train import Part, plan_training, train

_OWN_FOLDS = 3
_NAMES_LISTED = 4
# A split that hides more of the modes from training than this measures the split, not the model.
_MOST_UNSEEN_SHARE = 0.25


@dataclass(frozen=True)
class Evaluation:
    """`model` is the one that was scored; under cross-validation, the first fold's."""

    name: str
    method: str
    results: Sequence[Result]
    warnings: Sequence[str] = ()
    model: Model | None = None

    @cached_property
    def pooled(self) -> Scores:
        return pooled(self.results)

    @cached_property
    def people(self) -> dict[str, Scores]:
        names = sorted({result.trial.person for result in self.results})
        return {name: pooled(r for r in self.results if r.trial.person == name) for name in names}


def evaluate_model(
    trials: Sequence[Trial], model: Model | None, name: str, scorer: Scorer
) -> Evaluation:
    """With no model, the training-free estimators are scored."""
    results = scorer.score(trials, model)
    warnings = _leak_warnings(trials, model) if model else []
    if unmarked := [
        result.trial
        for result in results
        if result.scores.slip.false_alarms and not result.trial.labels.marks_slips
    ]:
        warnings.append(
            f"Every alarm counts as false where there is no 'event' label: {_listed(unmarked)}."
        )
    if not (model and model.mode) and any(trial.labels.modes for trial in trials):
        warnings.append(
            "The mode labels are not scored. Give a --model with a mode part, or --cross-validate."
        )
    method = "a trained model" if model else "the training-free estimators"
    return Evaluation(name, method, results, warnings, model)


def cross_validate(
    trials: Sequence[Trial], folds: Sequence[Fold], split: str, recipe: Recipe, scorer: Scorer, base: Model | None = None
) -> Evaluation:
    """Scores the parts that each fold trains, and the phase. A fold that cannot is reported."""
    results: list[Result] = []
    refusals: dict[str, list[Trial]] = {}
    first = None
    for fold in counted(folds, f"Folds of {recipe.name}"):
        try:
            model = train(fold.training, recipe, scorer.workers, base)
            jobs = _jobs(fold, recipe, base)
            results += scorer.score(fold.held_out, model, jobs)
            first = first or model
        except InputError as error:
            refusals.setdefault(str(error), []).extend(fold.held_out)
    warnings = [f"{_listed(lost)} could not be scored. {why}" for why, lost in refusals.items()]
    people = {trial.person for fold in folds for trial in fold.held_out}
    if alone := [trial for trial in trials if trial.person not in people]:
        warnings.append(f"{_listed(alone)} had no other {split} to train on, and went unscored.")
    method = f"cross-validation by {split}, {len(folds)} folds"
    return Evaluation(recipe.name, method, results, warnings, first)


def own_score(
    part: Part, trials: Sequence[Trial], recipe: Recipe, scorer: Scorer, base: Model | None = None
) -> Evaluation | None:
    """One part, on the strictest split that the trials allow. None if they allow none."""
    alone = dataclasses.replace(recipe, **{"slip" if part == "mode" else "mode": None})
    seen = {entry.fingerprint for entry in base.provenance.trained_on} if base else set()
    fresh = [trial for trial in trials if trial.fingerprint not in seen]
    by_blocks = splits.by_blocks_of_modes if part == "mode" else splits.by_blocks_of_slips
    candidates: dict[str, Callable[[Sequence[Trial], int], list[Fold]]] = {
        "person": splits.by_person,
        "trial": splits.by_trial,
        "blocks of time": by_blocks,
    }
    for split, make_folds in candidates.items() if fresh else ():
        folds = make_folds(fresh, _OWN_FOLDS)
        if folds and (part == "slip" or _covers_the_modes(folds, base)):
            evaluation = cross_validate(fresh, folds, split, alone, scorer, base)
            headline = evaluation.pooled.figures()[
                "mode.accuracy" if part == "mode" else "slip.found"
            ]
            if headline.value is not None:
                return evaluation
    return None


def _jobs(fold: Fold, recipe: Recipe, base: Model | None) -> list[str]:
    plan = plan_training(fold.training, recipe, base)
    labels = {label.name for trial in fold.held_out for label in trial.labels.entries}
    wanted = {
        "phase": any(name.endswith("_contact") for name in labels),
        "mode": plan["mode"].trials,
        "alarm": plan["slip"].trials,
    }
    return [job for job, is_wanted in wanted.items() if is_wanted]


def _covers_the_modes(folds: Sequence[Fold], base: Model | None) -> bool:
    known = set(base.mode.classes) if base and base.mode else set()
    unseen = [
        mode not in known | _modes(fold.training)
        for fold in folds
        for mode in _modes(fold.held_out)
    ]
    return sum(unseen) <= _MOST_UNSEEN_SHARE * len(unseen)


def _modes(trials: Iterable[Trial]) -> set[str]:
    return {mode for trial in trials for mode in trial.labels.modes}


def _leak_warnings(trials: Sequence[Trial], model: Model) -> list[str]:
    fingerprints = {entry.fingerprint for entry in model.provenance.trained_on}
    people = {entry.person for entry in model.provenance.trained_on}
    warnings = []
    if seen := [trial for trial in trials if trial.fingerprint in fingerprints]:
        warnings.append(
            f"The model was trained on {_listed(seen)}, so these figures flatter it. "
            "Score other recordings, or use --cross-validate."
        )
    if known := [trial for trial in trials if trial.person in people and trial not in seen]:
        warnings.append(
            f"The model has met the wearer of {_listed(known)} in other recordings. "
            "Expect less on a new wearer."
        )
    return warnings


def _listed(trials: Sequence[Trial]) -> str:
    names = ", ".join(f"{trial.person}/{trial.name}" for trial in trials[:_NAMES_LISTED])
    more = len(trials) - _NAMES_LISTED
    return f"{names} and {more} more" if more > 0 else names
