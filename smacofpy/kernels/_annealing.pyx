"""Stochastic descent on stress (Zheng, Pawar and Goodman 2018), on a table laid out by diagonals.

The objects take random places in a ring. Diagonal s holds the pairs that stand s places apart, so
a pass over it reads everything in a row. An epoch takes the diagonals in random order.
"""

from libc.stdint cimport int32_t, uint64_t

from ._pairs cimport simd_level
from ._signals cimport spend

import numpy as np


cdef extern from "annealing.h" nogil:
    enum:
        RING_CHUNK

    ctypedef struct Ring:
        float* x
        float* shares
        float* moves
        Py_ssize_t n, padded, ndim

    ctypedef struct Loops:
        void (*turn)(const Ring*, Py_ssize_t, const float*, const float*, float) noexcept nogil

    const Loops* loops_for(int level)


cdef class Diagonals:
    """The `targets` and `weights` of all pairs in condensed order, or of the `listed` ones.

    Object k stands at `places[k]`. Both kinds of value should be at most about 1. A negative
    target counts as 0, and a pair that is not listed has weight 0.
    """

    cdef Py_ssize_t n, padded
    cdef const int32_t[::1] places
    cdef float[:, ::1] targets, weights  # equal weights have one row

    def __cinit__(self, places, const double[::1] targets, const double[::1] weights, listed=None):
        cdef Py_ssize_t n = len(places), size = len(targets), i, j, k = 0
        cdef const int32_t[::1] first, second
        if n < 2 or not np.array_equal(np.sort(places), np.arange(n)):
            raise ValueError("expected a permutation of at least two places")
        if weights is not None and len(weights) != size:
            raise ValueError("expected a weight for each target")
        self.n, self.places = n, np.array(places, np.int32)
        self.padded = (n + RING_CHUNK - 1) // RING_CHUNK * RING_CHUNK
        cdef bint complete = size == n * (n - 1) // 2
        self.targets = np.zeros((n // 2, self.padded), np.float32)
        rows = 1 if complete and weights is None else n // 2
        self.weights = np.zeros((rows, self.padded), np.float32)
        if listed is None:
            if not complete:
                raise ValueError("expected a target for each pair")
            for i in range(n):
                for j in range(i + 1, n):
                    self.put(i, j, targets[k], 1 if weights is None else weights[k])
                    k += 1
            return
        first, second = listed
        if not len(first) == len(second) == size:
            raise ValueError("expected a target for each pair")
        for k in range(size):
            i, j = first[k], second[k]
            if i == j or not (0 <= i < n and 0 <= j < n):
                raise ValueError(f"expected two different indices below {n}")
            self.put(i, j, targets[k], 1 if weights is None else weights[k])

    cdef inline void put(self, Py_ssize_t i, Py_ssize_t j, double target, double weight) noexcept:
        cdef Py_ssize_t a = min(self.places[i], self.places[j])
        cdef Py_ssize_t b = max(self.places[i], self.places[j])
        cdef Py_ssize_t shift = min(b - a, self.n - (b - a)), place = a if shift == b - a else b
        cdef Py_ssize_t row = shift - 1 if self.weights.shape[0] > 1 else 0
        # Values that small would only slow the arithmetic.
        self.targets[shift - 1, place] = <float>target if target > 1e-15 else 0
        self.weights[row, place] = <float>weight if weight > 1e-15 else 0
        if 2 * shift == self.n:
            self.targets[shift - 1, b] = self.targets[shift - 1, a]
            self.weights[row, b] = self.weights[row, a]

    def anneal(self, const double[:, :] x, const double[::1] steps, uint64_t seed):
        """The map after one epoch for each of `steps`."""
        cdef Py_ssize_t n = self.n, padded = self.padded, ndim = x.shape[1], count = n // 2
        cdef Py_ssize_t i, k, epoch, row, unchecked = 0
        if x.shape[0] != n or ndim < 1:
            raise ValueError(f"expected a map of {n} objects")
        cdef float[:, ::1] room = np.zeros((ndim + 2, 2 * padded), np.float32)
        cdef Py_ssize_t[::1] rows = np.arange(count, dtype=np.intp)
        cdef Ring ring = Ring(&room[0, 0], &room[ndim, 0], &room[ndim + 1, padded], n, padded, ndim)
        cdef const Loops* loops = loops_for(simd_level())
        cdef bint weighted = self.weights.shape[0] > 1
        result = np.empty((n, ndim))
        cdef double[:, ::1] moved = result
        with nogil:
            for k in range(ndim):
                for i in range(n):
                    room[k, self.places[i]] = room[k, self.places[i] + n] = <float>x[i, k]
            for epoch in range(steps.shape[0]):
                for i in range(count):  # a shuffle, by Knuth's linear congruence
                    seed = seed * 6364136223846793005ULL + 1442695040888963407ULL
                    k = i + <Py_ssize_t>((seed >> 32) * <uint64_t>(count - i) >> 32)
                    row = rows[k]
                    rows[k], rows[i] = rows[i], row
                    loops.turn(
                        &ring, row + 1, &self.targets[row, 0],
                        &self.weights[row if weighted else 0, 0], <float>steps[epoch],
                    )
                    spend(&unchecked, padded * ndim)
            for k in range(ndim):
                for i in range(n):
                    moved[i, k] = room[k, self.places[i]]
        return result
