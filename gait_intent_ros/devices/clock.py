"""Maps a device's count of samples to the host's time.

A sample arrives some time after it was taken, and never before. So the true line of time against
count runs just under the arrivals, and the promptest arrival of each short window is a point on it.
Bursts and stalls only add delay, and leave that lower envelope where it was.
"""

import math
import statistics
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from gait_intent_ros.signals.block import NS_PER_MS

_WINDOW_NS = 100 * NS_PER_MS
_MIN_ARRIVALS = 3
_POINTS_KEPT = 128
_POINTS_FOR_A_RATE = 6
# Drift that amounts to less than this, over all the points kept, is put down to jitter.
_JITTER_NS = 4 * NS_PER_MS
_SLEW_NS = 250 * NS_PER_MS
# Windows that must all be late before the stamps follow, since a queue is the likelier cause.
_TIMEOUT = 10
# With no counter, loss shows as a delay that stays. A queue's varies, so a few equal ones will do.
_STEADY_WINDOWS = 3
# Stamps can come back if the bytes were only late. A count of loss cannot, so it waits longer.
_WINDOWS_FOR_A_LOSS = 20
_MIN_JUMP_NS, _MIN_EARLY_JUMP_NS = 20 * NS_PER_MS, 60 * NS_PER_MS
_LEEWAY_NS, _LEEWAY_FRACTION = 100 * NS_PER_MS, 0.02
# Following a smaller step would break the streams for no gain. Simulated time moves in such steps.
_HOST_STEP_NS = 20 * NS_PER_MS


class _Point(NamedTuple):
    position: float
    time_ns: float


class Span(NamedTuple):
    """Where the positions since the last arrival lie in time."""

    position: float
    time_ns: float
    period_ns: float
    jump_ns: float = 0.0  # time that seems to have gone by with no count of it
    missing_ns: float = 0.0  # the part of earlier jumps that no late samples have made up for


@dataclass
class _Jump:
    window: int
    position: float
    floor_before: _Point
    size_ns: float = 0.0


