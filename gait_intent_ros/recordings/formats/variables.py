"""A MAT file's variables as columns, each named by its path, as in data.left_foot.acc.1."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from gait_intent_ros import limits
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.formats.arrays import VALUES_AT_ONCE, Array
from gait_intent_ros.recordings.tables.table import Column

# A variable's path, and its value: a list of words, or a matrix that is read by slicing.
Variable = tuple[tuple[str, ...], Any]

MAX_DEPTH = 12

_RATE = re.compile(
    r"(fs|sf|srate|(sampl(e|ing))?_?(rate|freq(uency)?))(_?hz)?(_\w+)?|\w+_(fs|rate|freq)(_?hz)?"
)
_NAMES = re.compile(r".*(label|name|header|chan|column).*")
_MIN_ROWS = 10


def arrays_of(variables: Iterable[Variable]) -> Iterator[Array]:
    """Time runs along a matrix's longer side. A rate, names and units may lie beside it."""
    found: dict[tuple[str, ...], Any] = {}
    for path, value in variables:
        found[path] = value
        if len(found) > limits.COLUMNS:
            raise InputError(
                f"has more than the limit of {limits.COLUMNS:,} variables. Save one trial."
            )
    words = {path: value for path, value in found.items() if isinstance(value, list)}
    matrices = {path: value for path, value in found.items() if path not in words}
    rates = {
        path: float(value[0, 0])
        for path, value in matrices.items()
        if value.shape == (1, 1) and _RATE.fullmatch(path[-1].lower())
    }
    for path, value in matrices.items():
        length, width = max(value.shape), min(value.shape)
        if length < _MIN_ROWS or not 0 < width <= limits.COLUMNS:
            continue
        name, rate_hz = ".".join(path), _rate_hz(path, rates)
        beside = {
            other[-1].lower(): own
            for other, own in words.items()
            if other[:-1] == path[:-1] and len(own) == width > 1
        }
        names = [own for key, own in beside.items() if _NAMES.fullmatch(key)]
        units = [own for key, own in beside.items() if "unit" in key]
        numbered = [f"{name}.{number + 1}" if width > 1 else name for number in range(width)]
        columns = [
            Column(title, name * (len(names) == 1), unit, rate_hz)
            for title, unit in zip(
                names[0] if len(names) == 1 else numbered,
                units[0] if len(units) == 1 else [""] * width,
                strict=True,
            )
        ]
        yield Array(columns, _blocks(value))


def _rate_hz(path: tuple[str, ...], rates: Mapping[tuple[str, ...], float]) -> float | None:
    """The nearest: in the matrix's own struct, or further out. emg_fs is only for emg."""
    for depth in reversed(range(len(path))):
        named, plain = set(), set()
        for other, rate_hz in rates.items():
            if other[:-1] == path[:depth]:
                own = [w for w in other[-1].lower().split("_") if not _RATE.fullmatch(w)]
                if not (own := [w for w in own if w not in ("hz", "sample", "sampling")]):
                    plain.add(rate_hz)
                elif all(word in path[depth].lower() for word in own):
                    named.add(rate_hz)
        if fitting := named or plain:
            return fitting.pop() if len(fitting) == 1 else None
    return None


def _blocks(matrix: Any) -> Iterator[np.ndarray]:
    step = VALUES_AT_ONCE // min(matrix.shape) + 1
    for start in range(0, max(matrix.shape), step):
        rows = slice(start, start + step)
        yield matrix[rows] if matrix.shape[0] >= matrix.shape[1] else matrix[:, rows].T
