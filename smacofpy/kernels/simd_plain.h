/* Part of simd.h: standard C, for any other processor, or if SIMD_PLAIN is defined.
 *
 * Its vectors are structs, as MSVC's are, so a loop that uses an operator on one fails here too.
 */
#define SIMD_BASELINE "plain C"
#ifndef FETCH
#define FETCH(address) ((void)0)
#endif

#define BY_LANE(T, value)                                                                        \
    {                                                                                            \
        T(vector) result;                                                                        \
        for (int k = 0; k < (int)(sizeof result / sizeof *result.at); k++) result.at[k] = value; \
        return result;                                                                           \
    }
#define ARITHMETIC(T, R, V, count, root)                                                         \
    typedef struct { R at[count]; } V;                                                           \
    INLINE V T(splat)(R a) BY_LANE(T, a)                                                         \
    INLINE V T(load_all)(const R *p) BY_LANE(T, p[k])                                            \
    INLINE V T(load_first)(const R *p, ptrdiff_t lanes) BY_LANE(T, k < lanes ? p[k] : 0)         \
    INLINE void T(store_all)(R *p, V a) { for (int k = 0; k < count; k++) p[k] = a.at[k]; }      \
    INLINE V T(add)(V a, V b) BY_LANE(T, a.at[k] + b.at[k])                                      \
    INLINE V T(sub)(V a, V b) BY_LANE(T, a.at[k] - b.at[k])                                      \
    INLINE V T(mul)(V a, V b) BY_LANE(T, a.at[k] * b.at[k])                                      \
    INLINE V T(divide)(V a, V b) BY_LANE(T, a.at[k] / b.at[k])                                   \
    INLINE V T(fmadd)(V a, V b, V c) BY_LANE(T, c.at[k] + a.at[k] * b.at[k])                     \
    INLINE V T(fnmadd)(V a, V b, V c) BY_LANE(T, c.at[k] - a.at[k] * b.at[k])                    \
    INLINE V T(minimum)(V a, V b) BY_LANE(T, a.at[k] < b.at[k] ? a.at[k] : b.at[k])              \
    INLINE V T(maximum)(V a, V b) BY_LANE(T, a.at[k] > b.at[k] ? a.at[k] : b.at[k])              \
    INLINE V T(square_root)(V a) BY_LANE(T, root(a.at[k]))                                       \
    INLINE V T(if_at_most)(V a, V b, V value) BY_LANE(T, a.at[k] <= b.at[k] ? value.at[k] : 0)

#define NAME(name) name##_baseline
#define TARGET
#define DOUBLE_LANES 2
ARITHMETIC(DOUBLE, double, DOUBLE(vector), 2, sqrt)
ARITHMETIC(SINGLE, float, SINGLE(vector), 4, sqrtf)
INLINE double DOUBLE(total)(DOUBLE(vector) a) { return a.at[0] + a.at[1]; }
INLINE float SINGLE(total)(SINGLE(vector) a) { return (a.at[0] + a.at[2]) + (a.at[1] + a.at[3]); }
INLINE DOUBLE(vector) DOUBLE(inverse_root)(DOUBLE(vector) s)
    BY_LANE(DOUBLE, s.at[k] < COINCIDENT ? 0 : 1 / sqrt(s.at[k]))
INLINE SINGLE(vector) NAME(bare_inverse_root)(SINGLE(vector) s)
    BY_LANE(SINGLE, 1 / sqrtf(s.at[k]))
INLINE DOUBLE(vector) NAME(running_sums)(DOUBLE(vector) a)
    BY_LANE(DOUBLE, k ? a.at[0] + a.at[1] : a.at[0])
INLINE DOUBLE(vector) NAME(splat_last)(DOUBLE(vector) a) BY_LANE(DOUBLE, a.at[1])
INLINE int NAME(any_negative)(DOUBLE(vector) a) { return a.at[0] < 0 || a.at[1] < 0; }
INLINE SINGLE(vector) NAME(narrow)(DOUBLE(vector) low, DOUBLE(vector) high)
    BY_LANE(SINGLE, (float)(k < 2 ? low : high).at[k % 2])
INLINE DOUBLE(vector) NAME(widen_low)(SINGLE(vector) a) BY_LANE(DOUBLE, a.at[k])
INLINE DOUBLE(vector) NAME(widen_high)(SINGLE(vector) a) BY_LANE(DOUBLE, a.at[k + 2])
#undef BY_LANE
#undef ARITHMETIC
#include "simd_instance.h"
