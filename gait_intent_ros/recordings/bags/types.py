"""The message types in a bag, known to `rosbags` with no ROS installed."""

import functools
from typing import Any, NamedTuple

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from gait_intent_ros import topics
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

# A label's zero stamp means "when it is received". With this frame_id, it means zero.
RECORDED_FRAME = "recording"


class Published(NamedTuple):
    """A serialized output, and when it arrived, on the samples' clock."""

    topic: str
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
