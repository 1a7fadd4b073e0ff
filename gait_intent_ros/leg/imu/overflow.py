"""Unwraps a gyro whose count overflows: it leaps from one rail to the other, and later back."""

import math

# The usual full scales, and that of a 16-bit count of 0.01 °/s.
_RANGES_RAD_S = tuple(map(math.radians, (250, 327.68, 500, 1000, 2000)))
LOWEST_RANGE_RAD_S = _RANGES_RAD_S[0]
_RANGE_TOLERANCE = 1.01
# Of the range: the highest reading so far, a leap from rail to rail, and any leap.
_REACHED = 0.85
_CLEAN_LEAP = 1.7
_LEAP = 1.1
# A loose sensor rings from rail to rail too, but on all its axes, and it leaps back at once.
_CALM_OF_RANGE = 0.15
_CALM_M_S2 = 12.0
_SHORTEST_S, _LONGEST_S = 0.03, 0.45
# A reading this steady near zero is a planted foot, not twice the range.
_PLANTED_RAD_S = 0.8
_PLANTED_S = 0.06
# An impact can leap as far as an overflow. So of the rates that a reading may stand for, the one
# nearest to the trend wins, with a penalty on its size.
_TREND_KEPT, _SIZE_PENALTY = 0.5, 0.6


class GyroOverflow:
    """Until a gyro is proven to overflow, only a leap in otherwise smooth motion is unwrapped."""

    def __init__(self, rate_hz: float, possible: bool) -> None:
        self._period_s = 1 / rate_hz
        self._possible = possible
        self._is_proven = False
        self.reset()

    def reset(self) -> None:
        self.overflows, self.is_open = False, self._is_proven
        self._trends = [0.0] * 3
        # For each axis: the side on which it has left the range, and whether that is undone.
        self._sides, self._undone = [0, 0, 0], [False] * 3
        self._open_s, self._planted_s = [0.0] * 3, 0.0

    def unwrapped(self, raw: list[float], last: list[float], peak_rad_s: float) -> list[float]:
        """Call for each leap, and for each sample while `is_open`. `last` is the last result."""
        peak = max(peak_rad_s, *map(abs, raw[3:]))
        rail = next((each for each in _RANGES_RAD_S if peak < _RANGE_TOLERANCE * each), math.inf)
        is_planted = math.hypot(*raw[3:]) < _PLANTED_RAD_S
        self._planted_s = self._planted_s + self._period_s if is_planted else 0.0
        if not self._possible or peak < _REACHED * rail or self._planted_s > _PLANTED_S:
            self.reset()
            return raw
        row = raw.copy()
        for axis, side in enumerate(self._sides):
            offset = 2 * rail * side * self._undone[axis]
            leap = (raw[3 + axis] + offset - last[3 + axis]) / rail
            self._open_s[axis] += self._period_s
            if self._is_proven:
                expected = last[3 + axis] + _TREND_KEPT * self._trends[axis]
                _, found = min(
                    (abs(rate - expected) + _SIZE_PENALTY * abs(rate), each)
                    for each in (-1, 0, 1)
                    for rate in [raw[3 + axis] + 2 * rail * each]
                )
                if found != side:
                    self._open_s[axis] = 0.0
                side, self._undone[axis] = found * (self._open_s[axis] < _LONGEST_S), True
            elif side and leap * side > _LEAP:
                self._is_proven |= self._open_s[axis] > _SHORTEST_S and abs(leap) > _CLEAN_LEAP
                side = 0
            elif side and self._open_s[axis] > _LONGEST_S:
                side = 0
            elif not side and abs(leap) > _LEAP:
                side, self._open_s[axis] = -1 if leap > 0 else 1, 0.0
                self._undone[axis] = abs(leap) > _CLEAN_LEAP and _is_calm(raw, last, axis, rail)
            self._sides[axis] = side
            row[3 + axis] += 2 * rail * side * self._undone[axis]
            self._trends[axis] = row[3 + axis] - last[3 + axis]
        self.overflows = any(self._sides)
        self.is_open = self.overflows or self._is_proven
        return row


def _is_calm(raw: list[float], last: list[float], axis: int, rail: float) -> bool:
    turns = (abs(raw[3 + other] - last[3 + other]) for other in range(3) if other != axis)
    return max(turns) < _CALM_OF_RANGE * rail and math.dist(raw[:3], last[:3]) < _CALM_M_S2
