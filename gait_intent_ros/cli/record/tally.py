"""Counts what a recording has gathered."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from gait_intent_ros.devices.feed import DriverBlock
from gait_intent_ros.signals.labels import Label
from gait_intent_ros.signals.streams import StreamSpec


@dataclass
class StreamTally:
    spec: StreamSpec
    by_mode: Counter[str] = field(default_factory=Counter)
    lost: int = 0
    next_index: int | None = None


class Tally:
    """The empty mode is time with no label."""

    def __init__(self) -> None:
        self.mode = ""
        self.events: Counter[str] = Counter()
        self.streams: dict[str, StreamTally] = {}

    def add_block(self, part: DriverBlock) -> None:
        stream = self.streams[part.block.stream]
        if stream.next_index is not None:
            stream.lost += max(0, part.first_index - stream.next_index)
        stream.next_index = part.first_index + len(part.block)
        stream.by_mode[self.mode] += len(part.block)

    def add_label(self, label: Label) -> None:
        if label.name == "mode":
            self.mode = label.value
        elif label.name == "event" and label.value:
            self.events[label.value] += 1

    def gathered_s(self, modes: Iterable[str] = ()) -> dict[str, float]:
        """For these modes and all that were met. Training needs all streams: the least counts."""
        streams = self.streams.values()
        return {
            mode: min((it.by_mode[mode] / it.spec.rate_hz for it in streams), default=0.0)
            for mode in (*modes, *(mode for it in streams for mode in it.by_mode))
        }
