"""Signs that a file, though readable, does not mean what it is read as. Each gives a notice."""

import difflib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.recordings.recognition.imu_units import acceleration_sizes, peak
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock
from gait_intent_ros.signals.labels import STANDARD_MODES
from gait_intent_ros.signals.recording import Chunk
from gait_intent_ros.signals.streams import GRAVITY_M_S2, StreamSpec, kind_of
from gait_intent_ros.storage.notices import notice

UNITS_FIX = "Give a table's units in the `table` section of a rig file."

# Joining tables of different rates leaves such holes, in samples or in labels.
_FLICKER_FRACTION = 0.05
_MAX_LAPSES_HZ = 10
# Wide enough for any movement, and narrower than any two units lie apart.
_GRAVITY_FACTOR = 4
# Gravity is most of what a leg reads: the median vector is over half as long as the median length.
_STEADY_FRACTION = 0.4
_LEAST_GRAVITY = 0.5  # in g or any smaller unit
_SLOWEST_SWING_RAD_S = 0.35
# Gyros end at 2000 °/s on each axis.
_FASTEST_RAD_S = 40
_FASTEST_FRACTION = 0.02
_NEAR_SPELLING = 0.85
_HIGHEST_RATE_HZ = 12_000


def check_start(path: Path, spec: StreamSpec, head: SampleBlock, units_fix: str) -> None:
    """`head` holds the stream's first seconds."""
    if spec.rate_hz > _HIGHEST_RATE_HZ:
        notice(path, f"{spec.name} comes at {spec.rate_hz:g} Hz. Check the unit of time.")
    missing = np.isnan(head.values)
    if np.diff(missing.all(axis=1)).mean() > _FLICKER_FRACTION:
        notice(path, f"{spec.name} keeps turning NaN. Where NaN means no sample, empty the cells.")
    elif (empty := missing.all(axis=0)).any():
        notice(
            path,
            f"{spec.name}.{spec.channels[empty.argmax()]} starts with no values, "
            f"and {spec.name} reads as faulty while it has none.",
        )
    if spec.kind == "imu" and len(
        valid := head.values[np.isfinite(head.values[:, :3]).all(axis=1)]
    ):
        _check_imu(path, spec, valid.astype(np.float64), units_fix)


def _check_imu(path: Path, spec: StreamSpec, values: NDArray[np.float64], units_fix: str) -> None:
    size, steady, swing = acceleration_sizes(values[:, :3])
    reads = f"{spec.name} reads an acceleration of"
    if steady < _STEADY_FRACTION * size or size < _LEAST_GRAVITY:
        notice(
            path,
            f"{reads} {steady:.2g} on the whole where gravity gives 9.81, so gravity is missing. "
            "Record the raw acceleration, not a filter's free or linear one.",
        )
    elif not 1 / _GRAVITY_FACTOR < size / GRAVITY_M_S2 < _GRAVITY_FACTOR:
        notice(
            path,
            f"{reads} {size:.3g} where gravity gives 9.81, so it is not in m/s² with gravity. "
            f"{units_fix}",
        )
    elif swing > GRAVITY_M_S2 and peak(values[:, 3:]) < _SLOWEST_SWING_RAD_S:
        notice(
            path, f"{spec.name} moves but hardly turns. Was its gyro in rad/s already? {units_fix}"
        )


def check_chunk(path: Path, chunk: Chunk, units_fix: str) -> None:
    for block in chunk.blocks:
        if kind_of(block.stream) == "imu":
            too_fast = np.abs(block.values[:, 3:]) > _FASTEST_RAD_S
            if too_fast.mean() > _FASTEST_FRACTION:
                notice(path, f"{block.stream} turns too fast for rad/s. Is it °/s? {units_fix}")
    lapses = sum(not label.value for label in chunk.labels)
    if lapses > _MAX_LAPSES_HZ * max(1, (chunk.end_ns - chunk.start_ns) / NS_PER_S):
        notice(path, "labels keep lapsing. An empty cell is unlabelled: fill each row.")
    modes = {label.value for label in chunk.labels if label.name == "mode"}
    for mode in sorted(modes - set(STANDARD_MODES)):
        for near in difflib.get_close_matches(mode, STANDARD_MODES, 1, _NEAR_SPELLING):
            notice(path, f"'{mode}' is read as a mode of its own. Did you mean '{near}'?")
