"""Trains one slip network for both legs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gait_intent_ros.errors import InputError
from gait_intent_ros.estimators.slip.trained import input_reader
from gait_intent_ros.models.slip_model import SLIP_SITES, SlipInputs, SlipModel
from gait_intent_ros.signals.body_frame import BodyFrame
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.streams import SIDES, leg_stream
from gait_intent_ros.training.network import NetworkRecipe, fit_network


@dataclass(frozen=True)
class SlipRecipe:
    inputs: SlipInputs = "landing"
    network: NetworkRecipe = NetworkRecipe()


def fit_slip(trials: Sequence[Trial], recipe: SlipRecipe, jobs: int = 1) -> SlipModel:
    rows, classes, streams = [], [], {}
    for trial in trials:
        for side in SIDES:
            if spec := leg_stream(trial.streams, side, SLIP_SITES):
                streams[side] = spec
                frame = BodyFrame(spec)
                reader = input_reader(recipe.inputs, frame.rate_hz)
                onsets_ns = trial.labels.slip_onsets_ns(side)
                for step in frame.push(trial.blocks[spec.name]):
                    if step.oriented and (row := reader.step(step)):
                        lags = [(step.time_ns - onset) / 1e9 for onset in onsets_ns]
                        slipping = any(0.04 < lag < 0.25 for lag in lags)
                        if slipping or not any(0 < lag < 3 for lag in lags):
                            rows.append(row)
                            classes.append(int(slipping))
    if not any(classes):
        raise InputError("No slip is labelled on a leg with an IMU at the ankle, shank or foot.")
    network = fit_network(np.array(rows), np.array(classes), recipe.network)
    kept = tuple(range(network.input_size))
    return SlipModel(tuple(streams.values()), recipe.inputs, kept, network, 2.0)
