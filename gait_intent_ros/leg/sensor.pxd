from gait_intent_ros.leg.observation cimport Observation
from gait_intent_ros.leg.timeline cimport Timeline

cdef class Sensor:
    cdef readonly object spec, _decimator, _agreement, _active_ns
    cdef readonly Timeline timeline, _opposite
    cdef list _references
    cdef long long _review_ns, _compared_ns
    cdef bint _idle, _is_alike

    cpdef bint _is_idle(self, long long time_ns, bint active)
    cpdef bint _copies_other_leg(self, long long time_ns)
