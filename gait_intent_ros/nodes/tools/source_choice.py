"""Keeps a recording to one source, where a wearer and a replay share the topics."""

from gait_intent_ros.signals.block import Source

# A user's own publisher may leave the source unset.
_BEST_FIRST = (Source.LIVE, Source.SIMULATED, Source.UNKNOWN, Source.REPLAY)


class SourceChoice:
    """Until `is_final`, each stream goes to its best source. A replay never mixes with others."""

    def __init__(self, preferred: Source = Source.LIVE) -> None:
        self.chosen: dict[str, Source] = {}
        self.is_final = False
        self._order = (preferred, *_BEST_FIRST)
        self._offers: set[tuple[str, Source]] = set()

    @property
    def is_replay(self) -> bool:
        return Source.REPLAY in self.chosen.values()

    def ignored(self) -> dict[Source, list[str]]:
        streams: dict[Source, list[str]] = {}
        for name, source in sorted(self._offers):
            if self.chosen.get(name) != source:
                streams.setdefault(source, []).append(name)
        return streams

    def offer(self, name: str, source: Source) -> bool:
        """Whether this pair is new, so that the choice may have changed."""
        if (name, source) in self._offers:
            return False
        self._offers.add((name, source))
        if not self.is_final:
            self.chosen = {}
        for name, source in sorted(self._offers, key=lambda offer: self._order.index(offer[1])):
            if not self.chosen or self.is_replay == (source == Source.REPLAY):
                self.chosen.setdefault(name, source)
        return True
