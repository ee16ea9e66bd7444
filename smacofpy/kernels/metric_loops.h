/* The loops of metrics.h. No include guard: simd.h reads this once per instruction set, and it
 * reads itself once per precision. Arguments named rule, rows and width are constants. */
#ifndef ONE_PRECISION
#define ONE_PRECISION
#include "metric_loops.h"
#undef TYPED
#define TYPED SINGLE
#include "metric_loops.h"
#undef ONE_PRECISION

static const Loops NAME(loops) = {DOUBLE(metric), SINGLE(metric)};

#else

INLINE Vector TYPED(with_gap)(Rule rule, Vector sum, Vector a, Vector b) {
    if (rule == EUCLIDEAN || rule == SQEUCLIDEAN) return fmadd(sub(a, b), sub(a, b), sum);
    Vector gap = maximum(sub(a, b), sub(b, a));
    return rule == CHEBYSHEV ? maximum(sum, gap) : add(sum, gap);
}

/* `width` vectors of each row, the last with `lanes` values. Eight sums keep the multipliers busy. */
INLINE void TYPED(block)(const Observations *o, Rule rule, ptrdiff_t row, int rows,
                         ptrdiff_t column, int width, ptrdiff_t lanes, Real **out, ptrdiff_t at) {
    const Real *own = (const Real *)o->x + row, *others = (const Real *)o->x + column + at;
    Vector sums[METRIC_ROWS][2];
    EACH(r, rows) EACH(v, width) sums[r][v] = splat(0);
    for (ptrdiff_t k = 0; k < o->ndim; k++, own += o->stride, others += o->stride)
        EACH(r, rows) EACH(v, width) {
            Vector other = load(others + v * LANES, LANES);
            sums[r][v] = TYPED(with_gap)(rule, sums[r][v], splat(own[r]), other);
        }
    EACH(r, rows) EACH(v, width) {
        Vector value = sums[r][v];
        if (rule == EUCLIDEAN) value = square_root(value);
        if (rule == BRAYCURTIS)
            value = divide(value, add(splat(own[r]), load(others + v * LANES, LANES)));
        store(out[r] + at + v * LANES, mul(value, splat((Real)o->factor)), lanes);
    }
}

INLINE void TYPED(strip)(const Observations *given, Rule rule, ptrdiff_t row, int rows,
                         ptrdiff_t column, ptrdiff_t count, double **values) {
    const Observations o = *given;
    Real *out[METRIC_ROWS];
    ptrdiff_t c = 0;
    EACH(r, rows) out[r] = (Real *)values[r];
    for (; c + 2 * LANES <= count; c += 2 * LANES)
        TYPED(block)(&o, rule, row, rows, column, 2, LANES, out, c);
    for (; c < count; c += LANES) TYPED(block)(&o, rule, row, rows, column, 1, count - c, out, c);
}

INLINE void TYPED(tile)(const Observations *o, Rule rule, ptrdiff_t row, ptrdiff_t rows,
                        ptrdiff_t column, ptrdiff_t count, double **values) {
    if (rows == METRIC_ROWS) TYPED(strip)(o, rule, row, METRIC_ROWS, column, count, values);
    else for (ptrdiff_t r = 0; r < rows; r++)
        TYPED(strip)(o, rule, row + r, 1, column, count, values + r);
}

static TARGET void TYPED(metric)(const Observations *o, ptrdiff_t row, ptrdiff_t rows,
                                 ptrdiff_t column, ptrdiff_t count, double **values) {
    switch (o->rule) {
    case EUCLIDEAN: TYPED(tile)(o, EUCLIDEAN, row, rows, column, count, values); break;
    case SQEUCLIDEAN: TYPED(tile)(o, SQEUCLIDEAN, row, rows, column, count, values); break;
    case CITYBLOCK: TYPED(tile)(o, CITYBLOCK, row, rows, column, count, values); break;
    case CHEBYSHEV: TYPED(tile)(o, CHEBYSHEV, row, rows, column, count, values); break;
    case BRAYCURTIS: TYPED(tile)(o, BRAYCURTIS, row, rows, column, count, values); break;
    }
}
#endif
