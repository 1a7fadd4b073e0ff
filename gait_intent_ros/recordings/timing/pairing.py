"""Joins an IMU's acceleration and gyro where each has times of its own."""

from collections.abc import Iterator

import numpy as np

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.timing.chunking import Batch
from gait_intent_ros.signals.block import SampleBlock, join_blocks
from gait_intent_ros.signals.recording import Chunk, Recording
from gait_intent_ros.signals.streams import rates_agree

# One lost sample is bridged, and no more.
_LONGEST_STEP_PERIODS = 2.5


def paired(acc: Recording, gyro: Recording) -> Iterator[Batch]:
    """On the times of the faster half, or of the acceleration if they have one rate.

    The other half gives its sample of that instant, or else the line between two neighbours.
    Where it has neither, the IMU has no sample.
    """
    acc_hz, gyro_hz = acc.streams[0].rate_hz, gyro.streams[0].rate_hz
    is_one_rate = rates_agree(gyro_hz, acc_hz)
    gyro_leads = gyro_hz > acc_hz and not is_one_rate
    lead, other, axes = (gyro, acc, slice(0, 3)) if gyro_leads else (acc, gyro, slice(3, 6))
    period_ns = other.streams[0].period_ns
    reach_ns = period_ns // 2 if is_one_rate else 0
    coming = _by_segment(other)
    held: list[tuple[int, SampleBlock]] = []
    count = 0
    for segment, chunk in _by_segment(lead):
        labels = list(chunk.labels)
        while not held or (held[-1][0], held[-1][1].times_ns[-1]) < (segment, chunk.end_ns):
            if (following := next(coming, None)) is None:
                break
            labels += following[1].labels
            held.append((following[0], following[1].blocks[0]))
            while len(held) > 1 and (held[1][0], held[1][1].times_ns[0]) < (
                segment,
                chunk.start_ns,
            ):
                del held[0]
        blocks = []
        if own := [block for index, block in held if index == segment]:
            block = _filled(chunk.blocks[0], join_blocks(own), axes, reach_ns, period_ns)
            blocks = [block] if len(block) else []
            count += len(block)
        if blocks or labels:
            yield Batch(blocks, labels)
    if not count:
        raise InputError(
            f"the acceleration and the gyro of {acc.streams[0].name} have no time in common. "
            "Check that they are of one trial, and on one clock."
        )


def _by_segment(recording: Recording) -> Iterator[tuple[int, Chunk]]:
    """Each chunk, with the count of the clock's jumps back before it."""
    segment, end_ns = 0, None
    for chunk in recording.chunks():
        segment += end_ns is not None and chunk.start_ns < end_ns
        end_ns = chunk.end_ns
        yield segment, chunk


def _filled(
    lead: SampleBlock, other: SampleBlock, axes: slice, reach_ns: int, period_ns: int
) -> SampleBlock:
    following = np.searchsorted(other.times_ns, lead.times_ns)
    before, after = (following - 1).clip(0), following.clip(max=len(other) - 1)
    since_ns = np.abs(lead.times_ns - other.times_ns[before])
    until_ns = np.abs(other.times_ns[after] - lead.times_ns)
    is_near = np.minimum(since_ns, until_ns) <= reach_ns
    is_between = (before < after) & (since_ns + until_ns <= _LONGEST_STEP_PERIODS * period_ns)
    first, second = other.values[before, axes], other.values[after, axes]
    fractions = (since_ns / np.maximum(since_ns + until_ns, 1))[:, None]
    values = lead.values.copy()
    with np.errstate(over="ignore", invalid="ignore"):
        between = first + fractions * (second - first)
        nearest = np.where((since_ns <= until_ns)[:, None], first, second)
        values[:, axes] = np.where(is_near[:, None], nearest, between)
    keep = is_near | is_between
    return SampleBlock(lead.stream, lead.times_ns[keep], values[keep])
