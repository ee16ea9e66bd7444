# Part of _pairs.pyx: all pairs in condensed order, a tile at a time.

cdef struct TilePass:
    Parts parts
    TileLoop loop
    Tile tile
    Py_ssize_t n
    double* stored  # NULL if the values come from `source`
    void* source
    const double* weights
    Py_ssize_t bytes  # of one value: the tile's arrays hold floats or doubles


cdef class RowSource:
    """One value for every pair of `n` objects, handed out a tile at a time.

    Subclass it for values that are converted or computed on the way into a pass.
    """

    cdef void fill(
        self, Py_ssize_t row, Py_ssize_t rows, Py_ssize_t column, Py_ssize_t count, double** values
    ) noexcept nogil:
        """Put the value of (row + r, column + c) in values[r][c], or point values[r] at it."""


cdef void fill_distances(
    Columns points, Py_ssize_t row, Py_ssize_t rows, Py_ssize_t column, Py_ssize_t count,
    double** values,
) noexcept nogil:
    cdef Tile tile
    cdef Py_ssize_t r
    tile.x, tile.stride, tile.ndim = points.x, points.stride, points.ndim
    tile.row, tile.rows, tile.column, tile.columns = row, rows, column, count
    for r in range(rows):
        tile.values[r] = values[r]
    pair_loops(level, 0).tile_distances(&tile)


cdef double pull_on_point(
    Columns points, Py_ssize_t row, Py_ssize_t count, const double* targets, const double* weights,
    double* sums,
) noexcept nogil:
    cdef Tile tile
    cdef double loss = 0
    tile.x, tile.stride, tile.ndim, tile.sums = points.x, points.stride, points.ndim, sums
    tile.row, tile.rows, tile.column, tile.ahead, tile.scale = row, 1, 0, count, 1
    while tile.column < count:
        tile.columns = min(<Py_ssize_t>TILE_COLUMNS, count - tile.column)
        tile.values[0] = <double*>targets + tile.column
        tile.weights[0] = weights + tile.column if weights != NULL else NULL
        loss += pair_loops(level, 0).tile_gradient(&tile)
        tile.column += TILE_COLUMNS
    return loss


cdef class AllPairs:
    """Every pair of `n` points in condensed order, with a weight each or unit weights."""

    cdef readonly Py_ssize_t n, size
    cdef readonly object weights
    cdef readonly int threads
    cdef const double* _weights

    def __cinit__(self, Py_ssize_t n, weights=None, int threads=1):
        if not 2 <= n < 2**31 or threads < 1:
            raise ValueError("expected at least two points and one thread")
        self.n, self.size, self.weights, self.threads = n, n * (n - 1) // 2, weights, threads
        self._weights = NULL if weights is None else doubles(weights, self.size)

    def reweighted(self, weights):
        return AllPairs(self.n, weights, self.threads)

    def indices(self):
        return pair_indices(self.n, np.arange(self.size), self.threads)

    def degrees(self):
        """Each point's total weight: the diagonal of V."""
        if self.weights is None:
            return np.full(self.n, self.n - 1.0)
        return self.product(np.ones((self.n, 1)), self.weights).ravel()

    def gradient(self, x, targets, double scale=1.0):
        """Raw stress and (V - B(x)) x, for the disparities `scale * targets`."""
        sums = empty(x.shape)
        return self._sweep(GRADIENT, x, targets, scale, sums), sums

    def distances(self, x, out=None):
        if out is None:
            out = empty(self.size)
        self._sweep(DISTANCES, x, out, 1.0, None)
        return out

    def product(self, x, values, double scale=1.0, bint squared=False):
        """A x for the symmetric, hollow A that holds `scale * values` or their squares."""
        sums = empty(x.shape)
        self._sweep(SQUARED_PRODUCT if squared else PRODUCT, x, values, scale, sums)
        return sums

    cdef double _sweep(self, Task task, x, values, double scale, sums) except? -1:
        cdef bint single = isinstance(values, SingleSource)
        cdef Py_ssize_t n = self.n, ndim = x.shape[1], i, k
        cdef Py_ssize_t stride = round_up(n) + WIDEST_VECTOR * (1 + single)
        cdef const double* points = doubles(x, n * ndim)
        cdef double* out = NULL if sums is None else doubles(sums, n * ndim, True)
        cdef TilePass work
        work.n, work.weights, work.stored, work.source = n, self._weights, NULL, <void*>values
        if not isinstance(values, RowSource) or task == DISTANCES:
            work.stored = doubles(values, self.size, task == DISTANCES)
        elif values.n != n:
            raise ValueError(f"expected the pairs of {n} objects")
        work.bytes = sizeof(float) if single else sizeof(double)
        if single:
            work.weights = NULL
            if isinstance(values, Singles):
                work.stored = <double*>(<Singles>values)._targets
                work.weights = <double*>(<Singles>values)._weights
            if task != GRADIENT or scale != 1 or (work.weights == NULL) != (self._weights == NULL):
                raise ValueError("single precision serves unscaled gradients, with its own weights")

        cdef const Loops* loops = choose_loops(points, n * ndim)
        work.loop = loops.tile_single_gradient if single else loops.tile_gradient
        if task == DISTANCES:
            work.loop = loops.tile_distances
        elif task != GRADIENT:
            work.loop = loops.tile_product if task == PRODUCT else loops.tile_squared_product

        work.parts = cut(self.size, ndim * stride, self.threads)
        cdef void* block = scratch((work.parts.count + 1) * work.parts.span)
        cdef double* columns = aligned(block)
        cdef double loss
        work.parts.sums = columns + work.parts.span
        work.tile.x, work.tile.stride, work.tile.ndim = columns, stride, ndim
        work.tile.scale = scale
        with nogil:
            memset(columns, 0, work.parts.span * sizeof(double))
            for k in range(ndim):
                for i in range(n):
                    if single:
                        (<float*>columns)[k * stride + i] = <float>points[i * ndim + k]
                    else:
                        columns[k * stride + i] = points[i * ndim + k]
            share(sweep_rows, &work, work.parts.count, self.threads)
            loss = add_up(work.parts)
            if out != NULL:
                for k in range(ndim):
                    for i in range(n):
                        out[i * ndim + k] = work.parts.sums[k * stride + i]
        free(block)
        return loss


