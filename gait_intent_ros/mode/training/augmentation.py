"""Makes a piece of a recording look as if from another wearer, another day or a worse sensor."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from gait_intent_ros.mode.features.leg_motion import AXIS_FREE_SIGNALS, SIGNALS
from gait_intent_ros.mode.features.steps import is_raw_emg, samples_per_step
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.kinds import KINDS
from gait_intent_ros.signals.streams import StreamSpec

# Standard deviations. Those of tempo and gain are of the logarithm.
_TEMPO = 0.1
_TILT_RAD = np.radians(5.0)
_SHARED_GAIN_FRACTION = 0.7
_ACCELEROMETER_GAIN = 0.06
_LENGTH_GAIN = 0.1
_DRIFT_M_S = 0.02
_SHIFT = 0.11
# Patients walk far more slowly than those who record the training data.
_SLOW_FRACTION, _SLOWEST_TEMPO = 0.15, 0.45
# Of all pieces, and again of each IMU: those that begin before a step has shown the axes.
_NO_AXES_FRACTION, _ONE_WITHOUT_AXES_FRACTION = 0.08, 0.03
_LONGEST_WITHOUT_AXES_S = 12.0

# By a signal's unit: the powers of the tempo, and of the gains of angle, acceleration and length.
_POWERS = {
    "rad": (0, 1, 0, 0),
    "rad_s": (1, 1, 0, 0),
    "m_s2": (1.5, 0, 1, 0),
    "m": (0, 0, 0, 1),
    "m_s": (1, 0, 0, 1),
}
_SIGNAL_POWERS = np.array([_POWERS[name.partition("_")[2]] for name in SIGNALS])
_DRIFTING = [SIGNALS.index("upward_m_s"), SIGNALS.index("rise_m")]
_ANGLE = SIGNALS.index("sagittal_rad")


class Variation(NamedTuple):
    """What all the streams of a piece share. It is played `tempo` times as fast."""

    tempo: float
    lacks_axes: bool


def draw_variation(random: np.random.Generator) -> Variation:
    tempo = float(np.exp(_TEMPO * random.normal()))
    if random.random() < _SLOW_FRACTION:
        tempo *= random.uniform(_SLOWEST_TEMPO, 1)
    return Variation(tempo, random.random() < _NO_AXES_FRACTION)


def distorted(
    spec: StreamSpec,
    signals: Samples,
    raw_width: int,
    variation: Variation,
    random: np.random.Generator,
) -> Samples:
    """At another tempo, with other gains, and an IMU a little askew. See `StreamFeatures`."""
    signals = _retimed(spec, signals, variation.tempo)
    if spec.kind == "insole":
        _shift_insole(signals.reshape(len(signals), -1, len(spec.channels)), random)
    if spec.kind == "joint" and signals.shape[1] > raw_width:
        signals[:, -1] *= variation.tempo
        signals[:, raw_width] += _TILT_RAD * random.normal() / 2
    if spec.kind != "imu":
        draws = random.normal(size=len(spec.channels)) + _SHARED_GAIN_FRACTION * random.normal()
        by_channel = signals.reshape(len(signals), -1, len(spec.channels))
        by_channel *= np.exp(KINDS[spec.kind].gain_spread * draws).astype(np.float32)
        return by_channel.reshape(signals.shape)
    if raw_width:
        signals[:, :raw_width] = signals[:, :raw_width] @ _remounting(variation.tempo, random)
    if signals.shape[1] > raw_width:
        _distort_motion(signals[:, raw_width:], spec.rate_hz, variation, random)
    return signals


def _shift_insole(cells: Samples, random: np.random.Generator) -> None:
    """As it settles in the shoe, a cell takes load from others, and is pressed in the air too.

    Takes (samples, sets of cells, cells).
    """
    count, peaks = cells.shape[2], np.abs(cells).max(axis=(0, 2))[:, None] + 1e-30
    sizes = _SHIFT * np.exp(random.normal(size=count))
    lightness = 1 - cells.mean(axis=2, keepdims=True) / np.abs(cells.mean(axis=2)).max(axis=0)[
        :, None
    ].clip(1e-30)
    taken = cells @ (random.normal(size=(count, count)) * sizes / np.sqrt(count))
    cells += (
        taken
        + peaks * sizes * (random.normal(size=count) * lightness + random.normal(size=count)) / 3
    )


def _remounting(tempo: float, random: np.random.Generator) -> Samples:
    turn = Rotation.from_rotvec(_TILT_RAD * random.normal(size=3)).as_matrix()
    mixing = np.zeros((6, 6), np.float32)
    mixing[:3, :3] = turn * np.exp(_ACCELEROMETER_GAIN * random.normal())
    mixing[3:, 3:] = turn * tempo * np.exp(KINDS["imu"].gain_spread * random.normal())
    return mixing


def _distort_motion(
    motion: Samples, rate_hz: float, variation: Variation, random: np.random.Generator
) -> None:
    logs = random.normal(size=3) * (KINDS["imu"].gain_spread, _ACCELEROMETER_GAIN, _LENGTH_GAIN)
    motion *= np.exp(_SIGNAL_POWERS @ (np.log(variation.tempo), *logs)).astype(np.float32)
    motion[:, _DRIFTING] += _DRIFT_M_S * random.normal()
    motion[:, _ANGLE] += _TILT_RAD * random.normal() * (motion[:, _ANGLE] != 0)
    if variation.lacks_axes or random.random() < _ONE_WITHOUT_AXES_FRACTION:
        until = int(random.uniform(0, _LONGEST_WITHOUT_AXES_S) * rate_hz)
        motion[:until, len(AXIS_FREE_SIGNALS) :] = 0


def _retimed(spec: StreamSpec, values: Samples, tempo: float) -> Samples:
    rows = np.arange(int(len(values) / tempo) + 1)
    if is_raw_emg(spec):
        # A muscle's spectrum does not follow the tempo, so whole steps are skipped or repeated.
        within = rows % samples_per_step(spec)
        return values.take(((rows - within) * tempo).astype(np.intp) + within, 0, mode="clip")
    places = rows * tempo
    before = places.astype(np.intp)
    earlier, later = values.take(before, 0, mode="clip"), values.take(before + 1, 0, mode="clip")
    return earlier + (later - earlier) * (places - before).astype(np.float32)[:, None]


# The other dead cells read nothing, or a trace of noise.
_STUCK_FRACTION = 0.2
_NOISE_OF_PEAK = 0.002
_MOST_REGAINED = 3.0
_DEAD_MUSCLE_GAINS = (3e-3, 3.0)
# Until then, an insole that has died looks like a swing.
_EVIDENT_AFTER_S = 0.8


def kill_some(
    spec: StreamSpec, signals: Samples, raw_width: int, random: np.random.Generator
) -> None:
    """Now and then, up to a third of the channels die: neighbours, as they share wires."""
    count = len(spec.channels)
    if count > 1 and random.random() < KINDS[spec.kind].dead_fraction:
        size = random.integers(-(-count // 3)) + 1
        first = random.integers(1 - size, count)
        channels = np.arange(signals.shape[1]) % count
        dead = (first <= channels) & (channels < first + size)
        loads = signals[:, raw_width:]
        whole = loads.sum(axis=1).max()
        signals[:, dead] = _dead(spec, signals[:, dead], signals.max(), random)
        if spec.kind == "insole" and (left := loads.sum(axis=1).max()) > 0:
            # The calibration brings what is left up to a whole load.
            loads *= np.clip(whole / left, 1, _MOST_REGAINED)


def kill_all(spec: StreamSpec, signals: Samples, random: np.random.Generator) -> int:
    """From the start, or in mid-piece. Gives the row from which the stream tells nothing."""
    if not KINDS[spec.kind].dead_fraction:
        return len(signals)
    first = max(0, int(random.uniform(-1, 1) * len(signals)))
    signals[first:] = _dead(spec, signals[first:], signals.max(), random)
    return first and first + round(_EVIDENT_AFTER_S * spec.rate_hz)


def _dead(
    spec: StreamSpec, values: Samples, peak: float, random: np.random.Generator
) -> np.ndarray:
    if is_raw_emg(spec):
        # A lifted electrode gives an even noise, which may be as loud as the muscle was.
        noise = random.standard_normal(values.shape, np.float32) * values.std(axis=0)
        return noise * np.exp(random.uniform(*np.log(_DEAD_MUSCLE_GAINS)))
    level = random.random() if random.random() < _STUCK_FRACTION else 0.0
    blips = random.random(values.shape) < random.uniform(-0.1, 0.3)
    return peak * (level + _NOISE_OF_PEAK ** random.random() * blips)
