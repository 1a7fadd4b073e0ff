"""Trains one perturbation detector for both legs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from gait_intent_ros.alarm.model import LAGGED_INPUTS, SlipModel
from gait_intent_ros.alarm.training.legs import training_legs
from gait_intent_ros.alarm.training.network import fit_slip_network
from gait_intent_ros.alarm.training.thresholds import fit_thresholds
from gait_intent_ros.errors import InputError
from gait_intent_ros.learning.fitting.grid import axes_of, require_range
from gait_intent_ros.learning.fitting.network import NetworkRecipe
from gait_intent_ros.signals.recording import Trial


@dataclass(frozen=True)
class SlipRecipe:
    """`false_alarms_per_min` is what the default detectors may raise on the training recordings.

    `inputs` and `network` are for the network: with fewer than 18 inputs, it is pruned.
    """

    method: Literal["sliding", "network"] = "sliding"
    false_alarms_per_min: float = 0.1
    inputs: int = LAGGED_INPUTS
    network: NetworkRecipe = field(default_factory=NetworkRecipe)

    def __post_init__(self) -> None:
        require_range("false_alarms_per_min", self.false_alarms_per_min, 0, 60)
        require_range("inputs", self.inputs, 1, LAGGED_INPUTS)
        if lists := axes_of(self):
            raise InputError(f"{', '.join(lists)}: no search runs for slips. Give one value.")


def fit_slip(trials: Sequence[Trial], recipe: SlipRecipe, jobs: int = 1) -> SlipModel:
    legs = training_legs(trials)
    streams = tuple({leg.side: leg.stream for leg in legs}.values())
    if recipe.method == "sliding":
        return SlipModel(streams, fit_thresholds(legs, recipe.false_alarms_per_min))
    network, kept_inputs = fit_slip_network(legs, recipe.inputs, recipe.network)
    return SlipModel(streams, network=network, kept_inputs=kept_inputs)
