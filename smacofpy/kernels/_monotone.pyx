"""Weighted monotone regression in O(m), with ties, for values that change a little at a time.

Threads pool separate parts, each from the cuts of the last call, and the parts' pools are merged at
the end. Primary ties are sorted first, unless the block is long.
"""

from libc.math cimport INFINITY, NAN
from libc.stdint cimport int32_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from ._buffers cimport doubles
from ._long_ties cimport Block, Bound, Part, move_to, pool_with_tails
from ._openmp cimport share
from ._pairs cimport simd_level
from ._pooling cimport Pool, pool_at, pool_from_cuts, pool_plainly, push, summed
from ._sorting cimport sort_into
from ._values cimport WIDEST_VECTOR, Loops, Sum, loops_for, weight_at, weights_from

import numpy as np

cdef enum:
    PART = 32768      # values pooled in one piece, within the cache
    SHORT_PART = 256  # up to here the plain algorithm is as quick
    FIRST_CUTS = 32   # their spacing, before there is a last call
    LONG_TIE = 32     # values in a block that is not worth sorting

cdef enum TieRule:
    PRIMARY, SECONDARY, TERTIARY

cdef struct Span:
    Py_ssize_t start, end

cdef struct Group:
    Py_ssize_t start, end, first_part, n_parts, first_block, n_blocks, n_pools
    Pool* pools

ctypedef void (*Stage)(MonotoneRegression, double*, Py_ssize_t) noexcept nogil

cdef struct Call:
    Stage stage
    void* regression
    double* values
    Py_ssize_t first


