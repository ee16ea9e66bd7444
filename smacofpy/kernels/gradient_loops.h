/* The gradient of a tile. pair_loops.h reads this once for each precision, and says how
 * each makes a TARGET_OF a value, a ROOT_OF a squared distance, and the FIRST_SQUARE of its sum. */

/* Returns w (1 - t/d) for the pairs at offset c, zero in spare lanes, and adds to the loss. */
INLINE Vector TYPED(pull)(Vector squared, Vector inverse, const Real *values,
                          const Real *weights, ptrdiff_t c, ptrdiff_t lanes, Vector scale,
                          int weighted, Vector *loss) {
    Vector target = TARGET_OF(load(values + c, lanes), scale);
    Vector residual = fnmadd(squared, inverse, target), pull = fnmadd(target, inverse, splat(1));
    if (!weighted && lanes == LANES) {
        *loss = fmadd(residual, residual, *loss);
        return pull;
    }
    Vector weight = weighted ? load(weights + c, lanes) : ones(lanes);
    *loss = fmadd(mul(weight, residual), residual, *loss);
    return mul(weight, pull);
}

/* The pulls of all rows. Their roots go first, so that those long chains of arithmetic overlap. */
INLINE void TYPED(pulls)(const Tile *t, int rows, int weighted, ptrdiff_t c, ptrdiff_t lanes,
                         const Vector *squared, Vector *pulls, Vector *loss) {
    EACH(r, rows) pulls[r] = ROOT_OF(squared[r]);
    EACH(r, rows) {
        const Real *values = (const Real *)t->values[r], *weights = (const Real *)t->weights[r];
        PREFETCH(values, c + t->ahead);
        if (weighted) PREFETCH(weights, c + t->ahead);
        pulls[r] = TYPED(pull)(squared[r], pulls[r], values, weights, c, lanes,
                               splat((Real)t->scale), weighted, loss);
    }
}

/* One to three dimensions: the rows' coordinates and sums stay in registers. */
INLINE double TYPED(low_gradient)(const Tile *given, int ndim, int rows, int weighted) {
    const Tile t = *given;
    const Real *points = (const Real *)t.x, *x = points + t.column;
    Real *all_sums = (Real *)t.sums, *sums = all_sums + t.column;
    Vector own[TILE_ROWS][3], own_sum[TILE_ROWS][3], loss = splat(0);
    EACH(r, rows) EACH(k, ndim) {
        own[r][k] = splat(points[k * t.stride + t.row + r]);
        own_sum[r][k] = splat(0);
    }
    EACH_VECTOR(c, lanes, t.columns, {
        Vector other[3], other_sum[3], gap[TILE_ROWS][3], squared[TILE_ROWS], pulls[TILE_ROWS];
        EACH(k, ndim) {
            other[k] = load(x + k * t.stride + c, LANES);
            other_sum[k] = load(sums + k * t.stride + c, LANES);
        }
        EACH(r, rows) EACH(k, ndim) {
            gap[r][k] = sub(other[k], own[r][k]);
            squared[r] = k ? fmadd(gap[r][k], gap[r][k], squared[r]) : FIRST_SQUARE(gap[r][k]);
        }
        TYPED(pulls)(&t, rows, weighted, c, lanes, squared, pulls, &loss);
        EACH(r, rows) EACH(k, ndim) {
            own_sum[r][k] = fnmadd(pulls[r], gap[r][k], own_sum[r][k]);
            other_sum[k] = fmadd(pulls[r], gap[r][k], other_sum[k]);
        }
        EACH(k, ndim) store(sums + k * t.stride + c, other_sum[k], LANES);
    });
    EACH(r, rows) EACH(k, ndim) all_sums[k * t.stride + t.row + r] += total(own_sum[r][k]);
    return total(loss);
}

INLINE void TYPED(squared_distances)(const Tile *t, int rows, ptrdiff_t c, Vector *squared) {
    EACH(r, rows) squared[r] = FIRST_SQUARE(splat(0));
    for (ptrdiff_t k = 0; k < t->ndim; k++) {
        const Real *x = (const Real *)t->x + k * t->stride;
        Vector other = load(x + t->column + c, LANES);
        EACH(r, rows) {
            Vector gap = sub(splat(x[t->row + r]), other);
            squared[r] = fmadd(gap, gap, squared[r]);
        }
    }
}

/* Any number of dimensions: the tile's pulls first, then one sweep per dimension. */
INLINE double TYPED(high_gradient)(const Tile *given, int rows, int weighted) {
    const Tile t = *given;
    Vector pulls[TILE_COLUMNS / LANES][TILE_ROWS], loss = splat(0);
    EACH_VECTOR(c, lanes, t.columns, {
        Vector squared[TILE_ROWS];
        TYPED(squared_distances)(&t, rows, c, squared);
        TYPED(pulls)(&t, rows, weighted, c, lanes, squared, pulls[c / LANES], &loss);
    });
    for (ptrdiff_t k = 0; k < t.ndim; k++) {
        const Real *x = (const Real *)t.x + k * t.stride;
        Real *sums = (Real *)t.sums + k * t.stride;
        Vector own[TILE_ROWS], own_sum[TILE_ROWS];
        EACH(r, rows) own[r] = splat(x[t.row + r]), own_sum[r] = splat(0);
        for (ptrdiff_t c = 0; c < t.columns; c += LANES) {
            Vector other = load(x + t.column + c, LANES), sum = load(sums + t.column + c, LANES);
            EACH(r, rows) {
                Vector pull = pulls[c / LANES][r], gap = sub(own[r], other);
                own_sum[r] = fmadd(pull, gap, own_sum[r]);
                sum = fnmadd(pull, gap, sum);
            }
            store(sums + t.column + c, sum, LANES);
        }
        EACH(r, rows) sums[t.row + r] += total(own_sum[r]);
    }
    return total(loss);
}

INLINE double TYPED(any_gradient)(const Tile *t, int rows, int weighted) {
    switch (t->ndim) {
    case 1: return TYPED(low_gradient)(t, 1, rows, weighted);
    case 2: return TYPED(low_gradient)(t, 2, rows, weighted);
    case 3: return TYPED(low_gradient)(t, 3, rows, weighted);
    default: return TYPED(high_gradient)(t, rows, weighted);
    }
}

static TARGET double TYPED(tile_gradient)(const Tile *t) {
    if (t->rows == 1)
        return t->weights[0] ? TYPED(any_gradient)(t, 1, 1) : TYPED(any_gradient)(t, 1, 0);
    return t->weights[0] ? TYPED(any_gradient)(t, TILE_ROWS, 1)
                         : TYPED(any_gradient)(t, TILE_ROWS, 0);
}

#undef TARGET_OF
#undef ROOT_OF
#undef FIRST_SQUARE
