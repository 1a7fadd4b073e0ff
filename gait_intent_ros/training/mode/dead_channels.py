"""Kills cells and muscles in a piece of a recording, so that a model learns to do without them."""

import numpy as np

from gait_intent_ros.features.steps import is_raw_emg
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.streams import StreamSpec

_SOME_DEAD_FRACTIONS = {"insole": 0.4, "emg": 0.15, "imu": 0.0}
# The other dead cells read nothing, or a trace of noise.
_STUCK_FRACTION = 0.2
_NOISE_OF_PEAK = 0.002
_DEAD_MUSCLE_GAINS = (1e-4, 3e-2)
# Until then, an insole that has died looks like a swing.
_EVIDENT_AFTER_S = 0.8


def kill_some(spec: StreamSpec, signals: Samples, random: np.random.Generator) -> None:
    """Now and then, up to a third of the channels die: neighbours, as they share wires."""
    count = len(spec.channels)
    if count > 1 and random.random() < _SOME_DEAD_FRACTIONS[spec.kind]:
        size = random.integers(-(-count // 3)) + 1
        first = random.integers(1 - size, count)
        channels = np.arange(signals.shape[1]) % count
        dead = (first <= channels) & (channels < first + size)
        signals[:, dead] = _dead(spec, signals[:, dead], signals.max(), random)


def kill_all(spec: StreamSpec, signals: Samples, random: np.random.Generator) -> int:
    """From the start, or in mid-piece. Gives the row from which the stream tells nothing."""
    if spec.kind == "imu":
        return len(signals)
    first = max(0, int(random.uniform(-1, 1) * len(signals)))
    signals[first:] = _dead(spec, signals[first:], signals.max(), random)
    return first and first + round(_EVIDENT_AFTER_S * spec.rate_hz)


def _dead(
    spec: StreamSpec, values: Samples, peak: float, random: np.random.Generator
) -> np.ndarray:
    if is_raw_emg(spec):
        return values * np.exp(random.uniform(*np.log(_DEAD_MUSCLE_GAINS)))
    level = random.random() if random.random() < _STUCK_FRACTION else 0.0
    blips = random.random(values.shape) < random.uniform(-0.1, 0.3)
    return peak * (level + _NOISE_OF_PEAK * blips)
