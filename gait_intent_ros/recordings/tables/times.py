"""A table's times: from numbers, dates, a counter or the count of rows, through wrap-around."""

import contextlib
import re
from datetime import date
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.recordings.tables.fields import CellError, NumberReader, exact
from gait_intent_ros.signals.block import NS_PER_S, Times

# Beyond this, a float64 no longer holds every nanosecond.
_EXACT_NS = 1e15
# The year 2096. Twice this still fits an int64, so differences cannot overflow.
_LATEST_NS = 4e18
STAMP = re.compile(
    r"(?:(?P<date>\d{1,4}[-./]\d{1,2}[-./]\d{1,4})(?:t|,? +))?"
    r"(?:(?P<hours>\d{1,2}):)?(?P<minutes>\d{1,2}):(?P<seconds>\d\d)(?:[.,](?P<fraction>\d+))?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?"
)
DAY_S = 86_400
_CLOCK_RANGES = (2**16, 2**24, 2**31, 2**32)
_COUNTER_RANGES = sorted([2**bits for bits in range(4, 33)] + [10**n for n in range(2, 10)])
# A step back is a wrap if, taken as one, it goes forward by less than this part of the range.
_CLOCK_WRAP_FRACTION = 1 / 256
_COUNTER_WRAP_FRACTION = 1 / 4


class Origin(NamedTuple):
    """A first row: its time on the file's own clock, and the time that it is read as.

    `range_ns` is the span after which that clock wraps, or 0.
    """

    kind: Literal["clock", "counter", "date", "rows"]
    start_ns: int
    read_ns: int
    range_ns: int = 0
    day: str = ""


def wraps(before: NDArray[np.float64], after: NDArray[np.float64], is_counter: bool) -> Times:
    """For each pair of readings, the range of the integer that overflowed between them, or 0."""
    fraction = _COUNTER_WRAP_FRACTION if is_counter else _CLOCK_WRAP_FRACTION
    found = np.zeros(len(after), dtype=np.int64)
    if len(back := np.flatnonzero((after < before) & (after == np.rint(after)))):
        steps = after[back] - before[back]
        for size in reversed(_COUNTER_RANGES if is_counter else _CLOCK_RANGES):
            fits = (before[back] < size) & (steps > -size) & (steps + size <= size * fraction)
            found[back[fits]] = size
        # A stray reading is no wrap: the one before it, or after it, carries on as if it were not.
        earlier, later = (
            np.append(np.inf, np.nan_to_num(before, neginf=np.inf))[back],
            np.append(after, -np.inf)[back + 1],
        )
        found[back[(later >= before[back]) | (after[back] > earlier)]] = 0
    return found


