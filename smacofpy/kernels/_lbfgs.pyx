"""The two-loop recursion of L-BFGS (Nocedal 1980), preconditioned by the Guttman step."""

from libc.string cimport memcpy

from ._buffers cimport doubles
from ._pairs cimport simd_level
from ._values cimport loops_for

import numpy as np

cdef object empty = np.empty

cdef enum:
    DEPTH = 8


cdef inline double dot(const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    return loops_for(simd_level()).dot(a, b, NULL, size)


cdef inline void add(double* a, double factor, const double* b, Py_ssize_t size) noexcept nogil:
    loops_for(simd_level()).add_multiple(a, b, size, factor)


cdef class CurvatureMemory:
    """The last few changes of position x, gradient G and Guttman step V⁺G."""

    cdef double* moves
    cdef double* turns
    cdef double* solved_turns
    cdef double* last  # x, G and V⁺G, then room for their changes
    cdef double curvatures[DEPTH]
    cdef double stretch
    cdef Py_ssize_t size, stored
    cdef bint begun
    cdef object store

    def __cinit__(self, Py_ssize_t size):
        if size < 1:
            raise ValueError("expected at least one coordinate")
        self.size, self.store = size, empty((3 * DEPTH + 6, size))
        self.moves = doubles(self.store, (3 * DEPTH + 6) * size, True)
        self.turns = self.moves + DEPTH * size
        self.solved_turns = self.turns + DEPTH * size
        self.last = self.solved_turns + DEPTH * size

    def __bool__(self):
        return self.stored > 0

    def clear(self):
        self.stored = 0

    def visit(self, x, gradient, solved_gradient):
        """Keep the change since the last visit, if the loss curves upward along it."""
        cdef Py_ssize_t size = self.size, slot = self.stored % DEPTH * size
        cdef double* s = self._change(0, doubles(x, size))
        cdef double* y = self._change(1, doubles(gradient, size))
        cdef double* z = self._change(2, doubles(solved_gradient, size))
        cdef double curvature = dot(s, y, size), length = dot(y, z, size)
        self.begun = True
        if not (length > 0 and curvature > 1e-10 * length):
            return False
        memcpy(self.moves + slot, s, size * sizeof(double))
        memcpy(self.turns + slot, y, size * sizeof(double))
        memcpy(self.solved_turns + slot, z, size * sizeof(double))
        self.curvatures[self.stored % DEPTH], self.stretch = curvature, curvature / length
        self.stored += 1
        return True

    cdef double* _change(self, Py_ssize_t row, const double* now) noexcept:
        cdef double* last = self.last + row * self.size
        cdef double* change = last + 3 * self.size
        cdef Py_ssize_t k
        for k in range(self.size):
            change[k] = now[k] - last[k] if self.begun else 0
            last[k] = now[k]
        return change

    def step(self, gradient, solved_gradient):
        """The quasi-Newton step, to be subtracted from x. It needs no further solve with V."""
        cdef Py_ssize_t size = self.size, oldest = max(0, self.stored - DEPTH), k, slot
        step_array = solved_gradient.copy()
        cdef double* rest = self.last + 3 * size
        cdef double* step = doubles(step_array, size, True)
        cdef double shares[DEPTH]
        cdef double back
        memcpy(rest, doubles(gradient, size), size * sizeof(double))
        if not self.stored:
            return step_array
        with nogil:
            for k in range(self.stored - 1, oldest - 1, -1):
                slot = k % DEPTH
                shares[slot] = dot(self.moves + slot * size, rest, size) / self.curvatures[slot]
                add(rest, -shares[slot], self.turns + slot * size, size)
                add(step, -shares[slot], self.solved_turns + slot * size, size)
            for k in range(size):
                step[k] *= self.stretch
            for k in range(oldest, self.stored):
                slot = k % DEPTH
                back = dot(self.turns + slot * size, step, size) / self.curvatures[slot]
                add(step, shares[slot] - back, self.moves + slot * size, size)
        return step_array
