"""The command that refits a network which ships in `config`."""

import argparse
import json
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from benchmarks.results.data import Data
from gait_intent_ros.errors import InputError
from gait_intent_ros.learning.network import Network
from gait_intent_ros.resources import share_directory


def given_data(description: str | None) -> Data:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder that 'make results' reads")
    data = Data(parser.parse_args().data)
    try:
        data.require_every_set()
    except InputError as error:
        sys.exit(str(error))
    return data


def ship(name: str, network: Network, credits: Iterable[str], **arrays: np.ndarray) -> None:
    def rounded(array: np.ndarray) -> object:
        return array.astype(float).round(3).tolist()

    stored = {
        "fitted_to": list(credits),
        "weights": list(map(rounded, network.weights)),
        "biases": list(map(rounded, network.biases)),
        **{key: rounded(array) for key, array in arrays.items()},
    }
    path = share_directory() / "config" / name
    path.write_text(json.dumps(stored, separators=(",", ":")) + "\n", encoding="utf-8")
    print(f"Wrote {path}")
