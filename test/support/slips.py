"""Simulated legs that slip, and the detectors that watch them."""

from dataclasses import replace
from functools import cache

import numpy as np

from gait_intent_ros.alarm.estimator import slip_estimator
from gait_intent_ros.alarm.training.fitting import fit_slip
from gait_intent_ros.evaluation.slip_scores import score_slip
from gait_intent_ros.pipeline.recipe import load_recipe
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.kinds import IMU_CHANNELS, SIDES
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.wearer import TOUR, TRAINING_TOUR, simulate


def imus(site="ankle", rate_hz=200.0, mounting=None):
    return [StreamSpec(f"{side}_{site}", IMU_CHANNELS, rate_hz, None, mounting) for side in SIDES]


@cache
def slipping(script=TOUR, seed=2, **sensors):
    return simulate(script, imus(**sensors), seed)


@cache
def slip_model(recipe):
    """None stands for no training."""
    return recipe and fit_slip([slipping(TRAINING_TOUR, seed=1)], load_recipe(recipe).slip)


def with_values(trial, alter):
    """`alter` takes a copy of a stream's values and their times in seconds."""
    blocks = {
        name: SampleBlock(name, b.times_ns, np.float32(alter(b.values.copy(), b.times_ns / 1e9)))
        for name, b in trial.blocks.items()
    }
    return replace(trial, blocks=blocks)


def alarm_states(trial, model=None, sensitivity=0.5):
    return slip_estimator(trial.streams, model, sensitivity).push(*trial.blocks.values())


def slip_scores(trial, model=None, sensitivity=0.5):
    return score_slip(trial, alarm_states(trial, model, sensitivity))
