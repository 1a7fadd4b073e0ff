"""Dates a slip or trip marked by key. A person reacts far later than an alarm must."""

from collections import deque
from collections.abc import Iterable
from itertools import groupby, pairwise
from typing import NamedTuple

from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S, SampleBlock, join_blocks
from gait_intent_ros.signals.kinds import Side
from gait_intent_ros.signals.labels import Label, PerturbationKind
from gait_intent_ros.signals.recording import Chunk
from gait_intent_ros.signals.states import Phase
from gait_intent_ros.signals.streams import StreamSpec

# Enough strides for the phase to calibrate itself.
_KEPT_NS = 10 * NS_PER_S
_QUICKEST_REACTION_NS = 200 * NS_PER_MS
_USUAL_REACTION_NS = 400 * NS_PER_MS
_SLOWEST_REACTION_NS = 1500 * NS_PER_MS


class SlipMark(NamedTuple):
    pressed_ns: int
    side: Side
    kind: PerturbationKind = "slip"


class SlipDater:
    """A slip goes back to that leg's last heel strike, and a trip to its last mid-swing."""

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
            for toe_off_ns, strike_ns in self._swings_ns(mark.side, streams)
            for time_ns in [strike_ns if mark.kind == "slip" else (toe_off_ns + strike_ns) // 2]
            if _QUICKEST_REACTION_NS <= mark.pressed_ns - time_ns <= _SLOWEST_REACTION_NS
        )
        onset_ns = max(onsets_ns, default=mark.pressed_ns - _USUAL_REACTION_NS)
        return Label(onset_ns, "event", f"{mark.side}_{mark.kind}")

    def _swings_ns(self, side: Side, streams: Iterable[StreamSpec]) -> list[tuple[int, int]]:
        leg = [spec for spec in streams if spec.side == side and spec.name in self._recent]
        if not leg:
            return []
        chunk = Chunk(tuple(join_blocks(list(self._recent[spec.name])) for spec in leg))
        states = [it for it in Pipeline(leg, jobs=["phase"]).push(chunk).phase if it.side == side]
        runs = [next(run) for _, run in groupby(states, lambda it: it.phase)]
        return [
            (swing.time_ns, after.time_ns)
            for swing, after in pairwise(runs)
            if swing.phase == Phase.SWING and after.phase != Phase.UNKNOWN
        ]
