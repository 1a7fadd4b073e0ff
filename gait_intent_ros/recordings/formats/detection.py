"""Knows each format by how its files start."""

import itertools
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from gait_intent_ros.errors import InputError, NotARecordingError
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
    # The block of the parameters, then a key. No text has such zeros.
    rb"(?s)[\x02-\xff]\x50.{0,500}\0{8}": Library("C3D file", "c3d", "c3d", "ezc3d"),
}
# Formats that are not read, and what writes them as CSV.
_FOREIGN = {
    rb"(?s)0 {7}.{160}(\d\d\.\d\d\.\d\d){2}": ("an EDF file", "EDFbrowser, or pyedflib"),
    rb"\xffBIOSEMI": ("a BDF file", "EDFbrowser, or pyedflib"),
    rb"PAR1\x15": ("a Parquet file", "pandas.read_parquet(FILE).to_csv(NAME, index=False)"),
    rb"ARROW1\0": ("a Feather file", "pandas.read_feather(FILE).to_csv(NAME, index=False)"),
    rb"\x93NUMPY": ("a NumPy file", "numpy.savetxt(NAME, numpy.load(FILE), delimiter=',')"),
    rb"TDSm": ("a TDMS file", "LabVIEW, or npTDMS"),
    rb"\xd0\xcf\x11\xe0": ("an old spreadsheet", "the program that opens it"),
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
    for magic, (name, tool) in _FOREIGN.items():
        if re.match(magic, start):
            raise NotARecordingError(
                f"{path} is {name}, which cannot be read. Export it as CSV, with {tool}."
            )
    for magic, library in _BINARY.items():
        if re.match(magic, start):
            if library.module != "xdf" and not start.startswith(first_bytes(path)):
                raise InputError(f"{path} is a packed {library.kind}. Unpack it first.")
            return partial(arrays.tables, library)
    text = "".join(itertools.islice(read_text(path), 1))[:_START_CHARACTERS]
    return next((own for mark, own in _TEXT.items() if mark.search(text)), delimited.tables)
