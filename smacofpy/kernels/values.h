/* The inner loops over plain runs of values. Weights may be NULL, for ones. */
#include <stddef.h>

typedef struct {
    double total; /* of weight times value */
    double weight;
} Sum;

/* The sums of the values at most `low`, and of those at least `high`. */
typedef struct {
    Sum low, high;
} Tails;

typedef struct {
    Sum (*sum)(const double *values, const double *weights, ptrdiff_t count);
    Tails (*tails)(const double *values, const double *weights, ptrdiff_t count, double low,
                   double high);
    /* Clips in place, and returns the weighted sum of squares. */
    double (*clip)(double *values, const double *weights, ptrdiff_t count, double low, double high);
    /* Adds w (value - level) to `height` a vector at a time, as long as no running sum is negative.
     * Returns the number of values added. */
    ptrdiff_t (*climb)(const double *values, const double *weights, ptrdiff_t count, double level,
                       double *height);
    void (*fill)(double *values, ptrdiff_t count, double level);
    double (*dot)(const double *a, const double *b, const double *weights, ptrdiff_t count);
    void (*add_multiple)(double *values, const double *other, ptrdiff_t count, double factor);
} Loops;

#define SIMD_LOOPS "value_loops.h"
#include "simd.h"
