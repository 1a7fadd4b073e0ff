from gait_intent_ros.leg.imu.motion cimport SegmentMotion

cdef class Cycle:
    cdef readonly double angle_rad, percent
    cdef readonly bint swings, is_still

cdef class Observation:
    cdef readonly long long time_ns
    cdef readonly str stream
    cdef readonly Cycle cycle
    cdef public SegmentMotion motion
    cdef public object contact, reason, fault, load, evidence, past, readings, state
    cdef public bint is_overruled
