"""Puts what a file holds, in the file's order, into slices of time."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gait_intent_ros.errors import InputError
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S, SampleBlock, join_blocks
from gait_intent_ros.signals.labels import Label
from gait_intent_ros.signals.recording import Chunk
from gait_intent_ros.signals.streams import StreamSpec

# A smaller step back is jitter, and the clock is held. A larger one is a jump.
JITTER_NS = 50 * NS_PER_MS

_CHUNK_S = 20
_LARGEST_LAG_S = 5
_MAX_VALUES_HELD = 2**20
_MAX_VALUES_WAITING = 2**23
# After one stream's clock has jumped back, the others' last blocks may still be on their way.
_STRAGGLE_NS = NS_PER_S


class Batch(NamedTuple):
    """Neighbours in a file. A batch ends where the file's clock jumps back."""

    blocks: Sequence[SampleBlock]
    labels: Sequence[Label] = ()


class _Segment:
    """What waits to be sliced, between two jumps back of the clock."""

    def __init__(self, start_ns: int) -> None:
        self.start_ns = self.end_ns = start_ns
        self.labels: list[Label] = []
        self._blocks: dict[str, list[SampleBlock]] = {}
        self._counts: dict[str, int] = {}
        self._sliced_ns: int | None = None

    def add(self, block: SampleBlock) -> None:
        if self._sliced_ns is not None and block.times_ns[0] < self._sliced_ns:
            raise InputError(
                f"at {block.times_ns[0] / NS_PER_S:.3f} s, {block.stream} lies "
                f"{(self.end_ns - block.times_ns[0]) / NS_PER_S:.0f} s behind the other streams. "
                "Put all streams on one clock, and sort the samples by time."
            )
        self._blocks.setdefault(block.stream, []).append(block)
        self._counts[block.stream] = self._counts.get(block.stream, 0) + len(block)
        self.end_ns = max(self.end_ns, int(block.times_ns[-1]))

    def take_due(self, held: dict[str, int], latest_ns: int) -> Iterator[Chunk]:
        """Holds back a count of samples, not a span of time, so that a leap ahead frees none."""
        for name, count in self._counts.items():
            if count > held[name] * (1 + _CHUNK_S // _LARGEST_LAG_S):
                due_ns = int(join_blocks(self._blocks[name]).times_ns[-held[name]])
                yield from self.take(min(due_ns, latest_ns))
                if self._blocks[name][0].values.size > _MAX_VALUES_WAITING:
                    raise InputError(
                        f"the time stands still at {latest_ns / NS_PER_S:.3f} s. Fix the times."
                    )
                return

    def take(self, before_ns: int | None = None) -> Iterator[Chunk]:
        limit_ns = self.end_ns + 1 if before_ns is None else before_ns
        joined = [join_blocks(parts) for _, parts in sorted(self._blocks.items())]
        cuts = [(block, int(np.searchsorted(block.times_ns, limit_ns))) for block in joined]
        self._blocks = {block.stream: [block[cut:]] for block, cut in cuts}
        self._counts = {block.stream: len(block) - cut for block, cut in cuts}
        if blocks := tuple(block[:cut] for block, cut in cuts if cut):
            self.labels.sort(key=lambda label: label.time_ns)
            due = [label for label in self.labels if before_ns is None or label.time_ns < limit_ns]
            self.labels, self._sliced_ns = self.labels[len(due) :], limit_ns
            yield Chunk(blocks, tuple(due))


def chunked(batches: Iterable[Batch], streams: Sequence[StreamSpec]) -> Iterator[Chunk]:
    """In the file, a stream may lie a few seconds behind the others."""
    held = {
        spec.name: min(round(_LARGEST_LAG_S * spec.rate_hz), _MAX_VALUES_HELD // len(spec.channels))
        for spec in streams
    }
    newest: dict[str, tuple[_Segment, int]] = {}
    old: _Segment | None = None
    era: _Segment | None = None
    labels: list[Label] = []
    for batch in batches:
        for block in (run for whole in batch.blocks for run in _runs(whole)):
            start_ns = int(block.times_ns[0])
            era = era or _Segment(start_ns)
            home, last_ns = newest.get(block.stream, (None, start_ns))
            jumped = start_ns < last_ns - JITTER_NS
            if jumped and home is era:
                yield from old.take() if old else ()
                old, era = era, _Segment(start_ns)
            straggles = home is old and not jumped and start_ns < last_ns + _STRAGGLE_NS
            target = old if old and straggles else era
            floor_ns = last_ns if home is target else start_ns
            times_ns = np.maximum.accumulate(np.maximum(block.times_ns, floor_ns))
            target.add(SampleBlock(block.stream, times_ns, block.values))
            newest[block.stream] = (target, int(times_ns[-1]))
        labels += batch.labels
        if era is None:
            continue
        era.labels += labels
        labels = []
        if batch.blocks:
            due = list(era.take_due(held, min(int(block.times_ns[0]) for block in batch.blocks)))
            if old and (due or era.end_ns - era.start_ns > _STRAGGLE_NS):
                yield from old.take()
                old = None
            yield from due
    for rest in filter(None, (old, era)):
        yield from rest.take()


def _runs(block: SampleBlock) -> list[SampleBlock]:
    return [block[rows] for rows in between_jumps(block.times_ns)]


def between_jumps(times_ns: np.ndarray) -> list[slice]:
    starts = [0, *(np.flatnonzero(np.diff(times_ns) < -JITTER_NS) + 1).tolist()]
    return [slice(*ends) for ends in zip(starts, [*starts[1:], len(times_ns)], strict=True)]
