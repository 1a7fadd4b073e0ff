"""Samples in blocks: the unit that every layer passes on."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

NS_PER_S = 1_000_000_000
NS_PER_MS = 1_000_000

Times = NDArray[np.int64]
Samples = NDArray[np.float32]


class Source(IntEnum):
    """Where samples came from. The values are those of `msg/Source.msg`."""

    UNKNOWN = 0
    LIVE = 1
    REPLAY = 2
    SIMULATED = 3


@dataclass(frozen=True, slots=True)
class SampleBlock:
    """One or more samples of one stream.

    `times_ns` has shape (samples,) and `values` (samples, channels). Times are whole nanoseconds
    and values are float32, as on the wire, so that a live run and an offline run see the same bits.
    """

    stream: str
    times_ns: Times
    values: Samples

    def __len__(self) -> int:
        return len(self.times_ns)

    def __getitem__(self, rows: slice) -> "SampleBlock":
        return SampleBlock(self.stream, self.times_ns[rows], self.values[rows])

    def shifted(self, shift_ns: int) -> "SampleBlock":
        return SampleBlock(self.stream, self.times_ns + shift_ns, self.values)


def join_blocks(blocks: Sequence[SampleBlock]) -> SampleBlock:
    """One block from consecutive blocks of a stream."""
    if len(blocks) == 1:
        return blocks[0]
    return SampleBlock(
        blocks[0].stream,
        np.concatenate([block.times_ns for block in blocks]),
        np.concatenate([block.values for block in blocks]),
    )


def stamp_ns(stamp: Any) -> int:
    """Of a ROS time, from rclpy or from a bag."""
    return int(stamp.sec * NS_PER_S + stamp.nanosec)
