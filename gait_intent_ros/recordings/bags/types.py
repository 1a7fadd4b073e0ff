"""The message types in a bag, known to `rosbags` with no ROS installed."""

import functools
import os
import re
import sys
from pathlib import Path
from typing import Any, NamedTuple

from rosbags.typesys import Stores, TypesysError, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from gait_intent_ros import topics
from gait_intent_ros.errors import InputError
from gait_intent_ros.resources import share_directory

SAMPLE_BLOCK = "gait_intent_ros/msg/SampleBlock"
LABEL = "gait_intent_ros/msg/Label"
IMU = "sensor_msgs/msg/Imu"
OUTPUT_TYPES = {
    topics.GAIT_PHASE: "gait_intent_ros/msg/GaitPhase",
    topics.LOCOMOTION_MODE: "gait_intent_ros/msg/LocomotionMode",
    topics.PERTURBATION_ALARM: "gait_intent_ros/msg/PerturbationAlarm",
    topics.GAIT_EVENTS: "gait_intent_ros/msg/GaitEvents",
    topics.STRIDES: "gait_intent_ros/msg/Stride",
    topics.PERTURBATION_EVENTS: "gait_intent_ros/msg/PerturbationEvent",
}
# Outputs are stored under this name, so that playing a bag reaches no controller.
PUBLISHED = "published"
# And other programs' topics under this, so that it drives no robot.
RECORDED = "recorded"

# A label's zero stamp means "when it is received". With this frame_id, it means zero.
RECORDED_FRAME = "recording"


class Published(NamedTuple):
    """A serialized message of another node, and when it arrived, on the samples' clock."""

    topic: str
    type_name: str
    arrival_ns: int
    data: bytes


@functools.cache
def typestore() -> Typestore:
    store = get_typestore(Stores.ROS2_JAZZY)
    types: dict[str, Any] = {}
    for path in (share_directory() / "msg").glob("*.msg"):
        name = f"gait_intent_ros/msg/{path.stem}"
        types |= get_types_from_msg(path.read_text(encoding="utf-8"), name)
    store.register(types)
    return store


def require_type(type_name: str, definition: str = "") -> None:
    """Makes another package's type known, by a bag's `definition` or else as it is installed."""
    store = typestore()
    if type_name in store.fielddefs:
        return
    package, _, name = type_name.partition("/msg/")
    prefixes = (*os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep), sys.prefix)
    files = (Path(prefix, "share", package, "msg", f"{name}.msg") for prefix in prefixes if prefix)
    if not definition and (file := next(filter(Path.is_file, files), None)):
        definition = file.read_text(encoding="utf-8")
    try:
        types = get_types_from_msg(definition, type_name) if definition else {}
    except TypesysError:
        types = {}
    if not types:
        raise InputError(
            f"the type {type_name} is not installed. Source the workspace that holds it."
        )
    store.register({name: own for name, own in types.items() if name not in store.fielddefs})
    for _, fields in types.values():
        for part in re.findall(r"\w+/msg/\w+", str(fields)):
            require_type(part)
