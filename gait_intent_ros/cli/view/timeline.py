"""Signals and outputs on one axis of time, from a recording or from a live graph."""

import math
from array import array
from collections.abc import Iterable, Mapping

import numpy as np

from gait_intent_ros.cli.view.traces import Span, Trace, Words
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.states import Reason, States, Stride
from gait_intent_ros.signals.streams import StreamSpec

PHASE_LANES = tuple(f"{side} phase" for side in SIDES)
OUTPUT_LANES = (*PHASE_LANES, "mode", *(f"{side} alarm" for side in SIDES), "faults")


class Timeline:
    """One thread may add to it while another draws. Times count from `origin_ns`."""

    def __init__(
        self, streams: Iterable[StreamSpec], blocks: Mapping[str, SampleBlock], origin_ns: int
    ) -> None:
        self.origin_ns = origin_ns
        self.specs = {spec.name: spec for spec in streams if spec.name in blocks}
        self.signals = {
            name: Trace(spec.channels, (block.times_ns - origin_ns) / NS_PER_S, block.values)
            for name, spec in self.specs.items()
            for block in [blocks[name]]
        }
        self.strides: list[Stride] = []
        self.faults: list[str] = []
        self.known_to_s = 0.0
        self._words = {lane: Words() for lane in OUTPUT_LANES}
        # Times and shares in turn: of the stride for a phase, and the confidence for the mode.
        self._shares = {lane: array("d") for lane in (*PHASE_LANES, "mode")}
        self._curves: dict[str, tuple[int, Trace]] = {}

    def add(self, states: States, until_ns: int) -> None:
        for it in states.phase:
            self._note(f"{it.side} phase", it.time_ns, it.phase.name.lower(), it.reason, it.percent)
        for mode in states.mode:
            percent = math.nan if mode.reason else 100 * mode.confidence
            self._note("mode", mode.time_ns, mode.mode, mode.reason, percent)
        for leg in states.alarm:
            self._note(f"{leg.side} alarm", leg.time_ns, leg.state.name.lower(), leg.reason)
        self.strides += states.strides
        self.known_to_s = self.seconds(until_ns)

    def add_faults(self, time_ns: int, faulty: Iterable[str]) -> None:
        self._words["faults"].add(self.seconds(time_ns), ", ".join(sorted(faulty)))

    def seconds(self, time_ns: int) -> float:
        return (time_ns - self.origin_ns) / NS_PER_S

    def spans(self) -> dict[str, list[Span]]:
        return {lane: words.spans(self.known_to_s) for lane, words in self._words.items()}

    def curves(self) -> dict[str, Trace]:
        for lane, shares in self._shares.items():
            if self._curves.get(lane, (None,))[0] != (size := len(shares)):
                times_s, values = np.array(shares[:size]).reshape(-1, 2).T
                self._curves[lane] = size, Trace([lane], times_s, values[:, None].astype("f4"))
        return {lane: trace for lane, (_, trace) in self._curves.items()}

    def _note(
        self, lane: str, time_ns: int, word: str, reason: Reason, percent: float = math.nan
    ) -> None:
        time_s = self.seconds(time_ns)
        self._words[lane].add(time_s, f"unknown: {reason.name.lower()}" if reason else word)
        if lane in self._shares:
            self._shares[lane].extend((time_s, percent / 100))
