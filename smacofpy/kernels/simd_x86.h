/* Part of simd.h: SSE2, which every x86-64 processor has, AVX2 with FMA, and AVX-512. */
#include <immintrin.h>
#if defined(_MSC_VER) && defined(__clang__) /* clang-cl reads only those that its flags name */
#include <smmintrin.h>
#include <avxintrin.h>
#include <avx2intrin.h>
#include <fmaintrin.h>
#include <avx512fintrin.h>
#endif

#define SIMD_BASELINE "SSE2"
#ifndef FETCH
#define FETCH(address) _mm_prefetch(address, _MM_HINT_T1)
#endif

/* What differs between widths and precisions only in the intrinsic's prefix and suffix. */
#define ARITHMETIC(T, R, V, mm, s)                                                               \
    typedef V T(vector);                                                                         \
    INLINE V T(splat)(R a) { return mm##_set1_##s(a); }                                          \
    INLINE V T(load_all)(const R *p) { return mm##_loadu_##s(p); }                               \
    INLINE void T(store_all)(R *p, V a) { mm##_storeu_##s(p, a); }                               \
    INLINE V T(add)(V a, V b) { return mm##_add_##s(a, b); }                                     \
    INLINE V T(sub)(V a, V b) { return mm##_sub_##s(a, b); }                                     \
    INLINE V T(mul)(V a, V b) { return mm##_mul_##s(a, b); }                                     \
    INLINE V T(divide)(V a, V b) { return mm##_div_##s(a, b); }                                  \
    INLINE V T(minimum)(V a, V b) { return mm##_min_##s(a, b); }                                 \
    INLINE V T(maximum)(V a, V b) { return mm##_max_##s(a, b); }                                 \
    INLINE V T(square_root)(V a) { return mm##_sqrt_##s(a); }
#define FUSED(T, V, mm, s)                                                                       \
    INLINE V T(fmadd)(V a, V b, V c) { return mm##_fmadd_##s(a, b, c); }                         \
    INLINE V T(fnmadd)(V a, V b, V c) { return mm##_fnmadd_##s(a, b, c); }
#define SSE2(T, V, s)                                                                            \
    INLINE V T(fmadd)(V a, V b, V c) { return _mm_add_##s(c, _mm_mul_##s(a, b)); }               \
    INLINE V T(fnmadd)(V a, V b, V c) { return _mm_sub_##s(c, _mm_mul_##s(a, b)); }              \
    INLINE V T(if_at_most)(V a, V b, V value) { return _mm_and_##s(value, _mm_cmple_##s(a, b)); }

#define NAME(name) name##_baseline
#define TARGET
#define DOUBLE_LANES 2
ARITHMETIC(DOUBLE, double, __m128d, _mm, pd)
ARITHMETIC(SINGLE, float, __m128, _mm, ps)
SSE2(DOUBLE, __m128d, pd)
SSE2(SINGLE, __m128, ps)
INLINE double DOUBLE(total)(__m128d a) {
    return _mm_cvtsd_f64(_mm_add_sd(a, _mm_unpackhi_pd(a, a)));
}
INLINE float SINGLE(total)(__m128 a) {
    a = _mm_add_ps(a, _mm_movehl_ps(a, a));
    return _mm_cvtss_f32(_mm_add_ss(a, _mm_shuffle_ps(a, a, 1)));
}
INLINE __m128d DOUBLE(load_first)(const double *p, ptrdiff_t count) { return _mm_load_sd(p); }
INLINE __m128 SINGLE(load_first)(const float *p, ptrdiff_t count) {
    return _mm_setr_ps(p[0], count > 1 ? p[1] : 0, count > 2 ? p[2] : 0, 0);
}
INLINE __m128d DOUBLE(inverse_root)(__m128d s) {
    __m128d y = _mm_div_pd(_mm_set1_pd(1), _mm_sqrt_pd(s));
    return _mm_andnot_pd(_mm_cmplt_pd(s, _mm_set1_pd(COINCIDENT)), y);
}
INLINE __m128 NAME(bare_inverse_root)(__m128 s) { return _mm_rsqrt_ps(s); }
INLINE __m128d NAME(running_sums)(__m128d a) {
    return _mm_add_pd(a, _mm_unpacklo_pd(_mm_setzero_pd(), a));
}
INLINE __m128d NAME(splat_last)(__m128d a) { return _mm_unpackhi_pd(a, a); }
INLINE int NAME(any_negative)(__m128d a) {
    return _mm_movemask_pd(_mm_cmplt_pd(a, _mm_setzero_pd()));
}
INLINE __m128 NAME(narrow)(__m128d low, __m128d high) {
    return _mm_movelh_ps(_mm_cvtpd_ps(low), _mm_cvtpd_ps(high));
}
INLINE __m128d NAME(widen_low)(__m128 a) { return _mm_cvtps_pd(a); }
INLINE __m128d NAME(widen_high)(__m128 a) { return _mm_cvtps_pd(_mm_movehl_ps(a, a)); }
#include "simd_instance.h"

/* GCC on Windows does not align the stack for wider vectors. */
#if !(defined(_WIN32) && defined(__GNUC__) && !defined(__clang__))
#define SIMD_LEVELS

/* Both refine the hardware's estimate y of s^(-1/2) by the series of (1 - e)^(-1/2), with
 * e = 1 - s y^2, cut where the next term is below half a unit in the last place. */
#define REFINED(s, y, last_terms)                                                                \
    DOUBLE(vector) e = DOUBLE(fnmadd)(DOUBLE(mul)(s, y), y, DOUBLE(splat)(1));                   \
    return DOUBLE(fmadd)(DOUBLE(mul)(y, e), TERM(0.5, TERM(0.375, last_terms)), y)
#define TERM(coefficient, rest) DOUBLE(fmadd)(e, rest, DOUBLE(splat)(coefficient))

#define NAME(name) name##_avx2
#define TARGET USING("avx2,fma")
#define DOUBLE_LANES 4
ARITHMETIC(DOUBLE, double, __m256d, _mm256, pd)
ARITHMETIC(SINGLE, float, __m256, _mm256, ps)
FUSED(DOUBLE, __m256d, _mm256, pd)
FUSED(SINGLE, __m256, _mm256, ps)
INLINE __m256d DOUBLE(if_at_most)(__m256d a, __m256d b, __m256d value) {
    return _mm256_and_pd(value, _mm256_cmp_pd(a, b, _CMP_LE_OQ));
}
INLINE __m256 SINGLE(if_at_most)(__m256 a, __m256 b, __m256 value) {
    return _mm256_and_ps(value, _mm256_cmp_ps(a, b, _CMP_LE_OQ));
}
INLINE double DOUBLE(total)(__m256d a) {
    return total_d_baseline(_mm_add_pd(_mm256_castpd256_pd128(a), _mm256_extractf128_pd(a, 1)));
}
INLINE float SINGLE(total)(__m256 a) {
    return total_f_baseline(_mm_add_ps(_mm256_castps256_ps128(a), _mm256_extractf128_ps(a, 1)));
}
INLINE __m256d DOUBLE(load_first)(const double *p, ptrdiff_t count) {
    __m256i lanes = _mm256_setr_epi64x(0, 1, 2, 3);
    return _mm256_maskload_pd(p, _mm256_cmpgt_epi64(_mm256_set1_epi64x(count), lanes));
}
INLINE __m256 SINGLE(load_first)(const float *p, ptrdiff_t count) {
    __m256i lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    return _mm256_maskload_ps(p, _mm256_cmpgt_epi32(_mm256_set1_epi32((int)count), lanes));
}
INLINE __m256d DOUBLE(inverse_root)(__m256d s) { /* s must fit a float: see pair_loops() */
    __m256d y = _mm256_cvtps_pd(_mm_rsqrt_ps(_mm256_cvtpd_ps(s)));
    y = DOUBLE(if_at_most)(_mm256_set1_pd(COINCIDENT), s, y);
    REFINED(s, y, TERM(0.3125, _mm256_set1_pd(0.2734375)));
}
INLINE __m256 NAME(bare_inverse_root)(__m256 s) { return _mm256_rsqrt_ps(s); }
INLINE __m256d NAME(running_sums)(__m256d a) {
    a = _mm256_add_pd(a, _mm256_unpacklo_pd(_mm256_setzero_pd(), a));
    __m256d second = _mm256_permute4x64_pd(a, 0x55);
    return _mm256_add_pd(a, _mm256_blend_pd(second, _mm256_setzero_pd(), 3));
}
INLINE __m256d NAME(splat_last)(__m256d a) { return _mm256_permute4x64_pd(a, 0xff); }
INLINE int NAME(any_negative)(__m256d a) {
    return _mm256_movemask_pd(_mm256_cmp_pd(a, _mm256_setzero_pd(), _CMP_LT_OQ));
}
INLINE __m256 NAME(narrow)(__m256d low, __m256d high) {
    __m256 a = _mm256_castps128_ps256(_mm256_cvtpd_ps(low));
    return _mm256_insertf128_ps(a, _mm256_cvtpd_ps(high), 1);
}
INLINE __m256d NAME(widen_low)(__m256 a) { return _mm256_cvtps_pd(_mm256_castps256_ps128(a)); }
INLINE __m256d NAME(widen_high)(__m256 a) { return _mm256_cvtps_pd(_mm256_extractf128_ps(a, 1)); }
#include "simd_instance.h"

#define NAME(name) name##_avx512
#define TARGET USING("avx512f,avx2,fma")
#define DOUBLE_LANES 8
ARITHMETIC(DOUBLE, double, __m512d, _mm512, pd)
ARITHMETIC(SINGLE, float, __m512, _mm512, ps)
FUSED(DOUBLE, __m512d, _mm512, pd)
FUSED(SINGLE, __m512, _mm512, ps)
INLINE __m512d DOUBLE(if_at_most)(__m512d a, __m512d b, __m512d value) {
    return _mm512_maskz_mov_pd(_mm512_cmp_pd_mask(a, b, _CMP_LE_OQ), value);
}
INLINE __m512 SINGLE(if_at_most)(__m512 a, __m512 b, __m512 value) {
    return _mm512_maskz_mov_ps(_mm512_cmp_ps_mask(a, b, _CMP_LE_OQ), value);
}
INLINE double DOUBLE(total)(__m512d a) { return _mm512_reduce_add_pd(a); }
INLINE float SINGLE(total)(__m512 a) { return _mm512_reduce_add_ps(a); }
INLINE __m512d DOUBLE(load_first)(const double *p, ptrdiff_t count) {
    return _mm512_maskz_loadu_pd((__mmask8)((1u << count) - 1), p);
}
INLINE __m512 SINGLE(load_first)(const float *p, ptrdiff_t count) {
    return _mm512_maskz_loadu_ps((__mmask16)((1u << count) - 1), p);
}
INLINE __m512d DOUBLE(inverse_root)(__m512d s) {
    __mmask8 apart = _mm512_cmp_pd_mask(s, _mm512_set1_pd(COINCIDENT), _CMP_GE_OQ);
    __m512d y = _mm512_maskz_rsqrt14_pd(apart, s);
    REFINED(s, y, _mm512_set1_pd(0.3125));
}
INLINE __m512 NAME(bare_inverse_root)(__m512 s) { return _mm512_rsqrt14_ps(s); }
#define MOVED_UP(a, lanes)                                                                       \
    _mm512_castsi512_pd(                                                                         \
        _mm512_alignr_epi64(_mm512_castpd_si512(a), _mm512_setzero_si512(), 8 - lanes))
INLINE __m512d NAME(running_sums)(__m512d a) {
    a = _mm512_add_pd(a, MOVED_UP(a, 1));
    a = _mm512_add_pd(a, MOVED_UP(a, 2));
    return _mm512_add_pd(a, MOVED_UP(a, 4));
}
INLINE __m512d NAME(splat_last)(__m512d a) {
    return _mm512_permutexvar_pd(_mm512_set1_epi64(7), a);
}
INLINE int NAME(any_negative)(__m512d a) {
    return _mm512_cmp_pd_mask(a, _mm512_setzero_pd(), _CMP_LT_OQ);
}
INLINE __m512 NAME(narrow)(__m512d low, __m512d high) {
    __m512d a = _mm512_castpd256_pd512(_mm256_castps_pd(_mm512_cvtpd_ps(low)));
    return _mm512_castpd_ps(_mm512_insertf64x4(a, _mm256_castps_pd(_mm512_cvtpd_ps(high)), 1));
}
INLINE __m512d NAME(widen_low)(__m512 a) { return _mm512_cvtps_pd(_mm512_castps512_ps256(a)); }
INLINE __m512d NAME(widen_high)(__m512 a) {
    return _mm512_cvtps_pd(_mm256_castpd_ps(_mm512_extractf64x4_pd(_mm512_castps_pd(a), 1)));
}
#include "simd_instance.h"

#if defined(_MSC_VER) && !defined(__clang__)
#include <intrin.h>
static __inline void ask_processor(int leaf, int answer[4]) { __cpuidex(answer, leaf, 0); }
static __inline uint32_t saved_registers(void) { return (uint32_t)_xgetbv(0); }
#else
static __inline void ask_processor(int leaf, int answer[4]) {
    __asm__("cpuid"
            : "=a"(answer[0]), "=b"(answer[1]), "=c"(answer[2]), "=d"(answer[3])
            : "a"(leaf), "c"(0));
}
static __inline uint32_t saved_registers(void) {
    uint32_t low, high;
    __asm__ __volatile__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

/* The processor must have the instructions, and the system must save their registers. */
static __inline int widest_level(void) {
    enum { FMA_OSXSAVE_AVX = 1 << 12 | 1 << 27 | 1 << 28 };
    enum { HAS_AVX2 = 1 << 5, HAS_AVX512F = 1 << 16, SAVES_256 = 0x06, SAVES_512 = 0xe6 };
    int answer[4];
    ask_processor(0, answer);
    if (answer[0] < 7) return 0;
    ask_processor(1, answer);
    if ((answer[2] & FMA_OSXSAVE_AVX) != FMA_OSXSAVE_AVX) return 0;
    const uint32_t saved = saved_registers();
    ask_processor(7, answer);
    if (!(answer[1] & HAS_AVX2) || (saved & SAVES_256) != SAVES_256) return 0;
    return (answer[1] & HAS_AVX512F) && (saved & SAVES_512) == SAVES_512 ? 2 : 1;
}
static __inline const Loops *loops_for(int level) {
    return level == 2 ? &loops_avx512 : level == 1 ? &loops_avx2 : &loops_baseline;
}
#undef REFINED
#undef TERM
#undef MOVED_UP
#endif

#undef ARITHMETIC
#undef FUSED
#undef SSE2
