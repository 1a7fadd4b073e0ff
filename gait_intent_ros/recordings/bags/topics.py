"""Which topics of a bag are which streams."""

import re
from collections.abc import Collection

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.bags.storage import Topic
from gait_intent_ros.recordings.bags.types import IMU, SAMPLE_BLOCK
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.streams import IMU_SITES, SIDES, is_stream_name, kind_of

_MAX_TOPICS_SHOWN = 30
IMU_FIX = "Say where each is worn in a rig file, as in `streams: {right_shank: {topic: /imu}}`."


def sensor_topics(topics: Collection[Topic], rig: Rig) -> tuple[dict[Topic, str], list[Topic]]:
    """The stream of each sensor topic, and the topics whose place on the body was assumed."""
    streams: dict[str, Topic] = {}
    for topic in sorted(topics):
        name = topic.name.rpartition("/")[2]
        if topic.type_name == SAMPLE_BLOCK and is_stream_name(name):
            _claim(streams, name, topic, "Keep one rig's topics, with `ros2 bag convert`.")
    imus = [topic for topic in sorted(topics) if topic.type_name == IMU]
    # A filter's `data` repeats the samples of its driver's `data_raw` (REP 145).
    raw = [topic for topic in imus if topic._replace(name=f"{topic.name}_raw") not in imus]
    in_rig = [
        (name, topic)
        for name, settings in rig.streams.items()
        for topic in imus
        if settings.topic and kind_of(name) == "imu"
        if f"/{topic.name}".endswith(f"/{settings.topic.lstrip('/')}")
    ]
    has_blocks = set(streams)
    assumed = []
    for name, topic in in_rig or [(_place(topic), topic) for topic in raw]:
        if "?" in name:
            if has_blocks or any("?" not in _place(other) for other in raw):
                continue
            assumed.append(topic)
            name = name.replace("?_", "left_").replace("_?", "_foot")
        if name not in has_blocks:
            _claim(streams, name, topic, IMU_FIX)
    if not streams:
        held = [f"{topic.name} ({topic.type_name})" for topic in sorted(topics)]
        shown = ", ".join(held[:_MAX_TOPICS_SHOWN]) + ", …" * (len(held) > _MAX_TOPICS_SHOWN)
        raise InputError(
            f"there is no sensor topic. It holds {shown or 'nothing'}. "
            f"Record sensors/STREAM ({SAMPLE_BLOCK}) or {IMU} topics."
        )
    return {topic: name for name, topic in streams.items()}, assumed


def _place(topic: Topic) -> str:
    """SIDE_SITE by the words of the topic's name, with ? for what they do not tell."""
    words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", "_", topic.name).lower())
    sides, sites = ([word for word in choices if word in words] for choices in (SIDES, IMU_SITES))
    return "_".join(found[0] if len(found) == 1 else "?" for found in (sides, sites))


def _claim(streams: dict[str, Topic], name: str, topic: Topic, fix: str) -> None:
    if (other := streams.setdefault(name, topic)) != topic:
        raise InputError(f"{other.name} and {topic.name} could both be {name}. {fix}")
