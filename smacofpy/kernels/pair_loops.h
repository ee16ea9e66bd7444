/* The loops of pairs.h. No include guard: simd.h reads this once per instruction set.
 *
 * With d the distance of a pair and t its target, a gradient loop adds w (1 - t/d)(x_i - x_j) to
 * point i, takes it from point j, and returns the sum of w (t - d)^2. Arguments named ndim, rows
 * and weighted are constants at every call, so that the compiler builds a loop for each case.
 */

/* Floats serve a coarse stage only. The errors of the bare root average out over many pairs, and
 * points that coincide need no test if no squared distance is 0: they have no gap to pull along. */
#undef TYPED
#define TYPED SINGLE
#define TARGET_OF(value, scale) (value)
#define ROOT_OF NAME(bare_inverse_root)
#define FIRST_SQUARE(gap) fmadd(gap, gap, splat((float)COINCIDENT))
#include "gradient_loops.h"

#undef TYPED
#define TYPED DOUBLE
#define TARGET_OF mul
#define ROOT_OF inverse_root
#define FIRST_SQUARE(gap) mul(gap, gap)
#include "gradient_loops.h"

INLINE double NAME(distances)(const Tile *given, int rows) {
    const Tile t = *given;
    EACH_VECTOR(c, lanes, t.columns, {
        Vector squared[TILE_ROWS];
        DOUBLE(squared_distances)(&t, rows, c, squared);
        EACH(r, rows) store(t.values[r] + c, mul(squared[r], inverse_root(squared[r])), lanes);
    });
    return 0;
}

static TARGET double NAME(tile_distances)(const Tile *t) {
    return t->rows == 1 ? NAME(distances)(t, 1) : NAME(distances)(t, TILE_ROWS);
}

/* Adds A x to the sums for `ndim` columns from `first` on. A is symmetric and hollow. */
INLINE void NAME(product_columns)(const Tile *given, ptrdiff_t first, int ndim, int rows,
                                  int squared) {
    const Tile t = *given;
    const double *x = t.x + first * t.stride;
    double *sums = t.sums + first * t.stride;
    Vector own[TILE_ROWS][2], own_sum[TILE_ROWS][2], scale = splat(t.scale);
    EACH(r, rows) EACH(k, ndim) {
        own[r][k] = splat(x[k * t.stride + t.row + r]);
        own_sum[r][k] = splat(0);
    }
    EACH_VECTOR(c, lanes, t.columns, {
        Vector entry[TILE_ROWS];
        EACH(r, rows) {
            PREFETCH(t.values[r], c + t.ahead);
            entry[r] = mul(load(t.values[r] + c, lanes), scale);
            if (squared) entry[r] = mul(entry[r], entry[r]);
        }
        EACH(k, ndim) {
            ptrdiff_t at = k * t.stride + t.column + c;
            Vector other = load(x + at, LANES), sum = load(sums + at, LANES);
            EACH(r, rows) {
                own_sum[r][k] = fmadd(entry[r], other, own_sum[r][k]);
                sum = fmadd(entry[r], own[r][k], sum);
            }
            store(sums + at, sum, LANES);
        }
    });
    EACH(r, rows) EACH(k, ndim) sums[k * t.stride + t.row + r] += total(own_sum[r][k]);
}

INLINE double NAME(product)(const Tile *t, int rows, int squared) {
    ptrdiff_t k = 0;
    for (; k + 2 <= t->ndim; k += 2) NAME(product_columns)(t, k, 2, rows, squared);
    if (k < t->ndim) NAME(product_columns)(t, k, 1, rows, squared);
    return 0;
}

static TARGET double NAME(tile_product)(const Tile *t) {
    return t->rows == 1 ? NAME(product)(t, 1, 0) : NAME(product)(t, TILE_ROWS, 0);
}

static TARGET double NAME(tile_squared_product)(const Tile *t) {
    return t->rows == 1 ? NAME(product)(t, 1, 1) : NAME(product)(t, TILE_ROWS, 1);
}

/* A point's coordinates go in pieces of up to four, since wider vectors gain nothing on them. */
#define TWO(name) name##_d_baseline
#if DOUBLE_LANES >= 4
#define WIDE(name) name##_d_avx2
#else
#define WIDE TWO
#endif
#define EACH_PIECE(Piece, k) for (ptrdiff_t k = 0; k < pitch; k += LANES_OF(Piece))
#define POINT_GAP(P)                                                                             \
    EACH_PIECE(P, k) P(store_all)(gap + k, P(sub)(P(load_all)(a + k), P(load_all)(b + k)))
#define PUSH_APART(P)                                                                            \
    EACH_PIECE(P, k) {                                                                           \
        P(vector) u = P(load_all)(a + k), v = P(load_all)(b + k), g = P(load_all)(gap + k);      \
        P(store_all)(a + k, P(fmadd)(P(splat)(pull), g, u));                                     \
        P(store_all)(b + k, P(fnmadd)(P(splat)(pull), g, v));                                    \
    }

