"""The vector loops of values.h, which says what each does."""

cdef extern from "values.h" nogil:
    enum:
        WIDEST_VECTOR

    ctypedef struct Sum:
        double total, weight

    ctypedef struct Tails:
        Sum low, high

    ctypedef struct Loops:
        Sum (*sum)(const double*, const double*, Py_ssize_t) noexcept nogil
        Tails (*tails)(const double*, const double*, Py_ssize_t, double, double) noexcept nogil
        double (*clip)(double*, const double*, Py_ssize_t, double, double) noexcept nogil
        Py_ssize_t (*climb)(
            const double*, const double*, Py_ssize_t, double, double*
        ) noexcept nogil
        void (*fill)(double*, Py_ssize_t, double) noexcept nogil
        double (*dot)(const double*, const double*, const double*, Py_ssize_t) noexcept nogil
        void (*add_multiple)(double*, const double*, Py_ssize_t, double) noexcept nogil

    const Loops* loops_for(int level)


cdef inline const double* weights_from(const double* weights, Py_ssize_t start) noexcept nogil:
    if weights == NULL:
        return NULL
    return weights + start


cdef inline double weight_at(const double* weights, Py_ssize_t k) noexcept nogil:
    return 1 if weights == NULL else weights[k]
