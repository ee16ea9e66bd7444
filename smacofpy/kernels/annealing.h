/* The inner loop of stochastic descent, in single precision. */
#include <stddef.h>

#define RING_CHUNK 16

/* The objects stand in a ring, and a turn moves the n pairs (i, i + shift mod n) at once.
 * Every array has `padded` values, a multiple of RING_CHUNK. An axis goes on for as many again,
 * repeating itself from n on, and `moves` has as many before its start. */
typedef struct {
    float *x; /* one axis after another, 2 * padded apart */
    float *shares, *moves;
    ptrdiff_t n, padded, ndim;
} Ring;

typedef struct {
    void (*turn)(const Ring *, ptrdiff_t shift, const float *targets, const float *weights,
                 float step);
} Loops;

#define SIMD_LOOPS "annealing_loops.h"
#include "simd.h"
