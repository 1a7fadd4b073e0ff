"""Whether a part that has just been fitted does worse than what it would replace."""

from collections.abc import Sequence

from gait_intent_ros.evaluation.evaluations import Evaluation
from gait_intent_ros.evaluation.scoring import Scorer, Scores
from gait_intent_ros.evaluation.tally import Figure, median_ms
from gait_intent_ros.mode.kinematic.estimator import KinematicMode
from gait_intent_ros.pipeline.model import Model
from gait_intent_ros.pipeline.recipe import Recipe
from gait_intent_ros.pipeline.train import Part
from gait_intent_ros.signals.recording import Trial

JOB_OF_PART = {"mode": "mode", "slip": "alarm"}
# A sample or two, which decide nothing.
_SAME_DELAY_MS = 10


def replaces_something(part: Part, base: Model | None, trials: Sequence[Trial]) -> bool:
    """The alarm always has its default. The mode has the base's, or the kinematic one."""
    return part == "slip" or bool((base and base.mode) or KinematicMode(trials[0].streams).followed)


def must_earn_its_place(
    part: Part, recipe: Recipe, base: Model | None, trials: Sequence[Trial]
) -> bool:
    """A method that was asked for by name is wanted as it is, for comparison."""
    is_published = {
        "mode": bool(recipe.mode and (recipe.mode.predictor or recipe.mode.onnx)),
        "slip": bool(recipe.slip and recipe.slip.method == "network"),
    }
    return replaces_something(part, base, trials) and not is_published[part]


def replaced_score(
    part: Part, trials: Sequence[Trial], base: Model | None, scorer: Scorer
) -> Evaluation:
    name = "base model alone" if base and getattr(base, part) else "no training"
    return Evaluation(name, scorer.score(trials, base, [JOB_OF_PART[part]]))


def shortfall(part: Part, before: Scores, after: Scores) -> str | None:
    """How `after` is worse, by the weightiest figure in which the two differ."""
    for (name, old, sign, margin), (_, new, *_) in zip(
        _ranked(part, before), _ranked(part, after), strict=True
    ):
        if old.value is not None and new.value is not None and abs(new.value - old.value) > margin:
            is_worse = sign * (new.value - old.value) < 0
            return f"{name} {new.value_text}, against {old.value_text}" if is_worse else None
    return None


def _ranked(part: Part, scores: Scores) -> list[tuple[str, Figure, int, float]]:
    """Name, figure, whether more is better (1) or worse (-1), and the difference that counts."""
    if part == "mode":
        return [("accuracy", scores.mode.figures()["accuracy"], 1, 0)]
    alarm = scores.slip
    return [
        ("slips and trips found", alarm.all_found, 1, 0),
        ("false alarms", alarm.figures()["false_alarms"], -1, 0),
        ("delay", median_ms(alarm.all_delays_ms), -1, _SAME_DELAY_MS),
    ]
