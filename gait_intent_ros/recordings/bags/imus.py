"""The samples in other drivers' sensor_msgs/Imu messages."""

import math
from typing import Any

import numpy as np

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.bags.storage import Topic
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import SampleBlock

SCALE_FIX = "Give the stream its `topic` and a `scale` of six factors in a rig file."


def imu_values(imu: Any) -> list[float]:
    """A covariance that starts with -1 says that the sensor does not measure this."""
    return [
        value if covariance[0] != -1 else np.nan
        for vector, covariance in (
            (imu.linear_acceleration, imu.linear_acceleration_covariance),
            (imu.angular_velocity, imu.angular_velocity_covariance),
        )
        for value in (vector.x, vector.y, vector.z)
    ]


def half_of(topic: Topic, row: list[float]) -> str | None:
    """`acc` or `gyro` if a message has only that. Some drivers just leave the other half at 0."""
    values = row[:3], row[3:]
    for half, word, (own, other) in (("acc", "acc", values), ("gyro", "gyr", values[::-1])):
        is_absent = all(map(math.isnan, other)) or (not any(other) and word in topic.name.lower())
        if is_absent and not all(map(math.isnan, own)):
            return half
    return None


def rescaled(block: SampleBlock, width: int, rig: Rig) -> SampleBlock:
    """As the relay does live. What our own drivers publish as Imu messages is scaled already."""
    settings = rig.streams.get(block.stream)
    if settings is None or (settings.device and not settings.topic):
        return block
    given = block.values.shape[1]
    columns = np.array(settings.columns or range(1, given + 1)) - 1
    scale = np.array(1 if settings.scale is None else settings.scale, np.float32)
    if len(columns) != width or columns.max() >= given or scale.shape not in ((), (width,)):
        raise InputError(
            f"streams.{block.stream}: it has {width} channels, and its messages {given} values. "
            f"Give `scale` one factor or {width}, and `columns` {width} numbers from 1 to {given}."
        )
    with np.errstate(over="ignore"):
        return SampleBlock(block.stream, block.times_ns, block.values.take(columns, 1) * scale)
