"""A bag's stored messages, and what they hold."""

import functools
import struct
from pathlib import Path
from types import ModuleType
from typing import Any

from rosbags.serde import SerdeError

from gait_intent_ros import limits
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.bags import mcap as bag_mcap
from gait_intent_ros.recordings.bags import sqlite as bag_sqlite
from gait_intent_ros.recordings.bags.files import MCAP_MAGIC, SQLITE_MAGIC, ZSTD_MAGIC, first_bytes
from gait_intent_ros.recordings.bags.storage import Message, Topic, unpack
from gait_intent_ros.recordings.bags.types import typestore
from gait_intent_ros.storage.notices import notice

_UNREADABLE = (SerdeError, struct.error, AssertionError, LookupError, ValueError)


def storage_of(file: Path) -> ModuleType | None:
    start = first_bytes(file)
    if start.startswith(MCAP_MAGIC):
        return bag_mcap
    if start.startswith(SQLITE_MAGIC):
        return bag_sqlite
    if start.strip(b"\0"):
        raise InputError(f"{file} is neither MCAP nor SQLite. Copy it again.")
    notice(file, "nothing was written to this part of the bag.")
    return None


def content_of(path: Path, message: Message) -> Any:
    """None if it is damaged."""
    try:
        return typestore().deserialize_cdr(_unpacked(message), message.topic.type_name)
    except _UNREADABLE:
        notice(path, f"some messages on {message.topic.name} are damaged, and are left out.")
        return None


@functools.cache
def has_header(topic: Topic) -> bool:
    return [name for name, _ in typestore().fielddefs[topic.type_name][1][:1]] == ["header"]


def header_of(message: Message) -> tuple[int, int, str] | None:
    """Seconds, nanoseconds and frame_id, for a small part of the cost of the whole content."""
    try:
        data = _unpacked(message)
        seconds, nanoseconds, size = struct.unpack_from("<iII" if data[1] & 1 else ">iII", data, 4)
        return seconds, nanoseconds, data[16 : 15 + size].decode(errors="replace")
    except _UNREADABLE:
        return None


def _unpacked(message: Message) -> bytes:
    is_packed = message.data.startswith(ZSTD_MAGIC)
    return unpack(message.data, "zstd", limits.BAG_RECORD_BYTES) if is_packed else message.data
