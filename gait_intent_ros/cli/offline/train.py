"""`gait-intent train`: a model from labelled recordings, with its cross-validated score."""

import argparse
import dataclasses
import math
from collections.abc import Sequence
from pathlib import Path

from gait_intent_ros.cli.offline import batch
from gait_intent_ros.cli.options import add_recording_arguments
from gait_intent_ros.evaluation.evaluations import own_score
from gait_intent_ros.evaluation.scoring import Scorer, pooled
from gait_intent_ros.evaluation.tables import JOB_TITLES, pooled_table, pooled_text
from gait_intent_ros.evaluation.vetting import (
    JOB_OF_PART,
    must_earn_its_place,
    replaced_score,
    replaces_something,
    shortfall,
)
from gait_intent_ros.pipeline.model import Model, Provenance
from gait_intent_ros.pipeline.model_file import load_model, save_model
from gait_intent_ros.pipeline.recipe import DEFAULT_RECIPE, Recipe, load_recipe
from gait_intent_ros.pipeline.train import Part, plan_training, train, with_parts
from gait_intent_ros.recordings.search import find_recordings
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.storage.rig_file import load_rig
from gait_intent_ros.terminal import one_line

_ADVICE = {
    "mode": "What told the mode before goes on serving. Check the labels, or record more.",
    "slip": "The default detector serves. Check that every slip and trip is marked.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recording_arguments(parser)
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
    trials = batch.load_trials(find_recordings(arguments.recordings, rig))
    plan = plan_training(trials, recipe, base)
    for part, (_, account) in plan.items():
        print(one_line(f"{JOB_TITLES[part]}: {account}"), flush=True)
    scorer = Scorer(rig, batch.worker_count())
    model = train(trials, recipe, scorer.workers, base)
    fitted = {part: own.trials for part, own in plan.items() if own.trials}
    kept = {p: fitted[p] for p in fitted if not must_earn_its_place(p, recipe, base, fitted[p])}
    # Scoring takes longer than fitting. Whoever stops it keeps what needs no proof.
    if is_written := bool(kept):
        save_model(with_parts(base, model, kept), arguments.out)
        print(one_line(f"Wrote {arguments.out}."), end=" ")
    print("Cross-validating.", flush=True)
    score: dict[str, float] = {}
    for part, own in fitted.items():
        held_out, worse = _print_score(part, own, recipe, scorer, base)
        score |= held_out
        if part in kept:
            batch.warn([f"{JOB_TITLES[part]}: it {worse}."] if worse else [])
        elif worse := worse or _shortfall_on_its_own_data(part, own, model, base, scorer):
            print(f"\n{JOB_TITLES[part]}: not kept, since it {worse}. {_ADVICE[part]}", flush=True)
        else:
            kept[part] = own
    scored = dataclasses.replace(model, provenance=Provenance(recipe.name, score=score))
    save_model(with_parts(base, scored, kept), arguments.out, overwrite=is_written)
    news = f"a new {' and '.join(sorted(kept))} part" if kept else "no new part"
    print(one_line(f"{arguments.out} holds {news}."))
    return 0


def _print_score(
    part: Part, trials: Sequence[Trial], recipe: Recipe, scorer: Scorer, base: Model | None
) -> tuple[dict[str, float], str | None]:
    """The held-out figures, and how they fall short of what the part replaces, if they do."""
    if part == "mode" and recipe.mode and recipe.mode.onnx:
        print(
            f"\n{JOB_TITLES[part]}: not scored, since what was fitted elsewhere cannot be "
            "cross-validated. Run `gait-intent evaluate --model` on people that it has not met."
        )
        return {}, None
    evaluation = own_score(part, trials, recipe, scorer, base)
    if evaluation is None:
        print(
            f"\n{JOB_TITLES[part]}: not scored, as these recordings allow no honest split. "
            "Record another trial, and train on both."
        )
        return {}, None
    batch.warn(evaluation.warnings)
    columns, worse = [evaluation], None
    if replaces_something(part, base, trials):
        before = replaced_score(part, [it.trial for it in evaluation.results], base, scorer)
        columns = [before, dataclasses.replace(evaluation, name="trained")]
        if how := shortfall(part, before.pooled, evaluation.pooled):
            worse = f"does worse on held-out folds than {before.name}: {how}"
    table = pooled_table(part, columns)
    print("\n" + pooled_text(table._replace(title=f"{table.title}: {evaluation.method}")))
    if evaluation.split != "person":
        print("  This holds for the same wearer on the same day. Expect less otherwise.")
    split = f"{part}.folds_by_{evaluation.split}".replace(" ", "_")
    return {split: float(len(evaluation.folds))} | {
        name: figure.value
        for name, figure in evaluation.pooled.figures().items()
        if name.startswith(f"{part}.") and figure.value is not None and math.isfinite(figure.value)
    }, worse


def _shortfall_on_its_own_data(
    part: Part, trials: Sequence[Trial], model: Model, base: Model | None, scorer: Scorer
) -> str | None:
    """The part to be saved is none of the folds'. This flatters it, so a failure is telling."""
    before = replaced_score(part, trials, base, scorer)
    after = pooled(scorer.score(trials, model, [JOB_OF_PART[part]]))
    how = shortfall(part, before.pooled, after)
    return how and f"does worse on its own recordings than {before.name}: {how}"
