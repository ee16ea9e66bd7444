/* The inner loop of stochastic descent, in single precision, for many maps side by side. */
#include <stddef.h>

/* `width` maps, in blocks that have one for each lane of a vector. */
typedef struct {
    float *x;      /* by block, object, axis and lane */
    float *losses; /* to which a turn adds its w (target - d)², unless it is NULL */
    ptrdiff_t n, ndim, width;
} Flock;

/* The objects stand in a ring, and a turn moves the pairs (i, i + shift mod n) in order.
 * `cells` has the target of each, and if `weighted` its weight after that. */
typedef struct {
    void (*turn)(const Flock *, ptrdiff_t shift, const float *cells, int weighted, float step);
    ptrdiff_t lanes;
} Loops;

#define SIMD_LOOPS "annealing_loops.h"
#include "simd.h"
