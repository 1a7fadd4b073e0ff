"""Rebuilds config/leg_likelihood.json: `make likelihood DATA=FOLDER`."""

import argparse
import json
import sys
from pathlib import Path

from benchmarks.likelihood.fitting import CREDITS, fit_likelihood
from benchmarks.results.data import Data
from gait_intent_ros.cli.offline.batch import worker_count
from gait_intent_ros.errors import InputError
from gait_intent_ros.leg.imu.likelihood import shipped_path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that 'make results' reads")
    arguments = parser.parse_args()
    data = Data(arguments.data)
    try:
        data.require_every_set()
    except InputError as error:
        sys.exit(str(error))
    network, log_priors = fit_likelihood(data, worker_count())
    stored = {
        "fitted_to": list(CREDITS.values()),
        "weights": [layer.astype(float).round(3).tolist() for layer in network.weights],
        "biases": [layer.astype(float).round(3).tolist() for layer in network.biases],
        "log_priors": log_priors.astype(float).round(3).tolist(),
    }
    shipped_path().write_text(json.dumps(stored, separators=(",", ":")) + "\n", encoding="utf-8")
    print(f"Wrote {shipped_path()}")


if __name__ == "__main__":
    main()