cdef Py_ssize_t first_row(Py_ssize_t n, Py_ssize_t part, Py_ssize_t parts) noexcept nogil:
    """Cuts the triangle into parts of equal area."""
    if part == parts:
        return n - 1
    return <Py_ssize_t>((n - 1) * (1 - sqrt(1 - part / <double>parts))) // TILE_ROWS * TILE_ROWS


cdef void sweep_rows(void* context, Py_ssize_t part) noexcept nogil:
    cdef TilePass* work = <TilePass*>context
    cdef Py_ssize_t n = work.n, row = first_row(n, part, work.parts.count), r, column, body
    cdef Py_ssize_t end = first_row(n, part + 1, work.parts.count)
    cdef double loss = 0
    cdef Tile tile = work.tile
    tile.sums = cleared_sums(work.parts, part)
    while row < end:
        tile.ahead = TILE_ROWS * (n - row) if work.stored != NULL else 0
        # Rows go singly up to an aligned column, and together from there.
        body = min(n, round_up(row + TILE_ROWS))
        for r in range(row, min(row + TILE_ROWS, body - 1)):
            tile.row, tile.rows, tile.column, tile.columns = r, 1, r + 1, body - r - 1
            loss += sweep_tile(work, &tile)
        column = body
        while column < n:
            tile.row, tile.rows = row, TILE_ROWS
            tile.column, tile.columns = column, min(<Py_ssize_t>TILE_COLUMNS, n - column)
            loss += sweep_tile(work, &tile)
            column += TILE_COLUMNS
        row += TILE_ROWS
    if work.bytes == sizeof(float):
        widen(tile.sums, tile.ndim * tile.stride)
    tile.sums[work.parts.span - 1] = loss


cdef inline void widen(double* sums, Py_ssize_t count) noexcept nogil:
    """Floats to doubles in place, and so from the last."""
    cdef Py_ssize_t k
    cdef float value
    cdef double wide
    for k in range(count - 1, -1, -1):
        memcpy(&value, <float*>sums + k, sizeof(float))
        wide = value
        memcpy(sums + k, &wide, sizeof(double))


cdef inline double sweep_tile(TilePass* work, Tile* tile) noexcept nogil:
    cdef double buffers[TILE_ROWS][TILE_COLUMNS]
    cdef Py_ssize_t r, at
    for r in range(tile.rows):
        at = pair_position(work.n, tile.row + r, tile.column) * work.bytes
        tile.weights[r] = <double*>(<char*>work.weights + at) if work.weights != NULL else NULL
        tile.values[r] = <double*>(<char*>work.stored + at) if work.stored != NULL else buffers[r]
    if work.stored == NULL:
        (<RowSource>work.source).fill(tile.row, tile.rows, tile.column, tile.columns, tile.values)
    return work.loop(tile)
