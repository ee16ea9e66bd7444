# Part of _bins.pyx: sums by bin, and disparities from a table by bin.

cdef enum Task:
    COUNTS, SURVEY, SUMS, LINES, CELL_SUMS

cdef struct Tally:
    Task task
    void* binned
    Columns points
    Finder distances         # for CELL_SUMS, as is the next
    const Py_ssize_t* cells
    double* sums
    Py_ssize_t parts, span   # each part has `span` sums of its own

# The values of a tile and their bins, in these buffers or wherever they lie.
cdef struct Located:
    double* values[ROWS]
    uint16_t* codes[ROWS]
    double value_buffers[ROWS][WIDTH]
    uint16_t code_buffers[ROWS][WIDTH]


cdef class Binned:
    """The pairs of `source` in `bins`. With `keep`, each pair's bin is stored, in two bytes."""

    cdef readonly RowSource source
    cdef readonly Bins bins
    cdef Py_ssize_t n, columns  # of a rectangle; 0 for all pairs
    cdef int threads
    cdef readonly object counts  # of each bin, with `keep`
    cdef object kept
    cdef uint16_t* codes
    cdef bint known             # whether `codes` are filled in

    def __cinit__(self, RowSource source not None, Bins bins not None, int threads=1, keep=False):
        cdef Tally work
        require_doubles(source)
        self.source, self.bins, self.n, self.threads = source, bins, source.n, max(threads, 1)
        self.columns = source.columns if isinstance(source, Rectangle) else 0
        if keep and not self.columns:
            self.kept = np.zeros(self.n * (self.n - 1) // 2, np.uint16)
            self.codes = <uint16_t*><size_t>self.kept.ctypes.data
            counts = np.zeros((self.threads, bins.size))
            self.tally(&work, COUNTS, counts)
            self.counts, self.known = counts.sum(axis=0), True

    def survey(self):
        """For each bin: its count, Σ u and Σ u² for u = δ − edge, and its least and greatest δ."""
        cdef Tally work
        sums = np.zeros((self.threads, self.bins.size, 5))
        sums[..., 3], sums[..., 4] = np.inf, -np.inf
        self.tally(&work, SURVEY, sums)
        return np.vstack([sums[..., :3].sum(axis=0).T, sums[..., 3].min(0), sums[..., 4].max(0)])

    def sums(self, x, bint lines=False):
        """For each bin Σ d, and with `lines` also Σ d u."""
        cdef Tally work
        _held = as_columns(x, self.n, &work.points)
        sums = np.zeros((self.threads, self.bins.size, 1 + lines))
        self.tally(&work, LINES if lines else SUMS, sums)
        return sums.sum(axis=0).T

    def cell_sums(self, x, split, Bins distances not None):
        """Σ d and the count for each cell: a bin, or if it is `split`, each of its `distances`."""
        cdef Tally work
        if np.shape(split) != (self.bins.size,):
            raise ValueError("expected a flag for each bin")
        _held = as_columns(x, self.n, &work.points)
        cells = np.append(0, np.where(split, distances.size, 1).cumsum()).astype(np.intp)
        work.cells, work.distances = <const Py_ssize_t*><size_t>cells.ctypes.data, distances.finder
        sums = np.zeros((self.threads, cells[self.bins.size], 2))
        self.tally(&work, CELL_SUMS, sums)
        return sums.sum(axis=0).T

    cdef void tally(self, Tally* work, Task task, sums) except *:
        work.task, work.binned, work.sums = task, <void*>self, doubles(sums, sums.size, True)
        work.parts, work.span = self.threads, sums.size // self.threads
        with nogil:
            share(tally_rows, work, work.parts, self.threads)

    cdef void locate(
        self, Py_ssize_t row, Py_ssize_t rows, Py_ssize_t column, Py_ssize_t count,
        bint with_values, Located* tile,
    ) noexcept nogil:
        cdef Py_ssize_t r, c
        cdef Finder finder = self.bins.finder
        cdef const double* values
        cdef uint16_t* codes
        for r in range(rows):
            tile.values[r], tile.codes[r] = tile.value_buffers[r], tile.code_buffers[r]
            if self.codes != NULL:
                tile.codes[r] = self.codes + pair_position(self.n, row + r, column)
        if with_values or not self.known:
            self.source.fill(row, rows, column, count, tile.values)
        for r in range(0 if self.known else rows):
            values, codes = tile.values[r], tile.codes[r]
            for c in range(count):
                codes[c] = <uint16_t>find(finder, values[c])


cdef void tally_rows(void* context, Py_ssize_t part) noexcept nogil:
    cdef Tally* work = <Tally*>context
    cdef Py_ssize_t n = (<Binned>work.binned).n, columns = (<Binned>work.binned).columns
    cdef Py_ssize_t row = columns + part * ROWS, r, body
    cdef double* sums = work.sums + part * work.span
    while row < n:
        body = min(row + ROWS, n)
        if not columns:
            for r in range(row, body):
                tally_strip(work, r, 1, r + 1, body, sums)
            tally_strip(work, row, ROWS, body, n, sums)
        elif body - row == ROWS:
            tally_strip(work, row, ROWS, 0, columns, sums)
        else:
            for r in range(row, body):
                tally_strip(work, r, 1, 0, columns, sums)
        row += work.parts * ROWS


cdef void tally_strip(
    Tally* work, Py_ssize_t row, Py_ssize_t rows, Py_ssize_t column, Py_ssize_t end, double* sums
) noexcept nogil:
    cdef Located tile
    cdef double buffers[ROWS][WIDTH]
    cdef double* distances[ROWS]
    cdef Py_ssize_t r, count
    cdef bint with_values = work.task == SURVEY or work.task == LINES
    for r in range(rows):
        distances[r] = buffers[r]
    while column < end:
        count = min(<Py_ssize_t>WIDTH, end - column)
        (<Binned>work.binned).locate(row, rows, column, count, with_values, &tile)
        if work.task != COUNTS and work.task != SURVEY:
            fill_distances(work.points, row, rows, column, count, distances)
        for r in range(rows):
            add_row(work, tile.codes[r], tile.values[r], distances[r], count, sums)
        column += count


cdef inline void add_row(
    const Tally* work, const uint16_t* codes, const double* values, const double* distances,
    Py_ssize_t count, double* sums,
) noexcept nogil:
    cdef const double* edges = (<Binned>work.binned).bins.finder.edges
    cdef Py_ssize_t c, cell
    cdef double* own
    cdef double value, above
    if work.task == SUMS:
        for c in range(count):
            sums[codes[c]] += distances[c]
    elif work.task == LINES:
        for c in range(count):
            own = sums + 2 * codes[c]
            own[0] += distances[c]
            own[1] += distances[c] * (values[c] - edges[codes[c]])
    elif work.task == CELL_SUMS:
        for c in range(count):
            cell = work.cells[codes[c]]
            if work.cells[codes[c] + 1] - cell > 1:
                cell += find(work.distances, distances[c])
            sums[2 * cell] += distances[c]
            sums[2 * cell + 1] += 1
    elif work.task == COUNTS:
        for c in range(count):
            sums[codes[c]] += 1
    else:
        for c in range(count):
            own, value = sums + 5 * codes[c], values[c]
            above = value - edges[codes[c]]
            own[0] += 1
            own[1] += above
            own[2] += above * above
            own[3], own[4] = min(own[3], value), max(own[4], value)


cdef class Disparities(RowSource):
    """By bin: `low`; or `low` + `slope` (δ − edge); or the distance in `x`, clipped to `high`."""

    cdef Binned binned
    cdef object held
    cdef Columns points
    cdef const double* low
    cdef const double* high
    cdef const double* slope

    def __cinit__(self, Binned binned not None, x, low, high=None, slope=None):
        cdef Py_ssize_t size = binned.bins.size
        self.n, self.binned = binned.n, binned
        self.held = low, high, slope, None if high is None else as_columns(x, self.n, &self.points)
        self.low = doubles(low, size)
        self.high = NULL if high is None else doubles(high, size)
        self.slope = NULL if slope is None else doubles(slope, size)

    cdef void fill(
        self, Py_ssize_t row, Py_ssize_t rows, Py_ssize_t column, Py_ssize_t count, double** values
    ) noexcept nogil:
        cdef Located tile
        cdef Py_ssize_t r, c
        cdef const double* edges = self.binned.bins.finder.edges
        cdef const double* low = self.low
        cdef const double* high = self.high
        cdef const double* slope = self.slope
        cdef const double* delta
        cdef const uint16_t* codes
        cdef double* out
        self.binned.locate(row, rows, column, count, slope != NULL, &tile)
        if high != NULL:
            fill_distances(self.points, row, rows, column, count, values)
        for r in range(rows):
            out, codes, delta = values[r], tile.codes[r], tile.values[r]
            if high != NULL:
                for c in range(count):
                    out[c] = min(max(out[c], low[codes[c]]), high[codes[c]])
            elif slope != NULL:
                for c in range(count):
                    out[c] = low[codes[c]] + slope[codes[c]] * (delta[c] - edges[codes[c]])
            else:
                for c in range(count):
                    out[c] = low[codes[c]]


cdef class SingleLevels(SingleSource):
    """A level for each bin, in single precision. The bins of the pairs must have been kept."""

    cdef Binned binned
    cdef object held
    cdef const float* levels

    def __cinit__(self, Binned binned not None, levels):
        if not binned.known or np.shape(levels) != (binned.bins.size,):
            raise ValueError("expected kept bins, and a level for each")
        self.n, self.binned = binned.n, binned
        self.held = np.where(levels < 1e-15, 0, levels).astype(np.float32)  # subnormals are slow
        self.levels = <const float*><size_t>self.held.ctypes.data

    cdef void fill(
        self, Py_ssize_t row, Py_ssize_t rows, Py_ssize_t column, Py_ssize_t count, double** values
    ) noexcept nogil:
        cdef Py_ssize_t r, c
        cdef const float* levels = self.levels
        cdef const uint16_t* codes
        cdef float* out
        for r in range(rows):
            out = <float*>values[r]
            codes = self.binned.codes + pair_position(self.n, row + r, column)
            for c in range(0, count - 3, 4):
                out[c], out[c + 1] = levels[codes[c]], levels[codes[c + 1]]
                out[c + 2], out[c + 3] = levels[codes[c + 2]], levels[codes[c + 3]]
            for c in range(count - count % 4, count):
                out[c] = levels[codes[c]]


def rectangle_gradient(RowSource source not None, x, double scale=1.0):
    """Raw stress and half its gradient, for a `Rectangle` or the `Disparities` of one."""
    cdef Py_ssize_t columns = 0, row, column, count, c
    cdef Columns points, part
    cdef double buffer[WIDTH]
    cdef double* targets
    cdef double loss = 0
    if isinstance(source, Rectangle):
        columns = (<Rectangle>source).columns
    elif isinstance(source, Disparities):
        columns = (<Disparities>source).binned.columns
    if not columns:
        raise ValueError("expected a rectangle")
    held = as_columns(x, source.n, &points)
    gradient = np.zeros_like(held)
    cdef double* sums = doubles(gradient, gradient.size, True)
    with nogil:
        for row in range(columns, source.n):
            column = 0
            while column < columns:
                count, targets = min(<Py_ssize_t>WIDTH, columns - column), buffer
                source.fill(row, 1, column, count, &targets)
                for c in range(count):
                    buffer[c] = scale * targets[c]
                part = Columns(points.x + column, points.stride, points.ndim)
                loss += pull_on_point(part, row - column, count, buffer, NULL, sums + column)
                column += count
    return loss, gradient.T[:source.n]
