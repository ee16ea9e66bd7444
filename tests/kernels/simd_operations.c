/* Exposes each operation of the vector layer to test_simd.py. It reads itself as the loops. */
#ifndef SIMD_LOOPS
#include <stddef.h>

/* `given` has rows a, b and c, and `out` gets a row for each operation. Rows are ROW apart. */
#define ROW 16
typedef ptrdiff_t (*Check)(const void *given, void *out, ptrdiff_t lanes);
typedef struct {
    Check checks[3];
} Loops;

#define PUT(value) store(out, value, lanes), out += ROW;
#define SHARED(...)                                                                              \
    static TARGET ptrdiff_t TYPED(check)(const void *rows, void *results, ptrdiff_t lanes) {     \
        const Real *given = rows;                                                                \
        Real *out = results;                                                                     \
        if (lanes > LANES) return LANES;                                                         \
        Vector a = load(given, lanes), b = load(given + ROW, lanes);                             \
        Vector c = load(given + 2 * ROW, lanes);                                                 \
        PUT(add(a, b)) PUT(sub(a, b)) PUT(mul(a, b)) PUT(divide(a, b))                           \
        PUT(fmadd(a, b, c)) PUT(fnmadd(a, b, c)) PUT(minimum(a, b)) PUT(maximum(a, b))           \
        PUT(clip(a, splat(-1), splat(1))) PUT(if_at_most(a, b, c))                               \
        PUT(square_root(c)) PUT(inverse_root(c))                                                 \
        PUT(splat(total(a))) PUT(splat(total(ones(lanes))))                                      \
        __VA_ARGS__                                                                              \
        return LANES;                                                                            \
    }

#define SIMD_LOOPS "simd_operations.c"
#include "simd.h"

int levels(void) { return widest_level() + 1; }
ptrdiff_t check(int level, int which, const void *given, void *out, ptrdiff_t lanes) {
    return loops_for(level)->checks[which](given, out, lanes);
}

#else
SHARED(PUT(NAME(running_sums)(a)) PUT(NAME(splat_last)(a)) PUT(splat(NAME(any_negative)(a) != 0)))

static TARGET ptrdiff_t NAME(convert)(const void *given, void *results, ptrdiff_t lanes) {
    const double *doubles = given;
    double *out = results;
    SINGLE(vector) floats = NAME(narrow)(load(doubles, LANES), load(doubles + LANES, LANES));
    store(out, NAME(widen_low)(floats), LANES);
    store(out + LANES, NAME(widen_high)(floats), LANES);
    SINGLE(store)((float *)(out + ROW), floats, 2 * LANES);
    return 2 * LANES;
}

#undef TYPED
#define TYPED SINGLE
SHARED(PUT(NAME(estimate_inverse_root)(c)))

static const Loops NAME(loops) = {{DOUBLE(check), SINGLE(check), NAME(convert)}};
#endif
