# cython: infer_types=True
"""Which of a leg's sensors an output follows."""

from collections import deque
from collections.abc import Sequence

import cython
from cython.cimports.gait_intent_ros.leg.observation import Observation

from gait_intent_ros.leg.timeline import LAG_NS
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.signals.streams import StreamSpec

# A silent lead is replaced this much before it would read as stale.
_BEFORE_STALE_NS = 20 * NS_PER_MS
_JUMP_BACK_NS = NS_PER_S // 2
# Enough for a stream at 200 Hz that is well ahead of the lead.
OBSERVATIONS_KEPT = 64


@cython.final
@cython.cclass
class Lead:
    """The best sensor leads until it fails, and takes over again at a moment that suits.

    The lead names its own successor, by what the others said LAG_NS earlier, and hands over LAG_NS
    later. So the order in which the streams arrive decides nothing.
    """

    stream = cython.declare(object, visibility="readonly")
    _best: StreamSpec
    _streams: dict[str, StreamSpec]
    _patience_ns: cython.longlong
    _silences_ns: dict[str, int]
    _heard: dict[str, deque[tuple[Observation, bool, bool]]]
    _successor: StreamSpec | None
    _handover_ns: cython.longlong
    _served_ns: cython.longlong
    _sampled_ns: cython.longlong
    _shown_ns: int | None

    def __init__(self, streams: Sequence[StreamSpec], patience_ns: int = 0) -> None:
        """`streams` come best first. A lead that fails keeps its place for `patience_ns`."""
        self.stream = self._best = streams[0]
        self._streams = {spec.name: spec for spec in streams}
        self._patience_ns = patience_ns
        self._silences_ns = {
            spec.name: patience_ns + max(spec.timeout_ns - _BEFORE_STALE_NS, 2 * spec.period_ns)
            for spec in streams
        }
        self._heard = {spec.name: deque(maxlen=OBSERVATIONS_KEPT) for spec in streams}
        self._successor = None
        self._handover_ns = self._served_ns = self._sampled_ns = 0
        self._shown_ns = None

    def choose(self, observation: Observation, usable: bool, suits: bool) -> Observation | None:
        """What to show for this observation: itself, a stand-in's, or nothing.

        A better sensor takes over only at a moment that `suits` both it and the lead.
        """
        if len(self._streams) == 1:
            return observation
        time_ns, name = observation.time_ns, observation.stream
        if self._shown_ns is None or time_ns < self._shown_ns - _JUMP_BACK_NS:
            self._served_ns = self._sampled_ns = self._shown_ns = time_ns
            self._successor = None
        self._heard[name].append((observation, usable, suits))
        if self._successor and time_ns >= self._handover_ns:
            self.stream, self._successor = self._successor, None
            self._served_ns = self._sampled_ns = time_ns
        if name != self.stream.name:
            if not usable or time_ns - self._sampled_ns <= self._silences_ns[self.stream.name]:
                return None
            self.stream, self._successor = self._streams[name], None
        if usable or not observation.is_interruption:
            self._sampled_ns = time_ns
        # Live, the old lead's last samples may come after the new one's first.
        if time_ns < self._shown_ns:
            return None
        self._shown_ns = time_ns
        if usable:
            self._served_ns = time_ns
            if suits and not self._successor and self.stream is not self._best:
                self._name_successor(time_ns, only_better=True)
        elif time_ns - self._served_ns >= self._patience_ns and (
            stand_in := self._name_successor(time_ns, only_better=False)
        ):
            return stand_in.at(time_ns)
        return observation

    def _name_successor(self, time_ns: cython.longlong, only_better: bool) -> Observation | None:
        for name, spec in self._streams.items():
            if spec is self.stream:
                if only_better:
                    break
                continue
            for observation, usable, suits in reversed(self._heard[name]):
                age_ns = time_ns - LAG_NS - observation.time_ns
                if age_ns < 0:
                    continue
                if usable and (suits or not only_better) and age_ns <= 1.5 * spec.period_ns:
                    if not self._successor:
                        self._handover_ns = time_ns + LAG_NS
                    self._successor = spec
                    return observation
                break
        return None
