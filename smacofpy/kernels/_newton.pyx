"""The second-order test of a local minimum of stress, for a small Euclidean map.

With the disparities held, half the Hessian of Σ w (d̂ - d)² has for each pair the block
w ((1 - d̂/d) I + (d̂/d) ee'), where e is the pair's direction. Disparities that follow the map as
the means of blocks of pairs, with Σ w d̂² = T, take off c (Σ ss'/W - uu'/T). Here s is a block's
sum of w ∇d and W its weight, u = Σ w d̂ ∇d, and c = T / Σ w d̂ d.
"""

from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int32_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from ._buffers cimport doubles
from ._cholesky cimport factored
from ._indices cimport indices

cdef double LEAST_CURVATURE = 0.01  # of the mean diagonal of V
cdef double NEAR = 0.01  # of a typical disparity: closer points might gain by changing sides

cdef struct Terms:
    Py_ssize_t n, ndim, count
    const double* x
    const int32_t* first
    const int32_t* second
    const double* weights
    const double* values
    double scale


def newton_step(x, first, second, weights, values, double scale, bint pooled):
    """Newton's step for the centred map `x`, its gain in raw stress, and its reach.

    The reach is the largest move of a pair, over its distance. None unless stress clearly curves
    upward in every direction but shifts and turns. The disparities are `scale * values`; if
    `pooled`, their runs are the blocks.
    """
    cdef Terms terms
    terms.n, terms.ndim = x.shape
    terms.count, terms.scale = len(values), scale
    cdef Py_ssize_t size = terms.n * terms.ndim
    if not 0 < size <= 1000:
        raise ValueError("expected 1 to 1,000 coordinates")
    terms.x, terms.values = doubles(x, size), doubles(values, terms.count)
    terms.first = indices(first, terms.count, terms.n)
    terms.second = indices(second, terms.count, terms.n)
    terms.weights = NULL if weights is None else doubles(weights, terms.count)
    step = x.copy()
    cdef double* out = doubles(step, size, True)
    cdef double* room = <double*>calloc(size * (size + 4), sizeof(double))
    if room == NULL:
        raise MemoryError()
    cdef double gain = _gain(&terms, pooled, room), reach = 0
    memcpy(out, room + size * size, size * sizeof(double))
    cdef Py_ssize_t pair
    for pair in range(terms.count if gain < INFINITY else 0):
        if weight(&terms, pair) > 0:
            reach = max(reach, apart(&terms, out, pair, room) / apart(&terms, terms.x, pair, room))
    free(room)
    return (step, gain, reach) if gain < INFINITY else None


cdef inline double weight(Terms* terms, Py_ssize_t pair) noexcept:
    return terms.weights[pair] if terms.weights != NULL else 1


cdef inline double apart(Terms* terms, const double* x, Py_ssize_t pair, double* step) noexcept:
    cdef Py_ssize_t ndim = terms.ndim, k
    cdef double square = 0
    for k in range(ndim):
        step[k] = x[terms.first[pair] * ndim + k] - x[terms.second[pair] * ndim + k]
        square += step[k] * step[k]
    return sqrt(square)


cdef inline void add_square(double* a, const double* v, Py_ssize_t size, double factor) noexcept:
    cdef Py_ssize_t i, j
    cdef double row
    for i in range(size):
        if v[i] != 0:
            row = factor * v[i]
            for j in range(i + 1):
                a[i * size + j] += row * v[j]


cdef double _gain(Terms* terms, bint pooled, double* hessian) noexcept:
    """Leaves the step just behind the Hessian, where the gradient was."""
    cdef Py_ssize_t n = terms.n, ndim = terms.ndim, size = n * ndim, pair, i, j, s, t
    cdef double* gradient = hessian + size * size
    cdef double* pull = gradient + size
    cdef double* block = pull + size
    cdef double* step = block + size
    cdef double w, d, dhat, entry, total = 0, agreement = 0, degree = 0, held = 0, gain = 0
    for pair in range(terms.count):
        w, dhat = weight(terms, pair), terms.scale * terms.values[pair]
        total, degree = total + w * dhat * dhat, degree + 2 * w / n
        agreement += w * dhat * apart(terms, terms.x, pair, step)
    for pair in range(terms.count):
        w, dhat = weight(terms, pair), terms.scale * terms.values[pair]
        d = apart(terms, terms.x, pair, step)
        if w > 0 and not d > NEAR * sqrt(2 * total / (n * degree)):
            return INFINITY
        i, j = terms.first[pair] * ndim, terms.second[pair] * ndim
        for s in range(ndim if w > 0 else 0):
            entry = w * step[s] / d
            gradient[i + s] += entry * (d - dhat)
            gradient[j + s] -= entry * (d - dhat)
            pull[i + s] += entry * dhat
            pull[j + s] -= entry * dhat
            block[i + s] += entry
            block[j + s] -= entry
            for t in range(ndim):
                entry = w * ((s == t) + dhat / d * (step[s] * step[t] / (d * d) - (s == t)))
                hessian[(i + s) * size + i + t] += entry
                hessian[(j + s) * size + j + t] += entry
                hessian[(max(i, j) + s) * size + min(i, j) + t] -= entry
        held += w
        if pooled and held > 0 and (
            pair + 1 == terms.count or terms.values[pair + 1] != terms.values[pair]
        ):
            add_square(hessian, block, size, -total / agreement / held)
            memset(block, 0, size * sizeof(double))
            held = 0
    if pooled:
        add_square(hessian, pull, size, 1 / agreement)

    for s in range(ndim):  # shifts and turns are given a curvature, as they change nothing
        for t in range(s + 1):
            memset(block, 0, size * sizeof(double))
            held = 0
            for i in range(0, size, ndim):
                block[i + t] = -terms.x[i + s]
                block[i + s] = 1 if s == t else terms.x[i + t]
                held += block[i + s] * block[i + s] + (s != t) * block[i + t] * block[i + t]
            add_square(hessian, block, size, degree / held)
    if not factored(hessian, size, LEAST_CURVATURE * degree):
        return INFINITY

    for i in range(size):
        for j in range(i):
            gradient[i] -= hessian[i * size + j] * gradient[j]
        gradient[i] /= hessian[i * size + i]
        gain += gradient[i] * gradient[i]
    for i in range(size - 1, -1, -1):
        gradient[i] /= hessian[i * size + i]
        for j in range(i):
            gradient[j] -= hessian[i * size + j] * gradient[i]
    return gain