class DeviceClock:
    """Positions count nominal periods. Times are those of a steady clock."""

    def __init__(self, period_ns: float, has_counter: bool) -> None:
        self._nominal_ns = self._period_ns = period_ns
        self._history: deque[_Point] = deque(maxlen=_POINTS_KEPT)
        self._recent: deque[_Point] = deque(maxlen=_TIMEOUT)
        self._has_counter = has_counter
        self._jumps: list[_Jump] = []
        self._windows = 0
        self._floor: _Point | None = None
        self._position = self._time_ns = 0.0
        self._window_start_ns = self._window_arrivals = 0
        self._best, self._best_delay_ns = _Point(0, 0), math.inf

    def could_have_reached(self, position: float, now_ns: int) -> bool:
        """False if the device cannot have counted so far by now, and so must have restarted."""
        ahead_ns = (position - self._position) * self._period_ns
        if self._floor is None:
            return ahead_ns < 100 * _LEEWAY_NS
        return self._time_ns + ahead_ns * (1 - _LEEWAY_FRACTION) - _LEEWAY_NS <= now_ns

    def advance(self, position: float, arrival_ns: int) -> Span:
        """Take in the newest position that has arrived. No time given is after `arrival_ns`."""
        if self._floor is None:
            self._floor = _Point(position, arrival_ns)
            self._position, self._time_ns = position, arrival_ns
            return Span(position, arrival_ns, self._period_ns)
        delay_ns = arrival_ns - self._floor.time_ns
        delay_ns -= (position - self._floor.position) * self._period_ns
        if delay_ns < self._best_delay_ns:
            self._best, self._best_delay_ns = _Point(position, arrival_ns), delay_ns

        steps = position - self._position
        elapsed_ns = steps * self._period_ns
        time_ns = self._time_ns + elapsed_ns
        time_ns += (arrival_ns - delay_ns - time_ns) * elapsed_ns / (elapsed_ns + _SLEW_NS)
        time_ns = max(self._time_ns, min(time_ns, arrival_ns))
        period_ns = (time_ns - self._time_ns) / steps
        self._position, self._time_ns = position, time_ns

        jump_ns = missing_ns = 0.0
        if not self._window_arrivals:
            self._window_start_ns = arrival_ns
        self._window_arrivals += 1
        if (
            arrival_ns - self._window_start_ns >= _WINDOW_NS
            and self._window_arrivals >= _MIN_ARRIVALS
        ):
            missing_ns = self._confirm_jumps(self._best)
            jump_ns = min(self._close_window(self._floor), max(0, arrival_ns - time_ns))
            self._time_ns += jump_ns
        return Span(position, self._time_ns, period_ns, jump_ns, missing_ns)

    def _confirm_jumps(self, point: _Point) -> float:
        """Each prompt arrival takes back as much of a jump as it disproves."""
        self._windows += 1
        for jump in self._jumps:
            size_ns = min(jump.size_ns, self._height(point) - self._height(jump.floor_before))
            self._resize(jump, size_ns if size_ns > _MIN_JUMP_NS else 0.0)
        self._jumps = [jump for jump in self._jumps if jump.size_ns]
        if self._jumps and self._windows - self._jumps[0].window >= _WINDOWS_FOR_A_LOSS:
            return self._jumps.pop(0).size_ns
        return 0.0

    def _close_window(self, old_floor: _Point) -> float:
        point = self._best
        self._window_arrivals, self._best_delay_ns = 0, math.inf
        # While a backlog drains, each window is prompter than the last, and off the line.
        if self._recent and self._height(point) < self._height(self._recent[-1]) - _JITTER_NS:
            self._recent.pop()
        self._recent.append(point)
        if not self._has_counter and len(self._recent) > _STEADY_WINDOWS:
            newest = list(self._recent)[-_STEADY_WINDOWS:]
            heights_ns = list(map(self._height, newest))
            if max(heights_ns) - min(heights_ns) < _JITTER_NS:
                self._recent = deque(newest, maxlen=_TIMEOUT)
        self._floor = min(self._recent, key=self._height)
        rise_ns = self._height(self._floor) - self._height(old_floor)
        knows_rate = len(self._history) > 2 * _POINTS_FOR_A_RATE
        min_jump_ns = _MIN_JUMP_NS if knows_rate else _MIN_EARLY_JUMP_NS
        jump_ns = rise_ns if rise_ns > max(min_jump_ns, 1.5 * self._period_ns) else 0.0
        if jump_ns and not self._has_counter:
            self._jumps.append(_Jump(self._windows, self._recent[0].position, old_floor))
            self._resize(self._jumps[-1], jump_ns)
        self._history.append(point)
        if len(self._history) >= _POINTS_FOR_A_RATE:
            self._period_ns = self._measured_period_ns()
        return jump_ns

    def _resize(self, jump: _Jump, size_ns: float) -> None:
        """Levels the history too, where frequent dropouts would read as a slower rate."""
        growth_ns, jump.size_ns = size_ns - jump.size_ns, size_ns
        for at, (position, time_ns) in enumerate(list(self._history) if growth_ns else ()):
            if position < jump.position:
                self._history[at] = _Point(position, time_ns + growth_ns)

    def _height(self, point: _Point) -> float:
        return point.time_ns - point.position * self._period_ns

    def _measured_period_ns(self) -> float:
        """A median of slopes, since a step in the envelope bends only those that span it."""
        points = list(self._history)
        period_ns = statistics.median(
            (late.time_ns - early.time_ns) / (late.position - early.position)
            for early, late in zip(points, points[max(1, len(points) // 5) :], strict=False)
        )
        uncertainty_ns = _JITTER_NS / (points[-1].position - points[0].position)
        return min(max(self._nominal_ns, period_ns - uncertainty_ns), period_ns + uncertainty_ns)


class HostClock:
    """The offset from the steady clock to the host's, which changes only when the host's is set."""

    def __init__(self, host_ns: Callable[[], int]) -> None:
        self._host_ns = host_ns
        self._offset_ns = self._measure()

    def offset_ns(self) -> int:
        if abs(self._host_ns() - time.monotonic_ns() - self._offset_ns) > _HOST_STEP_NS:
            measured_ns = self._measure()
            if abs(measured_ns - self._offset_ns) > _HOST_STEP_NS:
                self._offset_ns = measured_ns
        return self._offset_ns

    def _measure(self) -> int:
        # A pause between the two readings can only lower their difference.
        return max(self._host_ns() - time.monotonic_ns() for _ in range(3))
