/* Reads SIMD_LOOPS for one instruction set of simd.h, with short names for its operations. */
#define Vector NAME(vector)
#define splat NAME(splat)
#define total NAME(total)
#define load NAME(load)
#define store NAME(store)
#define EACH(r, count) UNROLLED for (int r = 0; r < (count); r++)
/* Runs the statement for each whole vector of columns, and then for the rest. */
#define EACH_VECTOR(c, lanes, columns, ...)                                                      \
    do {                                                                                         \
        ptrdiff_t c = 0;                                                                         \
        for (; c + LANES <= (columns); c += LANES) { const ptrdiff_t lanes = LANES; __VA_ARGS__ } \
        if (c < (columns)) { const ptrdiff_t lanes = (columns) - c; __VA_ARGS__ }                \
    } while (0)

INLINE Vector load(const double *p, ptrdiff_t lanes) {
    Vector a;
    if (lanes < LANES) return NAME(load_first)(p, lanes);
    memcpy(&a, p, sizeof a);
    return a;
}

INLINE void store(double *p, Vector a, ptrdiff_t lanes) { memcpy(p, &a, lanes * sizeof(double)); }

#include SIMD_LOOPS

#undef Vector
#undef splat
#undef total
#undef load
#undef store
#undef EACH
#undef EACH_VECTOR
#undef NAME
#undef TARGET
#undef LANES
