"""Writes the bag in a thread, so that a slow disk never holds up the subscriptions."""

import queue
import threading
import time
from operator import itemgetter
from pathlib import Path

from gait_intent_ros.cli.record.slips import SlipDater, SlipMark
from gait_intent_ros.devices.feed import DriverBlock, join_consecutive
from gait_intent_ros.recordings.bags.types import Published
from gait_intent_ros.recordings.bags.writer import BagWriter
from gait_intent_ros.signals.labels import Label
from gait_intent_ros.signals.streams import StreamSpec

Entry = StreamSpec | DriverBlock | Label | SlipMark | Published

# Drivers send up to 333 blocks a second. Joined, they make a smaller bag that is quicker to read.
_GATHER_S = 0.03
_FLUSH_S = 0.4


class BackgroundWriter:
    """Makes the bag at once. After an error, `failure` holds it, and nothing more is written.

    `dated` gets the label that each mark has become.
    """

    def __init__(self, path: Path) -> None:
        self.failure: Exception | None = None
        self.dated: queue.SimpleQueue[Label] = queue.SimpleQueue()
        self._bag = BagWriter(path)
        self._streams: list[StreamSpec] = []
        self._dater = SlipDater()
        self._entries: queue.SimpleQueue[Entry] = queue.SimpleQueue()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="bag")
        self._thread.start()

    def put(self, entry: Entry) -> None:
        """A stream's spec must come before its blocks."""
        self._entries.put(entry)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _run(self) -> None:
        flushed_s = 0.0
        try:
            with self._bag:
                while not self._closing.wait(_GATHER_S):
                    self._write_waiting()
                    if time.monotonic() - flushed_s >= _FLUSH_S:
                        flushed_s = time.monotonic()
                        self._bag.flush()
                self._write_waiting()
        except Exception as error:
            self.failure = error

    def _write_waiting(self) -> None:
        parts: dict[str, list[DriverBlock]] = {}
        labels: list[Label | SlipMark] = []
        timed: list[tuple[int, DriverBlock | Published]] = []
        for entry in [self._entries.get() for _ in range(self._entries.qsize())]:
            if isinstance(entry, StreamSpec):
                self._streams.append(entry)
                self._bag.add_stream(entry)
            elif isinstance(entry, DriverBlock):
                parts.setdefault(entry.block.stream, []).append(entry)
            elif isinstance(entry, Published):
                timed.append((entry.arrival_ns, entry))
            else:
                labels.append(entry)
        for of_one_stream in parts.values():
            # A block waits for the stream's last, even where the clock has jumped back.
            due_ns = -(2**63)
            for part in join_consecutive(of_one_stream):
                due_ns = max(due_ns, int(part.block.times_ns[-1]))
                timed.append((due_ns, part))
        for _, item in sorted(timed, key=itemgetter(0)):
            if isinstance(item, Published):
                self._bag.write_output(item)
            else:
                self._bag.write(*item)
                self._dater.push(item.block)
        for label in labels:
            if not isinstance(label, Label):
                label = self._dater.label(label, self._streams)
                self.dated.put(label)
            self._bag.write_label(label)
