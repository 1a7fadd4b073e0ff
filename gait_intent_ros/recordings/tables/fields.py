"""A table's cells as numbers. Arrays of cells hold Python strings."""

import contextlib
import re
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.recordings.tables.cells import BLANKS

Cells = NDArray[np.object_]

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
        if " " in words:
            words = list(map(str.strip, words))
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


def exact(cell: str) -> Decimal:
    """With every digit, for a cell that has been read as a number."""
    return Decimal(_plain(_ungrouped(cell.strip())))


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
