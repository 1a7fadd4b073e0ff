# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""The filter behind a leg's state: where in its stride the leg is, at what pace, or standing."""

from dataclasses import dataclass

import cython
from cython.cimports.libc.math import NAN, exp, floor, pow, sqrt

from gait_intent_ros.leg.evidence import STANCE_PARTS, STANDING, SWING_PARTS

# A stride's bins, of which the stance has the first 64 however long it lasts, by its paces.
_BINS = cython.declare(cython.int, 100)
_STANCE_BINS = cython.declare(cython.int, 64)
_PACES = cython.declare(cython.int, 14)
# With room for a tick's longest step past the stride's end.
_SPILT_BINS = cython.declare(cython.int, 108)
_TICK_S = cython.declare(cython.double, 0.01)
_STANDING = cython.declare(cython.int, STANDING)


@dataclass(frozen=True)
class FilterSettings:
    """Chances are for one tick of 10 ms."""

    quickest_stride_s: float = 0.62
    pace_ratio: float = 1.18
    # Neighbouring samples share their errors, so a tick's likelihood counts for only this power.
    tempering: float = 0.15
    # To the next quicker or slower pace, to any pace, and to anywhere at all.
    pace_drift: float = 0.012
    pace_jump: float = 3e-3
    jump: float = 1e-5
    # A walk stops, and starts, in these bins of mid-stance.
    rest_bins: tuple[int, int] = (15, 45)
    start_bins: tuple[int, int] = (30, 46)
    stop: float = 0.08
    start: float = 0.02


SETTINGS = FilterSettings()


