"""`gait-intent evaluate`: scores a model, recipes, the training-free estimators, or a live run."""

import argparse
import dataclasses
import sys
from collections.abc import Sequence
from pathlib import Path

from gait_intent_ros.cli.offline import batch
from gait_intent_ros.cli.options import add_recording_arguments
from gait_intent_ros.errors import InputError
from gait_intent_ros.evaluation import splits, tables
from gait_intent_ros.evaluation.costs import variants_table
from gait_intent_ros.evaluation.evaluations import (
    Evaluation,
    Split,
    cross_validate,
    evaluate_model,
    listed,
)
from gait_intent_ros.evaluation.published import PublishedEvaluation, evaluate_published
from gait_intent_ros.evaluation.report_html import render_html
from gait_intent_ros.evaluation.report_json import render_csv, render_json
from gait_intent_ros.evaluation.scoring import Scorer
from gait_intent_ros.pipeline.model_file import load_model
from gait_intent_ros.pipeline.pipeline import JOBS
from gait_intent_ros.pipeline.recipe import DEFAULT_RECIPE, Recipe, load_recipe
from gait_intent_ros.pipeline.train import plan_parts, visible_slips_ns
from gait_intent_ros.recordings.bags.outputs import read_outputs
from gait_intent_ros.recordings.search import find_recordings
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.storage.atomic import atomic_path
from gait_intent_ros.storage.rig_file import load_rig
from gait_intent_ros.terminal import one_line

