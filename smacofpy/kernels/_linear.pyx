"""The two passes of a regression on a few long rows: inner products, and their combination."""

from ._buffers cimport doubles
from ._openmp cimport share
from ._pairs cimport simd_level
from ._values cimport Loops, loops_for, weights_from

import numpy as np

cdef enum:
    STRETCH = 2048  # values that stay in the nearest cache while the rows go by

cdef struct Pass:
    const Loops* loops
    Py_ssize_t n_rows, size
    bint intercept
    const double* rows
    const double* weights
    double* values
    double* numbers  # the coefficients, or the products of each stretch


cdef class Basis:
    """The C-contiguous `rows`, after a row of ones if there is an `intercept`."""

    cdef readonly Py_ssize_t width
    cdef Py_ssize_t stretches
    cdef int threads
    cdef object held
    cdef Pass work

    def __cinit__(self, rows, weights=None, bint intercept=False, int threads=1):
        cdef Py_ssize_t n_rows = rows.shape[0], size = rows.shape[1]
        if size < 1 or n_rows + intercept < 1:
            raise ValueError("expected at least one row and one value")
        self.width, self.stretches = n_rows + intercept, (size - 1) // STRETCH + 1
        self.threads, self.held = max(threads, 1), (rows, weights)
        self.work.n_rows, self.work.size, self.work.intercept = n_rows, size, intercept
        self.work.rows = doubles(rows, n_rows * size) if n_rows else NULL
        self.work.weights = NULL if weights is None else doubles(weights, size)

    def products(self, values):
        """The weighted inner product of each row with `values`."""
        products = np.empty((self.stretches, self.width))
        cdef Pass work = self.work
        work.loops, work.values = loops_for(simd_level()), doubles(values, work.size)
        work.numbers = doubles(products, self.stretches * self.width, True)
        with nogil:
            share(multiply, &work, self.stretches, self.threads)
        return products[0] if self.stretches == 1 else products.sum(axis=0)

    def combine(self, coefficients, out):
        cdef Pass work = self.work
        work.loops, work.values = loops_for(simd_level()), doubles(out, work.size, True)
        work.numbers = doubles(coefficients, self.width)
        with nogil:
            share(add_rows, &work, self.stretches, self.threads)


cdef void multiply(void* context, Py_ssize_t stretch) noexcept nogil:
    cdef const Pass* work = <Pass*>context
    cdef Py_ssize_t r, start = stretch * STRETCH, count = min(start + STRETCH, work.size) - start
    cdef const double* weights = weights_from(work.weights, start)
    cdef double* products = work.numbers + stretch * (work.n_rows + work.intercept)
    if work.intercept:
        products[0] = work.loops.sum(work.values + start, weights, count).total
    for r in range(work.n_rows):
        products[r + work.intercept] = work.loops.dot(
            work.rows + r * work.size + start, work.values + start, weights, count
        )


cdef void add_rows(void* context, Py_ssize_t stretch) noexcept nogil:
    cdef const Pass* work = <Pass*>context
    cdef Py_ssize_t r, start = stretch * STRETCH, count = min(start + STRETCH, work.size) - start
    cdef double factor
    work.loops.fill(work.values + start, count, work.numbers[0] if work.intercept else 0)
    for r in range(work.n_rows):
        factor = work.numbers[r + work.intercept]
        if factor != 0:
            work.loops.add_multiple(
                work.values + start, work.rows + r * work.size + start, count, factor
            )
