"""Passes over pairs whose dissimilarities are pooled in bins, and a sort by way of bins.

A transformation of binned values needs only a few sums a bin, so the pairs can stay in condensed
order, or never be stored at all.
"""

from libc.stdint cimport int64_t, uint16_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from ._buffers cimport doubles
from ._openmp cimport share
from ._pairs cimport Columns, RowSource, SingleSource, fill_distances, pair_position, pull_on_point

import numpy as np

cdef enum:
    ROWS = 4       # of a tile, which may also have one
    WIDTH = 512    # the most columns of a tile
    ROWS_A_JOB = 64
    SPARE = 8
    CELLS = 32768  # of the table that shortens the search for a bin
    MOST_BINS = 65535


cdef inline int64_t bits_of(double value) noexcept nogil:
    """They rise with a value that is not negative."""
    cdef int64_t bits
    memcpy(&bits, &value, sizeof(double))
    return bits & <int64_t>0x7FFFFFFFFFFFFFFF


cdef struct Finder:
    const double* edges     # and NaN behind the last, which no value reaches
    const uint16_t* firsts  # for each cell the first bin that it touches, and then the last bin
    int64_t base
    int shift


cdef inline Py_ssize_t find(Finder finder, double value) noexcept nogil:
    cdef int64_t above = max(bits_of(value) - finder.base, 0)
    cdef Py_ssize_t cell = <Py_ssize_t>min(above >> finder.shift, <int64_t>CELLS - 1)
    cdef Py_ssize_t low = finder.firsts[cell], high, middle
    low += value >= finder.edges[low + 1]
    if value >= finder.edges[low + 1]:  # a crowded cell
        high = finder.firsts[cell + 1]
        while low < high:
            middle = (low + high + 1) >> 1
            if value >= finder.edges[middle]:
                low = middle
            else:
                high = middle - 1
    return low


cdef class Bins:
    """Bin k holds the values from `edges[k]` up to the next edge. Both ends are open."""

    cdef readonly object edges
    cdef readonly Py_ssize_t size
    cdef object held
    cdef Finder finder

    def __cinit__(self, edges):
        self.edges = edges = np.array(edges, np.float64)
        self.size = edges.size
        if edges.ndim != 1 or not 0 < self.size <= MOST_BINS:
            raise ValueError(f"expected 1 to {MOST_BINS} edges")
        if not (edges[0] >= 0 and np.isfinite(edges).all() and (np.diff(edges) > 0).all()):
            raise ValueError("expected finite edges that rise from zero or more")
        edges.flags.writeable = False
        # A few edges near zero would take most of the cells, which are even in the logarithm.
        self.finder.base = bits_of(edges[min(1 + self.size // 64, self.size - 1)])
        cdef int64_t span = bits_of(edges[self.size - 1]) - self.finder.base
        self.finder.shift = 0
        while span >> self.finder.shift >= CELLS:
            self.finder.shift += 1
        starts = np.minimum(np.arange(CELLS, dtype=np.int64) << self.finder.shift, span)
        firsts = edges.searchsorted((starts + self.finder.base).view(np.float64), "right") - 1
        firsts[0] = 0
        firsts = np.append(firsts, self.size - 1).astype(np.uint16)
        padded = np.append(edges, np.nan)
        self.held = firsts, padded
        self.finder.edges = doubles(padded, self.size + 1)
        self.finder.firsts = <const uint16_t*><size_t>firsts.ctypes.data

    def __reduce__(self):
        return Bins, (self.edges,)

    def find(self, values):
        """The bin of each value."""
        cdef Py_ssize_t k, size = len(values)
        cdef const double* given = doubles(values, size)
        bins = np.empty(size, np.intp)
        cdef Py_ssize_t[::1] found = bins
        for k in range(size):
            found[k] = find(self.finder, given[k])
        return bins


cdef object as_columns(points, Py_ssize_t n, Columns* columns):
    """Returns the array that `columns` points into."""
    if points.ndim != 2 or len(points) != n or not np.abs(points).max() < 1e15:
        raise ValueError(f"expected {n} points, with coordinates below 1e15")
    array = np.zeros((points.shape[1], (n + 2 * SPARE) // SPARE * SPARE))
    array[:, :n] = points.T
    columns[0] = Columns(doubles(array, array.size), array.shape[1], array.shape[0])
    return array


cdef void require_doubles(RowSource source) except *:
    if isinstance(source, SingleSource):
        raise ValueError("expected a source in double precision")


cdef class Rectangle(RowSource):
    """A float32 or float64 table between two sets. Its columns are the first objects."""

    cdef readonly Py_ssize_t columns
    cdef object array
    cdef const char* data
    cdef bint single

    def __cinit__(self, array):
        self.array, self.single = array, array.dtype == np.float32
        if array.ndim != 2 or not array.size or not (self.single or array.dtype == np.float64):
            raise ValueError("expected a table of float32 or float64")
        if not (array.flags.c_contiguous and array.flags.aligned):
            raise ValueError("expected a contiguous, aligned array")
        self.n, self.columns = sum(array.shape), array.shape[1]
        self.data = <const char*><size_t>array.ctypes.data

    cdef void fill(
        self, Py_ssize_t row, Py_ssize_t rows, Py_ssize_t column, Py_ssize_t count, double** values
    ) noexcept nogil:
        cdef Py_ssize_t r, c, at
        cdef const float* singles
        cdef double* out
        for r in range(rows):
            at = (row + r - self.columns) * self.columns + column
            if row + r < self.columns or column + count > self.columns:  # within a set
                memset(values[r], 0, count * sizeof(double))
            elif self.single:
                singles, out = <const float*>self.data + at, values[r]
                for c in range(count):
                    out[c] = singles[c]
            else:
                values[r] = <double*>self.data + at


cdef struct Filling:
    void* source
    Py_ssize_t n, columns
    double* table


def table_of(RowSource source not None, Py_ssize_t rows, int threads=1):
    """The values between the first `rows` objects and the others."""
    require_doubles(source)
    if not 0 < rows < source.n or isinstance(source, Rectangle):
        raise ValueError(f"expected all pairs, and fewer than {source.n} rows")
    table = np.empty((rows, source.n - rows))
    cdef Filling work = Filling(<void*>source, rows, source.n - rows, doubles(table, table.size))
    with nogil:
        share(fill_rows, &work, (rows + ROWS_A_JOB - 1) // ROWS_A_JOB, max(threads, 1))
    return table


cdef void fill_rows(void* context, Py_ssize_t job) noexcept nogil:
    cdef Filling* work = <Filling*>context
    cdef Py_ssize_t row = job * ROWS_A_JOB, end = min(row + ROWS_A_JOB, work.n)
    cdef Py_ssize_t rows, column, count, r
    cdef double* values[ROWS]
    cdef double* corner
    while row < end:
        rows, column = ROWS if row + ROWS <= end else 1, 0
        while column < work.columns:
            count = min(<Py_ssize_t>WIDTH, work.columns - column)
            corner = work.table + row * work.columns + column
            for r in range(rows):
                values[r] = corner + r * work.columns
            (<RowSource>work.source).fill(row, rows, work.n + column, count, values)
            for r in range(rows):
                if values[r] != corner + r * work.columns:
                    memcpy(corner + r * work.columns, values[r], count * sizeof(double))
            column += count
        row += rows


include "_binned_pairs.pxi"
include "_binned_sort.pxi"
