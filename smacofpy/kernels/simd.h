/* Compiles loops once per instruction set, to be chosen at run time.
 *
 * The including file defines a table of functions, `Loops`, and SIMD_LOOPS, the file that fills it.
 * Each instruction set defines its vectors and their operations, then reads that file through
 * simd_instance.h, which lists them.
 *
 * MSVC has no operators on vectors, and no GNU attributes or builtins. Loops use the operations
 * alone, and whatever a compiler spells in its own way is defined here.
 */
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define WIDEST_VECTOR 8  /* doubles; twice as many floats */
#define COINCIDENT 1e-24 /* squared distance below which two points count as one */

#if defined(__GNUC__) || defined(__clang__)
#define INLINE static __inline __attribute__((always_inline)) TARGET
#define USING(features) __attribute__((target(features)))
#define ALIGNED __attribute__((aligned(64)))
#elif defined(_MSC_VER) /* which takes any intrinsic in any function */
#define INLINE static __forceinline
#define USING(features)
#define ALIGNED __declspec(align(64))
#else
#define INLINE static inline
#define ALIGNED
#define SIMD_PLAIN
#endif

#if defined(__GNUC__)
#define UNROLLED _Pragma("GCC unroll 4")
#define FETCH(address) __builtin_prefetch(address, 0, 2)
#else
#define UNROLLED
#endif
/* The address may lie beyond the array. */
#define PREFETCH(p, offset) FETCH((const char *)((uintptr_t)(p) + sizeof *(p) * (offset)))

/* The name of a type or function for one precision and the present instruction set. */
#define DOUBLE(name) NAME(name##_d)
#define SINGLE(name) NAME(name##_f)

#if defined(SIMD_PLAIN)
#include "simd_plain.h"
#elif defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#include "simd_x86.h"
#elif defined(__aarch64__) || defined(_M_ARM64)
#include "simd_neon.h"
#else
#include "simd_plain.h"
#endif

#ifndef SIMD_LEVELS
static __inline int widest_level(void) { return 0; }
static __inline const Loops *loops_for(int level) { return &loops_baseline; }
#endif
