"""Samples that share a time: rows written twice, and stamps from a coarse clock or a burst."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from gait_intent_ros.signals.block import NS_PER_S, SampleBlock, Times, join_blocks
from gait_intent_ros.signals.recording import Chunk
from gait_intent_ros.signals.streams import StreamSpec


def without_doubles(block: SampleBlock, previous: SampleBlock | None) -> SampleBlock:
    """Less each sample that repeats the one before it, in time and in every value."""
    joined = join_blocks([previous, block]) if previous else block
    steps_ns = np.diff(joined.times_ns)
    if steps_ns.all():
        return block
    keep = np.ones(len(joined), dtype=bool)
    keep[1:] = (steps_ns != 0) | (joined.values[1:] != joined.values[:-1]).any(axis=1)
    if (steps_ns > 0).any():
        # Before a long step, it is the missing sample: an unloaded insole does read the same twice.
        keep[:-1] |= steps_ns > 1.5 * np.median(steps_ns[steps_ns > 0])
    keep = keep[-len(block) :]
    return SampleBlock(block.stream, block.times_ns[keep], block.values[keep])


def spread_repeats(chunks: Iterable[Chunk], streams: Sequence[StreamSpec]) -> Iterator[Chunk]:
    """Gives each sample a time of its own, since filters take no time step for no movement."""
    periods_ns = {spec.name: spec.period_ns for spec in streams}
    end_ns = None
    for chunk, following in itertools.pairwise(itertools.chain(chunks, [None])):
        assert chunk is not None
        # The chunks must not come to overlap, which would read as a jump back of the clock.
        before_ns = chunk.start_ns if end_ns is None else min(end_ns, chunk.start_ns)
        after_ns = chunk.end_ns + NS_PER_S
        if following and following.start_ns > chunk.end_ns:
            after_ns = following.start_ns
        blocks = tuple(
            SampleBlock(
                block.stream,
                spread_times(block.times_ns, periods_ns[block.stream], before_ns, after_ns),
                block.values,
            )
            for block in chunk.blocks
        )
        end_ns = Chunk(blocks).end_ns
        yield Chunk(blocks, chunk.labels)


def spread_times(times_ns: Times, period_ns: int, before_ns: int, after_ns: int) -> Times:
    """A coarse clock leaves room after equal stamps, and a stalled link leaves it before them."""
    if np.diff(times_ns).all():
        return times_ns
    stamps_ns, firsts, counts = np.unique(times_ns, return_index=True, return_counts=True)
    rooms_ns = np.diff(stamps_ns, prepend=before_ns, append=after_ns)
    moves_back = rooms_ns[:-1] > rooms_ns[1:] + period_ns // 2
    back, ahead = (counts - 1) * moves_back, (counts - 1) * ~moves_back
    steps_ns = np.minimum(period_ns, rooms_ns // (1 + np.append(back, 0) + np.append(0, ahead)))
    runs = np.repeat(np.arange(len(counts)), counts)
    places = np.arange(len(times_ns)) - (firsts + back)[runs]
    return times_ns + places * np.where(moves_back, steps_ns[:-1], steps_ns[1:])[runs]
