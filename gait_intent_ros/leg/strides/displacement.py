"""How far a foot moved from one stance to the next, by strapdown integration.

Both stances are zero-velocity updates, in one weighted least-squares fit. Its unknowns are the
first velocity, gravity, the drift of the velocity over the swing, and the lever from the point that
the planted leg rolls over to the sensor. All is worked out in the sensor's axes at the first
sample, so the mounting cannot matter.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.signals.kinds import GRAVITY_M_S2

Array = NDArray[np.float64]

# The lever's usual length, from a pivot a little under the sole.
_LEVERS_M = {"foot": 0.05, "ankle": 0.15, "shank": 0.22}
# Standard deviations of the priors, along the vertical and across it.
_LEVER_ALONG_FRACTION, _LEVER_ACROSS_M = 0.35, 0.06
_GRAVITY_ALONG_M_S2, _GRAVITY_ACROSS_M_S2 = 0.15, 0.7
_DRIFT_M_S = 0.3

# The noise of a zero-velocity update grows with the motion energy, in (rad/s)².
_ZUPT_NOISE_M_S, _ZUPT_NOISE_AT_UNIT_ENERGY_M_S = 0.03, 0.018
_SHAKE_LIKE_ONE_RAD_S = 4.5
# Its errors are alike for this long, so faster samples add no knowledge.
_ERROR_MEMORY_S = 0.1
# Drift arises where the sensor turns fast, and for the rest where it is jolted.
_DRIFT_BY_TURNING = 0.7

_IDENTITY = np.eye(3)


class Displacement(NamedTuple):
    """`run_m` is level. `drift_m_s` is what the integration gained in error: its own quality."""

    rise_m: float
    run_m: float
    drift_m_s: float


def fit_displacement(
    samples: Array, before: slice, after: slice | None, site: str, tempo: float = 1.0
) -> Displacement:
    """`samples` (n, 10) holds dt, acceleration, rate of turn and a guess at gravity, in SI units.

    The foot is flat in the rows `before` and `after`. With no `after`, the way is that to the last
    row, and nothing corrects its drift. A slow walk has a `tempo` below 1.
    """
    dt_s, acceleration, rate = samples[:, 0], samples[:, 1:4], samples[:, 4:7]
    rotations = _rotations(rate, dt_s)
    force = (rotations @ acceleration[:, :, None])[:, :, 0]
    turning = (rate**2).sum(axis=1)
    shake = (np.linalg.norm(acceleration, axis=1) - GRAVITY_M_S2) / _SHAKE_LIKE_ONE_RAD_S
    energy = (turning + shake**2) / tempo**2
    trust = (
        dt_s / _ERROR_MEMORY_S / (_ZUPT_NOISE_M_S + _ZUPT_NOISE_AT_UNIT_ENERGY_M_S * energy) ** 2
    )
    first = before.start + int(trust[before].argmax())
    last = after.start + int(trust[after].argmax()) if after else len(samples) - 1
    jolts = (np.diff(force, axis=0, prepend=force[:1]) ** 2).sum(axis=1)
    drifted = _DRIFT_BY_TURNING * _progress(turning, first, last)
    drifted += (1 - _DRIFT_BY_TURNING) * _progress(jolts, first, last)

    # velocity = gained + basis @ (first velocity, gravity, drift); planted, it is rate x lever.
    gained = _integral(force, dt_s)
    basis = np.column_stack((np.ones(len(samples)), dt_s[0] - dt_s.cumsum(), drifted))
    flat = np.r_[before, after] if after else np.r_[before]
    spread = (basis[flat, None, :, None] * _IDENTITY[:, None, :]).reshape(-1, 3, 9)
    design = np.concatenate((spread, -rotations[flat] @ _cross_matrices(rate[flat])), axis=2)
    design, weights = design.reshape(-1, 12), trust[flat].repeat(3)
    mean, precision = _prior(samples[first, 7:], rotations[first], _LEVERS_M[site])
    fitted = np.linalg.solve(
        design.T * weights @ design + precision,
        precision @ mean - design.T * weights @ gained[flat].ravel(),
    )

    _, gravity, drift, lever = unknowns = fitted.reshape(4, 3)
    pivot = _integral(gained + basis @ unknowns[:3], dt_s) - rotations @ lever
    end = trust[after] @ pivot[after] / trust[after].sum() if after else pivot[-1]
    way = end - trust[before] @ pivot[before] / trust[before].sum()
    rise_m = float(way @ gravity) / math.hypot(*gravity)
    return Displacement(rise_m, math.sqrt(max(way @ way - rise_m**2, 0.0)), math.hypot(*drift))


def _prior(gravity: Array, rotation: Array, lever_m: float) -> tuple[Array, Array]:
    """The unknowns' mean and precision, given the pose at the stillest instant."""
    own_up = gravity / (math.hypot(*gravity) or 1.0)
    up = rotation @ own_up
    precision = np.zeros((12, 12))
    precision[3:6, 3:6] = _precision(up, _GRAVITY_ALONG_M_S2, _GRAVITY_ACROSS_M_S2)
    precision[6:9, 6:9] = _IDENTITY / _DRIFT_M_S**2
    precision[9:, 9:] = _precision(own_up, _LEVER_ALONG_FRACTION * lever_m, _LEVER_ACROSS_M)
    nothing = np.zeros(3)
    return np.concatenate((nothing, GRAVITY_M_S2 * up, nothing, lever_m * own_up)), precision


def _precision(axis: Array, along: float, across: float) -> Array:
    projection = np.outer(axis, axis)
    return projection / along**2 + (_IDENTITY - projection) / across**2


def _progress(amounts: Array, first: int, last: int) -> Array:
    """From 0 at row `first` to 1 at row `last`, in step with the amounts."""
    total = amounts.cumsum()
    return np.clip((total - total[first]) / (total[last] - total[first] or 1.0), 0, 1)


def _trapezoids(values: Array, dt_s: Array) -> Array:
    areas = np.zeros_like(values)
    areas[1:] = (values[1:] + values[:-1]) * dt_s[1:, None] / 2
    return areas


def _integral(values: Array, dt_s: Array) -> Array:
    return _trapezoids(values, dt_s).cumsum(axis=0)


def _cross_matrices(vectors: Array) -> Array:
    upper = np.zeros((len(vectors), 3, 3))
    upper[:, 0, 1], upper[:, 0, 2], upper[:, 1, 2] = -vectors[:, 2], vectors[:, 1], -vectors[:, 0]
    return upper - upper.transpose(0, 2, 1)


def _rotations(rate: Array, dt_s: Array) -> Array:
    """From each sample's axes to the first's: Rodrigues' formula, and a product by doubling."""
    turns = _trapezoids(rate, dt_s)
    half_turns = np.linalg.norm(turns, axis=1)[:, None, None] / np.pi
    cross = _cross_matrices(turns)
    rotations: Array = _IDENTITY + np.sinc(half_turns) * cross
    rotations += np.sinc(half_turns / 2) ** 2 / 2 * (cross @ cross)
    span = 1
    while span < len(rotations):
        rotations[span:] = rotations[:-span] @ rotations[span:]
        span *= 2
    return rotations
