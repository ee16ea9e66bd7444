/* The loop of annealing.h. No include guard: simd.h reads this once per instruction set. */
#undef TYPED
#define TYPED SINGLE
#define AT(p) load(p, LANES)
#define GAP(r, k) sub(AT(a + (r) * stride + (k) * LANES), AT(b + (r) * stride + (k) * LANES))

/* Moves `count` pairs, at most 4, that share no object. Together they hide each other's latency.
 * Each closes the share min(w step, 1) of its residual, and each of its ends goes half way. */
INLINE Vector NAME(move)(float *a, float *b, const float *cells, int weighted, float step,
                         ptrdiff_t ndim, int count, Vector loss, int scored) {
    const ptrdiff_t stride = ndim * LANES;
    Vector shares[4];
    EACH(r, count) {
        const Vector weight = splat(weighted ? cells[2 * r + 1] : 1);
        Vector square = splat(1e-20f), excess;
        EACH(k, ndim) square = fmadd(GAP(r, k), GAP(r, k), square);
        excess = fnmadd(splat(cells[r << weighted]), inverse_root(square), splat(1));
        if (scored) loss = fmadd(mul(weight, square), mul(excess, excess), loss);
        shares[r] = mul(minimum(mul(weight, splat(0.5f * step)), splat(0.5f)), excess);
    }
    EACH(r, count) EACH(k, ndim) {
        float *one = a + r * stride + k * LANES, *other = b + r * stride + k * LANES;
        const Vector from = AT(one), to = AT(other), gap = sub(from, to);
        store(one, fnmadd(shares[r], gap, from), LANES);
        store(other, fmadd(shares[r], gap, to), LANES);
    }
    return loss;
}

INLINE Vector NAME(run)(float *x, ptrdiff_t n, ptrdiff_t shift, const float *cells, int weighted,
                        float step, ptrdiff_t ndim, int scored) {
    const ptrdiff_t stride = ndim * LANES;
    Vector loss = splat(0);
    for (int wrapped = 0; wrapped < (2 * shift == n ? 1 : 2); wrapped++) {
        float *a = wrapped ? x + (n - shift) * stride : x, *b = wrapped ? x : x + shift * stride;
        ptrdiff_t left = wrapped ? shift : n - shift;
#define MOVE(count)                                                                         \
    {                                                                                       \
        loss = NAME(move)(a, b, cells, weighted, step, ndim, count, loss, scored);           \
        a += count * stride, b += count * stride, cells += count << weighted, left -= count; \
    }
        while (shift >= 4 && left >= 4) MOVE(4)
        while (left) MOVE(1)
#undef MOVE
    }
    return loss;
}

static TARGET void NAME(turn)(const Flock *flock, ptrdiff_t shift, const float *cells, int weighted,
                              float step) {
    const ptrdiff_t n = flock->n, ndim = flock->ndim;
#define RUN(weighted, ndim, scored) NAME(run)(x, n, shift, cells, weighted, step, ndim, scored)
    for (ptrdiff_t lane = 0; lane < flock->width; lane += LANES) {
        float *x = flock->x + lane * n * ndim, *losses = flock->losses;
        if (losses) store(losses + lane, add(AT(losses + lane), RUN(weighted, ndim, 1)), LANES);
        else if (ndim == 2 && weighted) RUN(1, 2, 0);
        else if (ndim == 2) RUN(0, 2, 0);
        else if (ndim == 3) RUN(weighted, 3, 0);
        else RUN(weighted, ndim, 0);
    }
#undef RUN
}

static const Loops NAME(loops) = {NAME(turn), LANES};

#undef AT
#undef GAP
