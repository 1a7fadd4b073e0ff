"""Which features a model takes, from which streams, and how often."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from gait_intent_ros.errors import InputError
from gait_intent_ros.mode.features.stream_features import FeatureSet, StreamFeatures
from gait_intent_ros.signals.streams import StreamSpec

_SHORTEST_HOP_MS = 1
_LONGEST_HOP_MS = 2000


@dataclass(frozen=True)
class FeatureLayout:
    """A vector holds the streams in order, and within a stream the sets that cover it.

    The model can do without any `spare_streams` of them. A lost stream's features are NaN.
    """

    streams: tuple[StreamSpec, ...]
    sets: tuple[FeatureSet, ...]
    hop_ms: float
    spare_streams: int = 0

    def __post_init__(self) -> None:
        names = [spec.name for spec in self.streams]
        if len(set(names)) < len(names):
            raise InputError(f"A stream occurs twice in {', '.join(names)}. Name each once.")
        if not _SHORTEST_HOP_MS <= self.hop_ms <= _LONGEST_HOP_MS:
            raise InputError(
                f"hop_ms is {self.hop_ms:g}. Give {_SHORTEST_HOP_MS} to {_LONGEST_HOP_MS}."
            )
        if not self.needed_streams:
            raise InputError(
                f"The recipe's features ({', '.join(each.kind for each in self.sets) or 'none'}) "
                f"suit none of the streams ({', '.join(names) or 'none'}). "
                "Use a recipe for these sensors, such as the default."
            )
        if not 0 <= self.spare_streams < len(self.needed_streams):
            raise InputError("spare_streams leaves no stream to decide from.")

    @cached_property
    def needed_streams(self) -> tuple[StreamSpec, ...]:
        """The streams that some set covers."""
        return tuple(spec for spec in self.streams if spec.name in self.columns)

    @cached_property
    def columns(self) -> dict[str, slice]:
        """Where each needed stream's features lie in a vector."""
        columns, start = {}, 0
        for spec in self.streams:
            if size := self.features_of(spec).size:
                columns[spec.name] = slice(start, start + size)
                start += size
        return columns

    @cached_property
    def size(self) -> int:
        return max(int(columns.stop) for columns in self.columns.values())

    def names(self) -> list[str]:
        """STREAM.SIGNAL.WHAT for each feature. Where two sets give one name, it is numbered."""
        names, seen = [], Counter[str]()
        for spec in self.needed_streams:
            for name in (f"{spec.name}.{own}" for own in self.features_of(spec).names()):
                seen[name] += 1
                names.append(name if seen[name] == 1 else f"{name}.{seen[name]}")
        return names

    def features_of(self, spec: StreamSpec) -> StreamFeatures:
        """New extractors for one stream."""
        return StreamFeatures(self.sets, spec)
