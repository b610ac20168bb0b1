/* A sample given by formulas, so that SciPy and statsmodels could be run on the same values. */
#ifndef TESTS_STATS_SAMPLE_H
#define TESTS_STATS_SAMPLE_H

#include "support/support.h"

#include <neurocorr/stats.h>

enum { ROWS = 60 };

typedef struct sample {
    double x[ROWS], y[ROWS], z[ROWS];
    double whole_x[ROWS], whole_y[ROWS]; /* rounded, so with ties */
} sample;

static inline sample make_sample(void)
{
    sample s;
    for (int k = 0; k < ROWS; k++) {
        s.x[k] = 5 + 4 * sin(k * 1.7);
        s.z[k] = cos(k * k * 0.37);
        s.y[k] = 1 + 0.3 * s.x[k] - 2 * s.z[k] + 1.5 * sin(k * k * 0.91);
        s.whole_x[k] = rint(s.x[k]);
        s.whole_y[k] = rint(s.y[k]);
    }
    return s;
}

#define VALUES(...) ((const double[]){__VA_ARGS__})

/* Each of `actual` is within a relative tolerance of the values that follow. */
#define assert_agrees(actual, tolerance, ...)                      \
    for (size_t k_ = 0; k_ < NCI_COUNT(VALUES(__VA_ARGS__)); k_++) \
    assert_near((actual)[k_], VALUES(__VA_ARGS__)[k_], fabs(VALUES(__VA_ARGS__)[k_]) * (tolerance))

static inline ncorr_test_options test_options(ncorr_alternative alternative, double null_value)
{
    ncorr_test_options options;
    ncorr_test_options_init(&options, sizeof options);
    options.alternative = alternative;
    options.null_value = null_value;
    return options;
}

#endif
