cdef class SegmentMotion:
    cdef public long long time_ns
    cdef public double dt_s, tempo, sagittal_rad_s, sagittal_rad, turning_rad_s, speed_error_m_s
    cdef public double acceleration_forward_m_s2, acceleration_outward_m_s2, acceleration_up_m_s2
    cdef public double forward_m_s2, upward_m_s2, forward_m_s, upward_m_s
    cdef public double acc_x, acc_y, acc_z, gyro_x, gyro_y, gyro_z, gravity_x, gravity_y, gravity_z
    cdef public bint oriented, settled, faulty, bridged, clipped, gyro_clipped, runs
