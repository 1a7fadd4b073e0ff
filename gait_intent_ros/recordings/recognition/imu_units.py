"""An IMU's units, from its values: gravity for the acceleration, and a swing for the gyro.

The ranges hold, with room, for feet, ankles, shanks and thighs of healthy and impaired walkers.
"""

import math

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.settings.column_map import unit_factor
from gait_intent_ros.signals.streams import GRAVITY_M_S2

Vectors = NDArray[np.float64]

_STEADY_G = (0.8, 1.6)  # the length of the median vector
_MAX_SIZE_TO_STEADY = 1.8
_MOVING_G = 0.3
_SWING_RAD_S = (0.5, 25)
_SWING_RAD_S_PER_G = (0.45, 20)
_FASTEST_RAD_S = 60
_MIN_ROWS = 5


def peak(vectors: Vectors) -> float:
    """The greatest length, less a few spikes. NaN if there is none."""
    lengths = np.sort(np.linalg.norm(vectors[np.isfinite(vectors).all(axis=1)], axis=1))
    spikes = min(max(5, len(lengths) // 200), len(lengths) // 20)
    return float(lengths[-1 - spikes]) if len(lengths) else math.nan


def acceleration_sizes(acc: Vectors) -> tuple[float, float, float]:
    """The median length, the length of the median vector, and the peak departure from that."""
    steady = np.median(acc, axis=0)
    size = float(np.median(np.linalg.norm(acc, axis=1)))
    return size, float(np.linalg.norm(steady)), peak(acc - steady)


def _valid(vectors: Vectors) -> Vectors:
    """Some instruments write zeros where they have no sample."""
    return vectors[(np.abs(vectors) < 1e30).all(axis=1) & vectors.any(axis=1)]


def _are_counts(vectors: Vectors) -> bool:
    """Whole numbers may be an ADC's, on any scale."""
    return bool((vectors == np.rint(vectors)).all())


def acc_unit(acc: Vectors) -> float | str | None:
    """None unless gravity shows in one of the usual units."""
    if len(acc := _valid(acc)) < _MIN_ROWS or _are_counts(acc):
        return None
    size, steady, _ = acceleration_sizes(acc)
    for unit in ("m/s^2", "g", GRAVITY_M_S2 / 1000):
        steady_g = steady * unit_factor("acc_unit", unit) / GRAVITY_M_S2
        if _STEADY_G[0] < steady_g < _STEADY_G[1] and size < _MAX_SIZE_TO_STEADY * steady:
            return unit
    return None


def gyro_unit(gyro: Vectors, acc: Vectors | None, acc_factor: float) -> str | None:
    """A gyro at rest in °/s reads as one that swings in rad/s, so rad/s needs movement too."""
    if len(gyro := _valid(gyro)) < _MIN_ROWS or _are_counts(gyro):
        return None
    swing_g = None
    if acc is not None and len(acc := _valid(acc)):
        swing_g = acceleration_sizes(acc)[2] * acc_factor / GRAVITY_M_S2
    for unit in ("deg/s", "rad/s"):
        swing_rad_s = peak(gyro) * unit_factor("gyro_unit", unit)
        if not _SWING_RAD_S[0] < swing_rad_s < _SWING_RAD_S[1]:
            continue
        if swing_g is None or swing_g < _MOVING_G:
            return unit if unit == "deg/s" else None
        if _SWING_RAD_S_PER_G[0] < swing_rad_s / swing_g < _SWING_RAD_S_PER_G[1]:
            return unit
    return None


def belies(half: str, stated: float | str, shown: float | str | None, vectors: Vectors) -> bool:
    """Whether the values rule out a stated unit."""
    factor = unit_factor(f"{half}_unit", stated)
    if half == "gyro" and peak(_valid(vectors)) * factor > _FASTEST_RAD_S:
        return True
    return shown is not None and not 1 / 3 < unit_factor(f"{half}_unit", shown) / factor < 3
