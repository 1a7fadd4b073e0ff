# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""How far a foot moved from one stance to the next, by strapdown integration.

Both stances are zero-velocity updates, in one weighted least-squares fit. Its unknowns are the
first velocity, gravity, the drift of the velocity over the swing, and the lever from the point that
the planted leg rolls over to the sensor. All is worked out in the sensor's axes at the first
sample, so the mounting cannot matter.
"""

import math
from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.gait_intent_ros.leg.imu.sample import (
    Vector,
    blend,
    cross,
    distance,
    dot,
    length,
    scaled,
    unit,
)
from cython.cimports.libc.math import sin

from gait_intent_ros.signals.kinds import GRAVITY_M_S2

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

# A sample in the first one's axes. `x`, `y` and `z` are its own, `gained` is the integral of the
# force, and `turned` and `jolted` are running sums. `rate` is in its own axes.
_Row = cython.struct(
    x=Vector,
    y=Vector,
    z=Vector,
    rate=Vector,
    gained=Vector,
    elapsed_s=cython.double,
    trust=cython.double,
    turned=cython.double,
    jolted=cython.double,
    drifted=cython.double,
)


class Displacement(NamedTuple):
    """`run_m` is level. `drift_m_s` is what the integration gained in error: its own quality."""

    rise_m: float
    run_m: float
    drift_m_s: float


def fit_displacement(
    samples: cython.double[:, ::1],
    before: slice,
    after: slice | None,
    site: str,
    tempo: float = 1.0,
) -> Displacement:
    """`samples` (n, 10) holds dt, acceleration, rate of turn and a guess at gravity, in SI units.

    The foot is flat in the rows `before` and `after`. With no `after`, the way is that to the last
    row, and nothing corrects its drift. A slow walk has a `tempo` below 1.
    """
    count: cython.int = samples.shape[0]
    table: cython.double[:, ::1] = np.zeros((count, cython.sizeof(_Row) // 8))
    rows = cython.cast(cython.pointer[_Row], cython.address(table[0, 0]))
    _integrate(samples, rows, tempo)
    stances = [slice(*it.indices(count)) for it in (before, after) if it]
    first = _stillest(rows, stances[0])
    last = _stillest(rows, stances[1]) if after else count - 1
    by_turning: cython.double = _DRIFT_BY_TURNING
    for at in range(count):
        turned = _progress(rows[at].turned, rows[first].turned, rows[last].turned)
        jolted = _progress(rows[at].jolted, rows[first].jolted, rows[last].jolted)
        rows[at].drifted = by_turning * turned + (1 - by_turning) * jolted

    # The normal equations, with their right side as the last column.
    normal = np.zeros((12, 13))
    lever_m = _LEVERS_M[site]
    own_up = unit(_vector(samples, first, 7))
    up = _rotated(rows + first, own_up)
    _add_prior(normal, 3, up, GRAVITY_M_S2, _GRAVITY_ALONG_M_S2, _GRAVITY_ACROSS_M_S2)
    _add_prior(normal, 6, up, 0, _DRIFT_M_S, _DRIFT_M_S)
    _add_prior(normal, 9, own_up, lever_m, _LEVER_ALONG_FRACTION * lever_m, _LEVER_ACROSS_M)
    for stance in stances:
        _add_stance(normal, rows, stance.start, stance.stop)
    fitted: cython.double[:, ::1] = np.linalg.solve(normal[:, :12], normal[:, 12]).reshape(4, 3)

    start, gravity = _vector(fitted, 0, 0), _vector(fitted, 1, 0)
    drift, lever = _vector(fitted, 2, 0), _vector(fitted, 3, 0)
    position = velocity = Vector(0, 0, 0)
    for at in range(count):
        earlier, velocity = velocity, blend(1, rows[at].gained, 1, start)
        velocity = blend(
            1, velocity, 1, blend(-rows[at].elapsed_s, gravity, rows[at].drifted, drift)
        )
        position = blend(1, position, (at > 0) * samples[at, 0] / 2, blend(1, earlier, 1, velocity))
        # The pivot's place takes that of the gained velocity, which has served.
        rows[at].gained = blend(1, position, -1, _rotated(rows + at, lever))
    end = _mean_pivot(rows, stances[1]) if after else rows[count - 1].gained
    way = blend(1, end, -1, _mean_pivot(rows, stances[0]))
    rise_m = dot(way, unit(gravity))
    return Displacement(rise_m, math.sqrt(max(dot(way, way) - rise_m**2, 0.0)), length(drift))


@cython.cfunc
def _integrate(samples: cython.double[:, ::1], rows: cython.pointer[_Row], tempo: float) -> None:
    rows[0].x, rows[0].y, rows[0].z = Vector(1, 0, 0), Vector(0, 1, 0), Vector(0, 0, 1)
    rows[0].rate, force = _vector(samples, 0, 4), _vector(samples, 0, 1)
    for at in range(samples.shape[0]):
        old, dt_s = rows + max(at - 1, 0), (at > 0) * samples[at, 0]
        row, acc = rows + at, _vector(samples, at, 1)
        row.rate = _vector(samples, at, 4)
        turn = _rotated(old, blend(dt_s / 2, old.rate, dt_s / 2, row.rate))
        row.x, row.y, row.z = _turned(old.x, turn), _turned(old.y, turn), _turned(old.z, turn)
        earlier, force = force, _rotated(rows + at, acc)
        row.gained = blend(1, old.gained, dt_s / 2, blend(1, earlier, 1, force))
        row.elapsed_s = old.elapsed_s + dt_s
        row.turned = old.turned + dot(row.rate, row.rate)
        row.jolted = old.jolted + distance(force, earlier) ** 2
        shake: float = (length(acc) - GRAVITY_M_S2) / _SHAKE_LIKE_ONE_RAD_S
        energy = (dot(row.rate, row.rate) + shake * shake) / (tempo * tempo)
        noise_m_s: float = _ZUPT_NOISE_M_S + _ZUPT_NOISE_AT_UNIT_ENERGY_M_S * energy
        row.trust = samples[at, 0] / (noise_m_s * noise_m_s) / _ERROR_MEMORY_S


@cython.cfunc
def _add_stance(
    normal: cython.double[:, ::1], rows: cython.pointer[_Row], start: cython.int, stop: cython.int
) -> None:
    """The velocity is what was gained, plus the unknowns' parts. Planted, it is rate x lever."""
    columns = cython.declare(Vector[13])
    for at in range(start, stop):
        row = rows + at
        for axis in range(3):
            along = Vector(axis == 0, axis == 1, axis == 2)
            columns[axis], columns[3 + axis] = along, scaled(-row.elapsed_s, along)
            columns[6 + axis] = scaled(row.drifted, along)
            columns[9 + axis] = _rotated(row, cross(along, row.rate))
        columns[12] = scaled(-1, row.gained)
        for unknown in range(12):
            for other in range(13):
                normal[unknown, other] += row.trust * dot(columns[unknown], columns[other])


