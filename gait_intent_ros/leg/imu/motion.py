# cython: infer_types=True
"""The motion of the segment that an IMU is on, in one frame: x forward, y left, z up."""

import cython


@cython.auto_pickle(True)
@cython.cclass
class SegmentMotion:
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
    faulty: bool
    tempo: float
    bridged: bool
    clipped: bool
    gyro_clipped: bool
    runs: bool
    # In the sensor's own axes: acceleration, rate of turn less the bias, and gravity.
    acc_x: float
    acc_y: float
    acc_z: float
    gyro_x: float
    gyro_y: float
    gyro_z: float
    gravity_x: float
    gravity_y: float
    gravity_z: float
