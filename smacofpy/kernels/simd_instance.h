/* Reads SIMD_LOOPS for one instruction set of simd.h, with short names for its operations.
 *
 * The names mean double precision. After `#undef TYPED` and `#define TYPED SINGLE` they mean single
 * precision, with twice the lanes. DOUBLE(add) and SINGLE(add) name either at any time.
 */

/* `lanes` is at least 1. Spare lanes load as zero, and their memory is not touched. */
#define TAILS(T)                                                                                 \
    INLINE T(vector) T(load)(const T(real) *p, ptrdiff_t lanes) {                                \
        return lanes < LANES_OF(T) ? T(load_first)(p, lanes) : T(load_all)(p);                   \
    }                                                                                            \
    INLINE void T(store)(T(real) *p, T(vector) a, ptrdiff_t lanes) {                             \
        T(real) all[LANES_OF(T)];                                                                \
        T(store_all)(lanes < LANES_OF(T) ? all : p, a);                                          \
        if (lanes < LANES_OF(T)) memcpy(p, all, lanes * sizeof *p);                              \
    }                                                                                            \
    INLINE T(vector) T(ones)(ptrdiff_t lanes) {                                                  \
        static const T(real) all[] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};           \
        return lanes < LANES_OF(T) ? T(load_first)(all, lanes) : T(splat)(1);                    \
    }                                                                                            \
    INLINE T(vector) T(clip)(T(vector) a, T(vector) low, T(vector) high) {                       \
        return T(minimum)(T(maximum)(a, low), high);                                             \
    }
#define LANES_OF(T) ((ptrdiff_t)(sizeof(T(vector)) / sizeof(T(real))))

typedef double DOUBLE(real);
typedef float SINGLE(real);
TAILS(DOUBLE)
TAILS(SINGLE)

INLINE SINGLE(vector) NAME(estimate_inverse_root)(SINGLE(vector) s) {
    return SINGLE(if_at_most)(SINGLE(splat)((float)COINCIDENT), s, NAME(bare_inverse_root)(s));
}

/* One Newton step. */
INLINE SINGLE(vector) SINGLE(inverse_root)(SINGLE(vector) s) {
    SINGLE(vector) y = NAME(estimate_inverse_root)(s);
    SINGLE(vector) e = SINGLE(fnmadd)(SINGLE(mul)(s, y), y, SINGLE(splat)(1));
    return SINGLE(fmadd)(SINGLE(mul)(y, SINGLE(splat)(0.5f)), e, y);
}

#define TYPED DOUBLE
#define Real TYPED(real)
#define Vector TYPED(vector)
#define LANES LANES_OF(TYPED)
#define splat TYPED(splat)
#define load TYPED(load)   /* (p, lanes) */
#define store TYPED(store) /* (p, a, lanes) */
#define ones TYPED(ones)   /* (lanes), with zero in the spare ones */
#define add TYPED(add)
#define sub TYPED(sub)
#define mul TYPED(mul)
#define divide TYPED(divide)
#define fmadd TYPED(fmadd)     /* (a, b, c): c + a b */
#define fnmadd TYPED(fnmadd)   /* (a, b, c): c - a b */
#define minimum TYPED(minimum) /* a < b ? a : b */
#define maximum TYPED(maximum) /* a > b ? a : b */
#define clip TYPED(clip)       /* (a, low, high) */
#define square_root TYPED(square_root)
#define inverse_root TYPED(inverse_root) /* 0 below COINCIDENT */
#define if_at_most TYPED(if_at_most)     /* (a, b, value): a <= b ? value : 0 */
#define total TYPED(total)
/* These have one precision, and are called as NAME(operation).
 *   doubles: running_sums, splat_last, any_negative
 *   floats:  bare_inverse_root (to 11 bits), estimate_inverse_root (also 0 below COINCIDENT)
 *   between: narrow(low, high), widen_low(floats), widen_high(floats) */

#define EACH(r, count) UNROLLED for (int r = 0; r < (count); r++)
/* Runs the statement for each whole vector of columns, and then for the rest. */
#define EACH_VECTOR(c, lanes, columns, ...)                                                      \
    do {                                                                                         \
        ptrdiff_t c = 0;                                                                         \
        for (; c + LANES <= (columns); c += LANES) { const ptrdiff_t lanes = LANES; __VA_ARGS__ } \
        if (c < (columns)) { const ptrdiff_t lanes = (columns) - c; __VA_ARGS__ }                \
    } while (0)

#include SIMD_LOOPS

#undef TAILS
#undef LANES_OF
#undef TYPED
#undef Real
#undef Vector
#undef LANES
#undef splat
#undef load
#undef store
#undef ones
#undef add
#undef sub
#undef mul
#undef divide
#undef fmadd
#undef fnmadd
#undef minimum
#undef maximum
#undef clip
#undef square_root
#undef inverse_root
#undef if_at_most
#undef total
#undef EACH
#undef EACH_VECTOR
#undef NAME
#undef TARGET
#undef DOUBLE_LANES
