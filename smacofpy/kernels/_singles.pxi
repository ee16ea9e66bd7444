# Part of _pairs.pyx: targets and weights in single precision.

cdef struct Narrowing:
    const double* values
    float* out
    double scale
    Py_ssize_t size

cdef enum:
    NARROWED_AT_ONCE = 1 << 19  # floats in a huge page


cdef class SingleSource(RowSource):
    """Targets for `AllPairs.gradient`, which then works in floats, with roots good to 11 bits.

    Targets and coordinates must be near 1 in size.
    """


cdef class Singles(SingleSource):
    """Copies of `scale * targets` and of the weights of `pairs`. Below 1e-15 they hold 0."""

    cdef readonly object targets, weights
    cdef float* _targets
    cdef float* _weights

    def __cinit__(self, AllPairs pairs not None, targets, double scale):
        self.n, self._weights = pairs.n, NULL
        self.targets = narrowed(targets, pairs.size, scale, pairs.threads, &self._targets)
        if pairs.weights is not None:
            self.weights = narrowed(pairs.weights, pairs.size, 1, pairs.threads, &self._weights)


cdef object narrowed(values, Py_ssize_t size, double scale, int threads, float** data):
    cdef Narrowing work = Narrowing(doubles(values, size), NULL, scale, size)
    result = empty(size, np.float32)
    work.out = data[0] = <float*><uintptr_t>result.ctypes.data
    with nogil:
        share(narrow_part, &work, (size - 1) // NARROWED_AT_ONCE + 1, threads)
    return result


cdef void narrow_part(void* context, Py_ssize_t part) noexcept nogil:
    cdef Narrowing work = (<Narrowing*>context)[0]
    cdef Py_ssize_t k, start = part * NARROWED_AT_ONCE
    cdef float value, least = 1e-15, zero = 0  # subnormal products would be very slow
    for k in range(start, min(start + NARROWED_AT_ONCE, work.size)):
        value = <float>(work.values[k] * work.scale)
        work.out[k] = zero if value < least else value
