"""Rebuilds config/departure_network.json: `python -m benchmarks.departure DATA`."""

import argparse
import json
import sys
from pathlib import Path

from benchmarks.departure.fitting import CREDITS, examples_by_person, fit_departure_network
from benchmarks.results.data import Data
from gait_intent_ros.alarm.departure import shipped_path
from gait_intent_ros.errors import InputError


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that 'make results' reads")
    data = Data(parser.parse_args().data)
    try:
        data.require_every_set()
    except InputError as error:
        sys.exit(str(error))
    network = fit_departure_network(
        part for parts in examples_by_person(data).values() for part in parts
    )
    stored = {
        "format_version": 1,
        "fitted_to": list(CREDITS.values()),
        "weights": [layer.astype(float).round(4).tolist() for layer in network.weights],
        "biases": [layer.astype(float).round(4).tolist() for layer in network.biases],
    }
    shipped_path().write_text(json.dumps(stored) + "\n", encoding="utf-8")
    print(f"Wrote {shipped_path()}")


if __name__ == "__main__":
    main()
