"""Fits the parts of a model that the labels and the recipe allow."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from gait_intent_ros.alarm.model import SLIP_SITES
from gait_intent_ros.alarm.training.fitting import fit_slip
from gait_intent_ros.errors import InputError
from gait_intent_ros.mode.training.fitting import fit_mode
from gait_intent_ros.pipeline.model import Model, Provenance, TrainedOn
from gait_intent_ros.pipeline.recipe import Recipe
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.streams import leg_stream

Part = Literal["mode", "slip"]


class PartPlan(NamedTuple):
    """The trials that a part is fitted to, none if it is left out, and the same in words."""

    trials: list[Trial]
    account: str


def plan_parts(
    trials: Sequence[Trial], recipe: Recipe, base: Model | None = None
) -> dict[Part, PartPlan]:
    return {"mode": _plan_mode(trials, recipe, base), "slip": _plan_slip(trials, recipe, base)}


def plan_training(
    trials: Sequence[Trial], recipe: Recipe, base: Model | None = None
) -> dict[Part, PartPlan]:
    """Refuses a plan that would fit nothing."""
    plan = plan_parts(trials, recipe, base)
    if not any(part.trials for part in plan.values()):
        raise InputError(
            "There is nothing to fit. "
            + " ".join(f"{name.capitalize()}: {part.account}" for name, part in plan.items())
        )
    return plan


def train(
    trials: Sequence[Trial], recipe: Recipe, jobs: int = 1, base: Model | None = None
) -> Model:
    """With `base`, the trials are added to its mode part, and its other parts are kept."""
    plan = plan_training(trials, recipe, base)
    mode, slip = None, None
    if recipe.mode and plan["mode"].trials:
        mode = fit_mode(plan["mode"].trials, recipe.mode, jobs, base.mode if base else None)
    if recipe.slip and plan["slip"].trials:
        slip = fit_slip(plan["slip"].trials, recipe.slip, jobs)
    fitted = {part: own.trials for part, own in plan.items() if own.trials}
    return with_parts(base, Model(mode, slip, Provenance(recipe.name)), fitted)


def with_parts(base: Model | None, new: Model, parts: Mapping[Part, Sequence[Trial]]) -> Model:
    """The base, with these parts of `new` in place of its own. Each comes with its trials."""
    base = base or Model()
    used = (TrainedOn.of(t.fingerprint, t.person) for trials in parts.values() for t in trials)
    earlier = base.provenance
    provenance = Provenance(
        new.provenance.recipe,
        tuple(dict.fromkeys((*earlier.trained_on, *used))),
        {
            key: value
            for model, is_new in ((base, False), (new, True))
            for key, value in model.provenance.score.items()
            if (key.partition(".")[0] in parts) == is_new
        },
    )
    mode, slip = (new if part in parts else base for part in ("mode", "slip"))
    return Model(mode.mode, slip.slip, provenance)


def visible_slips_ns(trial: Trial) -> list[int]:
    """The onsets of slips and trips on legs that have an IMU to see them, in order."""
    legs = [side for side in SIDES if leg_stream(trial.streams, side, SLIP_SITES)]
    return [it.onset_ns for it in trial.labels.perturbations if it.side in legs]


def _plan_mode(trials: Sequence[Trial], recipe: Recipe, base: Model | None) -> PartPlan:
    known = base.mode.classes if base and base.mode else ()
    outcome = "kept from the base model" if known else "left out"
    labelled = [trial for trial in trials if trial.labels.modes]
    modes = sorted({mode for trial in labelled for mode in trial.labels.modes})
    if recipe.mode is None:
        return PartPlan([], f"{outcome}, as the recipe has no mode part.")
    if recipe.mode.onnx:
        return PartPlan(
            list(trials), f"{', '.join(recipe.mode.onnx.classes)} by {recipe.mode.onnx.file}."
        )
    if not modes:
        return PartPlan([], f"{outcome}, as no recording has a 'mode' label.")
    if len({*modes, *known}) < 2:
        return PartPlan([], f"{outcome}, as '{modes[0]}' is the only mode. Record a second one.")
    added = ", added to the base model" if known else ""
    return PartPlan(labelled, f"{', '.join(modes)} from {_amount(labelled, trials)}{added}.")


def _plan_slip(trials: Sequence[Trial], recipe: Recipe, base: Model | None) -> PartPlan:
    marked = [
        trial
        for trial in trials
        if trial.labels.marks_slips
        and any(leg_stream(trial.streams, side, SLIP_SITES) for side in SIDES)
    ]
    slips = sum(len(visible_slips_ns(trial)) for trial in marked)
    if base and base.slip:
        # A network refitted to one wearer's few slips would be worse than the one it replaced.
        fix = " To learn from these slips too, train on all the recordings." if slips else ""
        return PartPlan([], f"kept from the base model.{fix}")
    if recipe.slip is None:
        reason = "the recipe has no slip part"
    elif not slips:
        reason = "no 'event' label marks a slip or trip on a leg with a foot, ankle or shank IMU"
    else:
        return PartPlan(marked, f"{slips} labelled in {_amount(marked, trials)}.")
    return PartPlan([], f"left out, as {reason}. The training-free detector serves.")


def _amount(used: Sequence[Trial], given: Sequence[Trial]) -> str:
    people = len({trial.person for trial in used})
    share = f"{len(used)} of the {len(given)}" if len(used) < len(given) else len(used)
    return (
        f"{share} recording{'s' * (len(given) > 1)} "
        f"of {people} {'people' if people > 1 else 'person'}"
    )
