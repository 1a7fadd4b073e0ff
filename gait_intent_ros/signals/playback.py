"""Deals out a recording's samples and labels as their time comes. The caller keeps the clock."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from operator import itemgetter

import numpy as np

from gait_intent_ros.signals.block import NS_PER_S, SampleBlock
from gait_intent_ros.signals.labels import Label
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
        self._pending_labels: list[Label] = []
        self._due_labels: list[Label] = []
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

    def take_labels(self) -> list[Label]:
        """Those that go with the samples of the last `advance`."""
        due, self._due_labels = self._due_labels, []
        return due

    def _refill(self) -> bool:
        chunk = next(self._chunks, None)
        self._pending = list(chunk.blocks) if chunk else []
        self._pending_labels = sorted(chunk.labels, key=itemgetter(0)) if chunk else []
        self.finished = chunk is None
        return not self.finished

    def _take_until(self, time_ns: int) -> list[SampleBlock]:
        cuts = [(b, int(np.searchsorted(b.times_ns, time_ns, side="right"))) for b in self._pending]
        self._pending = [block[cut:] for block, cut in cuts if cut < len(block)]
        taken = [block[:cut] for block, cut in cuts if cut]
        labels = self._pending_labels
        count = bisect_right(labels, time_ns, key=itemgetter(0)) if self._pending else len(labels)
        self._due_labels += labels[:count]
        del labels[:count]
        self._played_ns = Chunk(tuple(taken)).end_ns
        return taken


def looped(read: Callable[[], Iterator[Chunk]]) -> Iterator[Chunk]:
    """Pass after pass. A label that holds at the end of one does not run on into the next."""
    held: dict[str, str] = {}
    while True:
        ended, held = [name for name, value in held.items() if value and name != "event"], {}
        for chunk in read():
            start_ns = chunk.start_ns
            renewed = {label.name for label in chunk.labels if label.time_ns <= start_ns}
            ends = [Label(start_ns, name, "") for name in ended if name not in renewed]
            yield Chunk(chunk.blocks, (*ends, *chunk.labels))
            ended = []
            held |= {label.name: label.value for label in chunk.labels}
