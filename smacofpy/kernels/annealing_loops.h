/* The loop of annealing.h. No include guard: simd.h reads this once per instruction set. */
#undef TYPED
#define TYPED SINGLE
#define EACH_PLACE(i) for (ptrdiff_t i = 0; i < padded; i += LANES)
#define AT(p) load(p, LANES)

/* To five digits: a guess from the exponent's bits, and two Newton steps. */
INLINE Vector NAME(rough_inverse_root)(Vector s) {
    Vector y = NAME(guess_inverse_root)(s), half = mul(splat(0.5f), s);
    y = mul(y, fnmadd(mul(half, y), y, splat(1.5f)));
    return mul(y, fnmadd(mul(half, y), y, splat(1.5f)));
}

/* Each pair closes the share min(w step, 1) of its residual, and each of its ends goes half way. */
static TARGET void NAME(turn)(const Ring *ring, ptrdiff_t shift, const float *targets,
                              const float *weights, float step) {
    const ptrdiff_t n = ring->n, padded = ring->padded, ndim = ring->ndim;
    const float half = 2 * shift == n ? 0.25f : 0.5f; /* opposite objects meet twice */
    float *shares = ring->shares, *moves = ring->moves;

    for (ptrdiff_t k = 0; k < ndim; k++) {
        const float *x = ring->x + 2 * k * padded;
        EACH_PLACE(i) {
            Vector gap = sub(AT(x + i), AT(x + i + shift));
            store(shares + i, fmadd(gap, gap, k ? AT(shares + i) : splat(1e-20f)), LANES);
        }
    }
    EACH_PLACE(i) {
        Vector excess = fnmadd(AT(targets + i), NAME(rough_inverse_root)(AT(shares + i)), splat(1));
        Vector share = minimum(mul(splat(half * step), AT(weights + i)), splat(half));
        store(shares + i, mul(share, excess), LANES);
    }
    for (ptrdiff_t k = 0; k < ndim; k++) {
        float *x = ring->x + 2 * k * padded;
        EACH_PLACE(i)
            store(moves + i, mul(AT(shares + i), sub(AT(x + i), AT(x + i + shift))), LANES);
        memcpy(moves - shift, moves + n - shift, shift * sizeof(float));
        EACH_PLACE(i)
            store(x + i, sub(AT(x + i), sub(AT(moves + i), AT(moves + i - shift))), LANES);
        memcpy(x + n, x, n / 2 * sizeof(float));
    }
}

static const Loops NAME(loops) = {NAME(turn)};

#undef EACH_PLACE
#undef AT
