"""Deals out a recording's samples as their time comes. The caller keeps the clock."""

from collections.abc import Iterator

import numpy as np

from gait_intent_ros.signals.block import NS_PER_S, SampleBlock
from gait_intent_ros.signals.recording import Chunk

# Gaps are played at their true length, but nobody wants to sit out a clock that jumped by an hour.
_LONGEST_WAIT_NS = 30 * NS_PER_S
# Long enough to be a gap to every stream, so that no window spans a jump.
_PAUSE_FOR_A_JUMP_NS = NS_PER_S // 2


class Playback:
    """`position_ns` is the recording's time at the elapsed time last given to `advance`."""

    def __init__(self, chunks: Iterator[Chunk]) -> None:
        self._chunks = chunks
        self._pending: list[SampleBlock] = []
        self._played_ns: int | None = None
        self._origin_ns = 0
        self.position_ns = 0
        self.finished = False
        self._refill()

    def advance(self, elapsed_ns: int) -> list[SampleBlock]:
        """The samples that have come due, on the recording's clock. They never straddle a jump."""
        due: list[SampleBlock] = []
        while self._pending or self._refill():
            next_ns = min(int(block.times_ns[0]) for block in self._pending)
            if self._played_ns is None:
                self._origin_ns, self._played_ns = next_ns - elapsed_ns, next_ns
            elif not 0 <= next_ns - self._played_ns <= _LONGEST_WAIT_NS:
                if due:
                    break
                self._played_ns = next_ns - _PAUSE_FOR_A_JUMP_NS
                self._origin_ns = self._played_ns - elapsed_ns
            if next_ns > self._origin_ns + elapsed_ns:
                break
            due += self._take_until(self._origin_ns + elapsed_ns)
        self.position_ns = self._origin_ns + elapsed_ns
        return due

    def _refill(self) -> bool:
        chunk = next(self._chunks, None)
        self._pending = list(chunk.blocks) if chunk else []
        self.finished = chunk is None
        return not self.finished

    def _take_until(self, time_ns: int) -> list[SampleBlock]:
        cuts = [(b, int(np.searchsorted(b.times_ns, time_ns, side="right"))) for b in self._pending]
        self._pending = [block[cut:] for block, cut in cuts if cut < len(block)]
        taken = [block[:cut] for block, cut in cuts if cut]
        self._played_ns = Chunk(tuple(taken)).end_ns
        return taken
