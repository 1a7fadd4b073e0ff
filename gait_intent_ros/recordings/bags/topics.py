"""Which feeds of a bag are which streams. Names are read as a table's are."""

import json
import re
from collections.abc import Collection, Sequence

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.bags.storage import Feed, Topic
from gait_intent_ros.recordings.bags.types import IMU, SAMPLE_BLOCK
from gait_intent_ros.recordings.recognition.names import (
    hinted_place,
    is_off_the_leg,
    is_pelvis,
    place_of,
    words_of,
)
from gait_intent_ros.settings.fields import listed
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.kinds import IMU_SITES, SIDES, find_kind
from gait_intent_ros.signals.streams import kind_of

_PART_WORD = re.compile(r"acc\w*|gyr\w*|imu|sample|data|raw|linear")
# An IMU: a whole feed, or that of its acceleration and that of its gyro.
_Imu = tuple[Feed, ...]


def streams_of(held: Collection[Topic], feeds: Sequence[Feed], rig: Rig) -> dict[Feed, str]:
    """A place that neither the rig nor a name gives is never taken."""
    streams: dict[Feed, str] = {}
    for feed in feeds:
        name = feed.topic.name.rpartition("/")[2]
        if feed.topic.type_name == SAMPLE_BLOCK and find_kind(name):
            if other := next((own for own in streams if streams[own] == name), None):
                raise InputError(
                    f"{other.title} and {feed.title} could both be {name}. "
                    "Keep one rig's topics, with `ros2 bag convert`."
                )
            streams[feed] = name
    imus = _paired([feed for feed in feeds if feed.topic.type_name == IMU and not feed.stream])
    placed = _by_rig(imus, rig) or _by_name(
        _distinct(imus), has_others=bool(streams) or any(it.stream for it in feeds)
    )
    streams |= {
        feed: name for name, imu in placed.items() if name not in streams.values() for feed in imu
    }
    streams |= {it: it.stream for it in feeds if it.stream and it.stream not in streams.values()}
    if not streams:
        shown = listed([f"{topic.name} ({topic.type_name})" for topic in sorted(held)])
        raise InputError(
            f"there is no sensor topic of a leg. It holds {shown or 'nothing'}. "
            f"Record sensors/STREAM ({SAMPLE_BLOCK}) or {IMU} topics, or give a stream its "
            "`topic` and its `joint` or `field` in a rig file."
        )
    return streams


def is_topic(topic: Topic, name: str) -> bool:
    """In whatever namespace it was recorded."""
    return f"/{topic.name}".endswith(f"/{name.lstrip('/')}")


def _paired(feeds: Sequence[Feed]) -> list[_Imu]:
    """Each acceleration goes with the gyro of the same name, or else of the same place."""
    accs, gyros = ([feed for feed in feeds if feed.half == half] for half in ("acc", "gyro"))
    pairs = {}
    for acc in accs:
        for key in (_stem, lambda feed: place_of(_stem(feed))):
            own, rivals = ([it for it in pool if key(it) == key(acc)] for pool in (gyros, accs))
            if len(own) == len(rivals) == 1:
                pairs[acc] = own[0]
                break
    return [(it, pairs[it]) if it in pairs else (it,) for it in feeds if it not in pairs.values()]


def _distinct(imus: Sequence[_Imu]) -> list[_Imu]:
    """Less the repeats: a filter's `data` of `data_raw` (REP 145), and halves of a whole."""
    names = {imu[0].topic.name for imu in imus}
    whole = {_stem(imu[0]) for imu in imus if not imu[0].half}
    return [
        imu
        for imu in imus
        if f"{imu[0].topic.name}_raw" not in names and not (imu[0].half and _stem(imu[0]) in whole)
    ]


def _by_rig(imus: Sequence[_Imu], rig: Rig) -> dict[str, _Imu]:
    placed = {}
    for name, settings in rig.streams.items():
        if settings.topic and kind_of(name) == "imu" and not settings.field:
            own = [
                imu
                for imu in imus
                if any(
                    is_topic(feed.topic, settings.topic)
                    and (
                        None in (settings.frame_id, feed.frame_id)
                        or settings.frame_id == feed.frame_id
                    )
                    for feed in imu
                )
            ]
            if len(own) > 1:
                raise _unplaced(
                    f"{own[0][0].title} and {own[1][0].title} could both be {name}", own
                )
            if own:
                placed[name] = own[0]
    return placed


def _by_name(imus: Sequence[_Imu], has_others: bool) -> dict[str, _Imu]:
    """Beside known sensors, an IMU whose name says nothing of a leg is taken to be on none."""
    pelvis = [imu for imu in imus if is_pelvis(_stem(imu[0]))]
    places = {imu: place_of(_stem(imu[0])) for imu in imus if not is_off_the_leg(_stem(imu[0]))}
    if has_others or any(map(all, places.values())):
        places = {imu: own for imu, own in places.items() if any(hinted_place(_stem(imu[0])))}
    if vague := [imu[0].title for imu, place in places.items() if not all(place)]:
        raise _unplaced(f"nothing gives the side and site of {listed(vague)}", list(places))
    placed: dict[str, _Imu] = {}
    for imu, place in places.items():
        if (other := placed.setdefault(name := "_".join(place), imu)) is not imu:
            both = f"{other[0].title} and {imu[0].title} could both be {name}"
            raise _unplaced(both, list(places))
    return placed | ({"pelvis": pelvis[0]} if len(pelvis) == 1 else {})


def _unplaced(problem: str, imus: Sequence[_Imu]) -> InputError:
    """It ends in the rig's lines, with a place proposed for each."""
    lines: dict[str, str] = {}
    for feed, *_ in sorted(imus, key=lambda imu: not all(place_of(_stem(imu[0])))):
        side, site = hinted_place(_stem(feed))
        sides, sites = [side] if side else SIDES, [site, *IMU_SITES] if site else IMU_SITES
        free = (name for at in sites for own in sides if (name := f"{own}_{at}") not in lines)
        name = next(free, f"FILL_IN_{len(lines)}")
        frame = "" if feed.frame_id is None else f", frame_id: {json.dumps(feed.frame_id)}"
        is_given = name == "_".join(place_of(_stem(feed)))
        check = "" if is_given else "  # the bag does not give the side and site: check this"
        lines[name] = f"  {name}: {{topic: {json.dumps(feed.topic.name)}{frame}}}{check}"
    return InputError(
        f"{problem}. Check the lines below, save them as a rig file, and pass it with --rig."
        + "\n\nstreams:\n"
        + "\n".join(lines.values())
    )


def _stem(feed: Feed) -> tuple[str, ...]:
    words = words_of(f"{feed.topic.name} {feed.frame_id or ''}")
    return tuple(word for word in words if not _PART_WORD.fullmatch(word))
