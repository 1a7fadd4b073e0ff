"""Reads a ROS 2 bag. Our own types and the standard ones are known by name."""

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
from gait_intent_ros.recordings.bags.fields import FieldStreams
from gait_intent_ros.recordings.bags.files import METADATA_FILE
from gait_intent_ros.recordings.bags.imus import SCALE_FIX, imu_values, rescaled
from gait_intent_ros.recordings.bags.messages import content_of, has_header, storage_of
from gait_intent_ros.recordings.bags.storage import Feed, Message, Topic
from gait_intent_ros.recordings.bags.survey import Survey
from gait_intent_ros.recordings.bags.topics import streams_of
from gait_intent_ros.recordings.bags.types import (
    IMU,
    LABEL,
    OUTPUT_TYPES,
    RECORDED,
    RECORDED_FRAME,
    SAMPLE_BLOCK,
)
from gait_intent_ros.recordings.joining import Part, joined
from gait_intent_ros.recordings.tables.cells import checked_name, label_value, plain_word
from gait_intent_ros.recordings.timing.chunking import JITTER_NS, Batch
from gait_intent_ros.settings.fields import listed
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.angles import Unwrapper
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock, stamp_ns
from gait_intent_ros.signals.kinds import IMU_CHANNELS
from gait_intent_ros.signals.labels import LABEL_NAMES, Label
from gait_intent_ros.signals.recording import Recording
from gait_intent_ros.signals.streams import kind_of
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
        drawn = FieldStreams(path, held, stored, rig)
        survey = Survey(path, stored(sensors | {it.topic for it in drawn.feeds}), drawn.feeds)
        streams = streams_of(held, sorted(survey.feeds, key=lambda feed: feed.title), rig)
        check_size(dict.fromkeys(streams.values(), ()))
        used = {feed.topic for feed in streams}
        firsts, is_interleaved = _first_contents(path, stored(used), len(used))
        streams = {feed: name for feed, name in streams.items() if feed.topic in firsts}
        channels = {
            name: drawn.channels.get(name, IMU_CHANNELS)
            if feed.is_foreign
            else _names(firsts[feed.topic])
            for feed, name in streams.items()
        }
        check_size(channels)
        survey.choose_clocks(streams)
    labels = {t for t in held if t.type_name == LABEL and t.name.split("/")[-1] == topics.LABELS}
    _name_the_rest(path, held - used - labels, [it for it in survey.feeds if it not in streams])
    foreign = {name for feed, name in streams.items() if feed.is_foreign}

    def read(feeds: dict[Feed, str], more: set[Topic]) -> Iterator[Batch]:
        wanted = {feed.topic for feed in feeds} | more
        passes = [stored(wanted)] if is_interleaved else [stored({t}) for t in sorted(wanted)]
        merged = heapq.merge(*passes, key=lambda message: message.logged_ns)
        angles = {name: Unwrapper() for name in foreign if kind_of(name) == "joint"}
        for blocks, own_labels in _batches(path, merged, feeds, channels, survey, drawn):
            blocks = [
                rescaled(b, len(channels[b.stream]), drawn.rig) if b.stream in foreign else b
                for b in blocks
            ]
            yield Batch(
                [angles[b.stream].push(b) if b.stream in angles else b for b in blocks], own_labels
            )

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
    """All but what our recorder keeps beside the sensors, and what every ROS graph has."""
    names = [feed.title for feed in feeds] + [
        topic.name
        for topic in sorted(unused)
        if topic.type_name not in OUTPUT_TYPES.values() and topic.name not in _OF_EVERY_GRAPH
        if not topic.name.startswith(f"/{RECORDED}/")
    ]
    if names:
        fix = " To read an IMU among them, give a stream its `topic` in a rig file."
        has_imu = any(feed.topic.type_name == IMU for feed in feeds)
        notice(path, f"these topics are left out: {listed(sorted(set(names)))}.{fix * has_imu}")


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
    drawn: FieldStreams,
) -> Iterator[Batch]:
    """Messages are small and many, so they are gathered in plain lists and joined in one go."""
    gathered: dict[str, tuple[list[int], list[Any]]] = {}
    labels: list[Label] = []
    last_ns: dict[str, int] = {}
    spellings = {name: list(names) for name, names in channels.items()}
    by_topic = {it.topic: [f for f in drawn.feeds if f.topic == it.topic] for it in drawn.feeds}
    widths: dict[str, int] = {}
    size = 0
    for message in messages:
        if (content := content_of(path, message)) is None:
            continue
        sent_ns = stamp_ns(content.header.stamp) if has_header(message.topic) else 0
        if message.topic.type_name == LABEL:
            is_dated = sent_ns or content.header.frame_id == RECORDED_FRAME
            labels += _label(path, content, sent_ns if is_dated else message.logged_ns)
            continue
        for feed in by_topic.get(message.topic) or filter(None, [survey.feed_of(message)]):
            if (name := streams.get(feed)) is None:
                continue
            times_ns = [survey.time_ns(feed, sent_ns, message.logged_ns)]
            if feed.is_foreign:
                values = drawn.row(feed, content) if feed.stream else imu_values(content)
                if values and len(values) != widths.setdefault(name, len(values)):
                    raise InputError(
                        f"the size of {feed.title} changes midway. Name each value in `field`."
                    )
            else:
                if content.channels != spellings[name]:
                    if _names(content) != channels[name]:
                        raise InputError(f"the channels of {name} change midway. Record it again.")
                    spellings[name] = content.channels
                times_ns, values = _block_times_ns(name, content, times_ns[0]), content.values
            if values is None or not times_ns:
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


def _block_times_ns(name: str, block: Any, first_ns: int) -> list[int]:
    count, rest = divmod(len(block.values), len(block.channels) or 1)
    if rest or len(block.offsets) not in (0, count):
        raise InputError(f"a block of {name} does not fit its channels. Fix its publisher.")
    if len(block.offsets) == count:
        return [first_ns + offset_ns for offset_ns in block.offsets.tolist()]
    if not block.rate >= 1:
        raise InputError(f"a block of {name} has neither a rate nor offsets. Fix its publisher.")
    return [first_ns + round(index * NS_PER_S / block.rate) for index in range(count)]
