"""Pooling of adjacent violators, from nothing or from the cuts of an earlier call.

The regression is the slope of the lower convex hull of the cumulative sums. Any set of cuts gives
a hull that lies on or above the true one, so only a point below it can be a missing corner. The
last call's cuts leave few such points, and one sweep finds them: the result is exact, whatever
the cuts were. Weights are positive, or NULL for ones.
"""

from libc.stdint cimport int32_t

from ._values cimport WIDEST_VECTOR, Loops, Sum, weight_at, weights_from


cdef struct Pool:
    double total   # of weight times value
    double weight
    Py_ssize_t end


cdef inline Py_ssize_t push(
    Pool* pools, Py_ssize_t count, double total, double weight, Py_ssize_t end
) noexcept nogil:
    """Put a pool on the stack, merged with all that it does not exceed. Returns the new count."""
    while count > 0 and pools[count - 1].total * weight >= total * pools[count - 1].weight:
        count -= 1
        total += pools[count].total
        weight += pools[count].weight
    pools[count].total, pools[count].weight, pools[count].end = total, weight, end
    return count + 1


cdef inline Py_ssize_t pool_at(const Pool* pools, Py_ssize_t count, Py_ssize_t k) noexcept nogil:
    """The pool that holds position `k`."""
    cdef Py_ssize_t low = 0, high = count - 1, middle
    while low < high:
        middle = (low + high) // 2
        if pools[middle].end <= k:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline Py_ssize_t pool_plainly(
    const double* values, const double* weights, Py_ssize_t start, Py_ssize_t end, Pool* pools
) noexcept nogil:
    cdef Py_ssize_t k, count = 0
    for k in range(start, end):
        count = push(pools, count, weight_at(weights, k) * values[k], weight_at(weights, k), k + 1)
    return count


cdef inline Sum summed(
    const Loops* loops, const double* values, const double* weights, Py_ssize_t start,
    Py_ssize_t end,
) noexcept nogil:
    cdef Sum piece = Sum(0, 0)
    cdef Py_ssize_t k
    if end - start >= WIDEST_VECTOR:
        return loops.sum(values + start, weights_from(weights, start), end - start)
    for k in range(start, end):
        piece.total += weight_at(weights, k) * values[k]
        piece.weight += weight_at(weights, k)
    return piece


cdef inline Py_ssize_t refine(
    const Loops* loops, const double* values, const double* weights, Py_ssize_t start, Pool rough,
    Pool* pools, Py_ssize_t count,
) noexcept nogil:
    """Push a rough pool, cut wherever the cumulative sums dip below its chord."""
    cdef double level = rough.total / rough.weight, height = 0, climbed
    cdef Py_ssize_t k = start, first = start, last = rough.end - 1, stop
    cdef Sum piece
    while k < last:
        if last - k >= WIDEST_VECTOR and height >= 0:
            climbed = height
            k += loops.climb(values + k, weights_from(weights, k), last - k, level, &climbed)
            height = climbed
        stop = min(k + WIDEST_VECTOR, last)
        while k < stop:
            height += weight_at(weights, k) * (values[k] - level)
            k += 1
            if height < 0 and values[k - 1] < values[k]:
                piece = summed(loops, values, weights, start, k)
                count, start = push(pools, count, piece.total, piece.weight, k), k
    piece = Sum(rough.total, rough.weight)
    if start != first:
        piece = summed(loops, values, weights, start, rough.end)
    return push(pools, count, piece.total, piece.weight, rough.end)


cdef inline Py_ssize_t pool_from_cuts(
    const Loops* loops, const double* values, const double* weights, Py_ssize_t first,
    const int32_t* cuts, Py_ssize_t n_cuts, Pool* rough, Pool* pools,
) noexcept nogil:
    """`cuts` count from `first`, and the last is the end. `rough` is scratch."""
    cdef Py_ssize_t k, start = first, n_rough = 0, count = 0
    cdef Sum piece
    for k in range(n_cuts):
        piece = summed(loops, values, weights, start, first + cuts[k])
        start = first + cuts[k]
        n_rough = push(rough, n_rough, piece.total, piece.weight, start)
    start = first
    for k in range(n_rough):
        count, start = refine(loops, values, weights, start, rough[k], pools, count), rough[k].end
    return count
