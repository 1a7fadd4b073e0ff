"""The streams that are drawn from fields of other programs' topics, such as a robot's joints."""

import dataclasses
from collections.abc import Callable, Collection, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.bags.messages import content_of
from gait_intent_ros.recordings.bags.storage import Feed, Message, Topic
from gait_intent_ros.recordings.bags.topics import is_topic
from gait_intent_ros.recordings.bags.types import SAMPLE_BLOCK, require_type
from gait_intent_ros.recordings.recognition.names import place_of, words_of
from gait_intent_ros.settings.fields import JOINT_STATE, MessageFields, listed
from gait_intent_ros.settings.rig import Rig, StreamSettings
from gait_intent_ros.signals.kinds import KINDS
from gait_intent_ros.signals.streams import kind_of
from gait_intent_ros.storage.notices import notice

# So many of a topic's first messages show which joints it has.
_FIRST_MESSAGES = 2000
_JOINT_SITES = {"hip": "hip", "knee": "knee", "ankle": "ankle_joint"}
_OTHER_AXES = {"abduction", "adduction", "abd", "add", "roll", "yaw", "rotation", "rot", "motor"}

_Stored = Callable[[Collection[Topic]], Iterator[Message]]


class FieldStreams:
    """`rig` is the given one, with the joints added whose names leave no doubt if it lists none."""

    def __init__(self, path: Path, held: Collection[Topic], stored: _Stored, rig: Rig) -> None:
        self._path, self._stored = path, stored
        # What our recorder has stored as a stream is not drawn a second time.
        blocks = {it.name.rpartition("/")[2] for it in held if it.type_name == SAMPLE_BLOCK}
        joint_topics = [it for it in sorted(held) if it.type_name == JOINT_STATE]
        if len(joint_topics) == 1 and not blocks and not any(s.joint for s in rig.streams.values()):
            rig = dataclasses.replace(rig, streams=rig.streams | self._by_name(joint_topics[0]))
        self.rig = rig
        self._fields: dict[Feed, MessageFields] = {}
        self.channels: dict[str, tuple[str, ...]] = {}
        for name, settings in rig.streams.items():
            if settings.topic and (settings.joint or settings.field) and name not in blocks:
                own = [topic for topic in sorted(held) if is_topic(topic, settings.topic)]
                own = [topic for topic in own if topic.name == settings.topic] or own
                if len(own) > 1:
                    rivals = listed([topic.name for topic in own])
                    raise InputError(f"{rivals} could each be {name}. Give its whole `topic`.")
                if own:
                    self._add(Feed(own[0], settings.frame_id, stream=name), name, settings)
                else:
                    notice(path, f"{name} is left out, as there is no topic {settings.topic}.")
        self.feeds = list(self._fields)

    def row(self, feed: Feed, content: Any) -> list[float] | None:
        if feed.frame_id and feed.frame_id != getattr(
            getattr(content, "header", None), "frame_id", None
        ):
            return None
        try:
            return self._fields[feed].row(content)
        except InputError as error:
            raise InputError(f"{feed.stream}: {feed.title} {error}") from None

    def _contents(self, topic: Topic) -> Iterator[Any]:
        require_type(topic.type_name, topic.definition)
        return filter(None, (content_of(self._path, it) for it in self._stored([topic])))

    def _add(self, feed: Feed, name: str, settings: StreamSettings) -> None:
        fields = self._fields[feed] = MessageFields(settings)
        row = next(filter(None, (self.row(feed, it) for it in self._contents(feed.topic))), None)
        if row is None:
            problem = fields.missing_joint() or "has no message for it. Check the rig."
            raise InputError(f"{name}: {feed.title} {problem}")
        numbered = tuple(f"value_{n + 1}" for n in range(len(settings.columns or row)))
        self.channels[name] = settings.channels or KINDS[kind_of(name)].channels or numbered

    def _by_name(self, topic: Topic) -> dict[str, StreamSettings]:
        firsts = islice(self._contents(topic), _FIRST_MESSAGES)
        found: dict[str, list[str]] = {}
        for joint in dict.fromkeys(name for content in firsts for name in content.name):
            words = words_of(joint)
            side, sites = place_of(words)[0], [_JOINT_SITES[w] for w in words if w in _JOINT_SITES]
            if side and len(sites) == 1 and _OTHER_AXES.isdisjoint(words):
                found.setdefault(f"{side}_{sites[0]}", []).append(joint)
        for name in [name for name, joints in found.items() if len(joints) > 1]:
            rivals = listed(found.pop(name))
            notice(self._path, f"{rivals} could each be {name}. Give it its `joint` in a rig file.")
        return {name: StreamSettings(topic=topic.name, joint=own[0]) for name, own in found.items()}
