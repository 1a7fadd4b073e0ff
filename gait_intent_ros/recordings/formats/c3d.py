"""C3D, through the c3d library: the analog channels. Markers and events are not read."""

import itertools
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import c3d
import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.formats.arrays import Array
from gait_intent_ros.recordings.tables.table import Column

_MOST_FRAMES_COUNTED = 2**16 - 1
_BLOCK_BYTES = 512


class _Reader(c3d.Reader):
    further_frames = 0

    @property
    def last_frame(self) -> int:
        return int(super().last_frame) + self.further_frames


def arrays(path: Path) -> Iterator[Array]:
    with path.open("rb") as file:
        reader = _Reader(file)
        if not (count := int(reader.analog_used)):
            raise InputError("has no analog channels. Export the sensors with the markers.")
        reader.further_frames = _uncounted_frames(reader, file)
        # The rate is a float32, whose shortest digits are those that were meant.
        rate_hz = float(str(np.float32(reader.analog_rate)))
        labels, units = (_words(reader, key, count) for key in ("LABELS", "UNITS"))
        columns = [
            Column(label, unit=unit, rate_hz=rate_hz)
            for label, unit in zip(labels, units, strict=True)
        ]
        yield Array(columns, _blocks(reader))


def _uncounted_frames(reader: Any, file: BinaryIO) -> int:
    """The header counts in 16 bits, and some writers put a longer count nowhere else."""
    if reader.last_frame != _MOST_FRAMES_COUNTED:
        return 0
    if (rotations := reader.get("ROTATION:USED")) is not None and rotations.int16_value:
        raise InputError("does not say how many frames it has. Export it without rotations.")
    words = 4 * int(reader.point_used) + int(reader.analog_used) * int(reader.analog_per_frame)
    frame_bytes = words * (4 if reader.point_scale < 0 else 2)
    # Zeros fill up the last block.
    end = file.seek(-_BLOCK_BYTES, os.SEEK_END) + len(file.read().rstrip(b"\0"))
    data_bytes = end - (int(reader.header.data_block) - 1) * _BLOCK_BYTES
    return max(math.ceil(data_bytes / frame_bytes) - int(reader.frame_count), 0)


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
