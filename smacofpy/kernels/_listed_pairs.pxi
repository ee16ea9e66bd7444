# Part of _pairs.pyx: a list of pairs in any order.

cdef struct RunPass:
    Parts parts
    RunLoop loop
    Run run

cdef struct Positions:
    Py_ssize_t n, size
    const Py_ssize_t* positions
    int32_t* first
    int32_t* second

cdef enum:
    POSITIONS_A_JOB = 16384


cdef object checked_indices(given, Py_ssize_t n):
    narrow = np.ascontiguousarray(given, np.int32)
    if narrow is not given and (given.min() < 0 or given.max() >= n):  # it may have wrapped around
        raise ValueError(f"expected indices below {n}")
    indices(narrow, len(narrow), n)
    return narrow


cdef class ListedPairs:
    """The pairs (first[k], second[k]) of `n` points, in any order, with optional weights."""

    cdef readonly Py_ssize_t n, size
    cdef readonly object weights
    cdef readonly int threads
    cdef const double* _weights
    cdef const int32_t[::1] _first, _second

    def __cinit__(self, Py_ssize_t n, first, second, weights=None, int threads=1):
        if not 2 <= n < 2**31 or threads < 1 or not 0 < len(first) == len(second):
            raise ValueError("expected at least two points, one pair and one thread")
        self.n, self.size, self.weights, self.threads = n, len(first), weights, threads
        self._first = checked_indices(first, n)
        self._second = checked_indices(second, n)
        self._weights = NULL if weights is None else doubles(weights, self.size)

    def reweighted(self, weights):
        return ListedPairs(self.n, *self.indices(), weights, self.threads)

    def indices(self):
        return np.asarray(self._first), np.asarray(self._second)

    def degrees(self):
        """Each point's total weight: the diagonal of V."""
        first, second = self.indices()
        sums = np.bincount(first, self.weights, self.n) + np.bincount(second, self.weights, self.n)
        return sums.astype(float)

    def gradient(self, x, targets, double scale=1.0):
        """Raw stress and (V - B(x)) x, for the disparities `scale * targets`."""
        sums = empty(x.shape)
        return self._sweep(x, doubles(targets, self.size), scale, sums), sums

    def distances(self, x, out=None):
        if out is None:
            out = empty(self.size)
        self._sweep(x, doubles(out, self.size, True), 1.0, None)
        return out

    cdef double _sweep(self, x, double* values, double scale, sums) except? -1:
        cdef Py_ssize_t n = self.n, ndim = x.shape[1], pitch = pitch_for(ndim)
        cdef const double* points = doubles(x, n * ndim)
        cdef double* out = NULL if sums is None else doubles(sums, n * ndim, True)
        cdef const Loops* loops = choose_loops(points, n * ndim)
        cdef RunPass work
        work.loop = loops.run_distances if out == NULL else loops.run_gradient
        work.parts = cut(self.size, 0 if out == NULL else n * pitch, self.threads)
        cdef Py_ssize_t room = 0 if ndim < 3 else round_up(n * pitch)
        cdef void* block = scratch(room + work.parts.count * work.parts.span)
        cdef double loss
        work.parts.sums = aligned(block) + room
        work.run = Run(
            points, NULL, pitch, self.size, &self._first[0], &self._second[0], values,
            self._weights, scale,
        )
        with nogil:
            if room:
                work.run.x = <double*>memset(aligned(block), 0, room * sizeof(double))
                copy_points(points, ndim, aligned(block), pitch, n, ndim)
            share(sweep_run, &work, work.parts.count, self.threads)
            loss = add_up(work.parts)
            if out != NULL:
                copy_points(work.parts.sums, pitch, out, ndim, n, ndim)
        free(block)
        return loss


cdef inline void copy_points(
    const double* source, Py_ssize_t source_pitch, double* target, Py_ssize_t target_pitch,
    Py_ssize_t n, Py_ssize_t ndim,
) noexcept nogil:
    cdef Py_ssize_t i, k
    if source_pitch == target_pitch:
        memcpy(target, source, n * target_pitch * sizeof(double))
        return
    for i in range(n):
        for k in range(ndim):
            target[i * target_pitch + k] = source[i * source_pitch + k]


cdef void sweep_run(void* context, Py_ssize_t part) noexcept nogil:
    cdef RunPass* work = <RunPass*>context
    cdef Run run = work.run
    cdef Py_ssize_t start = run.count * part // work.parts.count
    run.count = run.count * (part + 1) // work.parts.count - start
    run.sums = cleared_sums(work.parts, part)
    run.first += start
    run.second += start
    run.values += start
    if run.weights != NULL:
        run.weights += start
    run.sums[work.parts.span - 1] = work.loop(&run)


def pair_indices(Py_ssize_t n, const Py_ssize_t[::1] positions, int threads=1):
    """The pairs i < j that stand at `positions` in condensed order."""
    cdef Py_ssize_t size = positions.shape[0]
    first_array, second_array = empty(size, np.int32), empty(size, np.int32)
    cdef int32_t[::1] first = first_array, second = second_array
    cdef Positions work
    if size:
        work = Positions(n, size, &positions[0], &first[0], &second[0])
        with nogil:
            share(locate, &work, (size - 1) // POSITIONS_A_JOB + 1, max(threads, 1))
    return first_array, second_array


cdef void locate(void* context, Py_ssize_t job) noexcept nogil:
    cdef Positions work = (<Positions*>context)[0]
    cdef Py_ssize_t n = work.n, last = n * (n - 1) // 2 - 1, k, i
    for k in range(job * POSITIONS_A_JOB, min((job + 1) * POSITIONS_A_JOB, work.size)):
        # Counted from the end, the rows hold 1, 2, 3, ... pairs.
        i = n - 2 - <Py_ssize_t>((sqrt(8.0 * (last - work.positions[k]) + 1) - 1) / 2)
        work.first[k] = <int32_t>i
        work.second[k] = <int32_t>(work.positions[k] - pair_position(n, i, 0))
