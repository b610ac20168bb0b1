#include "stats/sample.h"

static ncorr_bootstrap_options options_for(ncorr_statistic statistic, uint64_t resamples)
{
    ncorr_bootstrap_options options;
    ncorr_bootstrap_options_init(&options, sizeof options);
    options.statistic = statistic;
    options.resamples = resamples;
    return options;
}

static ncorr_test_result bootstrap(const double *values, size_t rows, size_t columns,
                                   ncorr_bootstrap_options options)
{
    ncorr_test_result r = {.size = sizeof r};
    assert_ok(ncorr_stats_bootstrap(context, values, rows, columns, &options, &r));
    return r;
}

/* SciPy's values are from 400,000 resamples; the two kinds of interval differ by over 10%. */
TEST(intervals_of_a_skewed_mean_are_near_scipy)
{
    sample s = make_sample();
    for (size_t k = 0; k < ROWS; k++)
        s.y[k] = exp(s.y[k]);
    ncorr_bootstrap_options options = options_for(NCORR_STATISTIC_MEAN, 40000);
    ncorr_test_result r = bootstrap(s.y, ROWS, 1, options);
    assert_agrees(VALUES(r.low, r.high, r.standard_error), 0.015, 27.001, 75.228, 12.372);
    options.interval = NCORR_BOOTSTRAP_BCA;
    r = bootstrap(s.y, ROWS, 1, options);
    assert_agrees(VALUES(r.low, r.high), 0.015, 30.327, 83.082);
}

/* The median of 3 draws from {1, 2, 3} is 1 or 3 with chance 7/27 each. */
TEST(the_median_has_its_exact_bootstrap_error)
{
    const ncorr_test_result r =
        bootstrap(VALUES(1, NAN, 3, 2), 4, 1, options_for(NCORR_STATISTIC_MEDIAN, 20000));
    assert_all_near(VALUES(r.estimate, r.low, r.high, r.standard_error),
                    VALUES(2, 1, 3, sqrt(14.0 / 27)), 4, 0.01);
}

static double correlation_of_rows(void *data, const double *values, size_t rows, size_t columns)
{
    double x[ROWS], y[ROWS];
    for (size_t k = 0; k < rows; k++) {
        x[k] = values[k * columns];
        y[k] = values[k * columns + 1];
    }
    ncorr_test_result r = {.size = sizeof r};
    assert_ok(ncorr_stats_correlate(context, *(int *)data, x, y, rows, NULL, 0, NULL, &r));
    return r.estimate;
}

TEST(correlations_equal_a_callback_on_any_number_of_threads)
{
    const sample s = make_sample();
    double pairs[2 * ROWS];
    for (size_t k = 0; k < NCI_COUNT(pairs); k++)
        pairs[k] = (k % 2 ? s.y : s.x)[k / 2];
    for (int method = 0; method < 2; method++) {
        ncorr_bootstrap_options own = options_for(NCORR_STATISTIC_PEARSON + method, 300);
        own.interval = NCORR_BOOTSTRAP_BCA;
        ncorr_bootstrap_options custom = own;
        custom.statistic = NCORR_STATISTIC_CALLBACK;
        custom.callback = correlation_of_rows;
        custom.callback_data = &method;
        const ncorr_test_result expected = bootstrap(pairs, ROWS, 2, custom);
        for (size_t threads = 1; threads <= 8; threads *= 2) {
            assert_ok(ncorr_context_set_threads(context, threads));
            const ncorr_test_result r = bootstrap(pairs, ROWS, 2, own);
            assert_agrees(VALUES(r.estimate, r.low, r.high), 0, expected.estimate, expected.low,
                          expected.high);
        }
    }
    bootstrap(pairs, 3, 2, options_for(NCORR_STATISTIC_PEARSON, 100));
    assert_warned("no finite statistic");
}

static ncorr_status run_bootstrap(void *data)
{
    ncorr_test_result r = {.size = sizeof r};
    return ncorr_stats_bootstrap(context, VALUES(1, 4, 2, 8), 4, 1, data, &r);
}

TEST(bad_options_are_named_and_faults_leak_nothing)
{
    ncorr_bootstrap_options options = options_for(NCORR_STATISTIC_PEARSON, 20);
    assert_fails(run_bootstrap(&options), NCORR_ERROR_ARGUMENT, "takes 2");
    options.statistic = NCORR_STATISTIC_CALLBACK;
    assert_fails(run_bootstrap(&options), NCORR_ERROR_ARGUMENT, "set both");
    options.statistic = NCORR_STATISTIC_MEAN;
    assert_survives_faults(run_bootstrap, &options);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(intervals_of_a_skewed_mean_are_near_scipy),
        LISTED(the_median_has_its_exact_bootstrap_error),
        LISTED(correlations_equal_a_callback_on_any_number_of_threads),
        LISTED(bad_options_are_named_and_faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
