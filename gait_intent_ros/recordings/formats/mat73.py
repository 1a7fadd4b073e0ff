"""MATLAB files of version 7.3, which are HDF5, through h5py."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py

from gait_intent_ros import limits
from gait_intent_ros.recordings.formats.arrays import Array, allowed_bytes
from gait_intent_ros.recordings.formats.variables import MAX_DEPTH, Variable, arrays_of


def arrays(path: Path) -> Iterator[Array]:
    with h5py.File(path, "r") as file:
        yield from arrays_of(_variables(file, (), file, allowed_bytes(path)))


def _variables(file: Any, path: tuple[str, ...], node: Any, most_bytes: int) -> Iterator[Variable]:
    """Links and datasets that lead to other files are passed over."""
    if len(path) > MAX_DEPTH:
        return
    if isinstance(node, h5py.Group):
        for name in node:
            if not name.startswith("#") and isinstance(node.get(name, getlink=True), h5py.HardLink):
                yield from _variables(file, (*path, name), node[name], most_bytes)
    elif not _is_matrix(node):
        return
    elif node.size * 8 > most_bytes:
        raise MemoryError
    elif h5py.check_dtype(ref=node.dtype):
        cells = [file[reference] for reference in node[()].flat[: limits.COLUMNS]]
        if all(map(_is_text, cells)):
            yield path, [_text(cell[()]) for cell in cells]
        else:
            for index, cell in enumerate(cells):
                yield from _variables(file, (*path, str(index + 1)), cell, most_bytes)
    elif _is_text(node):
        # MATLAB's rows are HDF5's columns.
        yield path, [_text(row) for row in node[()].T[: limits.COLUMNS]]
    elif node.dtype.kind in "fiub":
        yield path, node


def _is_matrix(node: Any) -> bool:
    is_own = isinstance(node, h5py.Dataset) and not (node.external or node.is_virtual)
    return is_own and node.ndim == 2


def _is_text(node: Any) -> bool:
    return _is_matrix(node) and node.attrs.get("MATLAB_class") in (b"char", "char")


def _text(codes: Any) -> str:
    return "".join(map(chr, codes.ravel()[: limits.NAME_CHARACTERS])).strip()
