"""Which topics of a bag are which streams."""

import re
from collections.abc import Collection, Mapping

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.bags.storage import Topic
from gait_intent_ros.recordings.bags.types import IMU, SAMPLE_BLOCK
from gait_intent_ros.recordings.recognition.names import words_of
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.streams import IMU_SITES, SIDES, is_stream_name, kind_of

_PART_WORD = re.compile(r"acc\w*|gyr\w*|imu|sample|data|raw|linear")
_MAX_TOPICS_SHOWN = 30
IMU_FIX = "Say where each is worn in a rig file, as in `streams: {right_shank: {topic: /imu}}`."


def sensor_topics(
    topics: Collection[Topic], halves: Mapping[Topic, str], rig: Rig
) -> tuple[dict[Topic, str], list[Topic], dict[Topic, str]]:
    """The stream of each sensor topic; those whose place was assumed; and the halves to join."""
    streams: dict[str, Topic] = {}
    for topic in sorted(topics):
        name = topic.name.rpartition("/")[2]
        if topic.type_name == SAMPLE_BLOCK and is_stream_name(name):
            _claim(streams, name, topic, "Keep one rig's topics, with `ros2 bag convert`.")
    imus = [topic for topic in sorted(topics) if topic.type_name == IMU]
    # A filter's `data` repeats the samples of its driver's `data_raw` (REP 145).
    raw = [topic for topic in imus if topic._replace(name=f"{topic.name}_raw") not in imus]
    gyros = _gyro_halves(halves)
    accs = {gyro: acc for acc, gyro in gyros.items()}
    # A driver may publish the whole IMU beside its halves.
    whole = {_stem(topic) for topic in raw if topic not in halves}
    raw = [t for t in raw if t not in accs and not (t in gyros and _stem(t) in whole)]
    in_rig = [
        (name, accs.get(topic, topic))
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
    names = {topic: name for name, topic in streams.items()}
    joined = {acc: gyro for acc, gyro in gyros.items() if acc in names}
    names |= {gyro: names[acc] for acc, gyro in joined.items()}
    return names, assumed, {topic: halves[topic] for pair in joined.items() for topic in pair}


def _gyro_halves(halves: Mapping[Topic, str]) -> dict[Topic, Topic]:
    """For each topic of acceleration, that of the gyro with the same name, or the same place."""
    accs, gyros = ([t for t, half in halves.items() if half == own] for own in ("acc", "gyro"))
    found = {}
    for acc in accs:
        for key in (_stem, _place):
            own, rivals = ([t for t in pool if key(t) == key(acc)] for pool in (gyros, accs))
            if len(own) == len(rivals) == 1:
                found[acc] = own[0]
                break
    return found


def _stem(topic: Topic) -> str:
    words = words_of(topic.name)
    return " ".join(word for word in words if not _PART_WORD.fullmatch(word))


def _place(topic: Topic) -> str:
    """SIDE_SITE by the words of the topic's name, with ? for what they do not tell."""
    words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", "_", topic.name).lower())
    sides, sites = ([word for word in choices if word in words] for choices in (SIDES, IMU_SITES))
    return "_".join(found[0] if len(found) == 1 else "?" for found in (sides, sites))


def _claim(streams: dict[str, Topic], name: str, topic: Topic, fix: str) -> None:
    if (other := streams.setdefault(name, topic)) != topic:
        raise InputError(f"{other.name} and {topic.name} could both be {name}. {fix}")
