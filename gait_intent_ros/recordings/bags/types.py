"""The message types in a bag, known to `rosbags` with no ROS installed."""

import functools

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from gait_intent_ros.resources import share_directory

SAMPLE_BLOCK = "gait_intent_ros/msg/SampleBlock"
LABEL = "gait_intent_ros/msg/Label"
IMU = "sensor_msgs/msg/Imu"

# A label's zero stamp means "when it is received". With this frame_id, it means zero.
RECORDED_FRAME = "recording"


@functools.cache
def typestore() -> Typestore:
    store = get_typestore(Stores.ROS2_JAZZY)
    for name in (SAMPLE_BLOCK, LABEL):
        definition = share_directory() / "msg" / f"{name.rpartition('/')[2]}.msg"
        store.register(get_types_from_msg(definition.read_text(encoding="utf-8"), name))
    return store
