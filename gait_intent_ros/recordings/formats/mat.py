"""MATLAB files of versions 5 to 7, through SciPy."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.io

from gait_intent_ros.recordings.formats.arrays import Array
from gait_intent_ros.recordings.formats.variables import MAX_DEPTH, Variable, arrays_of


def arrays(path: Path) -> Iterator[Array]:
    with path.open("rb") as file:
        content = scipy.io.loadmat(file)
    named = [(name, value) for name, value in content.items() if not name.startswith("__")]
    return arrays_of(found for name, value in named for found in _variables((name,), value))


def _variables(path: tuple[str, ...], value: object) -> Iterator[Variable]:
    """Objects, such as MATLAB's tables, and sparse matrices are passed over."""
    if type(value) is not np.ndarray or len(path) > MAX_DEPTH:
        return
    if value.dtype.kind in "fiub":
        if value.ndim == 2:
            yield path, value
    elif value.dtype.kind == "U":
        yield path, [word.strip() for word in value.ravel().tolist()]
    elif value.dtype.kind == "O" and all(map(_is_word, value.flat)):
        yield path, ["".join(cell.tolist()) for cell in value.flat]
    elif value.dtype.kind in "OV":
        for index, item in enumerate(value.flat):
            own = (*path, str(index + 1)) if value.size > 1 else path
            for field in value.dtype.names or ():
                yield from _variables((*own, field), item[field])
            if value.dtype.kind == "O":
                yield from _variables(own, item)


def _is_word(cell: object) -> bool:
    return isinstance(cell, np.ndarray) and cell.dtype.kind == "U" and cell.ndim == 1
