"""Long blocks of primary ties, without sorting them.

The regression only clips such a block between two levels. Given those, the values that are raised
join the pool before the block, and those that are lowered join the pool after it. Pooling then
gives new levels. This is Newton's method on a piecewise quadratic: it takes a few rounds from the
last call's levels, and levels that return unchanged are exact.
"""

from libc.math cimport fabs

from ._pooling cimport Pool, pool_at, push
from ._values cimport Sum, Tails


cdef struct Bound:
    double level   # from the latest pooling; infinite at the end of a group
    double tried   # the level at which the tails were summed
    double before  # the one tried before that

cdef struct Block:
    Py_ssize_t start, end
    Bound low, high
    bint stale     # its tails must be summed again

# Values that one thread handles at a time: from one block, or from between blocks.
cdef struct Part:
    Py_ssize_t start, end, group
    Block* block        # or NULL
    Py_ssize_t n_pools  # between blocks
    Tails tails         # in a block
    double squares      # in a block, of the clipped values


cdef inline Py_ssize_t pool_with_tails(
    const Part* parts, Py_ssize_t n_parts, const Pool* pools, const double* weights, Pool* merged
) noexcept nogil:
    """Pool one group into `merged`. The pools of a part stand in `pools` at its start."""
    cdef Py_ssize_t p, k, count = 0
    cdef Pool held = Pool(0, 0, 0)  # the next to be pushed, once it has the low tail after it
    cdef Sum high = Sum(0, 0)
    cdef const Part* part
    for p in range(n_parts):
        part = parts + p
        if part.block == NULL:
            for k in range(part.start, part.start + part.n_pools):
                count = push_held(merged, count, held)
                held = pools[k]
                held.total += high.total
                held.weight += high.weight
                high = Sum(0, 0)
            continue
        if p > 0 and part.start == part.block.start:
            if parts[p - 1].block != NULL:
                count = push_held(merged, count, held)
                # A trace of weight keeps the level in place where neither block reaches it.
                held.weight = 2.0**-100 * (1 if weights == NULL else weights[part.start])
                held.total = held.weight * part.block.low.tried + high.total
                held.weight += high.weight
                high = Sum(0, 0)
            held.end = part.start + 1
        held.total += part.tails.low.total
        held.weight += part.tails.low.weight
        high.total += part.tails.high.total
        high.weight += part.tails.high.weight
    return push_held(merged, count, held)


cdef inline Py_ssize_t push_held(Pool* merged, Py_ssize_t count, Pool held) noexcept nogil:
    return push(merged, count, held.total, held.weight, held.end) if held.end else count


cdef inline bint move_to(
    Bound* bound, const Pool* merged, Py_ssize_t count, Py_ssize_t position
) noexcept nogil:
    """Take the level of the pool at `position`, and say whether it has yet to be tried."""
    cdef const Pool* pool = merged + pool_at(merged, count, position)
    bound.level = pool.total / pool.weight
    if bound.level == bound.tried:
        return False
    if bound.level == bound.before and fabs(bound.level - bound.tried) <= 1e-13 * fabs(bound.tried):
        return False  # values that lie on the level, and change sides by rounding
    bound.before, bound.tried = bound.tried, bound.level
    return True