INLINE void NAME(point_gap)(double *gap, const double *a, const double *b, ptrdiff_t pitch) {
    if (pitch == 1) *gap = *a - *b;
    else if (pitch == 2) POINT_GAP(TWO);
    else POINT_GAP(WIDE);
}

INLINE void NAME(push_apart)(double *a, double *b, const double *gap, double pull,
                             ptrdiff_t pitch) {
    if (pitch == 1) *a += pull * *gap, *b -= pull * *gap;
    else if (pitch == 2) PUSH_APART(TWO)
    else PUSH_APART(WIDE)
}

/* Listed pairs go in batches: scalar gathers, vector arithmetic, scalar scatters. In few
 * dimensions the gaps x_i - x_j are kept between the first and the last stage. */
INLINE void NAME(gather)(const double *x, ptrdiff_t pitch, const int32_t *first,
                         const int32_t *second, ptrdiff_t count, double *__restrict gaps,
                         double *__restrict squared) {
    if (pitch > KEPT_GAPS) {
        for (ptrdiff_t c = 0; c < count; c++) {
            const double *a = x + pitch * first[c], *b = x + pitch * second[c];
            Vector sum = splat(0);
            EACH_VECTOR(k, lanes, pitch, {
                Vector gap = sub(load(a + k, lanes), load(b + k, lanes));
                sum = fmadd(gap, gap, sum);
            });
            squared[c] = total(sum);
        }
        return;
    }
    UNROLLED for (ptrdiff_t c = 0; c < count; c++)
        NAME(point_gap)(gaps + pitch * c, x + pitch * first[c], x + pitch * second[c], pitch);
    for (ptrdiff_t c = 0; c < count; c++) {
        double sum = gaps[pitch * c] * gaps[pitch * c];
        for (int k = 1; k < pitch; k++) sum += gaps[pitch * c + k] * gaps[pitch * c + k];
        squared[c] = sum;
    }
}

INLINE void NAME(scatter)(const Run *t, ptrdiff_t pitch, ptrdiff_t start, ptrdiff_t count,
                          const double *gaps, const double *pulls) {
    UNROLLED for (ptrdiff_t c = 0; c < count; c++) {
        ptrdiff_t i = pitch * t->first[start + c], j = pitch * t->second[start + c];
        if (pitch <= KEPT_GAPS)
            NAME(push_apart)(t->sums + i, t->sums + j, gaps + pitch * c, pulls[c], pitch);
        else for (ptrdiff_t k = 0; k < pitch; k += 4) {
            double gap[4];
            NAME(point_gap)(gap, t->x + i + k, t->x + j + k, 4);
            NAME(push_apart)(t->sums + i + k, t->sums + j + k, gap, pulls[c], 4);
        }
    }
}

INLINE double NAME(listed)(const Run *given, ptrdiff_t pitch, int with_gradient) {
    const Run t = *given;
    ALIGNED double gaps[KEPT_GAPS * LIST_BATCH];
    ALIGNED double batch[LIST_BATCH];
    Vector loss = splat(0), scale = splat(t.scale);
    for (ptrdiff_t start = 0; start < t.count; start += LIST_BATCH) {
        ptrdiff_t count = t.count - start < LIST_BATCH ? t.count - start : LIST_BATCH;
        NAME(gather)(t.x, pitch, t.first + start, t.second + start, count, gaps, batch);
        EACH_VECTOR(c, lanes, count, {
            Vector squared = load(batch + c, lanes), inverse = inverse_root(squared);
            PREFETCH(t.values, start + c + 2 * LIST_BATCH);
            if (with_gradient)
                store(batch + c, DOUBLE(pull)(squared, inverse, t.values, t.weights, start + c, lanes,
                                            scale, t.weights != NULL, &loss), LANES);
            else
                store(t.values + start + c, mul(squared, inverse), lanes);
        });
        if (with_gradient) NAME(scatter)(&t, pitch, start, count, gaps, batch);
    }
    return total(loss);
}

INLINE double NAME(any_listed)(const Run *t, int with_gradient) {
    switch (t->pitch) {
    case 1: return NAME(listed)(t, 1, with_gradient);
    case 2: return NAME(listed)(t, 2, with_gradient);
    case 4: return NAME(listed)(t, 4, with_gradient);
    case 8: return NAME(listed)(t, 8, with_gradient);
    default: return NAME(listed)(t, t->pitch, with_gradient);
    }
}

static TARGET double NAME(run_gradient)(const Run *t) { return NAME(any_listed)(t, 1); }
static TARGET double NAME(run_distances)(const Run *t) { return NAME(any_listed)(t, 0); }

static const Loops NAME(loops) = {
    DOUBLE(tile_gradient), SINGLE(tile_gradient), NAME(tile_distances), NAME(tile_product),
    NAME(tile_squared_product), NAME(run_gradient), NAME(run_distances),
};

#undef TWO
#undef WIDE
#undef EACH_PIECE
#undef POINT_GAP
#undef PUSH_APART
