"""Rebuilds config/departure_network.json: `python -m benchmarks.departure_network DATA`."""

import argparse
import json
import sys
from pathlib import Path

from benchmarks.results.data import Data
from gait_intent_ros.errors import InputError
from gait_intent_ros.models.departure_network import shipped_path
from gait_intent_ros.models.slip_model import SLIP_SITES
from gait_intent_ros.signals.streams import SIDES, leg_stream
from gait_intent_ros.training.slip.departure import Examples, fit_departure_network, leg_examples
from gait_intent_ros.training.slip.legs import TrainingLeg

# Only sets whose licence lets us ship what is fitted to them.
CREDITS = {
    "imu_stroke": "Ensink et al. 2024, doi 10.3390/s24020710, MIT licence",
    "imu_treadmill": "Trautmann et al. 2021, TRIPOD, doi 10.3390/data6090095, MIT licence",
}


def examples_by_person(data: Data) -> dict[str, list[Examples]]:
    """People are named as in belt_slips: stroke02, treadmill01."""
    people: dict[str, list[Examples]] = {}
    for name in CREDITS:
        for trial in data.trials(name):
            person = name.removeprefix("imu_") + trial.person.removeprefix("p")
            people.setdefault(person, []).extend(
                leg_examples(TrainingLeg(trial, side, stream))
                for side in SIDES
                if (stream := leg_stream(trial.streams, side, SLIP_SITES))
            )
    return people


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
