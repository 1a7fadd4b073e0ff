"""Lets rosbags write through the mcap library, which adds checksums and can be flushed."""

import contextlib
import os
from pathlib import Path

from mcap.writer import CompressionType, Writer
from rosbags.interfaces import Connection


class McapStorage:
    """A storage plug-in of `rosbags.rosbag2.Writer`."""

    def __init__(self, path: Path, _compression: object) -> None:
        self.path = path / f"{path.name}.mcap"
        self._file = self.path.open("xb")
        self._writer = Writer(self._file, compression=CompressionType.NONE, enable_data_crcs=True)
        self._writer.start("ros2")
        self._schemas: dict[str, int] = {}
        self._channels: dict[int, int] = {}

    def add_msgtype(self, connection: Connection) -> None:
        name, definition = connection.msgtype, connection.msgdef.data.encode()
        self._schemas[name] = self._writer.register_schema(name, "ros2msg", definition)

    def add_connection(self, connection: Connection, offered_qos_profiles: str) -> None:
        self._channels[connection.id] = self._writer.register_channel(
            connection.topic,
            "cdr",
            self._schemas[connection.msgtype],
            {"offered_qos_profiles": offered_qos_profiles},
        )

    def write(self, connection: Connection, timestamp: int, data: bytes | memoryview) -> None:
        self._writer.add_message(self._channels[connection.id], timestamp, bytes(data), timestamp)

    def flush(self) -> None:
        self._writer.flush()
        os.fsync(self._file.fileno())

    def close(self, version: int, metadata: str) -> None:
        with self._file:
            self._writer.add_metadata("rosbag2", {"serialized_metadata": metadata})
            self._writer.finish()

    def abort(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()
