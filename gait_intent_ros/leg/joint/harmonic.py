# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""Where a joint is in its cycle, by the first harmonic of its angle. That needs no zero."""

from dataclasses import dataclass

import cython
from cython.cimports.libc.math import INFINITY, NAN, atan2, cos, fabs, floor, pi, sin

# Over five seconds at the fastest rate that the leg model gives.
_KEPT = cython.declare(cython.int, 1024)
# Each stride is marked once: as the angle rises through the first of these shares of its range,
# having been below the second.
_MARK_AT = cython.declare(cython.double, 0.6)
_ARMED_BELOW = cython.declare(cython.double, 0.35)
_SHORTEST_STRIDE_S = cython.declare(cython.double, 0.5)
_LONGEST_STRIDE_S = cython.declare(cython.double, 4.5)
# Two strides are alike within this share. The walk is over when a mark is this many strides late.
_ALIKE = cython.declare(cython.double, 0.25)
_OVERDUE = cython.declare(cython.double, 1.4)
# The joint rests once it has spanned less than this for this part of a stride.
_STILL_RAD = cython.declare(cython.double, 0.04)
_STILL_STRIDES = cython.declare(cython.double, 0.4)
_STIRRED_RAD = cython.declare(cython.double, 0.1)
_RATE_MEMORY_S = cython.declare(cython.double, 0.02)


@dataclass(frozen=True)
class Joint:
    """In a walk: the percent at which the harmonic peaks, and the least range of a step."""

    peak_percent: float
    least_range_rad: float
    # Until one has been timed.
    stride_s: float


@cython.final
@cython.cclass
class Harmonic:
    """`percent` is NaN out of a walk. `like_strides` counts the last ones that were alike."""

    percent = cython.declare(cython.double, visibility="readonly")
    stride_s = cython.declare(cython.double, visibility="readonly")
    range_rad = cython.declare(cython.double, visibility="readonly")
    rate_rad_s = cython.declare(cython.double, visibility="readonly")
    since_mark_s = cython.declare(cython.double, visibility="readonly")
    like_strides = cython.declare(cython.int, visibility="readonly")
    is_still = cython.declare(cython.bint, visibility="readonly")
    # Of the last stride: the shares of its time spent flexing, and in the upper half of the range.
    flexing_share = cython.declare(cython.double, visibility="readonly")
    flexed_share = cython.declare(cython.double, visibility="readonly")
    _angles_rad: cython.double[1024]
    _count: cython.long
    _period_s: cython.double
    _peak_percent: cython.double
    _least_range_rad: cython.double
    _low_rad: cython.double
    _is_armed: cython.bint
    _walks: cython.bint

    def __init__(self, joint: Joint, rate_hz: float) -> None:
        self._period_s, self.stride_s = 1 / rate_hz, joint.stride_s
        self._peak_percent, self._least_range_rad = joint.peak_percent, joint.least_range_rad
        self.reset()

    def reset(self) -> None:
        """The pace stays."""
        self._count, self.rate_rad_s, self.is_still = 0, 0, True
        self._stop()

    def turn_over(self) -> None:
        """The angles so far had the wrong sign. They are gone through again."""
        past = [-self._angle(age) for age in range(min(self._count, _KEPT) - 1, -1, -1)]
        self.reset()
        for angle_rad in past:
            self.step(angle_rad, self._period_s)

    def step(self, angle_rad: cython.double, dt_s: cython.double) -> bool:
        """Whether this sample marks a stride."""
        if self._count:
            change_rad: cython.double = angle_rad - self._angle(0)
            self.rate_rad_s += (change_rad - dt_s * self.rate_rad_s) / (dt_s + _RATE_MEMORY_S)
        # A hole is filled with the sample that ends it, so that the window keeps its length.
        for _ in range(max(1, cython.cast(cython.int, dt_s / self._period_s + 0.25))):
            self._angles_rad[self._count % _KEPT] = angle_rad
            self._count += 1
        self.since_mark_s += dt_s
        limit_rad = _STIRRED_RAD if self.is_still else _STILL_RAD
        self.is_still = self._span(_STILL_STRIDES * self.stride_s) < limit_rad
        if self.is_still or self.since_mark_s > _OVERDUE * self._expected_s():
            self._stop()
        self.range_rad = self._span(self._expected_s() if self._walks else _LONGEST_STRIDE_S / 2)
        level: cython.double = (angle_rad - self._low_rad) / (self.range_rad + 1e-9)
        is_mark: cython.bint = (
            self._is_armed
            and level > _MARK_AT
            and self.range_rad > self._least_range_rad
            and self.since_mark_s > _SHORTEST_STRIDE_S
            and self.rate_rad_s > 0
        )
        self._is_armed = level < _ARMED_BELOW or (self._is_armed and not is_mark)
        if is_mark:
            self._mark()
        self.percent = self._phase_percent() if self._walks else NAN
        return is_mark

    @cython.cfunc
    def _stop(self) -> cython.void:
        self._walks, self.like_strides, self.percent = False, 0, NAN
        if self.is_still:
            self._is_armed, self.since_mark_s = True, INFINITY

    @cython.cfunc
    def _expected_s(self) -> cython.double:
        """The first stride of a walk may be far longer than the last one's."""
        return self.stride_s * (1 if self.like_strides else 1.3)

    @cython.cfunc
    def _mark(self) -> cython.void:
        stride_s: cython.double = self.since_mark_s
        if stride_s < _LONGEST_STRIDE_S:
            is_alike: cython.bint = fabs(stride_s / self.stride_s - 1) < _ALIKE
            self.like_strides = self.like_strides + 1 if is_alike else 1
            self.stride_s += (0.7 if is_alike else 1) * (stride_s - self.stride_s)
            self._describe()
        self._walks, self.since_mark_s = True, 0

    @cython.cfunc
    def _describe(self) -> cython.void:
        count: cython.int = self._samples(self.stride_s)
        apart: cython.int = 1 + count // 20
        self.flexing_share = self.flexed_share = 0
        for age in range(count):
            self.flexing_share += (self._angle(age) > self._angle(age + apart)) / (1.0 * count)
            self.flexed_share += (self._angle(age) > self._low_rad + self.range_rad / 2) / (
                1.0 * count
            )

    @cython.cfunc
    def _phase_percent(self) -> cython.double:
        count: cython.int = self._samples(self.stride_s)
        along, across = cos(2 * pi / count), sin(2 * pi / count)
        real: cython.double = 0
        imaginary: cython.double = 0
        # Horner's scheme, from the oldest sample on.
        for age in range(count - 1, -1, -1):
            turned: cython.double = real * along - imaginary * across + self._angle(age)
            real, imaginary = turned, real * across + imaginary * along
        strides: cython.double = atan2(imaginary, real) / (2 * pi) + self._peak_percent / 100
        return 100 * (strides - floor(strides))

    @cython.cfunc
    def _span(self, over_s: cython.double) -> cython.double:
        high_rad: cython.double = self._angle(0)
        self._low_rad = high_rad
        for age in range(self._samples(over_s)):
            high_rad = max(high_rad, self._angle(age))
            self._low_rad = min(self._low_rad, self._angle(age))
        return high_rad - self._low_rad

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _samples(self, over_s: cython.double) -> cython.int:
        return min(cython.cast(cython.int, over_s / self._period_s + 0.5), _KEPT - 64)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _angle(self, age: cython.long) -> cython.double:
        """Before the first sample, the joint is taken to have stood as it did then."""
        return self._angles_rad[max(self._count - 1 - age, 0) & (_KEPT - 1)]
