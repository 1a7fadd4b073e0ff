"""Simulated recordings and a model of them, made once for all tests."""

from functools import cache

from gait_intent_ros.pipeline.recipe import load_recipe
from gait_intent_ros.pipeline.train import train
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import DEMO_STREAMS, TRAINING_TOUR, simulate

SHORT_TOUR = (
    Activity("stand", 1.5),
    Activity("level_walk", 4),
    Activity("level_walk", 3, slip="right"),
    Activity("stair_ascent", 3.5),
)


@cache
def short_trial():
    return simulate(SHORT_TOUR, DEMO_STREAMS, seed=2, name="short")


@cache
def simulated_model():
    return train([simulate(TRAINING_TOUR, DEMO_STREAMS, seed=1)], load_recipe())
