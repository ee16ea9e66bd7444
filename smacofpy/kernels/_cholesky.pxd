"""Cholesky's factor of a small matrix, where a call to LAPACK costs more than the work."""

from libc.math cimport sqrt


cdef inline bint factored(double* a, Py_ssize_t size, double shift) noexcept nogil:
    """Overwrite the lower triangle with the factor of A - shift I. False if there is none."""
    cdef Py_ssize_t i, j, k
    cdef double rest
    for i in range(size):
        for j in range(i + 1):
            rest = a[i * size + j]
            for k in range(j):
                rest -= a[i * size + k] * a[j * size + k]
            if j < i:
                a[i * size + j] = rest / a[j * size + j]
            elif rest > shift:
                a[i * size + i] = sqrt(rest - shift)
            else:
                return False
    return True
