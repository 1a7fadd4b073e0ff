cdef class Perceptron:
    cdef float[::1] _parameters
    cdef int[::1] _widths

    cdef void forward(self, float* inputs, float* scores) noexcept