class TimeReader:
    """A clock's numbers are kept. Dates, times of day and counters count from the first row."""

    def __init__(self, tick_ns: float, numbers: NumberReader, is_counter: bool = False) -> None:
        self.origin: Origin | None = None
        self._tick_ns = tick_ns
        self._numbers = numbers
        self._is_counter = is_counter
        self._is_stamped: bool | None = None
        self._last_s = self._wrapped_s = self._wrapped_ticks = 0
        self._last_tick = -np.inf

    def read(self, cells: NDArray[Any]) -> Times:
        """The cells hold text, or numbers."""
        is_text = cells.dtype == object
        if self._is_stamped is None:
            self._is_stamped = is_text and ":" in cells[0]
        if self._is_stamped:
            return np.array([self._stamp_ns(*entry) for entry in enumerate(cells)], dtype=np.int64)
        ticks = self._numbers.read(cells)[0] if is_text else cells
        with np.errstate(over="ignore"):
            times_ns = ticks * self._tick_ns
        for index in np.flatnonzero(~(np.abs(times_ns) < _LATEST_NS))[:1]:
            raise CellError(
                int(index),
                f"'{str(cells[index]).strip()[:40]}' is not a time. Give each row one. "
                "If times are not in seconds, set `time_unit` in the rig's `table`.",
            )
        whole_ns = np.rint(times_ns).astype(np.int64)
        if (large := np.abs(times_ns) > _EXACT_NS).any() and self._tick_ns % 1 == 0:
            tick_ns = int(self._tick_ns)
            whole_ns[large] = [round(exact(str(cell)) * tick_ns) for cell in cells[large]]
        return self._unwrapped(ticks, whole_ns)

    def _unwrapped(self, ticks: NDArray[np.float64], times_ns: Times) -> Times:
        ranges = wraps(np.append(self._last_tick, ticks[:-1]), ticks, self._is_counter)
        self._last_tick = ticks[-1]
        if self.origin is None:
            usual = 2**16 if self._is_counter and ticks[0] < 2**16 else 2**32
            range_ns, start_ns = round(int(ranges.max() or usual) * self._tick_ns), int(times_ns[0])
            self.origin = (
                Origin("counter", start_ns, 0, range_ns)
                if self._is_counter
                else Origin("clock", start_ns, start_ns, range_ns * (start_ns < range_ns))
            )
        if self._wrapped_ticks or ranges.any():
            wrapped = self._wrapped_ticks + np.cumsum(ranges)
            self._wrapped_ticks = int(wrapped[-1])
            if self._wrapped_ticks * self._tick_ns > _LATEST_NS:
                raise CellError(len(ticks) - 1, "the time wraps too often. Check its column.")
            times_ns = np.rint((ticks + wrapped) * self._tick_ns).astype(np.int64)
        return times_ns + (self.origin.read_ns - self.origin.start_ns)

    def _stamp_ns(self, index: int, cell: str) -> int:
        parts = STAMP.fullmatch(cell.strip().lower())
        if not parts or int(parts["minutes"]) > 59 or int(parts["seconds"]) > 60:
            raise CellError(
                index, f"'{cell[:40]}' is not a time. Use seconds, or 2025-01-31 14:05:09.250."
            )
        hours, minutes, seconds = int(parts["hours"] or 0), parts["minutes"], parts["seconds"]
        if parts["date"] and not parts["hours"]:
            raise CellError(index, f"'{cell[:40]}' has no seconds. Save the times in full.")
        if parts["half"]:
            hours = hours % 12 + 12 * (parts["half"] == "pm")
        time_s = 3600 * hours + 60 * int(minutes) + int(seconds)
        if zone := parts["zone"]:
            time_s -= 3600 * int(zone) + 60 * int(zone[0] + (parts["zone_minutes"] or "0"))
        day = parts["date"] or ""
        if not day:
            cycle_s = DAY_S if parts["hours"] else 3600
            self._wrapped_s += cycle_s * (time_s < self._last_s - cycle_s / 2)
            self._last_s, time_s = time_s, time_s + self._wrapped_s
        time_ns = time_s * NS_PER_S + int((parts["fraction"] or "").ljust(9, "0")[:9])
        self.origin = self.origin or Origin("date", time_ns, 0, day=day)
        first_day, first_ns = self.origin.day, self.origin.start_ns
        if day != first_day:
            time_ns += days_between(first_day, day, index) * DAY_S * NS_PER_S
        return time_ns - first_ns


def days_between(first: str, later: str, index: int = 0) -> int:
    """Whether the day or the month comes first is plain if only one reading makes sense."""
    spans = set()
    for order in ((0, 1, 2), (2, 1, 0), (2, 0, 1)):
        with contextlib.suppress(ValueError, IndexError):
            days = [[int(part) for part in re.split("[-./]", day)] for day in (first, later)]
            start, end = (date(*(day[place] for place in order)) for day in days)
            spans.add((end - start).days)
    if 1 in spans:
        return 1
    if len(spans) != 1 or abs(min(spans)) > 36_500:
        raise CellError(index, f"the date '{later}' is ambiguous. Write it as 2025-01-31.")
    return spans.pop()
