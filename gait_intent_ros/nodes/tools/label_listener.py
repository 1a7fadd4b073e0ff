"""Hears `labels`, from publishers that keep their last values and from those that do not."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from rclpy.qos import DurabilityPolicy, QoSProfile

from gait_intent_ros import msg, topics
from gait_intent_ros.errors import InputError, suggest
from gait_intent_ros.nodes.base import GaitNode
from gait_intent_ros.nodes.label_publisher import SIMULATED_FRAME
from gait_intent_ros.recordings.bags.types import RECORDED_FRAME
from gait_intent_ros.recordings.tables.cells import label_value, plain_word
from gait_intent_ros.signals.block import Source, stamp_ns
from gait_intent_ros.signals.labels import LABEL_NAMES
from gait_intent_ros.topics import SENSOR_DEPTH

_SOURCES = {RECORDED_FRAME: Source.REPLAY, SIMULATED_FRAME: Source.SIMULATED}
_DURABLE = DurabilityPolicy.TRANSIENT_LOCAL


class HeardLabel(NamedTuple):
    """`time_ns` is None for "now". One that `is_kept` may date from before we listened.

    Only those of a replay or an emulator have a `source`, and they suit no other.
    """

    time_ns: int | None
    name: str
    value: str
    source: Source
    is_kept: bool


class LabelListener:
    """A durable subscription matches no volatile publisher, and a volatile one gets no history.
    So there is one of each, and the durable one speaks only of names that are not yet known.
    """

    def __init__(self, node: GaitNode, on_label: Callable[[HeardLabel], None]) -> None:
        self._node, self._on_label = node, on_label
        self._known: set[tuple[str, Source]] = set()
        self._asked = False
        self._subscribe(False, SENSOR_DEPTH)

    def ask_for_kept(self, own_publishers: int) -> None:
        """Only once someone keeps labels, since it makes each volatile publisher log a warning."""
        if self._asked:
            return
        found = self._node.get_publishers_info_by_topic(
            self._node.resolve_topic_name(topics.LABELS)
        )
        if sum(it.qos_profile.durability == _DURABLE for it in found) > own_publishers:
            self._asked = True
            self._subscribe(True, QoSProfile(depth=SENSOR_DEPTH, durability=_DURABLE))

    def _subscribe(self, is_kept: bool, qos: QoSProfile | int) -> None:
        callback = partial(self._on_message, is_kept)
        self._node.create_subscription(msg.Label, topics.LABELS, callback, qos)

    def _on_message(self, is_kept: bool, message: msg.Label) -> None:
        name = plain_word(message.name)
        source = _SOURCES.get(message.header.frame_id, Source.UNKNOWN)
        if is_kept and (name == "event" or (name, source) in self._known):
            return
        try:
            if name not in LABEL_NAMES:
                raise InputError(f"'{name[:40]}' is no label. {suggest(name[:40], LABEL_NAMES)}")
            value = label_value(name, message.value)
        except InputError as error:
            self._node.warn_throttled(f"A message on {topics.LABELS} is left out: {error}")
            return
        if not is_kept:
            self._known.add((name, source))
        time_ns = stamp_ns(message.header.stamp)
        dated_ns = time_ns if time_ns or source else None
        self._on_label(HeardLabel(dated_ns, name, value, source, is_kept))
