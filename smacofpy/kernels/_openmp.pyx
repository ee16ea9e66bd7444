"""Shares jobs among OpenMP threads, or runs them in turn when the cores are taken.

A team waits for its last thread. On a busy machine that thread may not run for milliseconds, and
a fit of many short passes becomes ten times slower than on one thread. So the team keeps an account
of the time that it saved and lost, and rests while it is in debt. A rare stall is paid for from
savings. The jobs stay the same, and so do the results.
"""

from cython.parallel cimport prange


cdef extern from * nogil:
    """
    #ifdef _OPENMP
    #include <omp.h>
    #define SMACOF_OPENMP 1
    #else
    #define SMACOF_OPENMP 0
    #define omp_get_max_threads() 1
    #define omp_get_wtime() 0.0
    #endif
    """
    bint SMACOF_OPENMP
    int omp_get_max_threads()
    double omp_get_wtime()

ENABLED = SMACOF_OPENMP

cdef enum:
    MOST_BATCHES = 1024

cdef double MOST_CREDIT = 0.02  # seconds; more would hide that the machine has become busy
cdef double LEAST_DEBT = 5e-4

# Only hints, so fits in several Python threads may race on them.
cdef double credit = MOST_CREDIT / 2
cdef double resting_until = 0
cdef double rest_factor = 1  # times the debt; grows while debts recur


def max_threads():
    return omp_get_max_threads()


cdef void share(Job job, void* context, Py_ssize_t count, int threads) noexcept nogil:
    """Run `count` jobs, which should take about equally long."""
    cdef Py_ssize_t index, batch, batches = min(count, 16 * threads, <Py_ssize_t>MOST_BATCHES)
    cdef double seconds[MOST_BATCHES]
    cdef double start, begun
    if threads == 1 or count < 2 or omp_get_wtime() < resting_until:
        for index in range(count):
            job(context, index)
        return

    start = omp_get_wtime()
    for batch in prange(batches, num_threads=threads, schedule="dynamic"):
        begun = omp_get_wtime()
        for index in range(count * batch // batches, count * (batch + 1) // batches):
            job(context, index)
        seconds[batch] = omp_get_wtime() - begun
    book(time_alone(seconds, batches) - (omp_get_wtime() - start))


cdef double time_alone(const double* seconds, Py_ssize_t batches) noexcept nogil:
    """What one thread would have taken. The longest batch may have stalled, so is cut back."""
    cdef double total = 0, longest = 0, next_longest = 0
    cdef Py_ssize_t batch
    for batch in range(batches):
        total += seconds[batch]
        next_longest = max(next_longest, min(longest, seconds[batch]))
        longest = max(longest, seconds[batch])
    return total - longest + min(longest, 2 * next_longest)


cdef void book(double saved) noexcept nogil:
    global credit, resting_until, rest_factor
    credit = min(credit + saved, MOST_CREDIT)
    if credit < -LEAST_DEBT:
        resting_until = omp_get_wtime() + min(-credit * rest_factor, 1.0)
        credit, rest_factor = 0, min(2 * rest_factor, 50.0)
    elif credit > MOST_CREDIT / 2:
        rest_factor = 1
