/* Part of simd.h: NEON, which every 64-bit ARM processor has. */
#include <arm_neon.h>

#define SIMD_BASELINE "NEON"
#ifndef FETCH
#define FETCH(address) ((void)0)
#endif

#define ARITHMETIC(T, R, V, s)                                                                   \
    typedef V T(vector);                                                                         \
    INLINE V T(splat)(R a) { return vdupq_n_##s(a); }                                            \
    INLINE V T(load_all)(const R *p) { return vld1q_##s(p); }                                    \
    INLINE void T(store_all)(R *p, V a) { vst1q_##s(p, a); }                                     \
    INLINE V T(add)(V a, V b) { return vaddq_##s(a, b); }                                        \
    INLINE V T(sub)(V a, V b) { return vsubq_##s(a, b); }                                        \
    INLINE V T(mul)(V a, V b) { return vmulq_##s(a, b); }                                        \
    INLINE V T(divide)(V a, V b) { return vdivq_##s(a, b); }                                     \
    INLINE V T(fmadd)(V a, V b, V c) { return vfmaq_##s(c, a, b); }                              \
    INLINE V T(fnmadd)(V a, V b, V c) { return vfmsq_##s(c, a, b); }                             \
    INLINE V T(minimum)(V a, V b) { return vbslq_##s(vcltq_##s(a, b), a, b); }                   \
    INLINE V T(maximum)(V a, V b) { return vbslq_##s(vcgtq_##s(a, b), a, b); }                   \
    INLINE V T(square_root)(V a) { return vsqrtq_##s(a); }                                       \
    INLINE R T(total)(V a) { return vaddvq_##s(a); }                                             \
    INLINE V T(if_at_most)(V a, V b, V value) {                                                  \
        return vbslq_##s(vcleq_##s(a, b), value, vdupq_n_##s(0));                                \
    }

#define NAME(name) name##_baseline
#define TARGET
#define DOUBLE_LANES 2
ARITHMETIC(DOUBLE, double, float64x2_t, f64)
ARITHMETIC(SINGLE, float, float32x4_t, f32)
INLINE float64x2_t DOUBLE(load_first)(const double *p, ptrdiff_t count) {
    return vsetq_lane_f64(p[0], vdupq_n_f64(0), 0);
}
INLINE float32x4_t SINGLE(load_first)(const float *p, ptrdiff_t count) {
    const float first[4] = {p[0], count > 1 ? p[1] : 0, count > 2 ? p[2] : 0, 0};
    return vld1q_f32(first);
}
INLINE float64x2_t DOUBLE(inverse_root)(float64x2_t s) {
    float64x2_t y = vdivq_f64(vdupq_n_f64(1), vsqrtq_f64(s));
    return vbslq_f64(vcltq_f64(s, vdupq_n_f64(COINCIDENT)), vdupq_n_f64(0), y);
}
INLINE float32x4_t NAME(bare_inverse_root)(float32x4_t s) {
    float32x4_t y = vrsqrteq_f32(s); /* to 8 bits only */
    return vmulq_f32(y, vrsqrtsq_f32(vmulq_f32(s, y), y));
}
INLINE float64x2_t NAME(running_sums)(float64x2_t a) {
    return vaddq_f64(a, vzip1q_f64(vdupq_n_f64(0), a));
}
INLINE float64x2_t NAME(splat_last)(float64x2_t a) { return vdupq_laneq_f64(a, 1); }
INLINE int NAME(any_negative)(float64x2_t a) {
    return vmaxvq_u32(vreinterpretq_u32_u64(vcltq_f64(a, vdupq_n_f64(0)))) != 0;
}
INLINE float32x4_t NAME(narrow)(float64x2_t low, float64x2_t high) {
    return vcvt_high_f32_f64(vcvt_f32_f64(low), high);
}
INLINE float64x2_t NAME(widen_low)(float32x4_t a) { return vcvt_f64_f32(vget_low_f32(a)); }
INLINE float64x2_t NAME(widen_high)(float32x4_t a) { return vcvt_high_f64_f32(a); }
#undef ARITHMETIC
#include "simd_instance.h"
