"""The one fitted part of the default alarm, which comes with the package."""

import json
from functools import cache
from pathlib import Path

import numpy as np

from gait_intent_ros.models.network import Network
from gait_intent_ros.resources import share_directory


def shipped_path() -> Path:
    return share_directory() / "config" / "departure_network.json"


@cache
def shipped_network() -> Network:
    stored = json.loads(shipped_path().read_text(encoding="utf-8"))
    weights, biases = (tuple(map(np.array, stored[key])) for key in ("weights", "biases"))
    return Network(weights, biases, "relu")
