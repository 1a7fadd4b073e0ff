"""`gait-intent train`: a model from labelled recordings, with its cross-validated score."""

import argparse
import dataclasses
import math
from pathlib import Path

from gait_intent_ros.cli.offline import batch
from gait_intent_ros.evaluation.evaluations import base_score, default_score, own_score, shortfalls
from gait_intent_ros.evaluation.scoring import Scorer
from gait_intent_ros.evaluation.tables import JOB_TITLES, pooled_table, pooled_text
from gait_intent_ros.models.model import Model
from gait_intent_ros.storage.model_file import load_model, save_model
from gait_intent_ros.storage.rig_file import load_rig
from gait_intent_ros.terminal import one_line
from gait_intent_ros.training.recipe import DEFAULT_RECIPE, Recipe, load_recipe
from gait_intent_ros.training.train import Part, PartPlan, plan_training, train


def add_arguments(parser: argparse.ArgumentParser) -> None:
    batch.add_recording_arguments(parser)
    parser.add_argument("--out", required=True, type=Path, metavar="MODEL", help="a new file")
    parser.add_argument(
        "--recipe",
        default=DEFAULT_RECIPE,
        metavar="NAME|FILE",
        help="default, peng, liu, suzuki, or a YAML file of your own",
    )
    parser.add_argument(
        "--base", type=Path, metavar="MODEL", help="a model to which to add these wearers"
    )


def run(arguments: argparse.Namespace) -> int:
    batch.refuse_unwritable(arguments.out)
    rig, recipe = load_rig(arguments.rig), load_recipe(arguments.recipe)
    base = load_model(arguments.base) if arguments.base else None
    trials = batch.load_trials(arguments.recordings, rig)
    plan = plan_training(trials, recipe, base)
    for part, (_, account) in plan.items():
        print(one_line(f"{JOB_TITLES[part]}: {account}"), flush=True)
    scorer = Scorer(rig, batch.worker_count())
    model = train(trials, recipe, scorer.workers, base)
    # Scoring takes longer than fitting. Whoever stops it keeps the model.
    save_model(model, arguments.out)
    print(one_line(f"Wrote {arguments.out}. Cross-validating."), flush=True)
    score = dict(model.provenance.score)
    for part, part_plan in plan.items():
        if part_plan.trials:
            score |= _print_score(part, part_plan, recipe, scorer, base)
    provenance = dataclasses.replace(model.provenance, score=score)
    save_model(dataclasses.replace(model, provenance=provenance), arguments.out, overwrite=True)
    return 0


def _print_score(
    part: Part, plan: PartPlan, recipe: Recipe, scorer: Scorer, base: Model | None
) -> dict[str, float]:
    evaluation = own_score(part, plan.trials, recipe, scorer, base)
    if evaluation is None:
        print(
            f"\n{JOB_TITLES[part]}: not scored, as these recordings allow no honest split. "
            "Record another trial, and train on both."
        )
        return {}
    batch.warn(evaluation.warnings)
    columns = [evaluation]
    if part == "mode" and base and base.mode:
        added = dataclasses.replace(evaluation, name="with these recordings")
        columns = [base_score(evaluation, base, scorer), added]
    if part == "slip":
        columns = [
            default_score(evaluation, scorer),
            dataclasses.replace(evaluation, name="trained"),
        ]
    table = pooled_table(part, columns)
    print("\n" + pooled_text(table._replace(title=f"{table.title}: {evaluation.method}")))
    if evaluation.split != "person":
        print("  This holds for the same wearer on the same day. Expect less otherwise.")
    if part == "slip":
        batch.warn(shortfalls(*columns))
    split = f"{part}.folds_by_{evaluation.split}".replace(" ", "_")
    return {split: float(evaluation.fold_count)} | {
        name: figure.value
        for name, figure in evaluation.pooled.figures().items()
        if name.startswith(f"{part}.") and figure.value is not None and math.isfinite(figure.value)
    }
