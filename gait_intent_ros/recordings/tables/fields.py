"""A table's cells as numbers and times. Arrays of cells hold Python strings."""

import contextlib
import re
from datetime import date
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.recordings.tables.cells import BLANKS
from gait_intent_ros.signals.block import NS_PER_S, Times

Cells = NDArray[np.object_]

# Beyond this, a float64 no longer holds every nanosecond.
_EXACT_NS = 1e15
# The year 2096. Twice this still fits an int64, so differences cannot overflow.
_LATEST_NS = 4e18
_STAMP = re.compile(
    r"(?:(?P<date>\d{1,4}[-./]\d{1,2}[-./]\d{1,4})(?:t|,? +))?"
    r"(?:(?P<hours>\d{1,2}):)?(?P<minutes>\d{1,2}):(?P<seconds>\d\d)(?:[.,](?P<fraction>\d+))?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?"
)
_DAY_S = 86_400
# Grouped digits that cannot be mistaken: 1,234.5 or 1.234,5 or 1 234 or 1'234.5.
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?=.*(?:[ \u202f'’]|,\d+\.|\.\d+,))"
    r"(?P<gap>[ \u202f'’,.])\d{3}(?:(?P=gap)\d{3})*(?:(?!(?P=gap))[.,]\d+)?"
)
_GROUPED_OR_DECIMAL = re.compile(r"\s*[-+]?[1-9]\d{0,2}[.,]\d{3}\s*")
_WHOLE = re.compile(r"\s*[-+]?[1-9]\d{0,2}\s*")


class CellError(Exception):
    """`index` counts through the cells that were given, row by row."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(problem)
        self.index = index


class NumberReader:
    """Takes a decimal point or a decimal comma, but not both in one file."""

    def __init__(self, delimiter: str) -> None:
        self._marks: set[str] = set()
        # Where semicolons part the cells, a point is as likely to group digits as a comma is.
        self._grouping_marks = {",", "."} if delimiter == ";" else {","}

    def read(self, cells: Cells) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """The numbers, with NaN for empty cells, and which cells are filled."""
        words = cells.ravel().tolist()
        text = "\n".join(words)
        marks = self._marks | {mark for mark in ".," if mark in text}
        if not self._marks and marks & self._grouping_marks:
            _refuse_grouped(words)
        if len(marks) < 2:
            plain = _plain(text).split("\n") if "," in marks else words
            with contextlib.suppress(ValueError):
                numbers, filled = _floats(plain, cells.shape)
                self._marks = marks
                return numbers, filled
        return _floats([self._checked(*entry) for entry in enumerate(words)], cells.shape)

    def _checked(self, index: int, cell: str) -> str:
        if (cell := cell.strip()).lower() in BLANKS:
            return ""
        cell = _ungrouped(cell)
        try:
            float(word := _plain(cell))
        except ValueError:
            fix = "Write a plain number, with no unit."
            raise CellError(index, f"'{cell[:40]}' is not a number. {fix}") from None
        self._marks |= {mark for mark in ".," if mark in cell}
        if len(self._marks) > 1:
            raise CellError(
                index,
                f"'{cell[:40]}' is ambiguous, since the numbers have both points and commas. "
                "Use one decimal mark, and no thousands separator.",
            )
        return word


def _ungrouped(cell: str) -> str:
    grouped = _GROUPED.fullmatch(cell)
    return cell.replace(grouped["gap"], "") if grouped else cell


def _refuse_grouped(words: list[str]) -> None:
    """Beside 987 and no other decimals, 1,234 is more likely a thousand than one."""
    marked = [index for index, word in enumerate(words) if "." in word or "," in word]
    if all(_GROUPED_OR_DECIMAL.fullmatch(words[index]) for index in marked) and any(
        map(_WHOLE.fullmatch, words)
    ):
        raise CellError(
            marked[0],
            f"'{words[marked[0]].strip()}' is ambiguous: the mark may group thousands. "
            "Save the numbers with no thousands separator.",
        )


def _plain(text: str) -> str:
    return text.replace(",", ".").replace("−", "-")


def _floats(
    words: list[str], shape: tuple[int, ...]
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    numbers = np.fromiter(map(float, filter(None, words)), np.float64)
    if len(numbers) == len(words):
        return numbers.reshape(shape), np.ones(shape, dtype=bool)
    filled = np.fromiter(map(bool, words), bool, len(words)).reshape(shape)
    spread = np.full(shape, np.nan)
    spread[filled] = numbers
    return spread, filled


class TimeReader:
    """Numbers keep their own clock. Dates and times of day count from the first row."""

    def __init__(self, tick_ns: float, numbers: NumberReader) -> None:
        self._tick_ns = tick_ns
        self._numbers = numbers
        self._first: tuple[str, int] | None = None
        self._is_stamped: bool | None = None
        self._last_s = self._wrapped_s = 0

    def read(self, cells: Cells) -> Times:
        if self._is_stamped is None:
            self._is_stamped = ":" in cells[0]
        if self._is_stamped:
            return np.array([self._stamp_ns(*entry) for entry in enumerate(cells)], dtype=np.int64)
        ticks, _ = self._numbers.read(cells)
        with np.errstate(over="ignore"):
            times_ns = ticks * self._tick_ns
        for index in np.flatnonzero(~(np.abs(times_ns) < _LATEST_NS))[:1]:
            raise CellError(
                int(index),
                f"'{cells[index].strip()[:40]}' is not a time. Give each row one. "
                "If times are not in seconds, set `time_unit` in the rig's `table`.",
            )
        whole_ns = np.rint(times_ns).astype(np.int64)
        if (large := np.abs(times_ns) > _EXACT_NS).any():
            tick_ns = int(self._tick_ns)
            exact = (Decimal(_plain(_ungrouped(cell.strip()))) for cell in cells[large])
            whole_ns[large] = [round(ticks * tick_ns) for ticks in exact]
        return whole_ns

    def _stamp_ns(self, index: int, cell: str) -> int:
        parts = _STAMP.fullmatch(cell.strip().lower())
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
            cycle_s = _DAY_S if parts["hours"] else 3600
            self._wrapped_s += cycle_s * (time_s < self._last_s - cycle_s / 2)
            self._last_s, time_s = time_s, time_s + self._wrapped_s
        time_ns = time_s * NS_PER_S + int((parts["fraction"] or "").ljust(9, "0")[:9])
        first_day, first_ns = self._first = self._first or (day, time_ns)
        if day != first_day:
            time_ns += _days_between(first_day, day, index) * _DAY_S * NS_PER_S
        return time_ns - first_ns


def _days_between(first: str, later: str, index: int) -> int:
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
