"""Writes the bag in a thread, so that a slow disk never holds up the subscriptions."""

import queue
import threading
import time
from pathlib import Path

from gait_intent_ros.cli.record.slips import SlipDater, SlipMark
from gait_intent_ros.devices.feed import DriverBlock, join_consecutive
from gait_intent_ros.recordings.bags.writer import BagWriter
from gait_intent_ros.signals.labels import Label
from gait_intent_ros.signals.streams import StreamSpec

Entry = StreamSpec | DriverBlock | Label | SlipMark

# Drivers send up to 333 blocks a second. Joined, they make a smaller bag that is quicker to read.
_GATHER_S = 0.03
_FLUSH_S = 0.4


class BackgroundWriter:
    """Makes the bag at once. After an error, `failure` holds it, and nothing more is written."""

    def __init__(self, path: Path) -> None:
        self.failure: Exception | None = None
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
        for entry in [self._entries.get() for _ in range(self._entries.qsize())]:
            if isinstance(entry, StreamSpec):
                self._streams.append(entry)
                self._bag.add_stream(entry)
            elif isinstance(entry, DriverBlock):
                parts.setdefault(entry.block.stream, []).append(entry)
            else:
                labels.append(entry)
        for of_one_stream in parts.values():
            for block, first_index in join_consecutive(of_one_stream):
                self._bag.write(block, first_index)
                self._dater.push(block)
        for label in labels:
            self._bag.write_label(
                label if isinstance(label, Label) else self._dater.label(label, self._streams)
            )
