"""Knows each format by how its files start."""

import itertools
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.bags.files import first_bytes
from gait_intent_ros.recordings.formats import arrays, delimited, fscan, xlsx, xsensor
from gait_intent_ros.recordings.formats.arrays import Library
from gait_intent_ros.recordings.tables.table import Table
from gait_intent_ros.storage.text import read_text, unpacked

Format = Callable[[Path], Iterator[Table]]

_ZIP_MAGIC = b"PK\x03\x04"
_START_CHARACTERS = 20_000
_BINARY = {
    rb"MATLAB 7\.3 MAT|\x89HDF\r\n": Library("MAT file", "mat73", "mat", "h5py"),
    rb"MATLAB 5\.0 MAT": Library("MAT file", "mat", "mat", "scipy"),
    rb"XDF:": Library("XDF file", "xdf", "xdf", "pyxdf"),
    # The block of the parameters, then a key. No text starts with such a control character.
    rb"[\x02-\x08]\x50": Library("C3D file", "c3d", "c3d", "c3d"),
}
_TEXT: dict[re.Pattern[str], Format] = {
    fscan.SIGNATURE: fscan.tables,
    xsensor.SIGNATURE: xsensor.tables,
}


def sheets(path: Path) -> dict[str, Iterator[Table]]:
    """By name. Only a workbook has several."""
    start = next(unpacked(path), b"")
    return xlsx.sheets(path) if start.startswith(_ZIP_MAGIC) else {"": _format(path, start)(path)}


def _format(path: Path, start: bytes) -> Format:
    for magic, library in _BINARY.items():
        if re.match(magic, start):
            if library.module != "xdf" and not start.startswith(first_bytes(path)):
                raise InputError(f"{path} is a packed {library.kind}. Unpack it first.")
            return partial(arrays.tables, library)
    text = "".join(itertools.islice(read_text(path), 1))[:_START_CHARACTERS]
    return next((own for mark, own in _TEXT.items() if mark.search(text)), delimited.tables)
