"""Fits the departure network to ordinary walks, into which it puts belt slips of its own."""

import warnings
import zlib
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from benchmarks.departure.ramps import examples
from benchmarks.results.data import Data
from gait_intent_ros.alarm.departure import stance_sample
from gait_intent_ros.alarm.model import SLIP_SITES
from gait_intent_ros.alarm.stride_memory import Floats32
from gait_intent_ros.alarm.training.legs import TrainingLeg
from gait_intent_ros.learning.fitting.network import export_network
from gait_intent_ros.learning.network import Network
from gait_intent_ros.learning.scaling import Scaling
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.streams import leg_stream

Examples = tuple[Floats32, NDArray[np.bool_]]

# Only sets whose licence lets us ship what is fitted to them.
CREDITS = {
    "imu_stroke": "Ensink et al. 2024, doi 10.3390/s24020710, MIT licence",
    "imu_treadmill": "Trautmann et al. 2021, TRIPOD, doi 10.3390/data6090095, MIT licence",
}
# Most are short, so that the network also meets a memory of one or two strides.
_EXCERPTS_S = (3.0, 3.5, 5.0, 14.0)
_EXCERPTS_PER_LEG = {"foot": 25, "ankle": 70, "shank": 70}
_HIDDEN_UNITS = (32, 16)
_EPOCHS = 20


def leg_examples(leg: TrainingLeg) -> Examples:
    """Inputs (rows, features) and whether each is a slip, from a leg that walks all the time."""
    known = (it for it in leg.motions() if it and it.oriented and it.settled)
    walk = np.array(list(map(stance_sample, known)))
    random = np.random.default_rng(zlib.crc32(f"{leg.trial.name}/{leg.side}".encode()))
    found: list[tuple[Floats32, bool]] = []
    for duration_s in random.choice(_EXCERPTS_S, _EXCERPTS_PER_LEG[leg.stream.site]):
        length = min(round(duration_s * leg.rate_hz), len(walk))
        start = random.integers(len(walk) - length + 1)
        found += examples(walk[start : start + length], leg.rate_hz, leg.stream.site, random)
    rows, are_slips = zip(*found, strict=True)
    return np.array(rows), np.array(are_slips)


def fit_departure_network(parts: Iterable[Examples]) -> Network:
    rows, are_slips = (np.concatenate(part) for part in zip(*parts, strict=True))
    learner = MLPClassifier(
        _HIDDEN_UNITS, alpha=3e-3, batch_size=512, learning_rate_init=3e-3, random_state=0
    )
    history = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        for _ in range(_EPOCHS):
            learner.partial_fit(rows, are_slips, classes=[False, True])
            history.append([part.copy() for part in learner.coefs_ + learner.intercepts_])
    # Averaging the later epochs steadies the far tail of the odds, where the threshold lies.
    for part, *values in zip(
        learner.coefs_ + learner.intercepts_, *history[_EPOCHS // 2 :], strict=True
    ):
        part[...] = np.mean(values, axis=0)
    return export_network(learner, Scaling(np.zeros(rows.shape[1]), np.ones(rows.shape[1])))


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
