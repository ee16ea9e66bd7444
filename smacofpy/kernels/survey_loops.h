/* The loops of survey.h. No include guard: simd.h reads this once per instruction set.
 * They lean on the rule that every comparison with NaN fails. */

static TARGET Survey NAME(survey)(const double *values, ptrdiff_t count) {
    Vector least = splat(INFINITY), greatest = splat(-INFINITY), one = splat(1), zero = splat(0);
    Vector sum = zero, known = zero, others = zero;
    ptrdiff_t quarter = count / (4 * LANES) * LANES; /* four streams draw more from memory */
    for (ptrdiff_t c = 0; c < quarter; c += LANES) EACH(r, 4) {
        Vector value = load(values + r * quarter + c, LANES);
        least = minimum(value, least), greatest = maximum(value, greatest);
        sum = add(sum, if_at_most(value, value, value));
        known = add(known, if_at_most(value, value, one));
        others = add(others, if_at_most(value, zero, one));
    }
    Survey seen = {INFINITY, -INFINITY, total(sum), total(known), total(sub(known, others))};
    double ends[2][LANES];
    store(ends[0], least, LANES), store(ends[1], greatest, LANES);
    for (int k = 0; k < LANES; k++) {
        if (ends[0][k] < seen.least) seen.least = ends[0][k];
        if (ends[1][k] > seen.greatest) seen.greatest = ends[1][k];
    }
    for (ptrdiff_t c = 4 * quarter; c < count; c++) {
        double value = values[c];
        if (value < seen.least) seen.least = value;
        if (value > seen.greatest) seen.greatest = value;
        if (value == value) seen.sum += value, seen.known += 1, seen.positive += value > 0;
    }
    return seen;
}

static TARGET double NAME(tally)(const double *values, double *counts, ptrdiff_t count) {
    Vector all = splat(0);
    EACH_VECTOR(c, lanes, count, {
        PREFETCH(values, c + 256);
        Vector marks = sub(splat(1), if_at_most(load(values + c, lanes), splat(0), splat(1)));
        store(counts + c, add(load(counts + c, lanes), marks), lanes);
        all = add(all, marks);
    });
    return total(all);
}

static const Loops NAME(loops) = {NAME(survey), NAME(tally)};
