# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""Whether another wiring of an IMU's gyro would explain its accelerometer far better.

How much the integrated velocity drifts says little by itself: a sound sensor that clips drifts more
than a good one that is wired wrongly. So the same integration runs on rival wirings.
"""

import itertools
from typing import Any

import cython
from cython.cimports.gait_intent_ros.leg.imu.sample import (
    Sample,
    Vector,
    blend,
    cross,
    dot,
    length,
    turned,
)

from gait_intent_ros.leg import faults
from gait_intent_ros.leg.imu.strapdown import SENSOR_HEIGHTS_M
from gait_intent_ros.signals.kinds import GRAVITY_M_S2

# Each is a fault; the gyro's channel for each axis, from 1 and with its sign; and how late the
# gyro is. The first is the sensor as it is.
_RIVALS: list[Any] = [(None, [1, 2, 3], 0.0)]
_RIVALS += [
    (faults.gyro_reversed(axes), axes, 0.0)
    for axes in itertools.product([1, -1], [2, -2], [3, -3])
    if min(axes) < 0
]
_RIVALS += [
    (faults.GYRO_AXES_SWAPPED, axes, 0.0)
    for axes in [[2, 1, 3], [1, 3, 2], [3, 2, 1], [2, 3, 1], [3, 1, 2], [2, -1, 3], [-2, 1, 3]]
]
_RIVALS += [
    (faults.GYRO_OUT_OF_STEP, [1, 2, 3], late_s) for late_s in [0.07, 0.13, 0.2, 0.3, -0.1, -0.2]
]
_COUNT = cython.declare(cython.int, len(_RIVALS))
# Counted in time spent moving, so that a rest changes no verdict.
_MEMORY_S = cython.declare(cython.double, 2.0)
_MOVING_RAD_S = cython.declare(cython.double, 0.6)
# A rival wins with less than the first part of the drift, if it leaves no more than a sound sensor
# has; or with less than the second, whatever it leaves. It loses again above the third.
_WINNING_SHARE = cython.declare(cython.double, 0.42)
_SURE_SHARE = cython.declare(cython.double, 0.18)
_LOSING_SHARE = cython.declare(cython.double, 0.75)
# A sensor that sits higher or lower than its site's usual place looks a little out of step.
_LATE_SHARE = cython.declare(cython.double, 0.27)
_SOUND_DRIFT_M_S2 = cython.declare(cython.double, 0.35)
_VERDICT_S = cython.declare(cython.double, 1.0)


@cython.cclass
class WiringTrial:
    drifts = cython.declare(cython.double[21], visibility="readonly")
    _lever: cython.double
    _mixings: Vector[63]
    _lates: cython.int[21]
    _rates: Vector[21]
    _gravities: Vector[21]
    _velocities: Vector[21]
    _past_acc: Vector[64]
    _past_rate: Vector[64]
    _count: cython.longlong
    _against_s: cython.double
    _winner: cython.int

    def __init__(self, site: str, rate_hz: float) -> None:
        self._lever = SENSOR_HEIGHTS_M[site] / GRAVITY_M_S2
        for rival, (_, axes, late_s) in enumerate(_RIVALS):
            self._lates[rival] = round(late_s * rate_hz)
            for axis, channel in enumerate(axes):
                x, y, z = [channel / own if abs(channel) == own else 0 for own in (1.0, 2.0, 3.0)]
                self._mixings[3 * rival + axis] = Vector(x, y, z)

    def reset(self) -> None:
        """The verdict stays."""
        self._count = 0

    def push(self, rows: cython.double[:, ::1]) -> list[faults.Fault | None]:
        found = []
        for row in range(rows.shape[0]):
            sample = cython.cast(cython.pointer[Sample], cython.address(rows[row, 0]))
            self._integrate(sample)
            found.append(_RIVALS[self._winner][0])
        return found

    @cython.cfunc
    def _integrate(self, sample: cython.pointer[Sample]) -> cython.void:
        dt_s = sample.dt_s
        self._past_acc[self._count % 64], self._past_rate[self._count % 64] = (
            sample.acc,
            sample.rate,
        )
        self._count += 1
        is_moving: cython.bint = sample.settled and length(sample.rate) > _MOVING_RAD_S
        best: cython.int = 0
        is_due: cython.bint = self._count % 64 == 0
        has_lost: cython.bint
        for rival in range(_COUNT):
            late = self._lates[rival]
            acc = self._past_acc[max(0, self._count - 1 - max(late, 0)) % 64]
            read = self._past_rate[max(0, self._count - 1 + min(late, 0)) % 64]
            mixing = cython.address(self._mixings[3 * rival])
            rate = Vector(dot(mixing[0], read), dot(mixing[1], read), dot(mixing[2], read))
            half_turn = blend(dt_s / 4, rate, dt_s / 4, self._rates[rival])
            self._rates[rival] = rate
            # A rival that has lost starts afresh, so that a fault that comes later is soon found.
            if has_lost := is_due and self.drifts[rival] > 2 * self.drifts[0]:
                self.drifts[rival] = 2 * self.drifts[0]
            if has_lost or not sample.settled:
                self._gravities[rival], self._velocities[rival] = sample.gravity, sample.velocity
                continue
            gravity = turned(self._gravities[rival], half_turn)
            velocity = turned(self._velocities[rival], half_turn)
            velocity = blend(1, velocity, dt_s, blend(1, acc, -1, gravity))
            sliding = blend(1, velocity, -self._lever, cross(rate, gravity))
            self._gravities[rival] = blend(1, gravity, sample.gravity_gain, sliding)
            self._velocities[rival] = blend(1, velocity, -sample.velocity_gain, sliding)
            self.drifts[rival] += sample.velocity_gain * length(sliding) / _MEMORY_S
            self.drifts[rival] *= 1 - dt_s / _MEMORY_S
            if self.drifts[rival] < self.drifts[best]:
                best = rival
        if is_moving:
            self._judge(best, dt_s)

    @cython.cfunc
    def _judge(self, best: cython.int, dt_s: cython.double) -> cython.void:
        share: cython.double = self.drifts[best] / self.drifts[0]
        if self._winner:
            is_against = share > _LOSING_SHARE
        else:
            winning = _WINNING_SHARE if self.drifts[best] < _SOUND_DRIFT_M_S2 else _SURE_SHARE
            winning = min(winning, _LATE_SHARE) if self._lates[best] else winning
            is_against = share < winning and self.drifts[0] > _SOUND_DRIFT_M_S2
        self._against_s = self._against_s + dt_s if is_against else 0
        if self._against_s > _VERDICT_S:
            self._winner, self._against_s = 0 if self._winner else best, 0
