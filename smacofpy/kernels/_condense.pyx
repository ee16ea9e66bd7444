"""Passes that read and check pairs, in SciPy's condensed order."""

from collections import namedtuple

import numpy as np

from libc.math cimport INFINITY, fabs

from ._buffers cimport doubles
from ._openmp cimport share
from ._pairs cimport simd_level

cdef extern from "survey.h" nogil:
    ctypedef struct Seen "Survey":
        double least, greatest, sum, known, positive

    ctypedef struct Loops:
        Seen (*survey)(const double*, Py_ssize_t) noexcept nogil
        double (*tally)(const double*, double*, Py_ssize_t) noexcept nogil

    const Loops* loops_for(int level)

cdef extern from *:
    """
    #if defined(__GNUC__)
    #define smacof_prefetch(address) __builtin_prefetch(address)
    #else
    #define smacof_prefetch(address) ((void) 0)
    #endif
    """
    void smacof_prefetch(const void *address) nogil

cdef enum:
    STRIP = 32  # rows that stay in cache while their mirror image is read
    AHEAD = 4  # the hardware does not foresee a walk down columns
    LINE = 8  # doubles in a cache line
    PART = 1 << 18  # doubles in a huge page; most of the time goes into getting fresh ones

cdef object contiguous = np.ascontiguousarray, empty = np.empty, float64 = np.dtype(float)

Survey = namedtuple("Survey", "least greatest sum known positive")


def survey(values):
    """The range, sum and count of the values that are not NaN, and the count of those above 0."""
    values = contiguous(values, float64)
    cdef Py_ssize_t size = values.size
    cdef const double* data = doubles(values, size)
    cdef Seen seen
    with nogil:
        seen = loops_for(simd_level()).survey(data, size)
    facts = seen.least, seen.greatest, seen.sum, <Py_ssize_t>seen.known, <Py_ssize_t>seen.positive
    return tuple.__new__(Survey, facts)


cdef struct Choice:
    const double* keys
    const double* values  # NULL for ones
    double* out
    double floor, other
    Py_ssize_t size


def where_at_least(keys, double floor, values, double other, int threads=1):
    """np.where(keys >= floor, values, other) without its mask; `values` of None are ones."""
    keys = contiguous(keys, float64)
    cdef Py_ssize_t size = keys.size
    result = empty(size)
    cdef Choice work = Choice(
        doubles(keys, size), NULL, doubles(result, size, True), floor, other, size
    )
    if values is not None:
        values = contiguous(values, float64)
        work.values = doubles(values, size)
    with nogil:
        share(choose_part, &work, (size + PART - 1) // PART, max(threads, 1))
    return result


cdef void choose_part(void* context, Py_ssize_t part) noexcept nogil:
    cdef Choice work = (<Choice*>context)[0]
    cdef Py_ssize_t k, end = min((part + 1) * PART, work.size)
    cdef double value
    if work.values == NULL:
        for k in range(part * PART, end):
            work.out[k] = 1.0 if work.keys[k] >= work.floor else work.other
    else:
        for k in range(part * PART, end):
            value = work.values[k]
            work.out[k] = value if work.keys[k] >= work.floor else work.other


def partners(weights, Py_ssize_t n):
    """How many pairs of positive weight each object has."""
    weights, result = contiguous(weights, float64), np.zeros(n)
    cdef const double* row = doubles(weights, n * (n - 1) // 2)
    cdef double* counts = doubles(result, n, True)
    cdef Py_ssize_t i
    with nogil:
        for i in range(n - 1):
            counts[i] += loops_for(simd_level()).tally(row, counts + i + 1, n - 1 - i)
            row += n - 1 - i
    return result


def fold(const double[:, :] square, double tolerance):
    """Average the two triangles of a square table, and say what was seen on the way.

    Returns the averages, the least, the greatest and the number of NaN in the upper triangle, and
    whether the triangles agree: NaN on both sides, or equal within the relative `tolerance`.
    If they do not, the rest means nothing.
    """
    cdef Py_ssize_t n = square.shape[0]
    if square.shape[1] != n or n < 2:
        raise ValueError("The table must be square, with at least two rows.")
    averages = np.empty(n * (n - 1) // 2)
    cdef double[::1] out = averages
    cdef Py_ssize_t strip, top, end, i, j, pair = 0, missing = 0
    cdef Py_ssize_t[STRIP] row
    cdef double value, mirror, least = INFINITY, greatest = -INFINITY
    cdef bint agree = True
    with nogil:
        for strip in range((n + STRIP - 1) // STRIP):
            top = strip * STRIP
            end = min(n, top + STRIP)
            for i in range(top, end):
                row[i - top] = pair - i - 1
                for j in range(i + 1, n):
                    value = square[i, j]
                    out[pair] = value
                    pair += 1
                    if not least <= value <= greatest:
                        missing += value != value
                        least = value if value < least else least
                        greatest = value if value > greatest else greatest
            for j in range(top + 1, n):
                if j + AHEAD < n:
                    for i in range(STRIP // LINE + 1):
                        smacof_prefetch(&square[j + AHEAD, min(top + i * LINE, end - 1)])
                for i in range(top, min(end, j)):
                    if out[row[i - top] + j] != square[j, i]:
                        break
                else:
                    continue
                # Noise comes at random, so all are averaged: a branch would be mispredicted.
                for i in range(top, min(end, j)):
                    value = out[row[i - top] + j]
                    mirror = square[j, i]
                    if fabs(mirror - value) - tolerance * fabs(value) <= 0:
                        out[row[i - top] + j] = value + 0.5 * (mirror - value)
                    elif value == value or mirror == mirror:
                        agree = False
            if not agree:
                break
    return averages, least, greatest, missing, agree


cdef inline Py_ssize_t _root(Py_ssize_t[::1] parent, Py_ssize_t i) noexcept nogil:
    while parent[i] != i:
        parent[i] = parent[parent[i]]
        i = parent[i]
    return i


def groups(const double[::1] values, Py_ssize_t n, double floor):
    """For each object, the first object that pairs with a value above `floor` link it to."""
    if n < 1 or values.shape[0] != n * (n - 1) // 2:
        raise ValueError("There must be one value a pair.")
    roots = np.arange(n, dtype=np.intp)
    cdef Py_ssize_t[::1] parent = roots
    cdef Py_ssize_t i, j, one, other, pair = 0, apart = n
    with nogil:
        for i in range(n - 1):
            if apart == 1:
                break
            one = _root(parent, i)
            for j in range(i + 1, n):
                if parent[j] != one and values[pair] > floor:
                    other = _root(parent, j)
                    if other != one:
                        parent[max(one, other)] = min(one, other)
                        one = min(one, other)
                        apart -= 1
                pair += 1
        for i in range(n):
            parent[i] = _root(parent, i)
    return roots
