"""The samples of one stream that wait for the other streams to catch up."""

from bisect import bisect_left
from collections import deque
from typing import NamedTuple

import numpy as np

from gait_intent_ros.leg.guard import Interruption
from gait_intent_ros.signals.block import SampleBlock, Samples
from gait_intent_ros.signals.states import Reason
from gait_intent_ros.signals.streams import StreamSpec

NEVER_NS = -(2**63)

# Fusion waits this long for a late stream, counted in the samples that the others have sent since.
_LONGEST_WAIT_S = 30


class Ending(NamedTuple):
    """How a segment ended. Endings sort by time, and at one time a fault comes first.

    `time_ns` is on the segment's clock. `reported_ns` differs only if that clock then jumped back.
    """

    time_ns: int
    is_stale: bool
    reported_ns: int


class Segment:
    """What is left of some unbroken samples. It may grow until it has an ending."""

    def __init__(self) -> None:
        self.times_ns: list[int] = []
        self.last_ns = NEVER_NS
        self.ending: Ending | None = None
        self.follows_jump_back = False
        self._values: list[Samples] = []

    def extend(self, block: SampleBlock) -> None:
        self.times_ns += block.times_ns.tolist()
        self.last_ns = self.times_ns[-1]
        self._values.append(block.values)

    def oldest(self, count: int) -> Samples:
        if len(self._values) > 1:
            self._values = [np.concatenate(self._values)]
        return self._values[0][:count]

    def take(self, count: int) -> Samples:
        """Remove and return the oldest samples."""
        values = self.oldest(count)
        del self.times_ns[:count]
        self._values = [self._values[0][count:]] if self.times_ns else []
        return values

    def skip_to(self, time_ns: int) -> None:
        if count := bisect_left(self.times_ns, time_ns):
            self.take(count)

    def ends_before(self, time_ns: int) -> bool:
        return self.ending is not None and self.last_ns < time_ns


class Backlog:
    """A queue of segments, oldest first. The newest is always open."""

    def __init__(self, spec: StreamSpec) -> None:
        self.segments = deque([Segment()])
        self._timeout_ns = spec.timeout_ns
        self._kept_samples = round(_LONGEST_WAIT_S * spec.rate_hz)
        self._last_ns = NEVER_NS

    def add(self, piece: SampleBlock | Interruption) -> None:
        newest = self.segments[-1]
        if isinstance(piece, SampleBlock):
            if newest.last_ns == NEVER_NS:
                newest.follows_jump_back = int(piece.times_ns[0]) < self._last_ns
            newest.extend(piece)
            self._last_ns = newest.last_ns
        elif piece.reason != Reason.STALE_INPUT:
            self._close(Ending(piece.time_ns, False, piece.time_ns))
        elif newest.last_ns != NEVER_NS:
            self._close(Ending(newest.last_ns + self._timeout_ns, True, piece.time_ns))

    @property
    def stale_from_ns(self) -> int:
        return self._last_ns + self._timeout_ns

    def give_up(self) -> None:
        """Stop waiting for more samples, as if the stream had been found stale."""
        self.add(Interruption("", self.stale_from_ns, Reason.STALE_INPUT))

    def cross_jump_back(self) -> None:
        """Drop what came before the clock jumped back, if it did."""
        while not self.segments[0].follows_jump_back and any(
            segment.follows_jump_back for segment in self.segments
        ):
            self.segments.popleft()

    def drop_oldest(self) -> None:
        dropped = self.segments.popleft()
        self.segments[0].follows_jump_back |= dropped.follows_jump_back

    @property
    def overflows(self) -> bool:
        """The margin spares a copy for every block while another stream is silent."""
        return self._size > 1.1 * self._kept_samples

    def trim(self) -> None:
        excess = self._size - self._kept_samples
        while excess > len(self.segments[0].times_ns):
            excess -= len(self.segments.popleft().times_ns) + 1
        if excess > 0:
            self.segments[0].take(excess)
            self.segments[0].follows_jump_back = False

    @property
    def _size(self) -> int:
        # A segment with no samples takes room too.
        size = len(self.segments)
        for segment in self.segments:
            size += len(segment.times_ns)
        return size

    def _close(self, ending: Ending) -> None:
        self.segments[-1].ending = ending
        self.segments.append(Segment())
