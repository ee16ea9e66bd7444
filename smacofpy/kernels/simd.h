/* Compiles loops once per instruction set, to be chosen at run time.
 *
 * The including file defines a table of functions, `Loops`, and SIMD_LOOPS, the file that fills it.
 * Each block below defines a vector type and a few operations, then reads that file.
 */
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define WIDEST_VECTOR 8
#define COINCIDENT 1e-24 /* squared distance below which two points count as one */

#if defined(__GNUC__)
#define INLINE static inline __attribute__((always_inline)) TARGET
#define ALIGNED __attribute__((aligned(64)))
#define UNROLLED _Pragma("GCC unroll 4")
#define PREFETCH(p, offset) __builtin_prefetch((void *)((uintptr_t)(p) + 8 * (offset)), 0, 2)
#else
#define INLINE static __inline
#define ALIGNED
#define UNROLLED
#define PREFETCH(p, offset)
#endif

static const double ONES[WIDEST_VECTOR] = {1, 1, 1, 1, 1, 1, 1, 1};

/* Portable: the compiler maps two lanes to SSE2 or NEON. */
#define NAME(name) name##_baseline
#define TARGET
#if defined(__GNUC__)
#define LANES 2
typedef double NAME(vector) __attribute__((vector_size(16)));
INLINE NAME(vector) NAME(splat)(double a) { return (NAME(vector)){a, a}; }
INLINE double NAME(total)(NAME(vector) a) { return a[0] + a[1]; }
INLINE NAME(vector) NAME(load_first)(const double *p, ptrdiff_t count) {
    return (NAME(vector)){p[0], count > 1 ? p[1] : 0};
}
INLINE NAME(vector) NAME(inverse_root)(NAME(vector) s) {
    NAME(vector) y = 1.0 / (NAME(vector)){sqrt(s[0]), sqrt(s[1])};
    __typeof__(s < s) apart = ~(s < COINCIDENT);
    return (NAME(vector))((__typeof__(apart))y & apart);
}
INLINE NAME(vector) NAME(if_at_most)(NAME(vector) a, NAME(vector) b, NAME(vector) value) {
    return (NAME(vector))((__typeof__(a <= b))value & (a <= b));
}
INLINE NAME(vector) NAME(clip)(NAME(vector) a, NAME(vector) low, NAME(vector) high) {
    for (int k = 0; k < 2; k++) a[k] = a[k] > low[k] ? a[k] : low[k];
    for (int k = 0; k < 2; k++) a[k] = a[k] < high[k] ? a[k] : high[k];
    return a;
}
INLINE NAME(vector) NAME(running_sums)(NAME(vector) a) { return a + (NAME(vector)){0, a[0]}; }
INLINE NAME(vector) NAME(splat_last)(NAME(vector) a) { return NAME(splat)(a[1]); }
INLINE int NAME(any_negative)(NAME(vector) a) { return (a[0] < a[1] ? a[0] : a[1]) < 0; }
#else
#define LANES 1
typedef double NAME(vector);
INLINE double NAME(splat)(double a) { return a; }
INLINE double NAME(total)(double a) { return a; }
INLINE double NAME(load_first)(const double *p, ptrdiff_t count) { return p[0]; }
INLINE double NAME(inverse_root)(double s) { return s < COINCIDENT ? 0 : 1 / sqrt(s); }
INLINE double NAME(if_at_most)(double a, double b, double value) { return a <= b ? value : 0; }
INLINE double NAME(clip)(double a, double low, double high) {
    return a < low ? low : a > high ? high : a;
}
INLINE double NAME(running_sums)(double a) { return a; }
INLINE double NAME(splat_last)(double a) { return a; }
INLINE int NAME(any_negative)(double a) { return a < 0; }
#endif
#include "simd_instance.h"

#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32)
#include <immintrin.h>

/* Both refine the hardware's estimate y of s^(-1/2) by the series of (1 - e)^(-1/2), with
 * e = 1 - s y^2, cut where the next term is below half a unit in the last place. */
