"""Writes bags that carry their labels and message definitions."""

import contextlib
import re
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, ClassVar, Final, cast

import numpy as np
from rosbags.interfaces import Connection
from rosbags.rosbag2 import StoragePlugin, Writer

from gait_intent_ros import topics
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.bags.mcap_storage import McapStorage
from gait_intent_ros.recordings.bags.types import (
    LABEL,
    RECORDED_FRAME,
    SAMPLE_BLOCK,
    Published,
    typestore,
)
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S, SampleBlock, Source
from gait_intent_ros.signals.labels import Label
from gait_intent_ros.signals.recording import Chunk, Recording, Trial
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.storage.atomic import refuse_existing

# Well inside every stream's timeout, so that `ros2 bag play` never looks like a stale sensor.
_MESSAGE_SPAN_NS = 40 * NS_PER_MS
_PAUSE_FOR_A_JUMP_NS = NS_PER_S
# Jazzy reads 8 and 9. Older releases cannot parse the QoS of 9.
_METADATA_VERSION: Final = 8
_LATEST_STAMP_S = 2**31


class _Bag:
    """Blocks are marked as replayed, whatever their source: playing a bag must never look live."""

    def __init__(self, writer: Writer, streams: Iterable[StreamSpec]) -> None:
        self._types = typestore()
        self._writer = writer
        self._failed = False
        self._logged_ns = self._shift_ns = 0
        self._start_ns: int | None = None
        self._reached_ns: dict[str, int] = {}
        self._streams: dict[str, tuple[StreamSpec, Connection]] = {}
        self._next_indices: dict[str, int] = {}
        self._outputs: dict[str, Connection] = {}
        self._labels = self._connect(topics.LABELS, LABEL)
        for spec in streams:
            self.add_stream(spec)

    def add_stream(self, spec: StreamSpec) -> None:
        self._streams[spec.name] = (
            spec,
            self._connect(topics.sensor_topic(spec.name), SAMPLE_BLOCK),
        )

    def write(self, block: SampleBlock, first_index: int | None = None) -> None:
        """Without `first_index`, the samples are numbered on from the stream's last block."""
        if first_index is None:
            first_index = self._next_indices.get(block.stream, 0)
        spec, connection = self._streams[block.stream]
        for piece in _pieces(block):
            message = self._types.types[SAMPLE_BLOCK](
                self._header(int(piece.times_ns[0]), spec.name),
                int(Source.REPLAY),
                spec.rate_hz,
                first_index,
                list(spec.channels),
                np.ascontiguousarray(piece.values, dtype=np.float32).ravel(),
                (piece.times_ns - piece.times_ns[0]).astype(np.uint32),
            )
            self._follow_clock(spec.name, int(piece.times_ns[-1]))
            self._log(connection, message, int(piece.times_ns[-1]))
            self._next_indices[spec.name] = first_index = first_index + len(piece)

    def write_label(self, label: Label) -> None:
        """It may be dated back, or come before the first sample."""
        header = self._header(label.time_ns, RECORDED_FRAME)
        message = self._types.types[LABEL](header, label.name, label.value)
        self._log(self._labels, message, None if self._next_indices else label.time_ns)

    def write_output(self, output: Published) -> None:
        """Its time of logging is its arrival, so write it before any later block."""
        if (topic := output.topic) not in self._outputs:
            self._outputs[topic] = self._connect(topic, output.type_name)
        # Only the samples tell of a jump of the clock.
        apart_ns = abs(output.arrival_ns + self._shift_ns - self._logged_ns)
        is_near = self._start_ns is None or apart_ns < _PAUSE_FOR_A_JUMP_NS
        self._log_bytes(self._outputs[topic], output.data, output.arrival_ns if is_near else None)

    def _follow_clock(self, stream: str, time_ns: int) -> None:
        """A stream is judged by its own past: one that lay in a queue is behind the others."""
        reached_ns = self._reached_ns.get(stream, self._start_ns or 0)
        if time_ns + self._shift_ns < max(reached_ns - _PAUSE_FOR_A_JUMP_NS, 0):
            self._shift_ns = self._logged_ns + _PAUSE_FOR_A_JUMP_NS - time_ns
        self._reached_ns[stream] = max(reached_ns, time_ns + self._shift_ns)

    def _connect(self, topic: str, type_name: str) -> Connection:
        # With no QoS on record, `ros2 bag play` publishes reliable and volatile, as drivers do.
        return self._writer.add_connection(f"/{topic}", type_name, typestore=self._types)

    def _header(self, time_ns: int, frame: str) -> Any:
        seconds, nanoseconds = divmod(time_ns, NS_PER_S)
        if abs(seconds) >= _LATEST_STAMP_S:
            raise InputError(f"A ROS stamp cannot hold {seconds} s. Check the unit of time.")
        stamp = self._types.types["builtin_interfaces/msg/Time"](seconds, nanoseconds)
        return self._types.types["std_msgs/msg/Header"](stamp, frame)

    def _log(self, connection: Connection, message: Any, time_ns: int | None) -> None:
        self._log_bytes(connection, self._types.serialize_cdr(message, connection.msgtype), time_ns)

    def _log_bytes(
        self, connection: Connection, data: bytes | memoryview, time_ns: int | None
    ) -> None:
        """Players sort by the time of logging, so it never falls, even where the samples' does."""
        if time_ns is not None:
            self._logged_ns = max(self._logged_ns, time_ns + self._shift_ns)
        if self._start_ns is None:
            self._start_ns = self._logged_ns
        with self._watched():
            self._writer.write(connection, self._logged_ns, data)

    @contextlib.contextmanager
    def _watched(self) -> Iterator[None]:
        """Writing on after half a record would bury what is sound."""
        if self._failed:
            raise OSError(f"an earlier write to {self._writer.path} failed")
        try:
            yield
        except OSError:
            self._failed = True
            raise


