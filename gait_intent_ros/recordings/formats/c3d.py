"""C3D, through the c3d library: the analog channels. Markers and events are not read."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import c3d
import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.formats.arrays import Array
from gait_intent_ros.recordings.tables.table import Column


def arrays(path: Path) -> Iterator[Array]:
    with path.open("rb") as file:
        reader = c3d.Reader(file)
        if not (count := int(reader.analog_used)):
            raise InputError("has no analog channels. Export the sensors with the markers.")
        # The rate is a float32, whose shortest digits are those that were meant.
        rate_hz = float(str(np.float32(reader.analog_rate)))
        labels, units = (_words(reader, key, count) for key in ("LABELS", "UNITS"))
        columns = [
            Column(label, unit=unit, rate_hz=rate_hz)
            for label, unit in zip(labels, units, strict=True)
        ]
        yield Array(columns, _blocks(reader))


def _words(reader: Any, key: str, count: int) -> list[str]:
    """A parameter holds 255 entries at most, and goes on in KEY2, KEY3 and so forth."""
    words: list[str] = []
    for suffix in itertools.chain([""], map(str, itertools.count(2))):
        if (parameter := reader.get(f"ANALOG:{key}{suffix}")) is None:
            break
        words += [str(word).strip(" \0") for word in np.ravel(parameter.string_array)]
    return (words + [""] * count)[:count]


def _blocks(reader: Any) -> Iterator[NDArray[np.float64]]:
    count = 0
    for _, _, analog in reader.read_frames(copy=False, check_nan=False):
        count += 1
        yield analog.T
    if count < reader.frame_count:
        raise EOFError(f"it ends after {count} of {reader.frame_count} frames")
