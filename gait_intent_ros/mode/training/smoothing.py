"""Chooses the smoothing, and calibrates the confidence, on decisions that were held out."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from gait_intent_ros.learning.arrays import Floats, Indices
from gait_intent_ros.mode.classifier import Smoother
from gait_intent_ros.mode.model import Smoothing

# From light to heavy. Recordings with no change of mode cannot show the cost of lag and will take
# the last, so that one must still follow a clear change within a third of a second.
SMOOTHINGS = (
    Smoothing(0.0, 3.0),
    Smoothing(40.0, 3.0),
    Smoothing(60.0, 4.0),
    Smoothing(100.0, 5.0),
    Smoothing(140.0, 7.0),
)
# One false switch a minute is as bad as being wrong for this fraction of the time.
_FALSE_SWITCH_COST = 0.007
# A tie of two modes among four has more.
_MIN_EVIDENCE = 0.25
_TRANSITION_MS = 1000.0
_INVERSE_TEMPERATURE_RANGE = (0.02, 1.2)


class HeldOut(NamedTuple):
    """Consecutive decisions of a classifier that was not trained on them, and the truth."""

    probabilities: Floats
    classes: Indices


def fit_smoothing(pieces: Sequence[HeldOut], hop_ms: float, smooths: bool) -> Smoothing:
    """Without `smooths` it only calibrates."""
    truth = np.concatenate([piece.classes for piece in pieces])
    steady = np.concatenate([_is_steady(piece.classes, hop_ms) for piece in pieces])
    minutes = max(steady.sum(), 1) * hop_ms / 60_000
    results = []
    for smoothing in SMOOTHINGS if smooths else (Smoothing(0.0, 1.0),):
        published = np.array([row for piece in pieces for row in _run(piece, smoothing, hop_ms)])
        modes = published.argmax(axis=1)
        false_switches = (modes != truth) & steady & (modes != np.roll(modes, 1))
        cost = np.mean(modes != truth) + _FALSE_SWITCH_COST * false_switches.sum() / minutes
        results.append((cost, smoothing, published))
    _, best, published = min(results, key=lambda result: result[0])
    power = fit_inverse_temperature(published, truth)
    return dataclasses.replace(best, inverse_temperature=power, min_evidence=_MIN_EVIDENCE)


def deserved_power(pieces: Sequence[HeldOut], smoothing: Smoothing, hop_ms: float) -> float:
    """The inverse temperature that suits these decisions, under this smoothing."""
    plain = dataclasses.replace(smoothing, inverse_temperature=1.0)
    published = np.vstack([_run(piece, plain, hop_ms) for piece in pieces])
    return fit_inverse_temperature(published, np.concatenate([piece.classes for piece in pieces]))


def fit_inverse_temperature(probabilities: Floats, classes: Indices) -> float:
    """Temperature scaling (Guo and others, 2017), which changes no decision."""
    logs = np.log(probabilities + 1e-12)

    def loss(inverse_temperature: float) -> float:
        return -log_softmax(inverse_temperature * logs, axis=1)[
            np.arange(len(classes)), classes
        ].mean()

    return float(minimize_scalar(loss, bounds=_INVERSE_TEMPERATURE_RANGE, method="bounded").x)


def _run(piece: HeldOut, smoothing: Smoothing, hop_ms: float) -> list[list[float]]:
    return list(map(Smoother(smoothing, hop_ms).push, piece.probabilities.tolist()))


def _is_steady(classes: Indices, hop_ms: float) -> np.ndarray:
    """Away from any change of label, and not a piece's first decision, which is no switch."""
    width = 2 * round(_TRANSITION_MS / hop_ms) + 1
    steady = maximum_filter1d(classes, width) == minimum_filter1d(classes, width)
    steady[0] = False
    return steady