class BagWriter(_Bag):
    """Makes a new MCAP bag at once. What precedes a `flush` survives a kill or a power loss."""

    def __init__(self, path: Path, streams: Iterable[StreamSpec] = ()) -> None:
        writer = _writer(path, "mcap")
        writer.open()
        super().__init__(writer, streams)

    def __enter__(self) -> "BagWriter":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def flush(self) -> None:
        with self._watched():
            cast(McapStorage, self._writer.storage).flush()

    def close(self) -> None:
        """Adds the index and metadata.yaml. After a failed write, it only lets go of the file."""
        try:
            if self._writer.storage and not self._failed:
                self.flush()
                self._writer.close()
        finally:
            self._writer.abort()


class _Writer(Writer):
    STORAGE_PLUGINS: ClassVar[Any] = {**Writer.STORAGE_PLUGINS, StoragePlugin.MCAP: McapStorage}  # type: ignore[misc]


def _writer(path: Path, storage: str) -> Writer:
    refuse_existing(path)
    # rosbags puts the path into a URI unquoted, where these signs would lead to another file.
    if storage == "sqlite3" and re.search("[?#%]", str(path)):
        raise InputError("The path of an SQLite bag cannot hold ?, # or %. Choose another.")
    return _Writer(path, version=_METADATA_VERSION, storage_plugin=StoragePlugin[storage.upper()])


def _pieces(block: SampleBlock) -> list[SampleBlock]:
    times_ns = block.times_ns
    times = times_ns.tolist()
    if times[0] == min(times) and max(times) - times[0] < _MESSAGE_SPAN_NS:
        return [block]
    cuts = (np.diff(times_ns // _MESSAGE_SPAN_NS) != 0) | (np.diff(times_ns) < 0)
    starts = [0, *(np.flatnonzero(cuts) + 1).tolist()]
    return [block[a:b] for a, b in zip(starts, [*starts[1:], len(block)], strict=True)]


def write_bag(recording: Recording | Trial, path: Path, storage: str) -> None:
    try:
        with _writer(path, storage) as writer:
            bag = _Bag(writer, recording.streams)
            for chunk in recording.chunks():
                for item in _in_order(chunk):
                    if isinstance(item, Label):
                        bag.write_label(item)
                    else:
                        bag.write(item)
    except sqlite3.Error as error:
        raise OSError(str(error)) from None


def _in_order(chunk: Chunk) -> list[SampleBlock | Label]:
    timed: list[tuple[int, SampleBlock | Label]] = [
        (int(piece.times_ns[-1]), piece) for block in chunk.blocks for piece in _pieces(block)
    ]
    # After a jump of the clock, a label must follow a block, which tells of the jump.
    first_ns = min(time_ns for time_ns, _ in timed)
    timed += [(max(label.time_ns, first_ns), label) for label in chunk.labels]
    return [item for _, item in sorted(timed, key=lambda entry: entry[0])]
