/* Plain loops, which the compiler vectorises for each instruction set. */
#define EACH_PLACE(i) for (ptrdiff_t i = 0; i < chunks * RING_CHUNK; i++)

/* To five digits: a guess from the exponent's bits, and two Newton steps. */
INLINE float NAME(rough_inverse_root)(float s) {
    uint32_t bits;
    float y;
    memcpy(&bits, &s, sizeof bits);
    bits = 0x5f375a86u - (bits >> 1);
    memcpy(&y, &bits, sizeof y);
    y *= 1.5f - 0.5f * s * y * y;
    return y * (1.5f - 0.5f * s * y * y);
}

/* Each pair closes the share min(w step, 1) of its residual, and each of its ends goes half way. */
static TARGET void NAME(turn)(const Ring *ring, ptrdiff_t shift, const float *targets,
                              const float *weights, float step) {
    const ptrdiff_t n = ring->n, chunks = ring->padded / RING_CHUNK;
    const float half = 2 * shift == n ? 0.25f : 0.5f; /* opposite objects meet twice */
    float *__restrict shares = ring->shares, *__restrict moves = ring->moves;

    EACH_PLACE(i) shares[i] = 1e-20f;
    for (ptrdiff_t k = 0; k < ring->ndim; k++) {
        const float *x = ring->x + 2 * k * ring->padded;
        EACH_PLACE(i) shares[i] += (x[i] - x[i + shift]) * (x[i] - x[i + shift]);
    }
    EACH_PLACE(i) {
        const float excess = 1 - targets[i] * NAME(rough_inverse_root)(shares[i]);
        const float share = half * step * weights[i];
        shares[i] = (share < half ? share : half) * excess;
    }
    for (ptrdiff_t k = 0; k < ring->ndim; k++) {
        float *x = ring->x + 2 * k * ring->padded;
        EACH_PLACE(i) moves[i] = shares[i] * (x[i] - x[i + shift]);
        memcpy(moves - shift, moves + n - shift, shift * sizeof(float));
        EACH_PLACE(i) x[i] -= moves[i] - moves[i - shift];
        memcpy(x + n, x, n / 2 * sizeof(float));
    }
}

static const Loops NAME(loops) = {NAME(turn)};

#undef EACH_PLACE
