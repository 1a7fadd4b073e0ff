# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""Repairs what cheap IMUs and their links do to samples: spikes, overflow, repeats and clipping."""

import cython
import numpy as np
from cython.cimports.gait_intent_ros.leg.imu.sample import (
    Sample,
    Vector,
    blend,
    distance,
    length,
)
from cython.cimports.libc.math import INFINITY, hypot
from numpy.typing import NDArray

from gait_intent_ros.leg.imu.overflow import LOWEST_RANGE_RAD_S, GyroOverflow
from gait_intent_ros.signals.block import SampleBlock, Times
from gait_intent_ros.signals.decimation import decimation_factor
from gait_intent_ros.signals.streams import StreamSpec

# In an impact, the accelerometer jumps by about this much for each rad/s of the gyro.
_M_S2_PER_RAD_S = cython.declare(cython.double, 5.0)
# A spike is a jump of one channel alone, far larger than this wearer's impacts.
_MIN_SPIKE_M_S2 = cython.declare(cython.double, 30.0)
_SPIKE_OVER_IMPACTS = 4.0
_IMPACT_MEMORY_S = 4.0
_SPIKE_DOMINANCE = 10.0
# No leg gives more, so less dominance will do.
_SURE_SPIKE_M_S2 = 170.0
_SURE_SPIKE_DOMINANCE = 2.5
# No sensor's range ends lower.
_MIN_RAIL_M_S2 = cython.declare(cython.double, 15.0)
_MIN_RAIL_RAD_S = cython.declare(cython.double, 2.0)
_RAIL_TOLERANCE = cython.declare(cython.double, 1.01)
# Samples that are stamped on arrival come in bunches of up to this length.
_LONGEST_BUNCH_S = cython.declare(cython.double, 0.075)
# A leg is smooth at some moment in each span this long, and a motor never is.
_VIBRATION_SPAN_S = cython.declare(cython.double, 0.7)
_VIBRATING_M_S2 = cython.declare(cython.double, 0.6)
_SMOOTHING_S = cython.declare(cython.double, 0.015)
_ROUGHNESS_MEMORY_S = cython.declare(cython.double, 0.04)
_LEAP_RAD_S = cython.declare(cython.double, LOWEST_RANGE_RAD_S)


