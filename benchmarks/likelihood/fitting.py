"""Draws the episodes, and fits the network to them."""

from collections.abc import Sequence

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import NDArray

from benchmarks.likelihood.episodes import (
    Examples,
    key_frame_episode,
    patient_episode,
    varied_episode,
)
from benchmarks.likelihood.walks import Walk, walks_of
from benchmarks.results.data import Data
from gait_intent_ros.learning.fitting.adamw import AdamW, random_network
from gait_intent_ros.learning.network import Network
from gait_intent_ros.leg.evidence import PARTS
from gait_intent_ros.leg.imu.likelihood import INPUTS
from gait_intent_ros.signals.recording import Trial

# Only sets whose licence lets us ship what is fitted to them.
CREDITS = {
    "imu_stroke": "Ensink et al. 2024, doi 10.3390/s24020710, MIT licence",
    "leg_ramps": "Luo et al. 2020, doi 10.1038/s41597-020-0563-y, CC0",
    "shank_patients": "Ahmed et al. 2025, BLISS, doi 10.15125/BATH-01425, CC BY 4.0",
}
# A severe patient is kept for scoring, as is imu_treadmill with its pressure plate.
HELD_BACK = "p948"
# How often each of a set's legs is drawn. Those of leg_ramps are short, and many.
_WALK_WEIGHTS = {"imu_stroke": 3, "leg_ramps": 1}
_EPISODES, _PATIENT_SHARE, _KEY_FRAME_SHARE = 4200, 0.05, 0.14
_HIDDEN_UNITS = (128, 64)
_STEPS, _BATCH, _RATE = 50_000, 512, 5e-3
_INPUT_NOISE = 0.03


def fit_likelihood(data: Data, jobs: int = 1) -> tuple[Network, NDArray[np.float32]]:
    """The network and its log priors."""
    trials = {name: [it for it in data.trials(name) if it.person != HELD_BACK] for name in CREDITS}
    walks = [it for name, weight in _WALK_WEIGHTS.items() for it in walks_of(trials[name], weight)]
    seeds = np.array_split(np.arange(_EPISODES), jobs)
    tasks = (delayed(_episodes)(walks, trials["shank_patients"], own) for own in seeds)
    episodes = [episode for own in Parallel(jobs)(tasks) for episode in own]
    return fit_network(Examples(*map(np.concatenate, zip(*episodes, strict=True))))


def _episodes(
    walks: Sequence[Walk], patients: Sequence[Trial], seeds: np.ndarray
) -> list[Examples]:
    episodes = []
    for random in map(np.random.default_rng, seeds):
        if (choice := random.random()) < _PATIENT_SHARE and patients:
            episodes.append(patient_episode(patients[random.integers(len(patients))], random))
        elif choice > 1 - _KEY_FRAME_SHARE:
            episodes.append(key_frame_episode(random))
        else:
            episodes.append(varied_episode(walks, random))
    return episodes


def fit_network(examples: Examples, steps: int = _STEPS) -> tuple[Network, NDArray[np.float32]]:
    random = np.random.default_rng(0)
    start = random_network((INPUTS, *_HIDDEN_UNITS, PARTS), random)
    optimiser = AdamW(start, _RATE, loss_exponent=0)
    targets = np.eye(PARTS, dtype=np.float32)
    noise = random.normal(0, _INPUT_NOISE, (16 * _BATCH, INPUTS)).astype(np.float32)
    for step in range(steps):
        rows = random.integers(len(examples.parts), size=_BATCH)
        inputs = examples.inputs[rows] + noise[random.integers(15 * _BATCH) :][:_BATCH]
        optimiser.step(inputs, targets[examples.parts[rows]], step / steps)
    shares = np.bincount(examples.parts, minlength=PARTS) / len(examples.parts)
    return optimiser.network, np.log(shares).astype(np.float32)
