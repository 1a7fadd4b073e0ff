"""Signs that a file, though readable, does not mean what it is read as. Each gives a notice."""

import difflib
from pathlib import Path

import numpy as np

from gait_intent_ros.leg.imu.units import unit_problems
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock
from gait_intent_ros.signals.labels import STANDARD_MODES
from gait_intent_ros.signals.recording import Chunk
from gait_intent_ros.signals.streams import StreamSpec, kind_of
from gait_intent_ros.storage.notices import notice

UNITS_FIX = "Give a table's units in the `table` section of a rig file."

# Joining tables of different rates leaves such holes, in samples or in labels.
_FLICKER_FRACTION = 0.05
_MAX_LAPSES_HZ = 10
_NEAR_SPELLING = 0.85
_HIGHEST_RATE_HZ = 12_000


def check_start(path: Path, spec: StreamSpec, head: SampleBlock) -> None:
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


def check_chunk(path: Path, chunk: Chunk, units_fix: str, told: set[tuple[str, str]]) -> None:
    """`told` keeps the halves of IMUs whose units have had their notice."""
    for block in chunk.blocks:
        if kind_of(block.stream) == "imu" and np.ptp(block.times_ns) > NS_PER_S:
            for half, text, _ in unit_problems(block.values.astype(np.float64)):
                if (block.stream, half) not in told:
                    told.add((block.stream, half))
                    notice(path, f"{block.stream} {text} {units_fix}")
    lapses = sum(not label.value for label in chunk.labels)
    if lapses > _MAX_LAPSES_HZ * max(1, (chunk.end_ns - chunk.start_ns) / NS_PER_S):
        notice(path, "labels keep lapsing. An empty cell is unlabelled: fill each row.")
    modes = {label.value for label in chunk.labels if label.name == "mode"}
    for mode in sorted(modes - set(STANDARD_MODES)):
        for near in difflib.get_close_matches(mode, STANDARD_MODES, 1, _NEAR_SPELLING):
            notice(path, f"'{mode}' is read as a mode of its own. Did you mean '{near}'?")
