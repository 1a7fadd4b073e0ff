"""Reads a ROS 2 bag. Types are known by name, so the bag needs no definitions."""

import dataclasses
import heapq
import struct
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from rosbags.serde import SerdeError

from gait_intent_ros import limits, topics
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.assembly import assemble, blaming, check_size, names_of
from gait_intent_ros.recordings.bags import mcap as bag_mcap
from gait_intent_ros.recordings.bags import sqlite as bag_sqlite
from gait_intent_ros.recordings.bags.files import (
    MCAP_MAGIC,
    METADATA_FILE,
    SQLITE_MAGIC,
    ZSTD_MAGIC,
    first_bytes,
)
from gait_intent_ros.recordings.bags.storage import Message, Topic, unpack
from gait_intent_ros.recordings.bags.topics import IMU_FIX, sensor_topics
from gait_intent_ros.recordings.bags.types import IMU, LABEL, RECORDED_FRAME, typestore
from gait_intent_ros.recordings.tables.cells import checked_name, label_value, plain_word
from gait_intent_ros.recordings.timing.chunking import JITTER_NS, Batch
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock
from gait_intent_ros.signals.labels import LABEL_NAMES, Label
from gait_intent_ros.signals.recording import Recording
from gait_intent_ros.signals.streams import IMU_CHANNELS
from gait_intent_ros.storage.notices import notice

_BATCH_BYTES = 2**18
_UNREADABLE = (SerdeError, struct.error, AssertionError, LookupError, ValueError)


def open_bag(path: Path, files: Sequence[Path], rig: Rig) -> Recording:
    storages = [(file, storage) for file in files if (storage := storage_of(file))]
    held = {topic for file, storage in storages for topic in storage.read_topics(file)}

    def stored(wanted: Collection[Topic]) -> Iterator[Message]:
        for file, storage in storages:
            yield from storage.read_messages(file, wanted)

    with blaming(path):
        streams, assumed = sensor_topics(held, rig)
        check_size(dict.fromkeys(streams.values(), ()))
        firsts, is_interleaved = _first_contents(path, stored(streams), len(streams))
        for topic in sorted(streams.keys() - firsts.keys()):
            notice(path, f"{topic.name} has no messages, and is left out.")
            del streams[topic]
        channels = {
            name: IMU_CHANNELS if topic.type_name == IMU else _names(firsts[topic])
            for topic, name in streams.items()
        }
        check_size(channels)
        assumed = [topic for topic in assumed if topic in streams]
    for topic in assumed:
        notice(path, f"{topic.name} is taken for {streams[topic]}. {IMU_FIX}")
    labels = {t for t in held if t.type_name == LABEL and t.name.split("/")[-1] == topics.LABELS}

    def read() -> Iterator[Batch]:
        wanted = sorted({*streams, *labels})
        passes = [stored(set(wanted))] if is_interleaved else [stored({t}) for t in wanted]
        merged = heapq.merge(*passes, key=lambda message: message.logged_ns)
        return _batches(path, merged, streams, channels)

    recording = assemble(path, rig, channels, read)
    if path.is_file() and path.with_name(METADATA_FILE).exists():
        return dataclasses.replace(recording, person=names_of(path.parent)[1])
    return recording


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


def _first_contents(
    path: Path, messages: Iterable[Message], topic_count: int
) -> tuple[dict[Topic, Any], bool]:
    """And whether the topics are interleaved. A script may write one after the other."""
    firsts: dict[Topic, Any] = {}
    latest_ns, is_interleaved = 0, True
    for message in messages:
        latest_ns = max(latest_ns, message.logged_ns)
        if message.topic not in firsts and (content := content_of(path, message)) is not None:
            firsts[message.topic] = content
            is_interleaved &= message.logged_ns > latest_ns - NS_PER_S
            if len(firsts) == topic_count:
                break
    return firsts, is_interleaved


def content_of(path: Path, message: Message) -> Any:
    data = message.data
    try:
        if data.startswith(ZSTD_MAGIC):
            data = unpack(data, "zstd", limits.BAG_RECORD_BYTES)
        return typestore().deserialize_cdr(data, message.topic.type_name)
    except _UNREADABLE:
        notice(path, f"some messages on {message.topic.name} are damaged, and are left out.")
        return None


