"""`gait-intent evaluate`: scores a model, recipes or the training-free estimators."""

import argparse
import dataclasses
from collections.abc import Sequence
from pathlib import Path

from gait_intent_ros.cli import batch
from gait_intent_ros.errors import InputError
from gait_intent_ros.evaluation import splits, tables
from gait_intent_ros.evaluation.evaluations import Evaluation, cross_validate, evaluate_model
from gait_intent_ros.evaluation.report_html import render_html
from gait_intent_ros.evaluation.report_json import render_json
from gait_intent_ros.evaluation.scoring import Scorer
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.storage.atomic import atomic_path
from gait_intent_ros.storage.model_file import load_model
from gait_intent_ros.storage.rig_file import load_rig
from gait_intent_ros.training.recipe import DEFAULT_RECIPE, Recipe, load_recipe
from gait_intent_ros.training.train import visible_slips_ns

_MOST_FOLDS = 5
_REPORTS = {"report.json": render_json, "report.html": render_html}
_SPLITS = {
    "person": (splits.by_person, "two people or more. A recording's folder names its person"),
    "trial": (splits.by_trial, "a person with two trials or more, in one folder"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    batch.add_recording_arguments(parser)
    subject = parser.add_mutually_exclusive_group()
    subject.add_argument("--model", type=Path, help="score this model")
    subject.add_argument(
        "--cross-validate",
        choices=list(_SPLITS),
        help="train and score in turns: on other people, or on each person's other trials",
    )
    parser.add_argument(
        "--recipe",
        action="append",
        metavar="NAME|FILE",
        help="the recipe to cross-validate; give several to compare them",
    )
    parser.add_argument(
        "--report", type=Path, metavar="DIR", help=f"gets {' and '.join(_REPORTS)}"
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.recipe and not arguments.cross_validate:
        raise InputError("A recipe is scored by training it. Add --cross-validate person or trial.")
    reports = {arguments.report / name: _REPORTS[name] for name in _REPORTS if arguments.report}
    for path in reports:
        batch.refuse_unwritable(path)
    rig = load_rig(arguments.rig)
    model = load_model(arguments.model) if arguments.model else None
    recipes = _load_recipes(arguments.recipe or [DEFAULT_RECIPE])
    trials = batch.load_trials(arguments.recordings, rig)
    sweeps = bool(reports) and any(map(visible_slips_ns, trials))
    scorer = Scorer(rig, batch.worker_count(), sweeps)
    if arguments.cross_validate:
        evaluations = _compare(trials, recipes, arguments.cross_validate, scorer)
    else:
        name = arguments.model.name if model else "no model"
        evaluations = [evaluate_model(trials, model, name, scorer)]
    _print_tables(evaluations)
    for path, render in reports.items():
        with atomic_path(path) as temporary:
            temporary.write_text(render(evaluations), encoding="utf-8")
        print(tables.one_line(f"Wrote {path}"))
    return 0


def _load_recipes(names: Sequence[str]) -> list[Recipe]:
    """Recipes that share a name go by what was typed for them."""
    recipes = {name: load_recipe(name) for name in names}
    own_names = [recipe.name for recipe in recipes.values()]
    return [
        dataclasses.replace(recipe, name=typed) if own_names.count(recipe.name) > 1 else recipe
        for typed, recipe in recipes.items()
    ]


def _compare(
    trials: Sequence[Trial], recipes: Sequence[Recipe], split: str, scorer: Scorer
) -> list[Evaluation]:
    make_folds, needs = _SPLITS[split]
    folds = make_folds(trials, _MOST_FOLDS)
    if not folds:
        raise InputError(f"Cross-validation by {split} needs {needs}. Add recordings.")
    evaluations = [cross_validate(trials, folds, split, recipe, scorer) for recipe in recipes]
    if not any(evaluation.results for evaluation in evaluations):
        raise InputError(
            f"{evaluations[0].warnings[0]} To score what needs no training, "
            "leave out --cross-validate."
        )
    return evaluations


def _print_tables(evaluations: Sequence[Evaluation]) -> None:
    """The pooled figures and the warnings come last, where a terminal leaves them in view."""
    for job in tables.JOB_TITLES:
        for evaluation in evaluations:
            if len(evaluation.people) > 1 and tables.is_scored(job, evaluation):
                print(tables.as_text(tables.people_table(job, evaluation), with_counts=False) + "\n")
    print(tables.one_line(f"Pooled. {tables.headline(evaluations)}") + "\n")
    for job, title in tables.JOB_TITLES.items():
        if any(tables.is_scored(job, evaluation) for evaluation in evaluations):
            print(tables.as_text(tables.pooled_table(job, evaluations)), flush=True)
        elif job in tables.JOB_NEEDS:
            print(f"{title}: not applicable. It needs {tables.JOB_NEEDS[job]}.", flush=True)
    batch.warn(tables.warnings_of(evaluations))
