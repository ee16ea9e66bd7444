/* Quick looks at a run of values, which may hold NaN. */
#include <stddef.h>

typedef struct {
    double least, greatest, sum; /* of those that are not NaN */
    double known, positive;      /* counts */
} Survey;

typedef struct {
    Survey (*survey)(const double *values, ptrdiff_t count);
    /* Adds 1 to the count beside each value that is not at most 0, and returns their number. */
    double (*tally)(const double *values, double *counts, ptrdiff_t count);
} Loops;

#define SIMD_LOOPS "survey_loops.h"
#include "simd.h"
