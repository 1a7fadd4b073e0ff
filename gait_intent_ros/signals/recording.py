"""A recording: read slice by slice in bounded memory, or loaded whole as a trial."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gait_intent_ros.signals.block import NS_PER_S, SampleBlock, join_blocks
from gait_intent_ros.signals.labels import Label, Labels
from gait_intent_ros.signals.streams import StreamSpec

_TRIAL_CHUNK_NS = 20 * NS_PER_S
_GAP_FOR_A_JUMP_NS = 10 * NS_PER_S


@dataclass(frozen=True)
class Chunk:
    """A slice of time: every sample and label in it, with at most one block for each stream.

    It holds one block or more, none empty. Times never fall inside a chunk: where the clock jumps
    back, a new chunk starts.
    """

    blocks: tuple[SampleBlock, ...]
    labels: tuple[Label, ...] = ()

    @property
    def start_ns(self) -> int:
        return min(int(block.times_ns[0]) for block in self.blocks)

    @property
    def end_ns(self) -> int:
        return max(int(block.times_ns[-1]) for block in self.blocks)


@dataclass(frozen=True)
class Recording:
    """A recording that has been opened. Each call of `chunks` reads it from the start."""

    name: str
    person: str
    streams: tuple[StreamSpec, ...]
    chunks: Callable[[], Iterator[Chunk]]

    def shifted_chunks(self) -> Iterator[tuple[Chunk, int]]:
        """Each with the shift that turns every jump back of the clock into a gap."""
        shift_ns, end_ns = 0, None
        for chunk in self.chunks():
            if end_ns is not None and chunk.start_ns < end_ns:
                shift_ns += end_ns - chunk.start_ns + _GAP_FOR_A_JUMP_NS
            end_ns = chunk.end_ns
            yield chunk, shift_ns

    def load(self) -> "Trial":
        blocks: dict[str, list[SampleBlock]] = {}
        labels: list[Label] = []
        for chunk, shift_ns in self.shifted_chunks():
            for block in chunk.blocks:
                blocks.setdefault(block.stream, []).append(block.shifted(shift_ns))
            labels += [label._replace(time_ns=label.time_ns + shift_ns) for label in chunk.labels]
        return Trial(
            self.name,
            self.person,
            tuple(spec for spec in self.streams if spec.name in blocks),
            {name: join_blocks(parts) for name, parts in blocks.items()},
            Labels(labels),
        )


@dataclass(frozen=True, eq=False)
class Trial:
    """A recording in memory: one block for each stream, gaps and all. Times never fall."""

    name: str
    person: str
    streams: tuple[StreamSpec, ...]
    blocks: Mapping[str, SampleBlock]
    labels: Labels

    @property
    def start_ns(self) -> int:
        return Chunk(tuple(self.blocks.values())).start_ns

    @property
    def end_ns(self) -> int:
        return Chunk(tuple(self.blocks.values())).end_ns

    @cached_property
    def fingerprint(self) -> str:
        """The same for the same samples, whatever the file's name or format."""
        digest = hashlib.sha256()
        for name in sorted(self.blocks):
            digest.update(np.ascontiguousarray(self.blocks[name].values).tobytes())
        return digest.hexdigest()[:16]

    def chunks(self, length_ns: int = _TRIAL_CHUNK_NS) -> Iterator[Chunk]:
        rest = list(self.blocks.values())
        labels = self.labels.entries
        while rest:
            limit_ns = Chunk(tuple(rest)).start_ns + length_ns
            cuts = [(block, int(np.searchsorted(block.times_ns, limit_ns))) for block in rest]
            rest = [block[cut:] for block, cut in cuts if cut < len(block)]
            due = tuple(label for label in labels if label.time_ns < limit_ns or not rest)
            labels = labels[len(due) :]
            yield Chunk(tuple(block[:cut] for block, cut in cuts if cut), due)
