/* The inner loops over pairs of points. */
#include <stddef.h>
#include <stdint.h>

#define TILE_ROWS 4
#define TILE_COLUMNS 512
#define LIST_BATCH 128
#define KEPT_GAPS 8 /* the pitch up to which a batch of listed pairs keeps its gaps */

/* The pairs (row + r, column + c) for r < rows and c < columns; rows is 1 or TILE_ROWS.
 * Coordinates lie one array per dimension, `stride` apart, with a vector's worth to spare.
 * For tile_single_gradient, all four kinds of array hold floats, and the scale is 1. */
typedef struct {
    const double *x;
    double *sums; /* gradient or product, laid out like x */
    ptrdiff_t stride, ndim, row, rows, column, columns;
    ptrdiff_t ahead; /* from a value to one that the next rows will need */
    double *values[TILE_ROWS];
    const double *weights[TILE_ROWS]; /* NULL for unit weights */
    double scale;                     /* multiplies values */
} Tile;

/* A run of listed pairs. Here x and sums hold one point after another, each padded with zeros to
 * `pitch` values. */
typedef struct {
    const double *x;
    double *sums;
    ptrdiff_t pitch, count;
    const int32_t *first, *second;
    double *values;
    const double *weights;
    double scale;
} Run;

typedef double (*TileLoop)(const Tile *);
typedef double (*RunLoop)(const Run *);
typedef struct {
    TileLoop tile_gradient, tile_single_gradient, tile_distances, tile_product, tile_squared_product;
    RunLoop run_gradient, run_distances;
} Loops;

#define SIMD_LOOPS "pair_loops.h"
#include "simd.h"

/* AVX2 takes its roots through floats, so squared distances must fit one. */
static const Loops *pair_loops(int level, double largest_coordinate) {
    return loops_for(level == 1 && !(largest_coordinate < 1e15) ? 0 : level);
}

static ptrdiff_t pitch_for(ptrdiff_t ndim) { return ndim < 3 ? ndim : (ndim + 3) / 4 * 4; }
