"""Dissimilarities that reach a pass a tile at a time, and passes against fixed points."""

from libc.stdint cimport int32_t
from libc.stdlib cimport calloc, free

from ._buffers cimport doubles
from ._openmp cimport share
from ._pairs cimport (
    Columns, RowSource, SingleSource, fill_distances, pair_position, pull_on_point, simd_level,
)

import numpy as np


cdef extern from "metrics.h" nogil:
    ctypedef enum Rule:
        EUCLIDEAN, BRAYCURTIS

    ctypedef struct Observations:
        const void* x
        Py_ssize_t stride, ndim
        Rule rule
        double factor

    ctypedef void (*MetricLoop)(
        const Observations*, Py_ssize_t, Py_ssize_t, Py_ssize_t, Py_ssize_t, double**
    ) noexcept nogil

    ctypedef struct Loops:
        MetricLoop doubles, floats

    const Loops* loops_for(int level)

cdef enum:
    SPARE = 16  # floats in the widest vector
    WIDEST_TILE = 512
    POINTS_A_JOB = 64

METRICS = ("euclidean", "sqeuclidean", "cityblock", "chebyshev", "braycurtis")


cdef object aligned_zeros(Py_ssize_t rows, Py_ssize_t columns, dtype):
    """They begin with a cache line, so that no vector lies across two."""
    room = np.zeros(rows * columns + SPARE, dtype)
    return room[-room.ctypes.data % 64 // room.itemsize:][:rows * columns].reshape(rows, columns)


cdef object as_columns(points, Py_ssize_t extra, Columns* columns):
    """Returns the array that `columns` points into; it has room for `extra` more points."""
    n, ndim = points.shape
    if not np.abs(points).max() < 1e15:
        raise ValueError("expected coordinates below 1e15")
    # A stride of a power of two would put all coordinates in one set of the cache.
    array = aligned_zeros(ndim, ((n + extra) // SPARE + 2 | 1) * SPARE, float)
    array[:, :n] = points.T
    columns[0] = Columns(doubles(array, array.size), array.shape[1], ndim)
    return array


cdef class Stored(RowSource):
    """A C-contiguous float32 or float64 array, square or condensed, read where it lies."""

    cdef object array
    cdef const char* data
    cdef bint square, single

    def __cinit__(self, array, Py_ssize_t n):
        self.n, self.array, self.square = n, array, array.shape == (n, n)
        self.single = array.dtype == np.float32
        if not (self.square or array.shape == (n * (n - 1) // 2,)):
            raise ValueError(f"expected the pairs of {n} objects")
        if not (self.single or array.dtype == np.float64):
            raise ValueError("expected float32 or float64")
        if not (array.flags.c_contiguous and array.flags.aligned):
            raise ValueError("expected a contiguous, aligned array")
        self.data = <const char*><size_t>array.ctypes.data

    cdef Py_ssize_t position(self, Py_ssize_t row, Py_ssize_t column) noexcept nogil:
        return row * self.n + column if self.square else pair_position(self.n, row, column)

    cdef void fill(
        self, Py_ssize_t row, Py_ssize_t rows, Py_ssize_t column, Py_ssize_t count, double** values
    ) noexcept nogil:
        cdef Py_ssize_t r, c, at
        cdef const float* singles
        cdef double* out
        for r in range(rows):
            at = self.position(row + r, column)
            if self.single:
                singles, out = <const float*>self.data + at, values[r]
                for c in range(count):
                    out[c] = singles[c]
            else:
                values[r] = <double*>self.data + at

    def singles(self, double scale):
        """`scale` times the values in single precision. They should then be near 1."""
        return StoredSingles(self, scale) if not self.single or 1e-20 < scale < 1e20 else None


cdef class StoredSingles(SingleSource):
    cdef Stored stored
    cdef double scale

    def __cinit__(self, Stored stored not None, double scale):
        self.n, self.stored, self.scale = stored.n, stored, scale

    cdef void fill(
        self, Py_ssize_t row, Py_ssize_t rows, Py_ssize_t column, Py_ssize_t count, double** values
    ) noexcept nogil:
        cdef Py_ssize_t r, c, at
        cdef const char* data = self.stored.data
        cdef double scale = self.scale
        cdef float* out
        for r in range(rows):
            at, out = self.stored.position(row + r, column), <float*>values[r]
            if self.stored.single:
                for c in range(count):
                    out[c] = normal((<const float*>data)[at + c] * <float>scale)
            else:
                for c in range(count):
                    out[c] = normal(<float>((<const double*>data)[at + c] * scale))


cdef inline float normal(float value) noexcept nogil:
    cdef float least = 1e-15, zero = 0  # subnormal products would be very slow
    return zero if value < least else value


cdef class Computed(RowSource):
    """`factor` times one of METRICS between the rows of `observations`."""

    cdef object array
    cdef Observations table

    def __cinit__(self, observations, metric, double factor=1.0):
        cdef Rule rule = <Rule><int>METRICS.index(metric)
        cdef Columns columns
        self.n, ndim = observations.shape
        if rule == BRAYCURTIS:
            observations = np.column_stack([observations, observations.sum(axis=1)])
        self.array = as_columns(observations, 0, &columns)
        self.table = Observations(columns.x, columns.stride, ndim, rule, factor)

    cdef void fill(
        self, Py_ssize_t row, Py_ssize_t rows, Py_ssize_t column, Py_ssize_t count, double** values
    ) noexcept nogil:
        loops_for(simd_level()).doubles(&self.table, row, rows, column, count, values)

    def points(self):
        """Centred points whose distances are the values, or None for another metric."""
        if self.table.rule != EUCLIDEAN:
            return None
        rows = self.array[:, :self.n].T
        return (rows - rows.mean(axis=0)) * self.table.factor

    def singles(self, double scale):
        """`scale` times the values in single precision, or None if floats cannot hold them."""
        own = self.array[:, :self.n].copy()
        if self.table.rule != BRAYCURTIS:
            own -= own.mean(axis=1, keepdims=True)
        size = np.abs(own).max()
        if not (1e-5 < size < 1e5 and 1e-20 < scale * self.table.factor < 1e20):
            return None
        if self.table.rule == BRAYCURTIS and own[len(own) - 1].min() < 1e-5 * size:
            return None
        own[np.abs(own) < 1e-11] = 0  # the squares of their gaps would be subnormal, and slow
        cdef ComputedSingles singles = ComputedSingles.__new__(ComputedSingles)
        singles.n, singles.table = self.n, self.table
        singles.array = aligned_zeros(len(own), self.table.stride, np.float32)
        singles.array[:, :self.n] = own
        singles.table.x = <const void*><size_t>singles.array.ctypes.data
        singles.table.factor *= scale
        return singles


cdef class ComputedSingles(SingleSource):
    cdef object array
    cdef Observations table

    cdef void fill(
        self, Py_ssize_t row, Py_ssize_t rows, Py_ssize_t column, Py_ssize_t count, double** values
    ) noexcept nogil:
        loops_for(simd_level()).floats(&self.table, row, rows, column, count, values)


def sampled(RowSource source not None, const int32_t[::1] first, const int32_t[::1] second):
    """The values of the pairs first[k] < second[k]."""
    cdef Py_ssize_t k
    cdef double value
    cdef float short_value
    cdef double* place
    cdef bint single = isinstance(source, SingleSource)
    if len(first) != len(second):
        raise ValueError("expected two indices for each pair")
    result = np.empty(len(first))
    cdef double* out = doubles(result, len(first), True)
    for k in range(len(first)):
        if not 0 <= first[k] < second[k] < source.n:
            raise ValueError(f"expected ascending indices below {source.n}")
        value = short_value = 0
        place = <double*>&short_value if single else &value
        source.fill(first[k], 1, second[k], 1, &place)
        out[k] = (<float*>place)[0] if single else place[0]
    return result


cdef class Residuals(RowSource):
    """`scale` times the values of `source`, minus the distances of the map `x`."""

    cdef RowSource source
    cdef object array
    cdef Columns points
    cdef double scale

    def __cinit__(self, RowSource source not None, double scale, x):
        if len(x) != source.n:
            raise ValueError(f"expected {source.n} points")
        self.n, self.source, self.scale = source.n, source, scale
        self.array = as_columns(x, 0, &self.points)

    cdef void fill(
        self, Py_ssize_t row, Py_ssize_t rows, Py_ssize_t column, Py_ssize_t count, double** values
    ) noexcept nogil:
        cdef double buffer[WIDEST_TILE]
        cdef double* distances = buffer
        cdef double* given[8]
        cdef Py_ssize_t r, c
        for r in range(rows):
            given[r] = values[r]
        self.source.fill(row, rows, column, count, given)
        for r in range(rows):
            fill_distances(self.points, row + r, 1, column, count, &distances)
            for c in range(count):
                values[r][c] = self.scale * given[r][c] - distances[c]


cdef struct Anchored:
    Columns anchors
    Py_ssize_t n_anchors, n_points
    const double* x
    const double* targets
    const double* weights
    double* losses
    double* gradient
    double* reactions  # the anchors' gradient, for each job
    bint failed


def anchored_gradient(x, anchors, targets, weights=None, int threads=1):
    """Raw stress and half its gradient for each of the points `x`, against fixed `anchors`.

    `targets` and `weights` have a row for each point and a column for each anchor. What a point
    gets does not depend on the others. The third value is half the gradient at the anchors.
    """
    cdef Anchored work
    cdef Py_ssize_t n = len(x), jobs = (n + POINTS_A_JOB - 1) // POINTS_A_JOB
    _held = as_columns(anchors, 1, &work.anchors)
    if n and not np.abs(x).max() < 1e15:
        raise ValueError("expected coordinates below 1e15")
    work.n_anchors, work.n_points, work.failed = len(anchors), n, False
    losses, gradient = np.empty(n), np.empty(x.shape)
    reactions = np.zeros((jobs, work.anchors.ndim, work.anchors.stride))
    work.x = doubles(x, n * work.anchors.ndim)
    work.targets = doubles(targets, n * work.n_anchors)
    work.weights = NULL if weights is None else doubles(weights, n * work.n_anchors)
    work.losses, work.gradient = doubles(losses, n, True), doubles(gradient, x.size, True)
    work.reactions = doubles(reactions, reactions.size, True)
    with nogil:
        share(pull_on_points, &work, jobs, max(threads, 1))
    if work.failed:
        raise MemoryError()
    return losses, gradient, reactions.sum(axis=0).T[:work.n_anchors]


cdef void pull_on_points(void* context, Py_ssize_t job) noexcept nogil:
    cdef Anchored* work = <Anchored*>context
    cdef Py_ssize_t ndim = work.anchors.ndim, stride = work.anchors.stride, own = work.n_anchors
    cdef Py_ssize_t i, k
    cdef double* sums = work.reactions + job * ndim * stride
    cdef double* x = <double*>calloc(ndim * stride, sizeof(double))
    if x == NULL:
        work.failed = True
        return
    for k in range(ndim * stride):
        x[k] = work.anchors.x[k]
    for i in range(job * POINTS_A_JOB, min((job + 1) * POINTS_A_JOB, work.n_points)):
        for k in range(ndim):  # each point in turn stands behind the anchors
            x[k * stride + own], sums[k * stride + own] = work.x[i * ndim + k], 0
        work.losses[i] = pull_on_point(
            Columns(x, stride, ndim), own, own, work.targets + i * own,
            work.weights + i * own if work.weights != NULL else NULL, sums,
        )
        for k in range(ndim):
            work.gradient[i * ndim + k] = sums[k * stride + own]
    free(x)