cdef class MonotoneRegression:
    """Projects values on the order of `keys`, which are sorted within each group.

    `weights` are positive. `group_starts` begins with 0; each group is a regression of its own.
    If the levels of long ties ever take more than `most_rounds` to settle, all ties are sorted from
    then on. One thread at a time may use an instance.
    """

    cdef readonly Py_ssize_t size, n_blocks
    cdef int threads, most_rounds
    cdef TieRule rule
    cdef bint plainly            # without shortcuts, which lose light values beside heavy ones
    cdef const Loops* loops
    cdef list held
    cdef const double* weights
    cdef double* sorted_weights  # differ from `weights` only inside primary ties

    cdef Py_ssize_t n_groups, n_parts, n_ties
    cdef Group* groups
    cdef Part* parts
    cdef Block* blocks           # the long primary ties
    cdef Span* ties              # all others
    cdef double* unsorted        # the values of `ties` as they were given
    cdef int32_t* buckets
    cdef int32_t* cuts           # a part's stand at its start, and count from there
    cdef Pool* pools             # likewise
    cdef Pool* spare_pools

    def __cinit__(
        self, keys, weights=None, ties="primary", group_starts=None, int threads=1,
        int most_rounds=50,
    ):
        cdef Py_ssize_t size = len(keys), g
        self.size, self.threads, self.held = size, max(threads, 1), [weights]
        self.rule = <TieRule><int>("primary", "secondary", "tertiary").index(ties)
        self.most_rounds = most_rounds
        self.weights = NULL if weights is None else doubles(weights, size)
        self.sorted_weights = <double*>self.weights
        self.plainly = weights is not None and size and weights.max() > 1e10 * weights.min()

        cdef const Py_ssize_t[::1] starts = np.array(
            [0] if group_starts is None else group_starts, np.intp
        )
        self.n_groups = starts.shape[0]
        if not 0 < size < 2**31 or self.n_groups == 0 or starts[0] != 0:
            raise ValueError("expected 1 to 2**31 values, and groups that start at 0")
        self.groups = <Group*>self.allocate(self.n_groups, sizeof(Group))
        for g in range(self.n_groups):
            self.groups[g].start = starts[g]
            self.groups[g].end = starts[g + 1] if g + 1 < self.n_groups else size
            if not starts[g] <= self.groups[g].end <= size:
                raise ValueError("expected group starts in increasing order")

        # Parts use only the beginning of their room. NumPy's huge pages would have it all cleared.
        self.pools = <Pool*>malloc(size * (2 * sizeof(Pool) + sizeof(int32_t)))
        if self.pools == NULL:
            raise MemoryError()
        self.spare_pools, self.cuts = self.pools + size, <int32_t*>(self.pools + 2 * size)
        self.find_ties(doubles(keys, size))
        self.parts = <Part*>self.allocate(
            self.n_groups + size // PART + 2 * self.n_blocks, sizeof(Part)
        )
        self.cut_into_parts()

    def __dealloc__(self):
        free(self.pools)

    cdef void* allocate(self, Py_ssize_t count, Py_ssize_t item_size) except NULL:
        """Memory that lives as long as this object. Most of it is never touched."""
        array = np.empty(count * item_size // sizeof(double) + 1)
        self.held.append(array)
        return doubles(array, len(array), True)

    cdef void find_ties(self, const double* keys) except *:
        cdef Py_ssize_t g, start, end, last, first_tie
        self.ties = <Span*>self.allocate(self.size // 2, sizeof(Span))
        self.blocks = <Block*>self.allocate(self.size // LONG_TIE, sizeof(Block))
        for g in range(self.n_groups):
            start, last, first_tie = self.groups[g].start, self.groups[g].end - 1, self.n_ties
            while start < last:
                while start < last and keys[start] < keys[start + 1]:
                    start += 1
                end = start + 1
                while end <= last and keys[end] == keys[start]:
                    end += 1
                if end - start > 1:
                    self.ties[self.n_ties] = Span(start, end)
                    self.n_ties += 1
                start = end
            self.set_long_ties_apart(self.groups + g, first_tie)
        if self.n_ties or self.n_blocks:
            self.unsorted = <double*>self.allocate(self.size, sizeof(double))
            self.buckets = <int32_t*>self.allocate(self.size, sizeof(int32_t))
            if self.rule == PRIMARY and self.weights != NULL:
                self.sorted_weights = <double*>self.allocate(self.size, sizeof(double))
                memcpy(self.sorted_weights, self.weights, self.size * sizeof(double))

    cdef void set_long_ties_apart(self, Group* group, Py_ssize_t first_tie) noexcept:
        cdef Py_ssize_t k, in_long_ties = 0, last_tie = self.n_ties
        cdef Bound unknown = Bound(NAN, NAN, NAN)
        cdef Span tie
        group.first_block, group.n_blocks = self.n_blocks, 0
        for k in range(first_tie, last_tie):
            if self.ties[k].end - self.ties[k].start >= LONG_TIE:
                in_long_ties += self.ties[k].end - self.ties[k].start
        # Every round pools the whole group, which a few long ties do not repay.
        if self.rule != PRIMARY or self.plainly or 32 * in_long_ties < group.end - group.start:
            return
        self.n_ties = first_tie
        for k in range(first_tie, last_tie):
            tie = self.ties[k]
            if tie.end - tie.start < LONG_TIE:
                self.ties[self.n_ties] = tie
                self.n_ties += 1
            else:
                self.blocks[self.n_blocks] = Block(tie.start, tie.end, unknown, unknown, True)
                self.n_blocks += 1
                group.n_blocks += 1

    cdef void cut_into_parts(self) noexcept nogil:
        cdef Py_ssize_t g, b, start
        cdef Group* group
        self.n_parts = 0
        for g in range(self.n_groups):
            group = self.groups + g
            group.first_part, start = self.n_parts, group.start
            for b in range(group.first_block, group.first_block + group.n_blocks):
                self.add_parts(start, self.blocks[b].start, g, NULL)
                self.add_parts(self.blocks[b].start, self.blocks[b].end, g, self.blocks + b)
                start = self.blocks[b].end
            self.add_parts(start, group.end, g, NULL)
            group.n_parts = self.n_parts - group.first_part

    cdef void add_parts(
        self, Py_ssize_t start, Py_ssize_t end, Py_ssize_t group, Block* block
    ) noexcept nogil:
        cdef Part* part
        while start < end:
            part = self.parts + self.n_parts
            part.start, part.end = start, min(start + PART, end)
            part.group, part.block, part.n_pools = group, block, 0
            self.n_parts += 1
            start += PART

    def fit(self, values):
        """Overwrite `values` with their regression, and return its weighted sum of squares."""
        cdef double* data = doubles(values, self.size, True)
        cdef double squares
        self.loops = loops_for(simd_level())
        with nogil:
            while not self.pool(data):
                self.give_up_long_ties(data)
            self.each(fill_part, data, 0, self.n_parts, self.threads)
            self.each(close_tie, data, 0, self.n_ties, self.threads)
            squares = self.squares()
        return squares

    cdef void each(
        self, Stage stage, double* values, Py_ssize_t first, Py_ssize_t count, int threads
    ) noexcept nogil:
        cdef Call call = Call(stage, <void*>self, values, first)
        share(run_stage, &call, count, threads)

    cdef bint pool(self, double* values) noexcept nogil:
        cdef Py_ssize_t g
        self.each(open_tie, values, 0, self.n_ties, self.threads)
        self.each(pool_part, values, 0, self.n_parts, self.threads)
        for g in range(self.n_groups):
            if not self.groups[g].n_blocks:
                self.merge_parts(self.groups + g)
            elif not self.settle(self.groups + g, values):
                return False
        return True

    cdef void merge_parts(self, Group* group) noexcept nogil:
        cdef Py_ssize_t p, k, count = self.parts[group.first_part].n_pools if group.n_parts else 0
        cdef Pool pool
        group.pools = self.pools + group.start
        for p in range(group.first_part + 1, group.first_part + group.n_parts):
            for k in range(self.parts[p].n_pools):
                pool = self.pools[self.parts[p].start + k]
                count = push(group.pools, count, pool.total, pool.weight, pool.end)
        group.n_pools = count

    cdef bint settle(self, Group* group, double* values) noexcept nogil:
        """Find the levels of the group's long ties; false if the rounds run out."""
        cdef Py_ssize_t b, stale = group.end - group.start
        cdef Block* blocks = self.blocks + group.first_block
        cdef Block* block
        group.pools = self.spare_pools + group.start
        for b in range(group.n_blocks):
            self.first_guess(blocks + b, group, values)
        for _ in range(self.most_rounds):
            self.each(
                sum_tails, values, group.first_part, group.n_parts,
                self.threads if stale > PART else 1,
            )
            group.n_pools = pool_with_tails(
                self.parts + group.first_part, group.n_parts, self.pools, self.weights, group.pools
            )
            stale = 0
            for b in range(group.n_blocks):
                block = blocks + b
                block.stale = False
                if block.start > group.start:
                    block.stale |= move_to(&block.low, group.pools, group.n_pools, block.start)
                if block.end < group.end:
                    block.stale |= move_to(&block.high, group.pools, group.n_pools, block.end)
                stale += block.end - block.start if block.stale else 0
            if not stale:
                return True
        return False

    cdef void first_guess(self, Block* block, Group* group, const double* values) noexcept nogil:
        """The last call's levels, or else the block's mean."""
        cdef Sum whole
        if block.low.tried != block.low.tried or block.high.tried != block.high.tried:
            whole = summed(self.loops, values, self.weights, block.start, block.end)
            block.low.tried = block.high.tried = whole.total / whole.weight
        if block.start == group.start:
            block.low.level = block.low.tried = -INFINITY
        if block.end == group.end:
            block.high.level = block.high.tried = INFINITY
        block.low.before, block.high.before, block.stale = NAN, NAN, True

    cdef void give_up_long_ties(self, double* values) noexcept nogil:
        """Put the values back as they were given, and make every long tie an ordinary one."""
        cdef Py_ssize_t k, start, end
        for k in range(self.n_ties):
            start, end = self.ties[k].start, self.ties[k].end
            memcpy(values + start, self.unsorted + start, (end - start) * sizeof(double))
        for k in range(self.n_blocks):
            self.ties[self.n_ties + k] = Span(self.blocks[k].start, self.blocks[k].end)
        self.n_ties, self.n_blocks = self.n_ties + self.n_blocks, 0
        for k in range(self.n_groups):
            self.groups[k].n_blocks = 0
        self.cut_into_parts()

    cdef double squares(self) noexcept nogil:
        cdef Py_ssize_t g, k
        cdef double squares = 0
        cdef const Pool* pools
        for g in range(self.n_groups):
            pools = self.groups[g].pools
            for k in range(self.groups[g].n_pools):
                squares += pools[k].total / pools[k].weight * pools[k].total
        for k in range(self.n_parts if self.n_blocks else 0):
            squares += self.parts[k].squares if self.parts[k].block != NULL else 0
        for g in range(self.n_ties if self.rule == TERTIARY else 0):
            for k in range(self.ties[g].start, self.ties[g].end):
                squares += weight_at(self.weights, k) * self.unsorted[k] * self.unsorted[k]
        return squares


cdef void run_stage(void* context, Py_ssize_t index) noexcept nogil:
    cdef Call* call = <Call*>context
    call.stage(<MonotoneRegression>call.regression, call.values, call.first + index)


cdef void pool_part(MonotoneRegression self, double* values, Py_ssize_t index) noexcept nogil:
    cdef Part* part = self.parts + index
    cdef Py_ssize_t start = part.start, size = part.end - start, k, count = part.n_pools
    cdef int32_t* cuts = self.cuts + start
    cdef Pool* pools = self.pools + start
    cdef Pool* rough = self.spare_pools + start
    cdef const double* weights = self.sorted_weights
    if part.block != NULL:
        return
    if size <= SHORT_PART or self.plainly:
        part.n_pools = pool_plainly(values, weights, start, part.end, pools)
        return
    if count == 0:
        count = (size + FIRST_CUTS - 1) // FIRST_CUTS
        for k in range(count):
            cuts[k] = <int32_t>min((k + 1) * FIRST_CUTS, size)
    if weights == NULL:  # a literal NULL lets the compiler drop the weights
        count = pool_from_cuts(self.loops, values, NULL, start, cuts, count, rough, pools)
    else:
        count = pool_from_cuts(self.loops, values, weights, start, cuts, count, rough, pools)
    for k in range(count):
        cuts[k] = <int32_t>(pools[k].end - start)
    part.n_pools = count


cdef void sum_tails(MonotoneRegression self, double* values, Py_ssize_t index) noexcept nogil:
    cdef Part* part = self.parts + index
    if part.block != NULL and part.block.stale:
        part.tails = self.loops.tails(
            values + part.start, weights_from(self.weights, part.start), part.end - part.start,
            part.block.low.tried, part.block.high.tried,
        )


cdef void fill_part(MonotoneRegression self, double* values, Py_ssize_t index) noexcept nogil:
    cdef Part* part = self.parts + index
    cdef const Group* group = self.groups + part.group
    cdef Py_ssize_t start = part.start, stop, k
    cdef const Pool* pool = group.pools
    cdef double level
    if part.block != NULL:
        clip_part(self.loops, values + start, weights_from(self.weights, start), part)
        return
    if start > group.start:
        pool += pool_at(pool, group.n_pools, start)
    while start < part.end:
        level, stop = pool.total / pool.weight, min(pool.end, part.end)
        if stop - start >= 2 * WIDEST_VECTOR:
            self.loops.fill(values + start, stop - start, level)
        else:
            for k in range(start, stop):
                values[k] = level
        start, pool = stop, pool + 1


cdef void clip_part(
    const Loops* loops, double* values, const double* weights, Part* part
) noexcept nogil:
    cdef double low = part.block.low.level, high = part.block.high.level
    part.squares = loops.clip(values, weights, part.end - part.start, low, high)
    if part.tails.low.weight > 0:  # the tails are counted with their pools
        part.squares -= part.tails.low.weight * low * low
    if part.tails.high.weight > 0:
        part.squares -= part.tails.high.weight * high * high


cdef void open_tie(MonotoneRegression self, double* values, Py_ssize_t tie) noexcept nogil:
    """Sort a primary tie block; put the mean in the place of any other."""
    cdef Py_ssize_t start = self.ties[tie].start, end = self.ties[tie].end, k
    cdef Sum block
    cdef double mean
    if self.rule == PRIMARY:
        memcpy(self.unsorted + start, values + start, (end - start) * sizeof(double))
        sort_into(
            self.unsorted + start, weights_from(self.weights, start), end - start,
            values + start, <double*>weights_from(self.sorted_weights, start), self.buckets + start,
        )
        return
    block = summed(self.loops, values, self.weights, start, end)
    mean = block.total / block.weight
    for k in range(start, end):
        self.unsorted[k] = values[k] - mean if self.rule == TERTIARY else 0
        values[k] = mean


cdef void close_tie(MonotoneRegression self, double* values, Py_ssize_t tie) noexcept nogil:
    cdef Py_ssize_t start = self.ties[tie].start, end = self.ties[tie].end, k
    cdef double low = values[start], high = values[end - 1]
    if self.rule == PRIMARY:
        # A sorted block is pooled only at its two ends, so no permutation has to be undone.
        for k in range(start, end):
            values[k] = min(max(self.unsorted[k], low), high)
    else:
        for k in range(start, end):
            values[k] = low + self.unsorted[k]
