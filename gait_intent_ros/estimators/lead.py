"""Which of a leg's sensors an output follows."""

from collections.abc import Sequence

from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.signals.streams import StreamSpec

# A silent lead is replaced this much before it would read as stale.
_BEFORE_STALE_NS = 20 * NS_PER_MS
_JUMP_BACK_NS = NS_PER_S // 2


class Lead:
    """The best sensor leads until it fails, and takes over again at a moment that suits."""

    def __init__(self, streams: Sequence[StreamSpec], patience_ns: int = 0) -> None:
        """`streams` come best first. A lead that fails keeps its place for `patience_ns`."""
        self.stream = streams[0]
        self._streams = {spec.name: spec for spec in streams}
        self._ranks = {spec.name: rank for rank, spec in enumerate(streams)}
        self._patience_ns = patience_ns
        self._usable: dict[str, Observation] = {}
        self._served_ns: int | None = None
        self._shown_ns: int | None = None

    def choose(self, observation: Observation, usable: bool, suits: bool) -> Observation | None:
        """What to show for this observation: itself, a stand-in's latest, or nothing."""
        time_ns, name = observation[:2]
        if len(self._ranks) == 1:
            return observation
        if self._served_ns is None or time_ns < self._served_ns - _JUMP_BACK_NS:
            self._served_ns, self._shown_ns = time_ns, None
        if usable:
            self._usable[name] = observation
        else:
            self._usable.pop(name, None)
        lead, failed_ns = self.stream, time_ns - self._served_ns
        if name != lead.name:
            if not usable:
                return None
            silent_ns = _silence_ns(lead) if lead.name in self._usable else -1
            is_better = suits and self._ranks[name] < self._ranks[lead.name]
            if not is_better and failed_ns <= self._patience_ns + silent_ns:
                return None
            self.stream = self._streams[name]
        elif not usable and failed_ns >= self._patience_ns and (spare := self._spare(time_ns)):
            self.stream, usable = self._streams[spare.stream], True
            observation = spare._replace(time_ns=time_ns)
        if usable:
            self._served_ns = time_ns
        # Live, the old lead's last samples may come after the new one's first.
        if self._shown_ns is not None and time_ns < self._shown_ns:
            return None
        self._shown_ns = time_ns
        return observation

    def _spare(self, time_ns: int) -> Observation | None:
        for name, spec in self._streams.items():
            latest = self._usable.get(name)
            if latest and abs(time_ns - latest.time_ns) < _silence_ns(spec):
                return latest
        return None


def _silence_ns(spec: StreamSpec) -> int:
    return max(spec.timeout_ns - _BEFORE_STALE_NS, 2 * spec.period_ns)
