"""The first stage: lets through only unbroken runs of finite samples."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.states import Reason
from gait_intent_ros.signals.streams import StreamSpec

# No sensor reads this much in any unit, and its square still fits a float32.
_LARGEST_READING = 1e12


class Interruption(NamedTuple):
    """A stream cannot be trusted from this time until its next block. No window may span it."""

    stream: str
    time_ns: int
    reason: Reason


class InputGuard:
    """Cuts streams at gaps, clock jumps and NaN. Other streams are ignored."""

    def __init__(self, streams: Iterable[StreamSpec]) -> None:
        self._timeouts_ns = {spec.name: spec.timeout_ns for spec in streams}
        self._last_ns: dict[str, int] = {}
        self._reasons = dict.fromkeys(self._timeouts_ns, Reason.NONE)

    def push(self, *blocks: SampleBlock) -> list[SampleBlock | Interruption]:
        ours = [block for block in blocks if block.stream in self._timeouts_ns]
        pieces: list[SampleBlock | Interruption] = []
        for block in ours:
            if self._is_valid(block):
                self._last_ns[block.stream] = int(block.times_ns[-1])
                self._reasons[block.stream] = Reason.NONE
                pieces.append(block)
            else:
                pieces += self._cut(block)
        return pieces

    def expire(self, now_ns: int) -> list[Interruption]:
        """Report the streams that have gone stale, given that all samples up to now were pushed."""
        return [
            interruption
            for stream, last_ns in self._last_ns.items()
            if now_ns > (due_ns := last_ns + self._timeouts_ns[stream])
            for interruption in self._interrupt(stream, due_ns, Reason.STALE_INPUT)
        ]

    def _is_valid(self, block: SampleBlock) -> bool:
        times_ns = block.times_ns.tolist()
        previous_ns = self._last_ns.get(block.stream, times_ns[0])
        timeout_ns = self._timeouts_ns[block.stream]
        for time_ns in times_ns:
            if not 0 <= time_ns - previous_ns <= timeout_ns:
                return False
            previous_ns = time_ns
        # One call of numpy's, where the largest size takes two. `_cut` looks more closely.
        return float(np.vdot(block.values, block.values)) < _LARGEST_READING**2

    def _cut(self, block: SampleBlock) -> list[SampleBlock | Interruption]:
        stream, timeout_ns = block.stream, self._timeouts_ns[block.stream]
        faulty = ~(np.abs(block.values).max(axis=1) < _LARGEST_READING)
        steps_ns = np.diff(block.times_ns, prepend=self._last_ns.get(stream, block.times_ns[0]))
        broken = (steps_ns < 0) | (steps_ns > timeout_ns)
        starts = [0, *(np.flatnonzero(broken[1:] | (faulty[1:] != faulty[:-1])) + 1).tolist()]
        pieces: list[SampleBlock | Interruption] = []
        for start, stop in zip(starts, [*starts[1:], len(block)], strict=True):
            start_ns = int(block.times_ns[start])
            if broken[start]:
                # After a jump back, the old clock's "last sample plus timeout" is in the future.
                stale_ns = min(start_ns, self._last_ns[stream] + timeout_ns)
                pieces += self._interrupt(stream, stale_ns, Reason.STALE_INPUT)
            if faulty[start]:
                pieces += self._interrupt(stream, start_ns, Reason.SENSOR_FAULT)
            else:
                self._reasons[stream] = Reason.NONE
                pieces.append(block[start:stop])
            self._last_ns[stream] = int(block.times_ns[stop - 1])
        return pieces

    def _interrupt(self, stream: str, time_ns: int, reason: Reason) -> list[Interruption]:
        if self._reasons[stream] == reason:
            return []
        self._reasons[stream] = reason
        return [Interruption(stream, time_ns, reason)]
