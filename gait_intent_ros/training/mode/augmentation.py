"""Makes a piece of a recording look as if it came from another wearer or another day."""

import numpy as np
from scipy.spatial.transform import Rotation

from gait_intent_ros.features.steps import is_raw_emg, samples_per_step
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.streams import StreamSpec

# Standard deviations. Those of tempo and gain are of the logarithm.
_TEMPO = 0.1
_TILT_RAD = np.radians(5.0)
_GAINS = {"insole": 0.1, "emg": 0.15, "imu": 0.15}
_SHARED_GAIN_FRACTION = 0.7
_ACCELEROMETER_GAIN = 0.06


def draw_tempo(random: np.random.Generator) -> float:
    return float(np.exp(_TEMPO * random.normal()))


def distorted(
    spec: StreamSpec, values: Samples, tempo: float, random: np.random.Generator
) -> Samples:
    """Played `tempo` times as fast, with other gains, and an IMU strapped on a little askew."""
    values = _retimed(spec, values, tempo)
    if spec.kind == "imu":
        turn = Rotation.from_rotvec(_TILT_RAD * random.normal(size=3)).as_matrix()
        mixing = np.zeros((6, 6), np.float32)
        mixing[:3, :3] = turn * np.exp(_ACCELEROMETER_GAIN * random.normal())
        mixing[3:, 3:] = turn * tempo * np.exp(_GAINS["imu"] * random.normal())
        return values @ mixing
    draws = random.normal(size=values.shape[1]) + _SHARED_GAIN_FRACTION * random.normal()
    return values * np.exp(_GAINS[spec.kind] * draws).astype(np.float32)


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
