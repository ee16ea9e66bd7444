# Part of _bins.pyx: a stable sort that deals values into bins, and sorts each within the cache.

cdef extern from * nogil:
    """
    #if defined(__GNUC__)
    #define fetch_next_line(p) __builtin_prefetch((const void *)((uintptr_t)(p) + 64), 1, 2)
    #else
    #define fetch_next_line(p) ((void)0)
    #endif
    """
    void fetch_next_line(const void*)

cdef enum:
    DIGIT_BITS = 13
    BY_INSERTION = 24  # values

cdef struct Dealing:
    Finder finder
    const double* values
    uint16_t* codes
    Py_ssize_t size, parts, bins
    Py_ssize_t* places  # for each part and bin: a count, and then where the next value goes
    double* ordered
    Py_ssize_t* order
    bint failed


def sort_by_bins(values, Bins bins not None, int threads=1):
    """The stable order of `values`, which are not negative, and the values in that order."""
    cdef Dealing work
    threads = max(threads, 1)
    work.size, work.parts, work.bins, work.failed = len(values), threads, bins.size, False
    work.finder, work.values = bins.finder, doubles(values, work.size)
    codes, places = np.empty(work.size, np.uint16), np.zeros((threads, bins.size), np.intp)
    order, ordered = np.empty(work.size, np.intp), np.empty(work.size)
    work.codes = <uint16_t*><size_t>codes.ctypes.data
    work.places = <Py_ssize_t*><size_t>places.ctypes.data
    work.order = <Py_ssize_t*><size_t>order.ctypes.data
    work.ordered = doubles(ordered, work.size, True)
    with nogil:
        share(count_part, &work, work.parts, threads)
    places[:] = places.T.cumsum().reshape(-1, threads).T - places
    with nogil:
        share(deal_part, &work, work.parts, threads)
        share(sort_bin, &work, work.bins, threads)
    if work.failed:
        raise MemoryError()
    return order, ordered


cdef void count_part(void* context, Py_ssize_t part) noexcept nogil:
    cdef Dealing work = (<Dealing*>context)[0]
    cdef Py_ssize_t* counts = work.places + part * work.bins
    cdef Py_ssize_t k, code
    for k in range(work.size * part // work.parts, work.size * (part + 1) // work.parts):
        code = find(work.finder, work.values[k])
        work.codes[k] = <uint16_t>code
        counts[code] += 1


cdef void deal_part(void* context, Py_ssize_t part) noexcept nogil:
    cdef Dealing work = (<Dealing*>context)[0]
    cdef Py_ssize_t* places = work.places + part * work.bins
    cdef Py_ssize_t k, place
    for k in range(work.size * part // work.parts, work.size * (part + 1) // work.parts):
        place = places[work.codes[k]]
        places[work.codes[k]] = place + 1
        work.ordered[place], work.order[place] = work.values[k], k
        fetch_next_line(work.ordered + place)  # too many streams for the processor to foresee
        fetch_next_line(work.order + place)


cdef void sort_bin(void* context, Py_ssize_t index) noexcept nogil:
    cdef Dealing* work = <Dealing*>context
    cdef const Py_ssize_t* ends = work.places + (work.parts - 1) * work.bins
    cdef Py_ssize_t start = ends[index - 1] if index else 0
    if not sort_run(work.ordered + start, work.order + start, ends[index] - start):
        work.failed = True


cdef bint sort_run(double* values, Py_ssize_t* order, Py_ssize_t size) noexcept nogil:
    """By the leading bits in which the values differ. False if memory runs out."""
    cdef Py_ssize_t k, place, start = 0, digits = 2
    cdef int64_t low, high
    cdef int shift = 0
    cdef bint sound = True
    if size <= BY_INSERTION:
        insert_each(values, order, size)
        return True
    low = high = bits_of(values[0])
    for k in range(size):
        low, high = min(low, bits_of(values[k])), max(high, bits_of(values[k]))
    if low == high:
        return True
    while digits < 2 * size and digits < 2 << DIGIT_BITS:
        digits *= 2
    while (high - low) >> shift >= digits:
        shift += 1
    digits = <Py_ssize_t>((high - low) >> shift) + 1

    cdef double* given = <double*>malloc(
        size * sizeof(double) + (size + digits) * sizeof(Py_ssize_t)
    )
    if given == NULL:
        return False
    cdef Py_ssize_t* given_order = <Py_ssize_t*>(given + size)
    cdef Py_ssize_t* places = given_order + size
    memcpy(given, values, size * sizeof(double))
    memcpy(given_order, order, size * sizeof(Py_ssize_t))
    memset(places, 0, digits * sizeof(Py_ssize_t))
    for k in range(size):
        places[(bits_of(given[k]) - low) >> shift] += 1
    for k in range(digits):
        places[k], start = start, start + places[k]
    for k in range(size):
        place = places[(bits_of(given[k]) - low) >> shift]
        places[(bits_of(given[k]) - low) >> shift] = place + 1
        values[place], order[place] = given[k], given_order[k]
    start = 0
    for k in range(digits):
        if places[k] - start > BY_INSERTION:
            sound = sound and sort_run(values + start, order + start, places[k] - start)
        start = places[k]
    free(given)
    if sound:
        insert_each(values, order, size)
    return sound


cdef inline void insert_each(double* values, Py_ssize_t* order, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t k, hole, position
    cdef double value
    for k in range(1, size):
        if bits_of(values[k - 1]) > bits_of(values[k]):
            value, position, hole = values[k], order[k], k
            while hole > 0 and bits_of(values[hole - 1]) > bits_of(value):
                values[hole], order[hole] = values[hole - 1], order[hole - 1]
                hole -= 1
            values[hole], order[hole] = value, position
