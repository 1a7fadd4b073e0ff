"""Reads the outputs from a bag of `gait-intent record` or of `ros2 bag record`."""

from collections.abc import Collection
from enum import IntEnum
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from gait_intent_ros import topics
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.bags.files import storage_files
from gait_intent_ros.recordings.bags.messages import content_of, storage_of
from gait_intent_ros.recordings.bags.storage import Topic
from gait_intent_ros.recordings.bags.types import OUTPUT_TYPES, PUBLISHED
from gait_intent_ros.signals.block import stamp_ns
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.states import (
    UNKNOWN_MODE,
    Alarm,
    AlarmState,
    ModeState,
    Phase,
    PhaseState,
    Reason,
    Stride,
)
from gait_intent_ros.storage.notices import notice

Constant = TypeVar("Constant", bound=IntEnum)
State = PhaseState | ModeState | AlarmState | Stride

_FIX = "Run `gait-intent record` or `ros2 bag record` beside the graph, or leave out --published."


class Delivery(NamedTuple):
    """One message: when the recorder got it, and the state of each leg, the mode or a stride."""

    arrival_ns: int
    states: tuple[State, ...]


def read_outputs(path: Path) -> dict[str, list[Delivery]]:
    """By topic, for those that have messages, in the order of arrival."""
    storages = [(file, storage) for file in storage_files(path) if (storage := storage_of(file))]
    wanted = _output_topics(path, {it for file, kind in storages for it in kind.read_topics(file)})
    by_source: dict[int, dict[str, list[Delivery]]] = {}
    for file, storage in storages:
        for message in storage.read_messages(file, wanted):
            if (content := content_of(path, message)) is not None:
                name = wanted[message.topic]
                deliveries = by_source.setdefault(content.source, {}).setdefault(name, [])
                deliveries.append(Delivery(message.logged_ns, _states(name, content)))
    if not by_source:
        raise InputError(f"{path} holds no published outputs. {_FIX}")
    if len(by_source) > 1:
        notice(path, "it holds the outputs of several sources. The live ones come first.")
    outputs = by_source[min(by_source, key=lambda source: (not source, source))]
    return {name: sorted(each, key=lambda it: it.arrival_ns) for name, each in outputs.items()}


def _output_topics(path: Path, held: Collection[Topic]) -> dict[Topic, str]:
    wanted: dict[Topic, str] = {}
    for name in (*topics.OUTPUTS, topics.STRIDES):
        found = [
            topic
            for topic in sorted(held)
            if topic.type_name == OUTPUT_TYPES[name] and topic.name.rpartition("/")[2] == name
        ]
        # Where a bag of ours was played into a graph, that graph's outputs are the news.
        found = [it for it in found if not it.name.endswith(f"/{PUBLISHED}/{name}")] or found
        if len(found) > 1:
            raise InputError(
                f"{path} holds both {found[0].name} and {found[1].name}. "
                "Keep one graph's topics, with `ros2 bag convert`."
            )
        wanted |= dict.fromkeys(found, name)
    return wanted


def _states(topic: str, content: Any) -> tuple[State, ...]:
    if topic == topics.LOCOMOTION_MODE:
        confidence = content.confidence if 0 <= content.confidence <= 1 else 0.0
        reason = _constant(Reason.SENSOR_FAULT, content.reason)
        name = content.name if content.mode else UNKNOWN_MODE
        return (ModeState(stamp_ns(content.header.stamp), name, reason, confidence),)
    if topic == topics.STRIDES:
        sizes = (content.duration, content.stance_duration, content.length)
        time_ns, start_ns = stamp_ns(content.header.stamp), stamp_ns(content.start)
        return (Stride(time_ns, content.side, start_ns, *sizes, content.slope),)
    states: list[State] = []
    for side in SIDES:
        leg = getattr(content, side)
        time_ns, reason = stamp_ns(leg.stamp), _constant(Reason.SENSOR_FAULT, leg.reason)
        if topic == topics.GAIT_PHASE:
            phase = _constant(Phase.UNKNOWN, leg.phase)
            rest = (leg.percent, leg.stride_duration, leg.stride_count)
            states.append(PhaseState(time_ns, side, phase, reason, *rest))
        else:
            alarm = _constant(Alarm.UNKNOWN, leg.state)
            rest = (leg.score, stamp_ns(leg.onset) or None, leg.event_count)
            states.append(AlarmState(time_ns, side, alarm, reason, *rest))
    return tuple(states)


def _constant(fallback: Constant, value: int) -> Constant:
    """A later release may have published a value that this one does not know."""
    try:
        return type(fallback)(value)
    except ValueError:
        return fallback
