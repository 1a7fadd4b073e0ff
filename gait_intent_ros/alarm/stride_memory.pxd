cdef enum:
    TERMS = 20
    SLOTS = 512

cdef class StrideMemory:
    cdef float[TERMS][SLOTS] _instants
    cdef float[SLOTS] _barred
    cdef float[TERMS] _weights
    cdef long _stored, _trusted_from
    cdef double _due_s

    cdef void store(self, float* instant, double dt_s) noexcept
    cdef double departure(self, float* instant, float* departures) noexcept
