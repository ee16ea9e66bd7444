"""Stochastic descent on stress (Zheng, Pawar and Goodman 2018), on a table laid out by diagonals.

The objects take random places in a ring. Diagonal s holds the pairs that stand s places apart, so
a pass over it reads everything in a row. An epoch takes the diagonals in random order. Each lane of
a vector holds another map, so that many cost hardly more than one.
"""

from libc.stdint cimport int32_t, uint64_t

from ._pairs cimport simd_level
from ._signals cimport spend

import numpy as np


cdef extern from "annealing.h" nogil:
    ctypedef struct Flock:
        float* x
        float* losses
        Py_ssize_t n, ndim, width

    ctypedef struct Loops:
        void (*turn)(const Flock*, Py_ssize_t, const float*, int, float) noexcept nogil
        Py_ssize_t lanes

    const Loops* loops_for(int level)


cdef class Diagonals:
    """The `targets` and `weights` of all pairs in condensed order, or of the `listed` ones.

    Object k stands at `places[k]`. Both kinds of value should be at most about 1, once they are
    multiplied by their `scales`. A negative target counts as 0, and a pair that is not listed has
    weight 0.
    """

    cdef Py_ssize_t n
    cdef const int32_t[::1] places
    cdef float[:, :, ::1] cells  # a target, and a weight unless all are equal
    cdef double target_scale, weight_scale

    def __cinit__(
        self, places, const double[::1] targets, const double[::1] weights, listed=None,
        scales=(1.0, 1.0),
    ):
        cdef Py_ssize_t n = len(places), size = len(targets), i, j, k = 0
        cdef const int32_t[::1] first, second
        if n < 2 or not np.array_equal(np.sort(places), np.arange(n)):
            raise ValueError("expected a permutation of at least two places")
        if weights is not None and len(weights) != size:
            raise ValueError("expected a weight for each target")
        self.n, self.places = n, np.array(places, np.int32)
        self.target_scale, self.weight_scale = scales
        cdef bint complete = size == n * (n - 1) // 2
        self.cells = np.zeros((n // 2, n, 1 if complete and weights is None else 2), np.float32)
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
        cdef Py_ssize_t shift = min(b - a, self.n - (b - a))
        cdef float* cell = &self.cells[shift - 1, a + (b - a) * (shift != b - a), 0]
        target, weight = target * self.target_scale, weight * self.weight_scale
        if weight > 1e-15:  # values that small would only slow the arithmetic
            cell[0] = <float>target if target > 1e-15 else 0
            if self.cells.shape[2] > 1:
                cell[1] = <float>weight

    def anneal(self, x, const double[::1] steps, uint64_t seed):
        """The maps `x` after an epoch for each of `steps`, and their stress during the last one."""
        cdef Py_ssize_t n = self.n, count = n // 2, i, k, epoch, row, unchecked = 0
        x = np.asarray(x)
        if x.ndim != 3 or x.shape[1] != n or not x.size:
            raise ValueError(f"expected maps of {n} objects")
        cdef Py_ssize_t maps = x.shape[0], ndim = x.shape[2]
        # The widest vectors serve only where the maps fill them.
        cdef const Loops* loops = loops_for(min(simd_level(), 1 if maps <= 8 else 2))
        cdef Py_ssize_t lanes = loops.lanes, width = (maps + lanes - 1) // lanes * lanes
        cdef Py_ssize_t size = n * ndim * width
        memory = np.zeros(size + width + 16, np.float32)
        values = memory[-memory.ctypes.data % 64 // 4:]
        points = values[:size].reshape(-1, n, ndim, lanes)
        block, lane = np.divmod(np.arange(maps)[:, None], lanes)
        where = block, np.asarray(self.places), slice(None), lane
        points[where] = x
        cdef float[::1] room = values
        cdef Py_ssize_t[::1] rows = np.arange(count, dtype=np.intp)
        cdef Flock flock = Flock(&room[0], NULL, n, ndim, width)
        cdef int weighted = self.cells.shape[2] > 1
        with nogil:
            for epoch in range(steps.shape[0]):
                if epoch == steps.shape[0] - 1:
                    flock.losses = &room[size]
                for i in range(count):  # a shuffle, by Knuth's linear congruence
                    seed = seed * 6364136223846793005ULL + 1442695040888963407ULL
                    k = i + <Py_ssize_t>((seed >> 32) * <uint64_t>(count - i) >> 32)
                    row = rows[k]
                    rows[k], rows[i] = rows[i], row
                    loops.turn(
                        &flock, row + 1, &self.cells[row, 0, 0], weighted, <float>steps[epoch]
                    )
                    spend(&unchecked, size)
        return np.array(points[where], float, order="C"), values[size:size + maps].astype(float)
