"""Work down the columns of a map. NumPy is slow at it, since the rows are so short."""

from libc.math cimport fabs

from ._buffers cimport doubles

import numpy as np

cdef object array = np.array, empty = np.empty, float64 = np.dtype(float)


def centred(x):
    """A C-contiguous copy of a vector or table, with its column means taken off."""
    result = array(x, float64, order="C")
    cdef Py_ssize_t n = len(result), size = result.size, i, k
    if size == 0:
        return result
    cdef Py_ssize_t width = size // n
    means_array = empty(width)
    cdef double* values = doubles(result, size, True)
    cdef double* means = doubles(means_array, width, True)
    for k in range(width):
        means[k] = 0
    for i in range(n):
        for k in range(width):
            means[k] += values[i * width + k]
    for k in range(width):
        means[k] /= n
    for i in range(n):
        for k in range(width):
            values[i * width + k] -= means[k]
    return result


def axis_signs(x):
    """The signs that make each axis's most extreme coordinate positive; the first, of equals."""
    table = array(x, float64, order="C")
    cdef Py_ssize_t n, width, i, k
    n, width = table.shape
    result = np.ones(width)
    if n * width == 0:
        return result
    cdef const double* values = doubles(table, n * width)
    cdef double* signs = doubles(result, width, True)
    cdef double largest
    for k in range(width):
        largest = 0
        for i in range(n):
            largest = max(largest, fabs(values[i * width + k]))
        for i in range(n):
            if fabs(values[i * width + k]) >= (1 - 1e-8) * largest:
                signs[k] = -1 if values[i * width + k] < 0 else 1
                break
    return result
