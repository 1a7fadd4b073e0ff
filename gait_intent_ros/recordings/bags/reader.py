"""Reads a ROS 2 bag. Types are known by name, so the bag needs no definitions."""

import dataclasses
import heapq
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gait_intent_ros import topics
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.assembly import blaming, check_size, names_of
from gait_intent_ros.recordings.bags.files import METADATA_FILE
from gait_intent_ros.recordings.bags.imus import SCALE_FIX, imu_values, rescaled
from gait_intent_ros.recordings.bags.messages import content_of, storage_of
from gait_intent_ros.recordings.bags.storage import Feed, Message, Topic
from gait_intent_ros.recordings.bags.survey import Survey
from gait_intent_ros.recordings.bags.topics import listed, streams_of
from gait_intent_ros.recordings.bags.types import (
    IMU,
    LABEL,
    OUTPUT_TYPES,
    RECORDED_FRAME,
    SAMPLE_BLOCK,
)
from gait_intent_ros.recordings.joining import Part, joined
from gait_intent_ros.recordings.tables.cells import checked_name, label_value, plain_word
from gait_intent_ros.recordings.timing.chunking import JITTER_NS, Batch
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock
from gait_intent_ros.signals.kinds import IMU_CHANNELS
from gait_intent_ros.signals.labels import LABEL_NAMES, Label
from gait_intent_ros.signals.recording import Recording
from gait_intent_ros.storage.notices import notice

_BATCH_BYTES = 2**18
_OF_EVERY_GRAPH = ("/rosout", "/parameter_events", "/events/write_split")


def open_bag(path: Path, files: Sequence[Path], rig: Rig) -> Recording:
    storages = [(file, storage) for file in files if (storage := storage_of(file))]
    held = {topic for file, storage in storages for topic in storage.read_topics(file)}

    def stored(wanted: Collection[Topic]) -> Iterator[Message]:
        for file, storage in storages if wanted else ():
            yield from storage.read_messages(file, wanted)

    with blaming(path):
        sensors = {topic for topic in held if topic.type_name in (IMU, SAMPLE_BLOCK)}
        survey = Survey(path, stored(sensors))
        streams = streams_of(held, sorted(survey.feeds, key=lambda feed: feed.title), rig)
        check_size(dict.fromkeys(streams.values(), ()))
        used = {feed.topic for feed in streams}
        firsts, is_interleaved = _first_contents(path, stored(used), len(used))
        streams = {feed: name for feed, name in streams.items() if feed.topic in firsts}
        channels = {
            name: IMU_CHANNELS if feed.topic.type_name == IMU else _names(firsts[feed.topic])
            for feed, name in streams.items()
        }
        check_size(channels)
        survey.choose_clocks(streams)
    labels = {t for t in held if t.type_name == LABEL and t.name.split("/")[-1] == topics.LABELS}
    _name_the_rest(path, held - used - labels, [it for it in survey.feeds if it not in streams])
    from_imus = {name for feed, name in streams.items() if feed.topic.type_name == IMU}

    def read(feeds: dict[Feed, str], more: set[Topic]) -> Iterator[Batch]:
        wanted = {feed.topic for feed in feeds} | more
        passes = [stored(wanted)] if is_interleaved else [stored({t}) for t in sorted(wanted)]
        merged = heapq.merge(*passes, key=lambda message: message.logged_ns)
        for blocks, own_labels in _batches(path, merged, feeds, channels, survey):
            scaled = [rescaled(b, rig) if b.stream in from_imus else b for b in blocks]
            yield Batch(scaled, own_labels)

    def part(own: Iterable[Feed], more: set[Topic], half: str | None = None) -> Part:
        feeds = {feed: streams[feed] for feed in own}
        names = {name: channels[name] for name in feeds.values()}
        return Part(path, names, partial(read, feeds, more), {}, half)

    halves = [feed for feed, name in streams.items() if list(streams.values()).count(name) > 1]
    parts = [part((feed for feed in streams if feed not in halves), labels)]
    parts += [part([feed], set(), feed.half) for feed in halves]
    recording = joined(path, rig, parts, SCALE_FIX)
    if path.is_file() and path.with_name(METADATA_FILE).exists():
        return dataclasses.replace(recording, person=names_of(path.parent)[1])
    return recording


def _name_the_rest(path: Path, unused: Collection[Topic], feeds: Sequence[Feed]) -> None:
    """All but our own outputs, and what every ROS graph has."""
    names = [feed.title for feed in feeds] + [
        topic.name
        for topic in sorted(unused)
        if topic.type_name not in OUTPUT_TYPES.values() and topic.name not in _OF_EVERY_GRAPH
    ]
    if names:
        fix = " To read an IMU among them, give a stream its `topic` in a rig file."
        has_imu = any(feed.topic.type_name == IMU for feed in feeds)
        notice(path, f"these topics are left out: {listed(sorted(names))}.{fix * has_imu}")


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


def _names(block: Any) -> tuple[str, ...]:
    return tuple(checked_name(plain_word(channel)) for channel in block.channels)


def _batches(
    path: Path,
    messages: Iterable[Message],
    streams: dict[Feed, str],
    channels: Mapping[str, tuple[str, ...]],
    survey: Survey,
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
        if (feed := survey.feed_of(message)) is None or (name := streams.get(feed)) is None:
            continue
        stamp_ns = survey.time_ns(feed, stamp_ns, message.logged_ns)
        if message.topic.type_name == IMU:
            times_ns, values = [stamp_ns], imu_values(content)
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


def _block_times_ns(name: str, block: Any, stamp_ns: int) -> list[int]:
    count, rest = divmod(len(block.values), len(block.channels) or 1)
    if rest or len(block.offsets) not in (0, count):
        raise InputError(f"a block of {name} does not fit its channels. Fix its publisher.")
    if len(block.offsets) == count:
        return [stamp_ns + offset_ns for offset_ns in block.offsets.tolist()]
    if not block.rate >= 1:
        raise InputError(f"a block of {name} has neither a rate nor offsets. Fix its publisher.")
    return [stamp_ns + round(index * NS_PER_S / block.rate) for index in range(count)]
