"""Draws the episodes, and fits the network to them."""

from collections.abc import Sequence

import numpy as np
from joblib import Parallel, delayed
from scipy.linalg import block_diag

from benchmarks.likelihood import fitting as likelihood
from benchmarks.likelihood.walks import Walk, walks_of
from benchmarks.perturbations.episodes import Examples, episode
from benchmarks.results.data import Data
from gait_intent_ros.alarm.signature import INPUTS, OUTPUTS
from gait_intent_ros.learning.fitting.adamw import AdamW, random_network
from gait_intent_ros.learning.network import Network

# Only sets whose licence lets us ship what is fitted to them.
CREDITS = {name: likelihood.CREDITS[name] for name in ("imu_stroke", "leg_ramps")} | {
    "imu_treadmill": "Trautmann et al. 2021, TRIPOD, doi 10.3390/data6090095, MIT licence"
}
_WALK_WEIGHTS = {"imu_stroke": 3, "leg_ramps": 1, "imu_treadmill": 4}
_EPISODES = 5000
_HIDDEN_UNITS = (80, 40)
_STEPS, _BATCH, _RATE = 45_000, 512, 5e-3
_INPUT_NOISE = 0.05
_ROUNDS = 5


def fit_alarm(data: Data, jobs: int = 1) -> Network:
    walks = [it for name, n in _WALK_WEIGHTS.items() for it in walks_of(data.trials(name), n)]
    tasks = (delayed(episodes)(walks, own) for own in np.array_split(np.arange(_EPISODES), jobs))
    return fit_pair(joined(Parallel(jobs)(tasks)), jobs)


def episodes(walks: Sequence[Walk], seeds: Sequence[int]) -> Examples:
    return joined([episode(walks, random) for random in map(np.random.default_rng, seeds)])


def joined(parts: Sequence[Examples]) -> Examples:
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


def fit_pair(examples: Examples, jobs: int = 1, steps: int = _STEPS) -> Network:
    """Two networks side by side, whose scores are averaged. They seldom err at the same instant."""
    pair = Parallel(jobs)(delayed(_fit_network)(examples, steps, seed) for seed in range(2))
    first, hidden, last = zip(*(network.weights for network in pair), strict=True)
    *biases, last_biases = zip(*(network.biases for network in pair), strict=True)
    weights = np.hstack(first), block_diag(*hidden), np.vstack(last) / 2
    return Network(weights, (*map(np.concatenate, biases), np.mean(last_biases, axis=0)), "relu")


def _fit_network(examples: Examples, steps: int, seed: int) -> Network:
    """An alarm lies far out in the tail, so the ordinary rows that look like one come oftener."""
    random = np.random.default_rng(seed)
    optimiser = AdamW(random_network((INPUTS, *_HIDDEN_UNITS, OUTPUTS), random), _RATE, 0)
    noise = random.normal(0, _INPUT_NOISE, (16 * _BATCH, INPUTS)).astype(np.float32)
    is_ordinary = examples.targets[:, 0] > 0
    weights = np.ones(len(is_ordinary))
    for done in np.array_split(np.arange(steps), _ROUNDS):
        if done[0]:
            parts = np.array_split(examples.inputs, 1 + len(weights) // 20_000)
            ordinary = [optimiser.network.probabilities(np.float32(it))[:, 0] for it in parts]
            weights = np.where(is_ordinary, 0.25 + 20 * (1 - np.concatenate(ordinary)) ** 0.5, 1)
        batches = random.choice(len(weights), (len(done), _BATCH), p=weights / weights.sum())
        for step, rows in zip(done, batches, strict=True):
            inputs = examples.inputs[rows] + noise[random.integers(15 * _BATCH) :][:_BATCH]
            optimiser.step(inputs, np.float32(examples.targets[rows]), step / steps)
    return optimiser.network
