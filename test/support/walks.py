"""Short labelled walks on few sensors, so that many models can be trained on them."""

from functools import cache

from gait_intent_ros.cli.main import main
from gait_intent_ros.recordings.writing import write_recording
from gait_intent_ros.signals.kinds import IMU_CHANNELS
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import DEMO_STREAMS, simulate

INSOLE = DEMO_STREAMS[0]
ANKLE = StreamSpec("right_ankle", IMU_CHANNELS, 100.0)
STAND_AND_WALK = (Activity("stand", 4), Activity("level_walk", 6))
WITH_A_SLIP = (*STAND_AND_WALK, Activity("level_walk", 4, slip="right"))
# Quick to fit, and with something to show in each of the papers' plots.
QUICK_RECIPE = """
mode:
  hop_ms: 100
  features: [{kind: statistics, windows_ms: [500]}]
  predictor:
    reduction: {kind: pca}
    classifier: {kind: svm, cost: [1, 10]}
"""


@cache
def walk(seed, script=STAND_AND_WALK, streams=(INSOLE,), name="walk", person="anna"):
    return simulate(script, streams, seed, name, person)


def written(trial, path):
    write_recording(trial, path)
    return path


def gait_intent(*words):
    return main([str(word) for word in words])