#define NAME(name) name##_avx2
#define TARGET __attribute__((target("avx2,fma")))
#define LANES 4
typedef __m256d NAME(vector);
INLINE __m256d NAME(splat)(double a) { return _mm256_set1_pd(a); }
INLINE double NAME(total)(__m256d a) { return (a[0] + a[2]) + (a[1] + a[3]); }
INLINE __m256d NAME(load_first)(const double *p, ptrdiff_t count) {
    __m256i lanes = _mm256_setr_epi64x(0, 1, 2, 3);
    return _mm256_maskload_pd(p, _mm256_cmpgt_epi64(_mm256_set1_epi64x(count), lanes));
}
INLINE __m256d NAME(inverse_root)(__m256d s) { /* s must fit a float: see pair_loops() */
    __m256d y = _mm256_cvtps_pd(_mm_rsqrt_ps(_mm256_cvtpd_ps(s)));
    y = _mm256_and_pd(y, _mm256_cmp_pd(s, _mm256_set1_pd(COINCIDENT), _CMP_GE_OQ));
    __m256d e = 1.0 - (s * y) * y;
    return y + (y * e) * (0.5 + e * (0.375 + e * (0.3125 + e * 0.2734375)));
}
INLINE __m256d NAME(if_at_most)(__m256d a, __m256d b, __m256d value) {
    return _mm256_and_pd(value, _mm256_cmp_pd(a, b, _CMP_LE_OQ));
}
INLINE __m256d NAME(clip)(__m256d a, __m256d low, __m256d high) {
    return _mm256_min_pd(_mm256_max_pd(a, low), high);
}
INLINE __m256d NAME(running_sums)(__m256d a) {
    a += _mm256_unpacklo_pd(_mm256_setzero_pd(), a);
    return a + _mm256_blend_pd(_mm256_permute4x64_pd(a, 0x55), _mm256_setzero_pd(), 3);
}
INLINE __m256d NAME(splat_last)(__m256d a) { return _mm256_permute4x64_pd(a, 0xff); }
INLINE int NAME(any_negative)(__m256d a) {
    return _mm256_movemask_pd(_mm256_cmp_pd(a, _mm256_setzero_pd(), _CMP_LT_OQ));
}
#include "simd_instance.h"

#define NAME(name) name##_avx512
#define TARGET __attribute__((target("avx512f,avx2,fma")))
#define LANES 8
typedef __m512d NAME(vector);
INLINE __m512d NAME(splat)(double a) { return _mm512_set1_pd(a); }
INLINE double NAME(total)(__m512d a) { return _mm512_reduce_add_pd(a); }
INLINE __m512d NAME(load_first)(const double *p, ptrdiff_t count) {
    return _mm512_maskz_loadu_pd((__mmask8)((1u << count) - 1), p);
}
INLINE __m512d NAME(inverse_root)(__m512d s) {
    __mmask8 apart = _mm512_cmp_pd_mask(s, _mm512_set1_pd(COINCIDENT), _CMP_GE_OQ);
    __m512d y = _mm512_maskz_rsqrt14_pd(apart, s);
    __m512d e = 1.0 - (s * y) * y;
    return y + (y * e) * (0.5 + e * (0.375 + e * 0.3125));
}
INLINE __m512d NAME(if_at_most)(__m512d a, __m512d b, __m512d value) {
    return _mm512_maskz_mov_pd(_mm512_cmp_pd_mask(a, b, _CMP_LE_OQ), value);
}
INLINE __m512d NAME(clip)(__m512d a, __m512d low, __m512d high) {
    return _mm512_min_pd(_mm512_max_pd(a, low), high);
}
INLINE __m512d NAME(running_sums)(__m512d a) {
    a += (__m512d)_mm512_alignr_epi64((__m512i)a, _mm512_setzero_si512(), 7);
    a += (__m512d)_mm512_alignr_epi64((__m512i)a, _mm512_setzero_si512(), 6);
    return a + (__m512d)_mm512_alignr_epi64((__m512i)a, _mm512_setzero_si512(), 4);
}
INLINE __m512d NAME(splat_last)(__m512d a) { return _mm512_permutexvar_pd(_mm512_set1_epi64(7), a); }
INLINE int NAME(any_negative)(__m512d a) {
    return _mm512_cmp_pd_mask(a, _mm512_setzero_pd(), _CMP_LT_OQ);
}
#include "simd_instance.h"

static __inline int widest_level(void) {
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 0;
    return __builtin_cpu_supports("avx512f") ? 2 : 1;
}
static const Loops *loops_for(int level) {
    return level == 2 ? &loops_avx512 : level == 1 ? &loops_avx2 : &loops_baseline;
}
#else
static __inline int widest_level(void) { return 0; }
static const Loops *loops_for(int level) { return &loops_baseline; }
#endif
