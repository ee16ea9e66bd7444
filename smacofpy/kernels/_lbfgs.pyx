"""The two-loop recursion of L-BFGS (Nocedal 1980), preconditioned by the Guttman step."""

from libc.string cimport memcpy

from ._buffers cimport doubles
from ._pairs cimport simd_level
from ._values cimport loops_for

import numpy as np

cdef enum:
    DEPTH = 8


cdef inline double dot(const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    return loops_for(simd_level()).dot(a, b, NULL, size)


cdef inline void add(double* a, double factor, const double* b, Py_ssize_t size) noexcept nogil:
    loops_for(simd_level()).add_multiple(a, b, size, factor)


cdef class CurvatureMemory:
    """The last few changes of position x, gradient G and Guttman step V⁺G."""

    cdef double[:, ::1] moves, turns, solved_turns
    cdef double curvatures[DEPTH]
    cdef double stretch
    cdef Py_ssize_t size, stored

    def __cinit__(self, Py_ssize_t size):
        if size < 1:
            raise ValueError("expected at least one coordinate")
        self.size = size
        self.moves, self.turns, self.solved_turns = np.empty((3, DEPTH, size))

    def __bool__(self):
        return self.stored > 0

    def clear(self):
        self.stored = 0

    def remember(self, move, turn, solved_turn):
        """Keep one change, if the loss curves upward along it."""
        cdef Py_ssize_t size = self.size, slot = self.stored % DEPTH
        cdef const double* s = doubles(move, size)
        cdef const double* y = doubles(turn, size)
        cdef const double* z = doubles(solved_turn, size)
        cdef double curvature = dot(s, y, size), length = dot(y, z, size)
        if not (length > 0 and curvature > 1e-10 * length):
            return False
        memcpy(&self.moves[slot, 0], s, size * sizeof(double))
        memcpy(&self.turns[slot, 0], y, size * sizeof(double))
        memcpy(&self.solved_turns[slot, 0], z, size * sizeof(double))
        self.curvatures[slot], self.stretch = curvature, curvature / length
        self.stored += 1
        return True

    def step(self, gradient, solved_gradient):
        """The quasi-Newton step, to be subtracted from x. It needs no further solve with V."""
        cdef Py_ssize_t size = self.size, oldest = max(0, self.stored - DEPTH), k, slot
        rest_array, step_array = gradient.copy(), solved_gradient.copy()
        cdef double* rest = doubles(rest_array, size, True)
        cdef double* step = doubles(step_array, size, True)
        cdef double shares[DEPTH]
        cdef double back
        if not self.stored:
            return step_array
        with nogil:
            for k in range(self.stored - 1, oldest - 1, -1):
                slot = k % DEPTH
                shares[slot] = dot(&self.moves[slot, 0], rest, size) / self.curvatures[slot]
                add(rest, -shares[slot], &self.turns[slot, 0], size)
                add(step, -shares[slot], &self.solved_turns[slot, 0], size)
            for k in range(size):
                step[k] *= self.stretch
            for k in range(oldest, self.stored):
                slot = k % DEPTH
                back = dot(&self.turns[slot, 0], step, size) / self.curvatures[slot]
                add(step, shares[slot] - back, &self.moves[slot, 0], size)
        return step_array
