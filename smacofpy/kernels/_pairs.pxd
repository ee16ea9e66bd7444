# The instruction set in use, for `loops_for` in simd.h.
cdef int simd_level() noexcept nogil


cdef class RowSource:
    cdef readonly Py_ssize_t n
    cdef void fill(
        self, Py_ssize_t row, Py_ssize_t rows, Py_ssize_t column, Py_ssize_t count, double** values
    ) noexcept nogil


# Its `fill` deals in floats, behind the same pointers, and makes a gradient pass a single one.
cdef class SingleSource(RowSource):
    pass


# Points as one array a coordinate, `stride` apart, each with eight readable values to spare.
cdef struct Columns:
    const double* x
    Py_ssize_t stride, ndim

# For a `RowSource`: the distances of a tile. Coordinates must be below 1e15.
cdef void fill_distances(
    Columns points, Py_ssize_t row, Py_ssize_t rows, Py_ssize_t column, Py_ssize_t count,
    double** values,
) noexcept nogil

# Stress of one point against `count` others; its half-gradient is added to sums[k * stride + row].
cdef double pull_on_point(
    Columns points, Py_ssize_t row, Py_ssize_t count, const double* targets, const double* weights,
    double* sums,
) noexcept nogil


cdef inline Py_ssize_t pair_position(Py_ssize_t n, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    """Where the pair i < j stands in condensed order."""
    return i * (2 * n - i - 1) // 2 + j - i - 1
