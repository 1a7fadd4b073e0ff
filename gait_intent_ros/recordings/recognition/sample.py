"""A table's first rows, and what its names mean."""

import contextlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.recordings.recognition.names import meaning_of
from gait_intent_ros.recordings.tables.cells import BLANKS, word_key
from gait_intent_ros.recordings.tables.fields import exact
from gait_intent_ros.recordings.tables.layout import Layout
from gait_intent_ros.recordings.tables.table import Table

_CELLS = 2**17
_MIN_ROWS = 100
# A trial may start with minutes of standing, which does not show a gyro's unit.
_IMU_CELLS = 2**20
_MAX_ROWS = 60_000

Where = tuple[int, str] | None


class Sample:
    """A `Where` picks the rows that have a word in a column."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.meanings = [meaning_of(column) for column in table.columns]
        self._cells: dict[int, NDArray[Any]] = {}
        self._numbers: dict[int, NDArray[np.float64]] = {}
        self._picks: dict[Where, NDArray[np.bool_]] = {}
        self._gather(range(len(table.columns)), _CELLS, self._cells, as_numbers=False)
        ids, imus = self.columns_of("id"), self.columns_of("acc", "gyro")
        self._long: dict[int, NDArray[Any]] = {}
        if all(len(self.words(column)) < 2 for column in ids):
            self._gather(imus, _IMU_CELLS, self._long, as_numbers=True)

    def columns_of(self, *quantities: str) -> list[int]:
        return [c for c, meaning in enumerate(self.meanings) if meaning.quantity in quantities]

    def cells(self, column: int, where: Where = None) -> NDArray[Any]:
        return self._picked(self._cells[column], where)

    def words(self, column: int) -> list[str]:
        """Each once, in the order of the rows."""
        spellings = dict.fromkeys(self._cells[column].tolist())
        return [w for w in dict.fromkeys(word_key(str(x)) for x in spellings) if w not in BLANKS]

    def numbers(self, column: int, where: Where = None) -> NDArray[np.float64]:
        """Less the cells that hold none."""
        if column not in self._numbers:
            self._numbers[column] = _floats(self._cells[column])
        numbers = self._picked(self._numbers[column], where)
        return numbers[np.abs(numbers) < 1e30]

    def vectors(self, columns: Sequence[int], where: Where = None) -> NDArray[np.float64]:
        """Of shape (rows, columns), with NaN for cells that hold no number."""
        own = [self._long[c] if c in self._long else _floats(self.cells(c, where)) for c in columns]
        return np.column_stack([values[: min(map(len, own))] for values in own])

    def spelling(self, column: int) -> str | int:
        """What a map can call it: its name, its sensor's name and its own, or its number."""
        table = self.table
        for names in (table.names, table.full_names) if table.has_header else ():
            name = names[column]
            is_unique = names.count(name) == 1 and table.names.count(name) <= 1
            if 0 < len(name) <= 120 and is_unique and name[0] not in "#'":
                return name
        return column + 1

    def _picked(self, values: NDArray[Any], where: Where) -> NDArray[Any]:
        if where is None or len(values) != len(self._cells[where[0]]):
            return values
        if where not in self._picks:
            cells = self._cells[where[0]].tolist()
            keys = {cell: word_key(str(cell)) for cell in set(cells)}
            self._picks[where] = np.array([keys.get(cell) == where[1] for cell in cells], bool)
        return values[self._picks[where]]

    def _gather(
        self, columns: Sequence[int], budget: int, into: dict[int, NDArray[Any]], as_numbers: bool
    ) -> None:
        row_count = min(max(budget // max(len(columns), 1), _MIN_ROWS), _MAX_ROWS)
        lengths = [self.table.columns[column].length for column in columns]
        for length in dict.fromkeys(lengths):
            parts: dict[int, list[NDArray[Any]]] = {
                column: [] for column, own in zip(columns, lengths, strict=True) if own == length
            }
            left = row_count
            for page in self.table.pages(parts.keys(), Layout()):
                for column, own in parts.items():
                    cells = page.columns[column][:left]
                    own.append(_floats(cells) if as_numbers else cells.copy())
                if (left := left - len(page.lines)) <= 0:
                    break
            into |= {column: np.concatenate(own or [np.empty(0)]) for column, own in parts.items()}


def _floats(cells: NDArray[Any]) -> NDArray[np.float64]:
    with contextlib.suppress(ValueError):
        return cells.astype(np.float64)
    known = {cell: _float(cell) for cell in set(cells)}
    return np.array([known[cell] for cell in cells])


def _float(cell: str) -> float:
    try:
        return float(exact(cell))
    except (ArithmeticError, ValueError):
        return math.nan
