"""Dates a slip that was marked by key. A person reacts far later than an alarm must."""

from collections import deque
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from gait_intent_ros.estimators.pipeline import Pipeline
from gait_intent_ros.estimators.states import Phase
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S, SampleBlock, join_blocks
from gait_intent_ros.signals.labels import Label
from gait_intent_ros.signals.recording import Chunk
from gait_intent_ros.signals.streams import Side, StreamSpec

# Enough strides for the phase to calibrate itself.
_KEPT_NS = 10 * NS_PER_S
_QUICKEST_REACTION_NS = 200 * NS_PER_MS
_USUAL_REACTION_NS = 400 * NS_PER_MS
_SLOWEST_REACTION_NS = 1500 * NS_PER_MS


class SlipMark(NamedTuple):
    pressed_ns: int
    side: Side


class SlipDater:
    """A slip starts as the foot lands, so the mark goes back to that leg's last heel strike."""

    def __init__(self) -> None:
        self._recent: dict[str, deque[SampleBlock]] = {}

    def push(self, block: SampleBlock) -> None:
        recent = self._recent.setdefault(block.stream, deque())
        if recent and block.times_ns[0] < recent[-1].times_ns[-1]:
            recent.clear()
        recent.append(block)
        while block.times_ns[0] - recent[0].times_ns[0] > _KEPT_NS:
            recent.popleft()

    def label(self, mark: SlipMark, streams: Iterable[StreamSpec]) -> Label:
        onsets_ns = (
            time_ns
            for time_ns in self._strikes_ns(mark.side, streams)
            if _QUICKEST_REACTION_NS <= mark.pressed_ns - time_ns <= _SLOWEST_REACTION_NS
        )
        onset_ns = max(onsets_ns, default=mark.pressed_ns - _USUAL_REACTION_NS)
        return Label(onset_ns, "event", f"{mark.side}_slip")

    def _strikes_ns(self, side: Side, streams: Iterable[StreamSpec]) -> list[int]:
        leg = [spec for spec in streams if spec.side == side and spec.name in self._recent]
        if not leg:
            return []
        chunk = Chunk(tuple(join_blocks(list(self._recent[spec.name])) for spec in leg))
        states = [it for it in Pipeline(leg, jobs=["phase"]).push(chunk).phase if it.side == side]
        return [
            state.time_ns
            for before, state in pairwise(states)
            if before.phase == Phase.SWING and state.phase not in (Phase.SWING, Phase.UNKNOWN)
        ]