@cython.cclass
class Cleaner:
    """It delays nothing. Like `Decimator`, it averages a fast stream down, after the repairs."""

    _factor: cython.int
    _step_s: cython.double
    _impact_kept: cython.double
    _impact_m_s2: cython.double
    _rails: cython.double[6]
    _raw: cython.double[6]
    _clean: Sample
    _group: Sample
    _grouped: cython.int
    _has_begun: cython.bint
    _was_spike: cython.bint
    _has_spike: cython.bint
    _overflow: GyroOverflow
    _is_open: cython.bint
    _is_timed: cython.bint
    _last_ns: cython.longlong
    _early_s: cython.double
    _smooth: Vector[4]
    _roughness_m_s2: cython.double
    _least_rough_m_s2: cython.double[2]
    _span_s: cython.double

    def __init__(self, spec: StreamSpec) -> None:
        self._factor = decimation_factor(spec)
        self._step_s = self._factor / spec.rate_hz
        self._impact_kept = 1 - 1 / spec.rate_hz / _IMPACT_MEMORY_S
        # These never turn fast enough to overflow.
        self._overflow = GyroOverflow(spec.rate_hz, possible=spec.site not in ("thigh", "pelvis"))
        self.reset()

    def reset(self) -> None:
        self._overflow.reset()
        self._is_open = self._overflow.is_open
        self._has_begun = self._was_spike = self._is_timed = False
        self._grouped = 0
        self._early_s = 0.0
        self._roughness_m_s2, self._span_s = -1, 0
        self._least_rough_m_s2 = [INFINITY, 0]

    def push(self, block: SampleBlock) -> tuple[Times, NDArray[np.float64]]:
        """The times of the steps that this block completes, and a `Sample` for each."""
        times_ns = block.times_ns[self._factor - 1 - self._grouped :: self._factor]
        samples = np.zeros((len(times_ns), cython.sizeof(Sample) // 8))
        rows: cython.double[:, ::1] = samples
        values: cython.const[cython.float][:, :] = block.values  # type: ignore[valid-type]
        stamps_ns: cython.const[cython.longlong][:] = block.times_ns  # type: ignore[valid-type]
        raw = cython.declare(cython.double[6])
        done: cython.Py_ssize_t = 0
        for row in range(values.shape[0]):
            for channel in range(6):
                raw[channel] = values[row, channel]
            self._repair(raw)
            self._gather()
            if self._grouped == self._factor:
                self._grouped = 0
                self._group.dt_s = self._dt_s(stamps_ns[row])
                self._calm(cython.address(self._group))
                cython.cast(cython.pointer[Sample], cython.address(rows[done, 0]))[0] = self._group
                done += 1
        return times_ns, samples

    @cython.cfunc
    def _gather(self) -> cython.void:
        group, clean = cython.address(self._group), cython.address(self._clean)
        self._grouped += 1
        new: cython.double = 1.0 / self._grouped
        group.acc = blend(1 - new, group.acc, new, clean.acc)
        group.gyro = blend(1 - new, group.gyro, new, clean.gyro)
        self._has_spike = self._was_spike or (new < 1 and self._has_spike)
        group.bridged = self._has_spike or (clean.bridged and (new == 1 or group.bridged))
        group.clipped = clean.clipped or (new < 1 and group.clipped)
        group.gyro_clipped = clean.gyro_clipped or (new < 1 and group.gyro_clipped)

    @cython.cfunc
    def _calm(self, sample: cython.pointer[Sample]) -> cython.void:
        acc, dt_s = sample.acc, self._step_s
        smooth: cython.pointer[Vector] = self._smooth
        least: cython.p_double = self._least_rough_m_s2
        if self._roughness_m_s2 < 0:
            smooth[0], smooth[1], smooth[2], smooth[3] = acc, acc, sample.gyro, sample.gyro
            self._roughness_m_s2 = 2 * _VIBRATING_M_S2
        new: cython.double = dt_s / (dt_s + _SMOOTHING_S)
        smooth[0] = blend(1 - new, smooth[0], new, acc)
        smooth[1] = blend(1 - new, smooth[1], new, smooth[0])
        smooth[2] = blend(1 - new, smooth[2], new, sample.gyro)
        smooth[3] = blend(1 - new, smooth[3], new, smooth[2])
        new = dt_s / (dt_s + _ROUGHNESS_MEMORY_S)
        rough_m_s2 = distance(acc, blend(2, smooth[0], -1, smooth[1]))
        self._roughness_m_s2 += new * (rough_m_s2 - self._roughness_m_s2)
        least[0] = min(least[0], self._roughness_m_s2)
        self._span_s += dt_s
        if self._span_s > _VIBRATION_SPAN_S:
            least[0], least[1], self._span_s = self._roughness_m_s2, least[0], 0
        sample.calm_acc, sample.calm_gyro = acc, sample.gyro
        if min(least[0], least[1]) > _VIBRATING_M_S2:
            sample.calm_acc, sample.calm_gyro = smooth[1], smooth[3]

    @cython.cfunc
    def _dt_s(self, time_ns: cython.longlong) -> cython.double:
        """Stamps jitter and bunch, but the sensor samples evenly: only a dropout lengthens dt."""
        late_s: cython.double = (time_ns - self._last_ns) * 1e-9 - self._step_s
        is_first: cython.bint = not self._is_timed
        self._last_ns, self._is_timed = time_ns, True
        if is_first or abs(late_s) <= self._step_s / 4:
            return self._step_s
        late_s, self._early_s = late_s - self._early_s, self._early_s - late_s
        self._early_s = min(max(self._early_s, 0.0), _LONGEST_BUNCH_S)
        return self._step_s * (1 + max(0, cython.cast(cython.int, late_s / self._step_s + 0.25)))

    @cython.cfunc
    def _repair(self, raw: cython.p_double) -> cython.void:
        clean = cython.address(self._clean)
        acc, gyro = Vector(raw[0], raw[1], raw[2]), Vector(raw[3], raw[4], raw[5])
        held: cython.int = 0
        for channel in range(6):
            held |= (raw[channel] == self._raw[channel] or not self._has_begun) << channel
            self._raw[channel] = raw[channel]
        clean.bridged = self._has_begun and held == 0b111111
        clean.clipped = clean.gyro_clipped = False
        if clean.bridged:
            return
        if not self._has_begun:
            self._has_begun, clean.acc, clean.gyro = True, acc, gyro
        if self._is_open or distance(gyro, clean.gyro) > _LEAP_RAD_S:
            peak_rad_s = max(self._rails[3], self._rails[4], self._rails[5])
            row = self._overflow.unwrapped(_row(acc, gyro), _row(clean.acc, clean.gyro), peak_rad_s)
            gyro = Vector(row[3], row[4], row[5])
            self._is_open, clean.gyro_clipped = self._overflow.is_open, self._overflow.overflows
        jump = hypot(distance(acc, clean.acc), _M_S2_PER_RAD_S * distance(gyro, clean.gyro))
        if jump > _MIN_SPIKE_M_S2 and not self._was_spike:
            row = _despiked(_row(acc, gyro), _row(clean.acc, clean.gyro), self._impact_m_s2)
            if row:
                clean.acc = Vector(row[0], row[1], row[2])
                clean.gyro = Vector(row[3], row[4], row[5])
                clean.bridged = self._was_spike = True
                return
        self._was_spike, clean.acc, clean.gyro = False, acc, gyro
        self._impact_m_s2 = max(jump, self._impact_m_s2 * self._impact_kept)
        if length(gyro) > _MIN_RAIL_RAD_S or length(acc) > _MIN_RAIL_M_S2:
            self._mark_rails(held)

    @cython.cfunc
    def _mark_rails(self, held: cython.int) -> cython.void:
        """A channel that holds the highest value that it has ever read is clipped."""
        for channel in range(6):
            size: cython.double = abs(self._raw[channel])
            if size > self._rails[channel]:
                self._rails[channel] = size
            elif held >> channel & 1 and size * _RAIL_TOLERANCE > self._rails[channel]:
                if channel < 3 and size > _MIN_RAIL_M_S2:
                    self._clean.clipped = True
                elif channel >= 3 and size > _MIN_RAIL_RAD_S:
                    self._clean.gyro_clipped = True


@cython.cfunc
def _row(acc: Vector, gyro: Vector) -> list[float]:
    return [acc.x, acc.y, acc.z, gyro.x, gyro.y, gyro.z]


def _despiked(row: list[float], last: list[float], impact_m_s2: float) -> list[float]:
    """The row with its spike taken out. Empty if it has none."""
    jumps = [abs(row[at] - last[at]) * (_M_S2_PER_RAD_S if at >= 3 else 1) for at in range(6)]
    second, jump = sorted(jumps)[4:]
    channel = jumps.index(jump)
    if jump > _SURE_SPIKE_M_S2:
        limit = _SURE_SPIKE_DOMINANCE * second
    else:
        limit = max(_SPIKE_DOMINANCE * second, _SPIKE_OVER_IMPACTS * impact_m_s2)
    if jump <= limit or abs(row[channel]) <= abs(last[channel]):
        return []
    return [*row[:channel], last[channel], *row[channel + 1 :]]