@cython.cfunc
def _add_prior(
    normal: cython.double[:, ::1],
    at: cython.int,
    axis: Vector,
    mean: float,
    along: float,
    across: float,
) -> None:
    """Three unknowns lie near `mean` along the axis, with these standard deviations."""
    parts = cython.declare(cython.double[3], [axis.x, axis.y, axis.z])
    for row in range(3):
        for column in range(3):
            shared = parts[row] * parts[column]
            normal[at + row, at + column] = (
                shared / along**2 + ((row == column) - shared) / across**2
            )
        normal[at + row, 12] = mean * parts[row] / along**2


@cython.cfunc
def _stillest(rows: cython.pointer[_Row], stance: slice) -> cython.int:
    best: cython.int = stance.start
    for at in range(best, cython.cast(cython.int, stance.stop)):
        best = at if rows[at].trust > rows[best].trust else best
    return best


@cython.cfunc
def _mean_pivot(rows: cython.pointer[_Row], stance: slice) -> Vector:
    total, trust = Vector(0, 0, 0), 0.0
    for at in range(cython.cast(cython.int, stance.start), cython.cast(cython.int, stance.stop)):
        total, trust = blend(1, total, rows[at].trust, rows[at].gained), trust + rows[at].trust
    return scaled(1 / trust, total)


@cython.cfunc
def _progress(total: float, first: float, last: float) -> float:
    return min(max((total - first) / (last - first or 1.0), 0), 1)


@cython.cfunc
def _vector(table: cython.double[:, ::1], row: cython.int, first: cython.int) -> Vector:
    return Vector(table[row, first], table[row, first + 1], table[row, first + 2])


@cython.cfunc
def _rotated(row: cython.pointer[_Row], own: Vector) -> Vector:
    return blend(1, blend(own.x, row.x, own.y, row.y), own.z, row.z)


@cython.cfunc
def _turned(vector: Vector, turn: Vector) -> Vector:
    """Rodrigues' formula."""
    angle, once = length(turn), cross(unit(turn), vector)
    return blend(
        1, vector, 1, blend(sin(angle), once, 2 * sin(angle / 2) ** 2, cross(unit(turn), once))
    )
