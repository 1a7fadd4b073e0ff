# An IMU's sample, as each compiled stage fills it in, and the arithmetic of its vectors.

from libc.math cimport sqrt

cdef struct Vector:
    double x, y, z

# Doubles only, so that a block of them is a plain array. Vectors are in the sensor's own axes.
cdef struct Sample:
    # From `cleaning`. A sample that is `bridged` repeats the last one, or had a spike taken out.
    # Where a motor shakes the sensor, the calm readings are smoothed, and so late.
    Vector acc, gyro, calm_acc, calm_gyro
    double dt_s, bridged, clipped, gyro_clipped
    # From `strapdown`. `learn_s` is 0, but for the few samples that slow things are learnt from.
    Vector rate, gravity, velocity
    double velocity_variance, zupt_noise_m_s, corrected_m_s, tempo, settled, learn_s
    double velocity_gain, gravity_gain
    # From `plausibility`, and from `running`.
    double fault, runs
    # From `axes`, as `SegmentMotion` describes them. `segment` is forward, right and up.
    double oriented, sagittal_rad_s, sagittal_rad, forward_m_s2, upward_m_s2, forward_m_s, upward_m_s
    Vector segment


cdef inline double dot(Vector a, Vector b) noexcept:
    return a.x * b.x + a.y * b.y + a.z * b.z


cdef inline Vector cross(Vector a, Vector b) noexcept:
    return Vector(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


cdef inline Vector scaled(double factor, Vector a) noexcept:
    return Vector(factor * a.x, factor * a.y, factor * a.z)


cdef inline Vector blend(double of_a, Vector a, double of_b, Vector b) noexcept:
    return Vector(of_a * a.x + of_b * b.x, of_a * a.y + of_b * b.y, of_a * a.z + of_b * b.z)


cdef inline double length(Vector a) noexcept:
    return sqrt(dot(a, a))


cdef inline double distance(Vector a, Vector b) noexcept:
    return length(blend(1, a, -1, b))


cdef inline Vector unit(Vector a) noexcept:
    cdef double size = length(a)
    return scaled(1 / size, a) if size else a


cdef inline Vector turned(Vector fixed, Vector half_turn) noexcept:
    # What is fixed in the world turns against the sensor. Cayley's form keeps its length.
    cdef Vector once = cross(fixed, half_turn)
    cdef double size = 2 / (1 + dot(half_turn, half_turn))
    return blend(1, fixed, size, blend(1, once, 1, cross(once, half_turn)))
