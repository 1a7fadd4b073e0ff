"""Repairs what cheap IMUs and their links do to samples: spikes, overflow, repeats and clipping."""

import math
from functools import reduce
from operator import and_, or_

from gait_intent_ros.leg.imu.overflow import LOWEST_RANGE_RAD_S, GyroOverflow
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.decimation import decimation_factor
from gait_intent_ros.signals.streams import StreamSpec

# A cleaned row is the six channels, and then the sum of these marks.
REPEATED, REPAIRED, CLIPPED, GYRO_CLIPPED = 1, 2, 4, 8

# In an impact, the accelerometer jumps by about this much for each rad/s of the gyro.
_M_S2_PER_RAD_S = 5.0
# A spike is a jump of one channel alone, far larger than this wearer's impacts.
_MIN_SPIKE_M_S2 = 30.0
_SPIKE_OVER_IMPACTS = 4.0
_IMPACT_MEMORY_S = 4.0
_SPIKE_DOMINANCE = 10.0
# No leg gives more, so less dominance will do.
_SURE_SPIKE_M_S2 = 170.0
_SURE_SPIKE_DOMINANCE = 2.5

# No sensor's range ends lower.
_MIN_RAIL_M_S2 = 15.0
_MIN_RAIL_RAD_S = 2.0
_RAIL_TOLERANCE = 1.01


class Cleaner:
    """It delays nothing. Like `Decimator`, it averages a fast stream down, after the repairs."""

    def __init__(self, spec: StreamSpec) -> None:
        self._factor = decimation_factor(spec)
        self._period_s = 1 / spec.rate_hz
        self._impact_kept = 1 - self._period_s / _IMPACT_MEMORY_S
        self._impact_m_s2 = 0.0
        self._rails, self._short_of_rails = [0.0] * 6, [0.0] * 6
        # A thigh never turns fast enough to overflow.
        self._overflow = GyroOverflow(spec.rate_hz, possible=spec.site != "thigh")
        self.reset()

    def reset(self) -> None:
        self._raw: list[float] = []
        self._clean: list[float] = []
        self._overflow.reset()
        self._was_spike = False
        self._group: list[list[float]] = []

    def push(self, block: SampleBlock) -> tuple[list[int], list[list[float]]]:
        times_ns, rows = block.times_ns.tolist(), list(map(self._repair, block.values.tolist()))
        factor = self._factor
        if factor == 1:
            return times_ns, rows
        times_ns = times_ns[factor - 1 - len(self._group) :: factor]
        rows = self._group + rows
        used = len(times_ns) * factor
        self._group = rows[used:]
        return times_ns, [_mean(rows[start : start + factor]) for start in range(0, used, factor)]

    def _repair(self, raw: list[float]) -> list[float]:
        before, self._raw = self._raw, raw
        if raw == before:
            return [*self._clean, REPEATED]
        last, marks = self._clean or raw, 0
        ax, ay, az, wx, wy, wz = row = raw
        bx, by, bz, vx, vy, vz = last
        turn = math.hypot(wx - vx, wy - vy, wz - vz)
        if turn > LOWEST_RANGE_RAD_S or self._overflow.is_open:
            row = self._overflow.unwrapped(raw, last, max(self._rails[3:]))
            marks = GYRO_CLIPPED if self._overflow.overflows else 0
            turn = math.dist(row[3:], last[3:])
        jump = math.hypot(ax - bx, ay - by, az - bz, _M_S2_PER_RAD_S * turn)
        if jump > _MIN_SPIKE_M_S2 and not self._was_spike:
            channel = self._spike(row, last)
            if channel is not None:
                self._was_spike = True
                self._clean = [*row[:channel], last[channel], *row[channel + 1 :]]
                return [*self._clean, marks | REPAIRED]
        self._was_spike = False
        impact = self._impact_m_s2 * self._impact_kept
        self._impact_m_s2 = jump if jump > impact else impact
        # Written out, as this runs for every sample.
        a, b, c, d, e, f = self._short_of_rails
        if not (
            -a < ax < a
            and -b < ay < b
            and -c < az < c
            and -d < wx < d
            and -e < wy < e
            and -f < wz < f
        ) and (math.hypot(wx, wy, wz) > _MIN_RAIL_RAD_S or math.hypot(ax, ay, az) > _MIN_RAIL_M_S2):
            marks |= self._at_a_rail(raw, before or last)
        self._clean = row
        return [*row, marks]

    def _spike(self, row: list[float], last: list[float]) -> int | None:
        jumps = [abs(now - then) for now, then in zip(row, last, strict=True)]
        jumps[3:] = (_M_S2_PER_RAD_S * each for each in jumps[3:])
        *rest, jump = sorted(jumps)
        channel = jumps.index(jump)
        if jump > _SURE_SPIKE_M_S2:
            limit = _SURE_SPIKE_DOMINANCE * rest[-1]
        else:
            limit = max(_SPIKE_DOMINANCE * rest[-1], _SPIKE_OVER_IMPACTS * self._impact_m_s2)
        return channel if jump > limit and abs(row[channel]) > abs(last[channel]) else None

    def _at_a_rail(self, raw: list[float], before: list[float]) -> int:
        """A channel that holds the highest value that it has ever read is clipped."""
        marks, rails = 0, self._rails
        for channel in range(6):
            size = abs(raw[channel])
            if size > rails[channel]:
                rails[channel], self._short_of_rails[channel] = size, size / _RAIL_TOLERANCE**2
            elif raw[channel] == before[channel] and size * _RAIL_TOLERANCE > rails[channel]:
                if channel < 3:
                    marks |= CLIPPED if size > _MIN_RAIL_M_S2 else 0
                elif size > _MIN_RAIL_RAD_S:
                    marks |= GYRO_CLIPPED
        return marks


def _mean(rows: list[list[float]]) -> list[float]:
    count = len(rows)
    means = [sum(channel) / count for channel in zip(*rows, strict=True)]
    if means[-1]:
        marks = [int(row[-1]) for row in rows]
        means[-1] = reduce(or_, marks) & ~REPEATED | reduce(and_, marks)
    return means