_NO_MODEL = "no model"
_REPORTS = {"report.json": render_json, "report.html": render_html, "scores.csv": render_csv}
_DELIVERY_REPORT = "delivery.json"
_SPLITS = {
    "person": (splits.by_person, "two people or more. A recording's folder names its person"),
    "trial": (splits.by_trial, "a person with two trials or more, in one folder"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recording_arguments(parser)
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
        "--variants", action="store_true", help="compare the variants that the recipe lists too"
    )
    parser.add_argument(
        "--folds",
        type=_fold_count,
        metavar="N|all",
        help=f"all holds out each person or trial by itself (default {splits.EVALUATION_FOLDS})",
    )
    parser.add_argument(
        "--published",
        action="store_true",
        help="score the outputs that the bags hold; --model and --rig serve an offline run beside",
    )
    parser.add_argument("--report", type=Path, metavar="DIR", help=f"gets {', '.join(_REPORTS)}")


def _fold_count(text: str) -> int:
    if text.lower() == "all":
        return sys.maxsize
    if not text.isdecimal() or int(text) < 2:
        raise argparse.ArgumentTypeError(f"{text!r} is no count of folds. Give 2 or more, or all.")
    return int(text)


def run(arguments: argparse.Namespace) -> int:
    if (arguments.recipe or arguments.variants or arguments.folds) and not arguments.cross_validate:
        raise InputError("A recipe is scored by training it. Add --cross-validate person or trial.")
    if arguments.published and arguments.cross_validate:
        raise InputError("--published scores a run that is over. Leave out --cross-validate.")
    renderers = _REPORTS | ({_DELIVERY_REPORT: _render_delivery} if arguments.published else {})
    reports = {arguments.report / name: renderers[name] for name in renderers if arguments.report}
    for path in reports:
        batch.refuse_unwritable(path)
    rig = load_rig(arguments.rig)
    model = load_model(arguments.model) if arguments.model else None
    recipes = _load_recipes(arguments.recipe or [DEFAULT_RECIPE])
    if arguments.variants:
        recipes = [it for recipe in recipes for it in recipe.with_variants()]
    if any(recipe.mode and recipe.mode.onnx for recipe in recipes):
        raise InputError(
            "What was fitted elsewhere cannot be cross-validated. Train, and give --model."
        )
    found = find_recordings(arguments.recordings, rig)
    stored = [read_outputs(each.path) for each in found if arguments.published]
    trials = batch.load_trials(found)
    sweeps = bool(reports) and not stored and any(map(visible_slips_ns, trials))
    scorer = Scorer(rig, batch.worker_count(), sweeps)
    evaluations: list[Evaluation]
    if stored:
        evaluations = [evaluate_published(trials, stored, model, scorer)]
    elif not arguments.cross_validate:
        name = arguments.model.name if model else _NO_MODEL
        evaluations = [evaluate_model(trials, model, name, scorer)]
    elif arguments.recipe or any(part.trials for part in plan_parts(trials, recipes[0]).values()):
        evaluations = _compare(trials, recipes, arguments.cross_validate, arguments.folds, scorer)
    else:
        untrained = evaluate_model(trials, None, _NO_MODEL, scorer)
        warning = "The labels leave nothing to train, so there was nothing to cross-validate."
        evaluations = [dataclasses.replace(untrained, warnings=[warning, *untrained.warnings])]
    if arguments.variants:
        print(
            tables.headline(evaluations),
            tables.pooled_text(variants_table(evaluations)),
            sep="\n\n",
        )
        batch.warn(tables.warnings_of(evaluations))
    else:
        _print_tables(evaluations)
    for path, text in {path: render(evaluations) for path, render in reports.items()}.items():
        with atomic_path(path) as temporary:
            temporary.write_text(text, encoding="utf-8")
        print(one_line(f"Wrote {path}"))
    return 0


def _render_delivery(evaluations: Sequence[Evaluation]) -> str:
    return "".join(it.delivery_json() for it in evaluations if isinstance(it, PublishedEvaluation))


def _load_recipes(names: Sequence[str]) -> list[Recipe]:
    """Recipes that share a name go by what was typed for them."""
    recipes = {name: load_recipe(name) for name in names}
    own_names = [recipe.name for recipe in recipes.values()]
    return [
        dataclasses.replace(recipe, name=typed) if own_names.count(recipe.name) > 1 else recipe
        for typed, recipe in recipes.items()
    ]


def _compare(
    trials: Sequence[Trial],
    recipes: Sequence[Recipe],
    split: Split,
    count: int | None,
    scorer: Scorer,
) -> list[Evaluation]:
    make_folds, needs = _SPLITS[split]
    folds = make_folds(trials, count or splits.EVALUATION_FOLDS)
    if not folds:
        raise InputError(f"Cross-validation by {split} needs {needs}. Add recordings.")
    evaluations: list[Evaluation] = []
    for recipe in recipes:
        # The phase is the same under every recipe.
        jobs = ("mode", "alarm") if any(each.results for each in evaluations) else JOBS
        evaluations.append(cross_validate(folds, split, recipe, scorer, jobs=jobs))
    if not any(evaluation.results for evaluation in evaluations):
        raise InputError(" ".join(tables.warnings_of(evaluations)))
    people = {trial.person for fold in folds for trial in fold.held_out}
    if alone := [trial for trial in trials if trial.person not in people]:
        warning = f"{listed(alone)} had no other {split} to train on, and went unscored."
        return [dataclasses.replace(e, warnings=[*e.warnings, warning]) for e in evaluations]
    return evaluations


def _print_tables(evaluations: Sequence[Evaluation]) -> None:
    """The pooled figures and the warnings come last, where a terminal leaves them in view."""
    scored = {job: tables.scored(job, evaluations) for job in tables.JOB_TITLES}
    for job in ("phase", "mode", "slip"):
        for evaluation in scored[job]:
            if len(evaluation.people) > 1:
                print(tables.people_text(tables.people_table(job, evaluation)) + "\n")
    print(tables.headline(evaluations))
    for job, title in tables.JOB_TITLES.items():
        if scored[job]:
            print("\n" + tables.pooled_text(tables.pooled_table(job, scored[job])), flush=True)
        else:
            print(f"\n{title}: not applicable. It needs {tables.JOB_NEEDS[job]}.", flush=True)
    for evaluation in evaluations:
        if isinstance(evaluation, PublishedEvaluation) and evaluation.delivery:
            print("\n" + tables.pooled_text(evaluation.delivery_table()), flush=True)
    batch.warn(tables.warnings_of(evaluations))
