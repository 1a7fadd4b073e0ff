# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""Whether an IMU's readings can be those of a leg under gravity."""

import cython
from cython.cimports.gait_intent_ros.leg.imu.sample import (
    Sample,
    Vector,
    blend,
    distance,
    length,
)

from gait_intent_ros.leg import faults
from gait_intent_ros.signals.kinds import GRAVITY_M_S2, IMU_CHANNELS

# Some radios repeat a sample, or send zeros, in place of lost ones. A few are ridden out.
_REPEATING_S = cython.declare(cython.double, 0.15)
_MOVING_RAD_S = cython.declare(cython.double, 1.0)
# A still sensor with a coarse converter repeats too, but its noise shows in less than this.
_REPEATING_AT_REST_S = cython.declare(cython.double, 1.5)
# An axis is dead once another has spanned this much, and it less than the share of that.
_PLAIN_SPAN_M_S2 = cython.declare(cython.double, 4.0)
_PLAIN_SPAN_RAD_S = cython.declare(cython.double, 1.5)
_DEAD_SHARE = cython.declare(cython.double, 0.003)
_SHORTEST_SPELL_S = cython.declare(cython.double, 0.3)

_MEMORY_S = cython.declare(cython.double, 1.0)
_POSE_MEMORY_S = cython.declare(cython.double, 0.4)
_VIBRATION_MEMORY_S = cython.declare(cython.double, 0.06)
# Averaged over a stride, the accelerometer reads gravity, shortened by the limb's turning. Over
# the second length it may be either, so the strapdown's gravity must be short too.
_MIN_GRAVITY_M_S2 = cython.declare(cython.double, 0.35 * GRAVITY_M_S2)
_SHORT_GRAVITY_M_S2 = cython.declare(cython.double, 0.65 * GRAVITY_M_S2)
_MAX_GRAVITY_M_S2 = cython.declare(cython.double, 3.0 * GRAVITY_M_S2)
# A sprinter's foot averages less.
_MAX_MEAN_RAD_S = cython.declare(cython.double, 12.0)
# A leg cannot move without turning: the swings of its acceleration are a few times its rate.
_MAX_SWAY_M_S2_PER_RAD_S = cython.declare(cython.double, 7.0)
# A shuffle hardly turns either, but no gravity leaks into its velocity.
_MAX_DRIFT_OF_SWAY = cython.declare(cython.double, 0.15)
_DRIFT_MEMORY_S = cython.declare(cython.double, 1.5)
_MIN_TELLING_SWAY_M_S2 = cython.declare(cython.double, 0.8)
# A fault must show for this long, and be gone for as long.
_VERDICT_S = cython.declare(cython.double, 0.7)


