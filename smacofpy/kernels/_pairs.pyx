"""Passes over pairs of points: distances, and the Guttman transform fused with stress.

A pass returns G = (V - B(X)) X, half the gradient of raw stress. The Guttman transform of a
centred X is then X - V⁺G, and an inexact solve still cannot raise stress. Neither B nor the
distances are stored. A pass keeps its scratch to itself, so threads may share an instance.
"""

from libc.math cimport fabs, sqrt
from libc.stdint cimport int32_t, uintptr_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from ._buffers cimport doubles
from ._indices cimport indices
from ._openmp cimport share

import numpy as np


cdef extern from "pairs.h" nogil:
    enum:
        TILE_ROWS
        TILE_COLUMNS
        WIDEST_VECTOR

    ctypedef struct Tile:
        const double* x
        double* sums
        Py_ssize_t stride, ndim, row, rows, column, columns, ahead
        double* values[TILE_ROWS]
        const double* weights[TILE_ROWS]
        double scale

    ctypedef struct Run:
        const double* x
        double* sums
        Py_ssize_t pitch, count
        const int32_t* first
        const int32_t* second
        double* values
        const double* weights
        double scale

    ctypedef double (*TileLoop)(const Tile*) noexcept nogil
    ctypedef double (*RunLoop)(const Run*) noexcept nogil

    ctypedef struct Loops:
        TileLoop tile_gradient, tile_single_gradient, tile_distances
        TileLoop tile_product, tile_squared_product
        RunLoop run_gradient, run_distances

    const char* SIMD_BASELINE
    int widest_level()
    const Loops* pair_loops(int level, double largest_coordinate)
    Py_ssize_t pitch_for(Py_ssize_t ndim)


cdef enum Task:
    GRADIENT, DISTANCES, PRODUCT, SQUARED_PRODUCT

# A pass is cut into parts. Each has `span` values of its own: its sums, and last its loss.
cdef struct Parts:
    Py_ssize_t count, span
    double* sums

INSTRUCTION_SETS = ("baseline", "avx2", "avx512")[:widest_level() + 1]
BASELINE = SIMD_BASELINE.decode("ascii")
cdef int level = widest_level()
cdef object empty = np.empty


def instruction_set():
    return INSTRUCTION_SETS[level]


def use_instruction_set(name):
    global level
    level = INSTRUCTION_SETS.index(name)


cdef int simd_level() noexcept nogil:
    return level


cdef const Loops* choose_loops(const double* x, Py_ssize_t size) noexcept nogil:
    cdef double largest = 0
    cdef Py_ssize_t k
    if level == 1:
        for k in range(size):
            largest = max(largest, fabs(x[k]))
    return pair_loops(level, largest)


cdef inline Py_ssize_t round_up(Py_ssize_t count) noexcept nogil:
    return (count + WIDEST_VECTOR - 1) // WIDEST_VECTOR * WIDEST_VECTOR


cdef inline double* aligned(void* block) noexcept nogil:
    return <double*>((<uintptr_t>block + 63) & ~<uintptr_t>63)


cdef void* scratch(Py_ssize_t count) except NULL:
    cdef void* block = malloc((count + WIDEST_VECTOR) * sizeof(double))
    if block == NULL:
        raise MemoryError()
    return block


cdef Parts cut(Py_ssize_t pairs, Py_ssize_t sums, int threads) noexcept nogil:
    """Up to four parts a thread even out the load, where their sums cost little."""
    cdef Py_ssize_t span = round_up(sums) + WIDEST_VECTOR
    cdef Py_ssize_t each = max(1, min(4, pairs // (threads * (25 * span + 10000))))
    return Parts(1 if threads == 1 else threads * each, span, NULL)


cdef inline double* cleared_sums(Parts parts, Py_ssize_t part) noexcept nogil:
    """Left to the thread that will use them, in whose cache they then are."""
    return <double*>memset(parts.sums + part * parts.span, 0, parts.span * sizeof(double))


cdef double add_up(Parts parts) noexcept nogil:
    """Add all sums to those of the first part, and return the loss."""
    cdef Py_ssize_t k, part
    for part in range(1, parts.count):
        for k in range(parts.span):
            parts.sums[k] += parts.sums[part * parts.span + k]
    return parts.sums[parts.span - 1]


include "_singles.pxi"
include "_all_pairs.pxi"
include "_listed_pairs.pxi"
