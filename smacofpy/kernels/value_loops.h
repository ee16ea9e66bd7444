/* The loops of values.h. No include guard: simd.h reads this once per instruction set. */

/* Runs the statement for each vector of values with its `weight`, which is zero in spare lanes. */
#define EACH_WEIGHTED(c, lanes, count, ...)                                                      \
    do {                                                                                         \
        if (weights) EACH_VECTOR(c, lanes, count, {                                              \
            Vector weight = load(weights + c, lanes);                                            \
            __VA_ARGS__                                                                          \
        });                                                                                      \
        else EACH_VECTOR(c, lanes, count, {                                                      \
            Vector weight = ones(lanes);                                                         \
            __VA_ARGS__                                                                          \
        });                                                                                      \
    } while (0)

static TARGET Sum NAME(sum)(const double *values, const double *weights, ptrdiff_t count) {
    Vector sums = splat(0), masses = splat(0);
    EACH_WEIGHTED(c, lanes, count, {
        sums = fmadd(weight, load(values + c, lanes), sums);
        masses = add(masses, weight);
    });
    return (Sum){total(sums), total(masses)};
}

static TARGET Tails NAME(tails)(const double *values, const double *weights, ptrdiff_t count,
                                double low, double high) {
    Vector low_sums = splat(0), low_masses = splat(0), high_sums = splat(0), high_masses = splat(0);
    EACH_WEIGHTED(c, lanes, count, {
        Vector value = load(values + c, lanes);
        Vector below = if_at_most(value, splat(low), weight);
        Vector above = if_at_most(splat(high), value, weight);
        low_sums = fmadd(below, value, low_sums), low_masses = add(low_masses, below);
        high_sums = fmadd(above, value, high_sums), high_masses = add(high_masses, above);
    });
    return (Tails){{total(low_sums), total(low_masses)}, {total(high_sums), total(high_masses)}};
}

static TARGET double NAME(clip_all)(double *values, const double *weights, ptrdiff_t count,
                                    double low, double high) {
    Vector squares = splat(0);
    EACH_WEIGHTED(c, lanes, count, {
        Vector value = clip(load(values + c, lanes), splat(low), splat(high));
        squares = fmadd(mul(weight, value), value, squares);
        store(values + c, value, lanes);
    });
    return total(squares);
}

static TARGET ptrdiff_t NAME(climb)(const double *values, const double *weights, ptrdiff_t count,
                                    double level, double *height) {
    Vector reached = splat(*height);
    ptrdiff_t c = 0;
    for (; c + LANES <= count; c += LANES) {
        Vector rises = sub(load(values + c, LANES), splat(level));
        if (weights) rises = mul(rises, load(weights + c, LANES));
        rises = NAME(running_sums)(rises);
        if (NAME(any_negative)(add(reached, rises))) break;
        reached = add(reached, NAME(splat_last)(rises));
    }
    store(height, reached, 1);
    return c;
}

static TARGET void NAME(fill)(double *values, ptrdiff_t count, double level) {
    for (ptrdiff_t c = 0; c < count; c++) values[c] = level;
}

static TARGET double NAME(dot)(const double *a, const double *b, const double *weights,
                               ptrdiff_t count) {
    Vector sums = splat(0);
    EACH_WEIGHTED(c, lanes, count, {
        sums = fmadd(mul(weight, load(a + c, lanes)), load(b + c, lanes), sums);
    });
    return total(sums);
}

static TARGET void NAME(add_multiple)(double *values, const double *other, ptrdiff_t count,
                                      double factor) {
    ptrdiff_t c = 0;
    for (; c + LANES <= count; c += LANES) {
        Vector sums = fmadd(splat(factor), load(other + c, LANES), load(values + c, LANES));
        store(values + c, sums, LANES);
    }
    for (; c < count; c++) values[c] += factor * other[c];
}

static const Loops NAME(loops) = {
    NAME(sum), NAME(tails), NAME(clip_all), NAME(climb), NAME(fill), NAME(dot), NAME(add_multiple),
};

#undef EACH_WEIGHTED
