/* The inner loops that compute dissimilarities from observations, in either precision. */
#include <stddef.h>

#define METRIC_ROWS 4

typedef enum { EUCLIDEAN, SQEUCLIDEAN, CITYBLOCK, CHEBYSHEV, BRAYCURTIS } Rule;

/* One array per variable, `stride` apart, with a vector's worth to spare. For BRAYCURTIS one more
 * holds the observations' totals. */
typedef struct {
    const void *x;
    ptrdiff_t stride, ndim;
    Rule rule;
    double factor; /* multiplies the dissimilarities */
} Observations;

/* Puts the dissimilarity of (row + r, column + c) in values[r][c], for r < rows and c < count. */
typedef void (*MetricLoop)(const Observations *, ptrdiff_t row, ptrdiff_t rows, ptrdiff_t column,
                           ptrdiff_t count, double **values);
typedef struct {
    MetricLoop doubles, floats;
} Loops;

#define SIMD_LOOPS "metric_loops.h"
#include "simd.h"
