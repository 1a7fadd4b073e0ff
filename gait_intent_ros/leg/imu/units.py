"""An IMU's units, from its values: gravity for the acceleration, and a swing for the gyro.

The ranges hold, with room, for feet, ankles, shanks and thighs of healthy and impaired walkers.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.errors import InputError
from gait_intent_ros.signals.kinds import GRAVITY_M_S2

Vectors = NDArray[np.float64]

_STEADY_G = (0.8, 1.6)  # the length of the median vector
_MAX_SIZE_TO_STEADY = 1.8
_MOVING_G = 0.3
_SWING_RAD_S = (0.5, 25)
_SWING_RAD_S_PER_G = (0.45, 20)
_FASTEST_RAD_S = 60
_MIN_ROWS = 5
# Wide enough for any movement, and narrower than any two units lie apart. At rest it is closer.
_MOVING_SIZE_G, _RESTING_SIZE_G = (0.35, 3.5), (0.8, 1.25)
_RESTING_G = 0.05
_FASTEST_AT_REST_RAD_S, _FASTEST_SWING_RAD_S = 1.5, 40
# Gravity keeps its direction over a stride, while the leg's own acceleration cancels.
_STEADY_FRACTION = 0.35
_STRIDING_G, _SLOWEST_STRIDE_RAD_S = 0.8, 0.3
_ACCELERATION_UNITS = {"m/s^2": 1.0, "m/s2": 1.0, "m/s²": 1.0, "g": GRAVITY_M_S2}
_ROTATION_UNITS = {"rad/s": 1.0} | dict.fromkeys(("deg/s", "°/s", "dps"), math.pi / 180)


class UnitProblem(NamedTuple):
    """`text` follows the stream's name. `factor` would mend that half, if it is known."""

    half: str
    text: str
    factor: float | None = None


def unit_factor(key: str, unit: float | str) -> float:
    """What turns a value in this `acc_unit` or `gyro_unit` into m/s² or rad/s."""
    units = _ACCELERATION_UNITS if key == "acc_unit" else _ROTATION_UNITS
    if isinstance(unit, str):
        if unit.lower() not in units:
            raise InputError(
                f"{key}: '{unit}' is not a known unit. Use {', '.join(units)}, "
                "or the number that turns a value into the first of these."
            )
        return units[unit.lower()]
    if not 1e-20 < unit < 1e20:
        raise InputError(f"{key} must be a unit or a positive number.")
    return unit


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


def unit_problems(values: Vectors) -> Iterator[UnitProblem]:
    """Why a second or more of an IMU's rows cannot be in m/s² with gravity, and rad/s."""
    if len(acc := _valid(values[:, :3])) < _MIN_ROWS:
        return
    size, steady, swing = acceleration_sizes(acc)
    is_resting, rates = swing < _RESTING_G * size, np.linalg.norm(values[:, 3:], axis=1)
    rate_rad_s = float(np.median(rates)) if is_resting else peak(values[:, 3:])
    low_g, high_g = _RESTING_SIZE_G if is_resting else _MOVING_SIZE_G
    reads = f"reads an acceleration of {steady:.3g} where gravity gives 9.81"
    # In g, or any smaller unit, gravity reads 1 or more.
    if size < 0.5 or np.linalg.norm(acc.mean(axis=0)) < _STEADY_FRACTION * min(size, GRAVITY_M_S2):
        yield UnitProblem("acc", f"{reads}, so gravity is missing. Send it raw, with gravity.")
        return
    if not low_g < size / GRAVITY_M_S2 < high_g:
        in_g = GRAVITY_M_S2 if _STEADY_G[0] < steady < _STEADY_G[1] else None
        cause = "probably in g" if in_g else "scaled for another range than it is set to"
        yield UnitProblem("acc", f"{reads}, so it is not in m/s², but {cause}.", in_g)
    if rate_rad_s > (_FASTEST_AT_REST_RAD_S if is_resting else _FASTEST_SWING_RAD_S):
        text = f"turns at {rate_rad_s:.3g}, too fast for this movement in rad/s. Is it in °/s?"
        yield UnitProblem("gyro", text, math.radians(1))
    elif swing > _STRIDING_G * steady and 0 < rate_rad_s < _SLOWEST_STRIDE_RAD_S:
        text = "moves but hardly turns. Was its gyro converted from °/s twice?"
        yield UnitProblem("gyro", text, math.degrees(1))
