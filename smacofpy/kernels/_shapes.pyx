"""Looks at the shape of a map, for the checks that end every fit and so must cost little."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t
from libc.stdlib cimport qsort

from ._buffers cimport doubles
from ._cholesky cimport factored
from ._indices cimport indices

import numpy as np

cdef object array = np.array, empty = np.empty, float64 = np.dtype(float)


cdef inline double squared_distance(const double* a, const double* b, Py_ssize_t ndim) noexcept:
    cdef double total = 0
    cdef Py_ssize_t k
    for k in range(ndim):
        total += (a[k] - b[k]) * (a[k] - b[k])
    return total


cdef int ascending(const void* a, const void* b) noexcept nogil:
    cdef double first = (<const double*>a)[0], second = (<const double*>b)[0]
    return (first > second) - (first < second)


def repeated_rows(x, double near):
    """The rows that the next one equals, to within `near` in every column."""
    table = array(x, float64, order="C")
    cdef Py_ssize_t n, ndim, i, k
    n, ndim = table.shape
    cdef const double* values = doubles(table, n * ndim)
    places = []
    for i in range(n - 1):
        for k in range(i * ndim, (i + 1) * ndim):
            if not fabs(values[k + ndim] - values[k]) <= near:
                break
        else:
            places.append(i)
    return places


def keep_together(gradient, x, twins, leaders, double near, double alike):
    """Give each twin its leader's row of `gradient`, if that is `alike` and their points `near`.

    `near` is a share of the largest coordinate.
    """
    cdef Py_ssize_t n, ndim, count = len(twins), i, k, own, other
    n, ndim = x.shape
    cdef const double* points = doubles(x, n * ndim)
    cdef double* pulls = doubles(gradient, n * ndim, True)
    cdef const int32_t* first = indices(twins, count, n)
    cdef const int32_t* second = indices(leaders, count, n)
    cdef double largest = 0
    for k in range(n * ndim):
        largest = max(largest, fabs(points[k]))
    for i in range(count):
        own, other = first[i] * ndim, second[i] * ndim
        for k in range(ndim):
            if not fabs(points[own + k] - points[other + k]) < near * largest:
                break
            if not fabs(pulls[own + k] - pulls[other + k]) < alike:
                break
        else:
            for k in range(ndim):
                pulls[own + k] = pulls[other + k]


def equal_radii(x, double share):
    """How many squared radii of a centred map exceed the next by at most `share` of the median."""
    table = array(x, float64, order="C")
    cdef Py_ssize_t n, ndim, i, k, count = 0
    n, ndim = table.shape
    squares = empty(n)
    cdef const double* values = doubles(table, n * ndim)
    cdef double* radii = doubles(squares, n, True)
    for i in range(n):
        radii[i] = 0
        for k in range(i * ndim, (i + 1) * ndim):
            radii[i] += values[k] * values[k]
        if radii[i] != radii[i]:
            return 0
    qsort(radii, n, sizeof(double), ascending)
    for i in range(1, n):
        count += radii[i] - radii[i - 1] <= share * radii[n // 2]
    return count


def is_flat(x, double share):
    """Whether some direction holds at most `share` of the variance of a centred map.

    That is so if X'X, less that share of its trace on the diagonal, has no Cholesky factor.
    """
    products = array(x.T.dot(x), float64, order="C")
    cdef Py_ssize_t ndim = len(products), i
    cdef double* a = doubles(products, ndim * ndim, True)
    cdef double least = 0
    for i in range(ndim):
        least += share * a[i * ndim + i]
    return not factored(a, ndim, least)


def clumps(x, Py_ssize_t most, double distinct):
    """The ways to split a centred map into up to `most` groups well apart, and their seeds.

    The object farthest from all groups so far seeds the next (Gonzalez's traversal), so the
    radius drops to under `distinct` of what it was just when every clump has its seed.
    """
    table = array(x, float64, order="C")
    cdef Py_ssize_t n, ndim, i, group, seed = 0
    n, ndim = table.shape
    partitions, seeds = [], []
    if n * ndim == 0:
        return partitions, seeds
    work = np.zeros(2 * n + ndim)
    cdef const double* points = doubles(table, n * ndim)
    cdef double* nearest = doubles(work, 2 * n + ndim, True)
    cdef double* groups = nearest + n
    cdef const double* point
    cdef double radius = 0, square, apart
    for i in range(n):
        nearest[i], square = INFINITY, squared_distance(points + i * ndim, groups + n, ndim)
        if square > radius:
            radius, seed = square, i
    cdef double least = 1e-12 * radius
    for group in range(most):
        if not radius > least:
            break
        seeds.append(seed)
        point, apart, radius = points + seed * ndim, radius, 0
        for i in range(n):
            square = squared_distance(points + i * ndim, point, ndim)
            if square < nearest[i]:
                nearest[i], groups[i] = square, group
            if nearest[i] > radius:
                radius, seed = nearest[i], i
        if group and radius < distinct * distinct * apart:
            partitions.append(work[n : 2 * n].astype(np.intp))
    return partitions, seeds
