cdef class Change:
    cdef readonly long long time_ns
    cdef readonly object footing

cdef class Timeline:
    cdef long long _timeout_ns, _newest_ns, _lag_ns
    cdef object _changes, _events, _footing
    cdef dict _disputes

    cpdef note(self, long long time_ns, footing)
    cpdef Change seen_at(self, long long now_ns)
    cpdef disputed_at(self, long long now_ns)