@cython.cclass
class Plausibility:
    """A wrong scale or a dead axis stays a fault through a rest, which cannot tell."""

    _scale_fault: faults.Fault | None
    _axis_fault: faults.Fault | None
    _against_s: cython.double
    _seen_s: cython.double
    _frozen_s: cython.double
    _last: cython.double[6]
    _lows: cython.double[6]
    _highs: cython.double[6]
    _dead_axes: cython.int
    _spell_s: cython.double
    _smooth: Vector
    _pose: Vector
    _mean: Vector
    _sway_m_s2: cython.double
    _turning_rad_s: cython.double
    _drift_m_s2: cython.double

    def reset(self) -> None:
        self._frozen_s = 0

    def push(
        self, rows: cython.double[:, ::1], wiring: list[faults.Fault | None]
    ) -> list[faults.Fault | None]:
        """Each sample's fault. One of `wiring` is named only where there is no plainer cause."""
        found = []
        for row in range(rows.shape[0]):
            sample = cython.cast(cython.pointer[Sample], cython.address(rows[row, 0]))
            fault = faults.FROZEN if self._is_frozen(sample) else None
            if not self._frozen_s:
                self._judge_scale(sample)
            fault = fault or self._axis_fault or self._scale_fault or wiring[row]
            sample.fault = fault is not None
            found.append(fault)
        return found

    @cython.cfunc
    def _is_frozen(self, sample: cython.pointer[Sample]) -> cython.bint:
        values = cython.cast(cython.p_double, sample)
        repeats: cython.bint = True
        for channel in range(6):
            repeats &= values[channel] == self._last[channel]
            low, high = self._lows[channel], self._highs[channel]
            self._lows[channel] = min(low, values[channel]) if self._spell_s else values[channel]
            self._highs[channel] = max(high, values[channel]) if self._spell_s else values[channel]
            self._last[channel] = values[channel]
        self._frozen_s = self._frozen_s + sample.dt_s if repeats else 0
        self._spell_s += sample.dt_s
        self._judge_axes()
        is_impossible = length(sample.gyro) > _MOVING_RAD_S or not length(sample.acc)
        return self._frozen_s > (_REPEATING_S if is_impossible else _REPEATING_AT_REST_S)

    @cython.cfunc
    def _judge_axes(self) -> cython.void:
        dead: cython.int = 0
        widest: cython.double = 0
        for channel in range(6):
            plain = _PLAIN_SPAN_M_S2 if channel < 3 else _PLAIN_SPAN_RAD_S
            span: cython.double = (self._highs[channel] - self._lows[channel]) / plain
            widest = max(widest, span)
            dead |= (span < _DEAD_SHARE) << channel
        if self._spell_s < _SHORTEST_SPELL_S or (widest < 1 and dead):
            return
        self._spell_s = 0
        # A sensor that gives only the plane of the walk lacks one acceleration and two turns.
        if dead in (0b110_001, 0b101_010, 0b011_100):
            dead = 0
        # Two spells must agree, unless a whole half is dead.
        lasting = dead if dead in (0b000_111, 0b111_000) else dead & self._dead_axes
        self._dead_axes = dead
        names = [IMU_CHANNELS[channel] for channel in range(6) if lasting >> channel & 1]
        self._axis_fault = faults.dead_axes(", ".join(names)) if names else None

    @cython.cfunc
    def _judge_scale(self, sample: cython.pointer[Sample]) -> cython.void:
        dt_s = sample.dt_s
        self._drift_m_s2 += (sample.corrected_m_s - dt_s * self._drift_m_s2) / _DRIFT_MEMORY_S
        self._seen_s = min(self._seen_s + dt_s, _MEMORY_S)
        slow = dt_s / max(self._seen_s, dt_s)
        quick = max(slow, dt_s / (dt_s + _VIBRATION_MEMORY_S))
        middle = max(slow, dt_s / (dt_s + _POSE_MEMORY_S))
        self._smooth = blend(1 - quick, self._smooth, quick, sample.acc)
        self._pose = blend(1 - middle, self._pose, middle, sample.acc)
        self._mean = blend(1 - slow, self._mean, slow, sample.acc)
        self._sway_m_s2 += slow * (distance(self._smooth, self._pose) - self._sway_m_s2)
        turning = min(length(sample.gyro), 4 * _MAX_MEAN_RAD_S)
        self._turning_rad_s += slow * (turning - self._turning_rad_s)
        seen = self._wrong_scale(length(self._mean), length(sample.gravity))
        self._against_s = 0 if seen is self._scale_fault else self._against_s + dt_s
        if self._against_s > _VERDICT_S:
            self._scale_fault, self._against_s = seen, 0

    @cython.cfunc
    def _wrong_scale(self, mean_m_s2: cython.double, gravity_m_s2: cython.double) -> object:
        if (
            not _MIN_GRAVITY_M_S2 < mean_m_s2 < _MAX_GRAVITY_M_S2
            or max(mean_m_s2, gravity_m_s2) < _SHORT_GRAVITY_M_S2
        ):
            return faults.NO_GRAVITY
        if self._turning_rad_s > _MAX_MEAN_RAD_S:
            return faults.GYRO_TOO_HIGH
        if self._sway_m_s2 < _MIN_TELLING_SWAY_M_S2:
            return None if self._scale_fault is faults.NO_GRAVITY else self._scale_fault
        is_low = self._sway_m_s2 > _MAX_SWAY_M_S2_PER_RAD_S * self._turning_rad_s
        drifts = self._drift_m_s2 > _MAX_DRIFT_OF_SWAY * self._sway_m_s2
        stays = self._scale_fault is faults.GYRO_TOO_LOW
        return faults.GYRO_TOO_LOW if is_low and (drifts or stays) else None