def _names(block: Any) -> tuple[str, ...]:
    return tuple(checked_name(plain_word(channel)) for channel in block.channels)


def _batches(
    path: Path,
    messages: Iterable[Message],
    streams: dict[Topic, str],
    channels: dict[str, tuple[str, ...]],
) -> Iterator[Batch]:
    """Messages are small and many, so they are gathered in plain lists and joined in one go."""
    gathered: dict[str, tuple[list[int], list[Any]]] = {}
    labels: list[Label] = []
    last_ns: dict[str, int] = {}
    spellings = {name: list(names) for name, names in channels.items()}
    size = 0
    for message in messages:
        if (content := content_of(path, message)) is None:
            continue
        stamp_ns = content.header.stamp.sec * NS_PER_S + content.header.stamp.nanosec
        if message.topic.type_name == LABEL:
            is_dated = stamp_ns or content.header.frame_id == RECORDED_FRAME
            labels += _label(path, content, stamp_ns if is_dated else message.logged_ns)
            continue
        name = streams[message.topic]
        if message.topic.type_name == IMU:
            # Some drivers leave every stamp at zero. A simulation starts there.
            is_dated = stamp_ns or message.logged_ns < NS_PER_S
            times_ns, values = [stamp_ns if is_dated else message.logged_ns], _imu_values(content)
        else:
            if content.channels != spellings[name]:
                if _names(content) != channels[name]:
                    raise InputError(f"the channels of {name} change midway. Record it again.")
                spellings[name] = content.channels
            times_ns, values = _block_times_ns(name, content, stamp_ns), content.values
            if not times_ns:
                continue
        if size > _BATCH_BYTES or times_ns[0] < last_ns.get(name, times_ns[0]) - JITTER_NS:
            yield _joined(gathered, labels)
            gathered, labels, size = {}, [], 0
        all_times_ns, all_values = gathered.setdefault(name, ([], []))
        all_times_ns += times_ns
        all_values.append(values)
        last_ns[name] = times_ns[-1]
        size += len(message.data)
    yield _joined(gathered, labels)


def _joined(gathered: dict[str, tuple[list[int], list[Any]]], labels: list[Label]) -> Batch:
    with np.errstate(over="ignore"):
        blocks = [
            SampleBlock(
                name,
                np.array(times_ns, dtype=np.int64),
                np.concatenate(values).astype(np.float32).reshape(len(times_ns), -1),
            )
            for name, (times_ns, values) in gathered.items()
        ]
    return Batch(blocks, labels)


def _label(path: Path, content: Any, time_ns: int) -> list[Label]:
    name = plain_word(content.name)
    try:
        if name not in LABEL_NAMES:
            raise InputError(f"'{name[:40]}' is not one of {', '.join(LABEL_NAMES)}.")
        return [Label(time_ns, name, label_value(name, content.value))]
    except InputError as error:
        # Unlike a table, a bag cannot be mended by hand, so it is not refused.
        notice(path, f"a label is left out: {error}")
        return []


def _imu_values(imu: Any) -> list[float]:
    """A covariance that starts with -1 says that the sensor does not measure this."""
    return [
        value if covariance[0] != -1 else np.nan
        for vector, covariance in (
            (imu.linear_acceleration, imu.linear_acceleration_covariance),
            (imu.angular_velocity, imu.angular_velocity_covariance),
        )
        for value in (vector.x, vector.y, vector.z)
    ]


def _block_times_ns(name: str, block: Any, stamp_ns: int) -> list[int]:
    count, rest = divmod(len(block.values), len(block.channels) or 1)
    if rest or len(block.offsets) not in (0, count):
        raise InputError(f"a block of {name} does not fit its channels. Fix its publisher.")
    if len(block.offsets) == count:
        return [stamp_ns + offset_ns for offset_ns in block.offsets.tolist()]
    if not block.rate >= 1:
        raise InputError(f"a block of {name} has neither a rate nor offsets. Fix its publisher.")
    return [stamp_ns + round(index * NS_PER_S / block.rate) for index in range(count)]
