"""One recording in progress: takes in samples, keys and labels, and tells how far it is."""

import math
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from gait_intent_ros.cli.record.script import UNLABELLED, Script, Step
from gait_intent_ros.cli.record.slips import SlipMark
from gait_intent_ros.cli.record.tally import StreamTally, Tally
from gait_intent_ros.cli.record.writer import BackgroundWriter
from gait_intent_ros.nodes.tools.recorder import RecorderNode
from gait_intent_ros.recordings.bags.types import PUBLISHED, Published
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.labels import Label

QUIT_KEY = "q"

# A trip's key lies beside that leg's key for a slip.
_EVENT_KEYS = {
    "l": SlipMark(0, "left", "slip"),
    "r": SlipMark(0, "right", "slip"),
    "k": SlipMark(0, "left", "trip"),
    "t": SlipMark(0, "right", "trip"),
}


class Take:
    """Starts at once, and must be closed."""

    def __init__(
        self, node: RecorderNode, path: Path, mode_keys: Mapping[str, str], steps: Sequence[Step]
    ) -> None:
        self.tally = Tally()
        self.writer = BackgroundWriter(path)
        self._node, self._path, self._mode_keys = node, path, mode_keys
        self._script = Script(steps) if steps else None
        self._start_s = time.monotonic()
        self._has_outputs = False
        # It says that every event is marked, so that the rest can serve as walking with none.
        self._announce(Label(node.begin(), "event", ""))

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._start_s

    @property
    def is_over(self) -> bool:
        end_s = self._script.end_s if self._script else math.inf
        return self.writer.failure is not None or self.elapsed_s >= end_s

    def advance(self, keys: str = "") -> None:
        self.gather()
        now_ns, elapsed_s = self._node.sensor_time_ns(), self.elapsed_s
        for start_s, mode in self._script.take_due(elapsed_s) if self._script else ():
            self._announce(Label(now_ns - round((elapsed_s - start_s) * NS_PER_S), "mode", mode))
        for key in keys:
            if key in self._mode_keys:
                self._announce(Label(now_ns, "mode", self._mode_keys[key]))
            elif mark := _EVENT_KEYS.get(key):
                self.tally.events[_event(mark)] += 1
                self.writer.put(mark._replace(pressed_ns=now_ns))
        while not self.writer.dated.empty():
            self._node.announce(self.writer.dated.get())

    def gather(self) -> None:
        """Store what the node has heard. The node may have ended."""
        for entry in self._node.take():
            if isinstance(entry, Label):
                self.tally.add_label(entry)
            elif isinstance(entry, Published):
                self._has_outputs |= entry.topic.startswith(PUBLISHED)
            else:
                if (name := entry.block.stream) not in self.tally.streams:
                    self.tally.streams[name] = StreamTally(self._node.heard[name].spec)
                    self.writer.put(self._node.heard[name].spec)
                self.tally.add_block(entry)
            self.writer.put(entry)

    def view(self) -> list[str]:
        lines = [f"Recording {self._path}  {_clock(self.elapsed_s)}"]
        if self._script:
            start_s, coming = self._script.next_change()
            wait_s = max(0, math.ceil(start_s - self.elapsed_s))
            lines.append(f"NOW {self.tally.mode or UNLABELLED}; {coming} in {wait_s} s")
        lines += [
            f"FAULT {name} is silent. No mode gathers time until it is back."
            for name, heard in self._node.heard.items()
            if heard.is_silent
        ]
        keys = {mode: key for key, mode in self._mode_keys.items()}
        for mode, time_s in self.tally.gathered_s(keys).items():
            mark = ">" if mode == self.tally.mode else " "
            lines.append(f"{mark} {keys.get(mode, ' ')}  {_mode_row(mode, time_s)}")
        lines += [f"  {key}  {self._event_row(_event(mark))}" for key, mark in _EVENT_KEYS.items()]
        return [*lines, f"  {QUIT_KEY}  stop", *self._sources(), *self._losses()]

    def summary(self) -> list[str]:
        rows = [_mode_row(*item) for item in self.tally.gathered_s().items() if item[1]]
        rows += map(self._event_row, sorted(self.tally.events))
        rows += ["the outputs, for `evaluate --published`"] * self._has_outputs
        title = f"{self._path} holds {', '.join(sorted(self.tally.streams)) or 'no samples'}:"
        return [title, *(f"  {row}" for row in rows), *self._sources(), *self._losses()]

    def _announce(self, label: Label) -> None:
        self.tally.add_label(label)
        self.writer.put(label)
        self._node.announce(label)

    def _event_row(self, event: str) -> str:
        return f"{event:16} {self.tally.events[event]:5}"

    def _sources(self) -> list[str]:
        lines = [
            f"The {source.name.lower()} source is ignored: it also publishes {', '.join(streams)}."
            for source, streams in self._node.sources.ignored().items()
        ]
        return ["The samples are a replay's."] * self._node.sources.is_replay + lines

    def _losses(self) -> list[str]:
        return [
            f"{name} lost {it.lost:,} of {it.lost + it.by_mode.total():,} samples."
            for name, it in self.tally.streams.items()
            if it.lost
        ]


def _event(mark: SlipMark) -> str:
    return f"{mark.side}_{mark.kind}"


def _mode_row(mode: str, time_s: float) -> str:
    return f"{mode or UNLABELLED:16} {_clock(time_s):>5}"


def _clock(time_s: float) -> str:
    return "{}:{:02}".format(*divmod(round(time_s), 60))
