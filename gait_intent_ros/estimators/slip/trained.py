"""The evidence of a trained network."""

import math
from collections.abc import Sequence

import numpy as np

from gait_intent_ros.estimators.slip.lags import LaggedAcceleration
from gait_intent_ros.estimators.slip.landing import LandingWatch
from gait_intent_ros.models.slip_model import SlipInputs, SlipModel
from gait_intent_ros.signals.body_frame import BodyStep

# Log odds for each e-fold of evidence: the sensitivity then moves the threshold by about ±2.7.
_LOG_ODDS_SCALE = 6.0
_LEAST_PROBABILITY = 1e-15


def input_reader(inputs: SlipInputs, rate_hz: float) -> LandingWatch | LaggedAcceleration:
    return LandingWatch() if inputs == "landing" else LaggedAcceleration(rate_hz)


def log_odds(probabilities: Sequence[float]) -> float:
    """Of the last class against the others."""
    *others, slip = probabilities
    return math.log((slip + _LEAST_PROBABILITY) / (sum(others) + _LEAST_PROBABILITY))


class NetworkEvidence:
    def __init__(self, model: SlipModel, rate_hz: float) -> None:
        self._model = model
        self._reader = input_reader(model.inputs, rate_hz)
        # Outside a landing there is no slip, but with too short a history there is no telling.
        self._without_inputs = 0.0 if model.inputs == "landing" else None

    def reset(self) -> None:
        self._reader.reset()

    def weigh(self, step: BodyStep) -> float | None:
        inputs = self._reader.step(step)
        if inputs is None:
            return self._without_inputs
        model = self._model
        # One row at a time: a batch would round differently for each way of cutting the stream.
        row = np.array([[inputs[index] for index in model.kept_inputs]])
        odds = log_odds(model.network.probabilities(row)[0].tolist())
        return math.exp((odds - model.threshold) / _LOG_ODDS_SCALE)
