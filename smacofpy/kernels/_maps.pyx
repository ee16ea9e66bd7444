"""Small steps on maps, at which NumPy is slow: the rows are short, and each call has a price."""

from libc.math cimport fabs, sqrt

from ._buffers cimport doubles

import numpy as np

cdef object array = np.array, empty = np.empty, float64 = np.dtype(float)
cdef Py_ssize_t NARROW = 4


def centred(x):
    """A C-contiguous copy of a vector or table, with its column means taken off."""
    result = array(x, float64, order="C")
    cdef Py_ssize_t n = len(result), size = result.size, i, k
    if size == 0:
        return result
    cdef Py_ssize_t width = size // n
    cdef double* values = doubles(result, size, True)
    cdef double mean
    if width <= NARROW:  # a column at a time, which keeps its sum in a register
        for k in range(width):
            mean = 0
            for i in range(n):
                mean += values[i * width + k]
            mean /= n
            for i in range(n):
                values[i * width + k] -= mean
        return result
    means_array = empty(width)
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


def normalised(x):
    """A C-contiguous copy of `x` over its largest absolute value, unless that is 0; and that."""
    result = array(x, float64, order="C")
    cdef Py_ssize_t size = result.size, k
    cdef double* values = doubles(result, size, True)
    cdef double largest = 0
    for k in range(size):
        largest = max(largest, fabs(values[k]))
    for k in range(size if largest > 0 else 0):
        values[k] /= largest
    return result, largest


def stepped(x, direction, double length):
    """x - length * direction, for C-contiguous tables."""
    cdef Py_ssize_t size = x.size, k
    result = x.copy()
    cdef double* values = doubles(result, size, True)
    cdef const double* along = doubles(direction, size)
    for k in range(size):
        values[k] -= length * along[k]
    return result


def unit_spreads(first, second):
    """Two vectors scaled to length 1, as rows; then their sums of centred squares and products.

    None if either is zero.
    """
    both = array((first, second), float64, order="C")
    cdef Py_ssize_t size = len(first), row, k
    cdef double* values = doubles(both, 2 * size, True)
    cdef double largest, squares, total, a, b, aa = 0, bb = 0, ab = 0
    cdef double means[2]
    for row in range(2):
        largest = squares = total = 0
        for k in range(row * size, (row + 1) * size):
            largest = max(largest, fabs(values[k]))
        if largest == 0:
            return None
        for k in range(row * size, (row + 1) * size):
            values[k] /= largest
            squares += values[k] * values[k]
            total += values[k]
        for k in range(row * size, (row + 1) * size):
            values[k] /= sqrt(squares)
        means[row] = total / size / sqrt(squares)
    for k in range(size):
        a, b = values[k] - means[0], values[size + k] - means[1]
        aa, bb, ab = aa + a * a, bb + b * b, ab + a * b
    return both, aa, bb, ab


def inner_products(delta, Py_ssize_t n, double size):
    """-½ J A J, where the symmetric A holds the squares of the condensed `delta` / `size`."""
    table, means_array = empty((n, n)), empty(n)
    cdef const double* values = doubles(delta, n * (n - 1) // 2)
    cdef double* a = doubles(table, n * n, True)
    cdef double* means = doubles(means_array, n, True)
    cdef double mean = 0
    cdef Py_ssize_t i, j
    for i in range(n):
        a[i * n + i] = means[i] = 0
        for j in range(i + 1, n):
            a[i * n + j] = a[j * n + i] = (values[0] / size) * (values[0] / size)
            values += 1
        for j in range(n):
            means[i] += a[i * n + j]
        means[i] /= n
        mean += means[i] / n
    for i in range(n):
        for j in range(n):
            a[i * n + j] = -0.5 * (a[i * n + j] - (means[i] + means[j]) + mean)
    return table


def axis_signs(x):
    """The signs that make each axis's most extreme coordinate positive; the first, of equals."""
    table = array(x, float64, order="C")
    cdef Py_ssize_t n, width, k
    n, width = table.shape
    result = empty(width)
    cdef const double* values = doubles(table, n * width)
    cdef double* signs = doubles(result, width, True)
    for k in range(width):
        signs[k] = sign_of(values + k, n, width)
    return result


def signed(x, factors=None):
    """A copy of the map with those signs, and its axes multiplied by a list of `factors`."""
    table = array(x, float64, order="C")
    cdef Py_ssize_t n, width, i, k
    n, width = table.shape
    cdef double* values = doubles(table, n * width, True)
    cdef double factor
    for k in range(width):
        factor = sign_of(values + k, n, width) * (1 if factors is None else factors[k])
        for i in range(n):
            values[i * width + k] = values[i * width + k] * factor + 0.0  # which turns -0.0 into 0
    return table


cdef double sign_of(const double* axis, Py_ssize_t n, Py_ssize_t stride) noexcept:
    cdef double largest = 0
    cdef Py_ssize_t i
    for i in range(n):
        largest = max(largest, fabs(axis[i * stride]))
    for i in range(n):
        if fabs(axis[i * stride]) >= (1 - 1e-8) * largest:
            return -1 if axis[i * stride] < 0 else 1
    return 1
