# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""Tells running from a brisk walk, at any site of the leg."""

import cython
from cython.cimports.gait_intent_ros.leg.imu.sample import Sample, length
from cython.cimports.libc.math import fabs

from gait_intent_ros.signals.kinds import GRAVITY_M_S2

_GRAVITY_M_S2 = cython.declare(cython.double, GRAVITY_M_S2)
# A runner's IMU reads over this for most of the time, as a brisk walker's may too.
_JOLTED_G = cython.declare(cython.double, 1.3)
_SHARE_MEMORY_S = cython.declare(cython.double, 0.45)
# But each stride of a walk has a calm moment. Unrest is in g, up to a half,
# with a turn this fast as one.
_TURN_LIKE_ONE_G_RAD_S = cython.declare(cython.double, 3.3)
_UNREST_MEMORY_S = cython.declare(cython.double, 0.08)
_THIRD_OF_A_STRIDE_S = cython.declare(cython.double, 0.33)
# The share and the least unrest that begin a run, and those that keep it up.
_SHARES = cython.declare(cython.double[2], [0.7, 0.58])
_UNRESTS = cython.declare(cython.double[2], [0.85, 0.6])


@cython.cclass
class Running:
    _runs: cython.bint
    _jolted_share: cython.double
    _unrest: cython.double
    _least_unrest: cython.double[3]
    _span_s: cython.double

    def reset(self) -> None:
        self._runs, self._jolted_share = False, 0

    def push(self, rows: cython.double[:, ::1]) -> None:
        least: cython.p_double = self._least_unrest
        for row in range(rows.shape[0]):
            sample = cython.cast(cython.pointer[Sample], cython.address(rows[row, 0]))
            dt_s, size_g = sample.dt_s, length(sample.acc) / _GRAVITY_M_S2
            is_jolted: cython.double = size_g > _JOLTED_G
            self._jolted_share += (is_jolted - self._jolted_share) * dt_s / _SHARE_MEMORY_S
            unrest = min(fabs(size_g - 1), 0.5) + length(sample.rate) / _TURN_LIKE_ONE_G_RAD_S
            self._unrest += (unrest - self._unrest) * dt_s / (dt_s + _UNREST_MEMORY_S)
            self._span_s += dt_s
            if self._span_s > _THIRD_OF_A_STRIDE_S:
                least[0], least[1], least[2], self._span_s = self._unrest, least[0], least[1], 0
            least[0] = min(least[0], self._unrest)
            is_shaken: cython.bint = self._jolted_share > _SHARES[self._runs]
            self._runs = is_shaken and min(least[0], least[1], least[2]) > _UNRESTS[self._runs]
            sample.runs = self._runs
