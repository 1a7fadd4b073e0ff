"""The motion of the segment that an IMU is on, in one frame: x forward, y left, z up."""

from typing import NamedTuple


class SegmentMotion(NamedTuple):
    """The segment's motion at one sample. A movement has the same signs on both legs.

    Forward is the way that recent steps went. `sagittal_rad_s` is positive while the foot swings
    forward, and `sagittal_rad` is its angle from mid-stance. `acceleration_*` is the accelerometer
    in the segment's axes, gravity included. `forward_*` is level and `upward_*` vertical, with
    gravity taken out. Nothing but the times means anything until `oriented`; angle, forward and
    upward also need `settled`. Nothing does while the sensor is `faulty`.

    `tempo` is 1 in a brisk walk, and falls in step with the rates of a slower one. A `bridged`
    sample repeats the last one, or had a spike taken out. `clipped` is of the accelerometer.
    """

    time_ns: int
    dt_s: float
    oriented: bool
    settled: bool
    sagittal_rad_s: float
    sagittal_rad: float
    acceleration_forward_m_s2: float
    acceleration_outward_m_s2: float
    acceleration_up_m_s2: float
    forward_m_s2: float
    upward_m_s2: float
    forward_m_s: float
    upward_m_s: float
    speed_error_m_s: float
    turning_rad_s: float
    faulty: bool = False
    tempo: float = 1.0
    bridged: bool = False
    clipped: bool = False
    gyro_clipped: bool = False
    runs: bool = False
    # In the sensor's own axes: acceleration, rate of turn less the bias, and gravity.
    acc_x: float = 0.0
    acc_y: float = 0.0
    acc_z: float = 0.0
    gyro_x: float = 0.0
    gyro_y: float = 0.0
    gyro_z: float = 0.0
    gravity_x: float = 0.0
    gravity_y: float = 0.0
    gravity_z: float = 0.0
