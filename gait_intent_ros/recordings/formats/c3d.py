"""C3D, through ezc3d: the analog channels. Markers and events are not read."""

import itertools
import math
import struct
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ezc3d
import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.formats.arrays import Array
from gait_intent_ros.recordings.tables.table import Column

_BLOCK_BYTES = 512
# The first frame, the last, and the block in which the data start.
_HEADER = struct.Struct("<6x2H6xH")
_MOST_FRAMES_COUNTED = 2**16 - 1


def arrays(path: Path) -> Iterator[Array]:
    content = ezc3d.c3d(str(path))
    (values,), analog = content["data"]["analogs"], content["parameters"]["ANALOG"]
    if not values.size:
        raise InputError("has no analog channels. Export the sensors with the markers.")
    # The rate is a float32, and may be a product of two rounded ones.
    rate_hz = float(f"{analog['RATE']['value'][0]:.6g}")
    labels, units = (_words(analog, key, len(values)) for key in ("LABELS", "UNITS"))
    columns = [Column(*own, rate_hz) for own in zip(labels, itertools.repeat(""), units)]
    yield Array(columns, _blocks(path.read_bytes(), content))


def _blocks(data: bytes, content: Any) -> Iterator[NDArray[np.float64]]:
    """ezc3d believes the file's count of frames, which has 16 bits, and makes up what is cut."""
    points, analogs = content["data"]["points"], content["data"]["analogs"]
    word_bytes = 4 if content["parameters"]["POINT"]["SCALE"]["value"][0] < 0 else 2
    read = points.shape[2]
    frame_bytes = (points.size + analogs.size) * word_bytes // read
    first, last, data_block = _HEADER.unpack_from(data)
    start, count = (data_block - 1) * _BLOCK_BYTES, last - first + 1
    if read > count or last == _MOST_FRAMES_COUNTED:
        if np.any(content["parameters"].get("ROTATION", {}).get("USED", {}).get("value", 0)):
            raise InputError("does not say how many frames it has. Export it without rotations.")
        # Zeros fill up the last block.
        end = len(data) - _BLOCK_BYTES + len(data[-_BLOCK_BYTES:].rstrip(b"\0"))
        count = max(count, math.ceil((end - start) / frame_bytes))
    if (whole := (len(data) - start) // frame_bytes) < count:
        raise EOFError(f"it ends after {whole} of {count} frames")
    for done in range(0, count, read):
        if done:
            with tempfile.NamedTemporaryFile() as rest:
                frames = data[start + done * frame_bytes :][: read * frame_bytes]
                rest.write(data[:start] + frames.ljust(read * frame_bytes + _BLOCK_BYTES, b"\0"))
                rest.flush()
                content = ezc3d.c3d(rest.name)
        yield content["data"]["analogs"][0].T[: (count - done) * analogs.shape[2] // read]


def _words(analog: Any, key: str, count: int) -> list[str]:
    """A parameter holds 255 entries at most, and goes on in KEY2, KEY3 and so forth."""
    keys = itertools.chain([key], (f"{key}{number}" for number in itertools.count(2)))
    present = itertools.takewhile(lambda own: own in analog, keys)
    words = [str(word).strip(" \0") for own in present for word in analog[own]["value"]]
    return (words + [""] * count)[:count]