@cython.cclass
class StrideFilter:
    """A hidden Markov model, run forward. For each sample: `advance`, `weigh` and `conclude`."""

    swing = cython.declare(cython.double, visibility="readonly")
    standing = cython.declare(cython.double, visibility="readonly")
    stride_s = cython.declare(cython.double, visibility="readonly")
    # Of a usual stride. It sets the speed through stance and swing, and the percent of each bin.
    stance_share = cython.declare(cython.double, visibility="public")
    _belief: cython.float[1400]
    _by_bin: cython.double[100]
    _log_likelihood: cython.double[100]
    _log_standing: cython.double
    _part_of_bin: cython.int[100]
    _strides_s: cython.double[14]
    _power: cython.double
    _tempering: cython.double
    _pace_drift: cython.float
    _pace_jump: cython.float
    _jump: cython.float
    _stop: cython.float
    _start: cython.double
    _rest_bins: cython.int[2]
    _start_bins: cython.int[2]

    def __init__(self) -> None:
        swing_bins = _BINS - _STANCE_BINS
        self._part_of_bin = [at * STANCE_PARTS // _STANCE_BINS for at in range(_STANCE_BINS)] + [
            STANCE_PARTS + at * SWING_PARTS // swing_bins for at in range(swing_bins)
        ]
        for pace in range(_PACES):
            self._strides_s[pace] = SETTINGS.quickest_stride_s * pow(SETTINGS.pace_ratio, pace)
        self._tempering, self._jump = SETTINGS.tempering, SETTINGS.jump
        self._pace_drift, self._pace_jump = SETTINGS.pace_drift, SETTINGS.pace_jump
        self._stop, self._start = SETTINGS.stop, SETTINGS.start
        self._rest_bins, self._start_bins = SETTINGS.rest_bins, SETTINGS.start_bins
        self.stance_share = _STANCE_BINS / 100.0
        self.reset()

    def reset(self) -> None:
        """The leg may be anywhere, or standing."""
        self.standing, self.stride_s = 0.5, 1
        for at in range(_PACES * _BINS):
            self._belief[at] = 0.5 / (_PACES * _BINS)

    def advance(self, clock_s: cython.double, dt_s: cython.double) -> None:
        """Ticks fall by the sensor's own clock, so that a late start shifts none of them."""
        now: cython.double = clock_s / _TICK_S + 0.25
        for _ in range(cython.cast(cython.int, floor(now) - floor(now - dt_s / _TICK_S))):
            self._tick()
        self._power, self._log_standing = self._tempering * dt_s / _TICK_S, 0
        for at in range(_BINS):
            self._log_likelihood[at] = 0

    def weigh(self, packed: bytes, weight: cython.double = 1, age_s: cython.double = 0) -> None:
        """Evidence that is `age_s` old speaks of where the leg was then."""
        evidence = cython.cast(cython.p_float, cython.cast(cython.p_char, packed))
        back = cython.cast(cython.int, _BINS * age_s / self.stride_s + 0.5)
        for at in range(_BINS):
            part: cython.int = self._part_of_bin[(at - back + _BINS) % _BINS]
            self._log_likelihood[at] += weight * evidence[part]
        self._log_standing += weight * evidence[_STANDING]

    def conclude(self) -> None:
        best: cython.double = self._log_standing
        likelihood = cython.declare(cython.float[100])
        by_bin = cython.declare(cython.float[100])
        for at in range(_BINS):
            best = max(best, self._log_likelihood[at])
        for at in range(_BINS):
            # Bounded, so that no number gets too small for fast arithmetic.
            likelihood[at] = exp(max(-20, self._power * (self._log_likelihood[at] - best)))
            by_bin[at] = 0
        self.standing *= exp(max(-20, self._power * (self._log_standing - best)))
        walking: cython.double = 0
        paced: cython.double = 0
        for pace in range(_PACES):
            belief = cython.address(self._belief[pace * _BINS])
            for at in range(_BINS):
                belief[at] *= likelihood[at]
                by_bin[at] += belief[at]
            own: cython.double = _total(belief, 0, _BINS)
            walking += own
            paced += own / self._strides_s[pace]
        scale: cython.float = 1 / (walking + self.standing)
        for at in range(_PACES * _BINS):
            self._belief[at] *= scale
        for at in range(_BINS):
            self._by_bin[at] = by_bin[at] * scale
        self.swing = _total(by_bin, _STANCE_BINS, _BINS) * scale
        self.standing *= scale
        self.stride_s = walking / paced

    def percent(self, contact: cython.bint) -> tuple[float, ...]:
        """Its mean and deviation, given that the leg walks, and is on the ground or off it."""
        first: cython.int = 0 if contact else _STANCE_BINS
        count: cython.int = _STANCE_BINS if contact else _BINS - _STANCE_BINS
        total: cython.double = 0
        mean: cython.double = 0
        square: cython.double = 0
        for at in range(count):
            done: cython.double = (at + 0.5) / count
            total += self._by_bin[first + at]
            mean += self._by_bin[first + at] * done
            square += self._by_bin[first + at] * done * done
        if not total:
            return NAN, NAN
        mean /= total
        span: cython.double = 100 * (self.stance_share if contact else 1 - self.stance_share)
        start: cython.double = 0 if contact else 100 * self.stance_share
        return start + span * mean, span * sqrt(max(0, square / total - mean * mean))

    @cython.cfunc
    def _tick(self) -> cython.void:
        moved = cython.declare(cython.float[1512])
        anywhere = cython.declare(cython.float[100])
        stopping: cython.double = 0
        first_start, last_start = self._start_bins[0], self._start_bins[1]
        starting: cython.float = self.standing * self._start / (_PACES * (last_start - first_start))
        for at in range(_BINS):
            anywhere[at] = self._jump / (_PACES * _BINS)
        for pace in range(_PACES):
            belief = cython.address(self._belief[pace * _BINS])
            to = cython.address(moved[pace * _SPILT_BINS])
            stopping += self._stop * _total(belief, self._rest_bins[0], self._rest_bins[1])
            for at in range(self._rest_bins[0], self._rest_bins[1]):
                belief[at] *= 1 - self._stop
            for at in range(_SPILT_BINS):
                to[at] = 0
            ticks: cython.double = self._strides_s[pace] / _TICK_S
            _move(belief, to, 0, _STANCE_BINS, ticks * self.stance_share)
            _move(belief, to, _STANCE_BINS, _BINS, ticks * (1 - self.stance_share))
            for at in range(_BINS, _SPILT_BINS):
                to[at - _BINS] += to[at]
            for at in range(first_start, last_start):
                to[at] += starting
            for at in range(_BINS):
                anywhere[at] += to[at] * self._pace_jump / _PACES
        kept: cython.float = 1 - 2 * self._pace_drift - self._pace_jump
        for pace in range(_PACES):
            quicker = cython.address(moved[max(pace - 1, 0) * _SPILT_BINS])
            slower = cython.address(moved[min(pace + 1, _PACES - 1) * _SPILT_BINS])
            belief = cython.address(self._belief[pace * _BINS])
            to = cython.address(moved[pace * _SPILT_BINS])
            for at in range(_BINS):
                drifted: cython.float = self._pace_drift * (quicker[at] + slower[at])
                belief[at] = kept * to[at] + drifted + anywhere[at]
        self.standing += stopping + self._jump * self._jump - self.standing * self._start


@cython.cfunc
@cython.exceptval(check=False)
def _total(values: cython.p_float, first: cython.int, stop: cython.int) -> cython.double:
    total: cython.float = 0
    for at in range(first, stop):
        total += values[at]
    return total


@cython.cfunc
@cython.exceptval(check=False)
def _move(
    belief: cython.p_float,
    to: cython.p_float,
    first: cython.int,
    stop: cython.int,
    ticks: cython.double,
) -> cython.void:
    """These bins go by in so many ticks. A step that ends between two bins is shared by them."""
    step: cython.double = min((stop - first) / ticks, 6.0)
    whole = cython.cast(cython.int, step)
    beyond: cython.float = step - whole
    for at in range(first, stop):
        to[at + whole] += belief[at] * (1 - beyond)
    for at in range(first, stop):
        to[at + whole + 1] += belief[at] * beyond
