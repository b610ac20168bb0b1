/* Expected values are from SciPy, and for proportions from statsmodels. */
#include "stats/sample.h"

#define COUNTS(...) ((const int64_t[]){__VA_ARGS__})

TEST(proportion_tests_equal_statsmodels)
{
    ncorr_test_result r = {.size = sizeof r};
    const ncorr_test_options options = test_options(NCORR_ALTERNATIVE_TWO_SIDED, 0.55);
    assert_ok(ncorr_stats_proportions(context, COUNTS(65), COUNTS(100), 1, &options, &r));
    assert_agrees(VALUES(r.statistic, r.p, r.low, r.high), 1e-10, 2.010075630518, 0.04442318485001,
                  0.5525444329689, 0.736357517569);
    assert_ok(ncorr_stats_proportions(context, COUNTS(65, 40), COUNTS(100, 90), 2, NULL, &r));
    assert_agrees(VALUES(r.statistic, r.p, r.low, r.high), 1e-10, 2.845267883846, 0.004437408722456,
                  0.06670923586177, 0.3444018752493);
    assert_fails(ncorr_stats_proportions(context, COUNTS(5), COUNTS(4), 1, NULL, &r),
                 NCORR_ERROR_DATA, "only 4");
}

TEST(chi_squared_equals_scipy_and_skips_empty_columns)
{
    ncorr_test_result r = {.size = sizeof r};
    assert_ok(ncorr_stats_chi_squared(context, COUNTS(30, 0, 12, 25, 14, 0, 28, 21), 2, 4, NULL,
                                      NULL, &r));
    assert_agrees(VALUES(r.statistic, r.p, r.estimate, r.df), 1e-10, 12.45472243525,
                  0.00197465571444, 0.3095247279205, 2);
    assert_ok(ncorr_stats_chi_squared(context, COUNTS(30, 12, 14, 28), 2, 2, NULL, NULL, &r));
    assert_agrees(VALUES(r.statistic, r.p), 1e-10, 10.73863636364, 0.001049216216045);
    assert_ok(
        ncorr_stats_chi_squared(context, COUNTS(30, 12, 25), 1, 3, VALUES(2, 1, 1), NULL, &r));
    assert_agrees(VALUES(r.statistic, r.p), 1e-10, 5.776119402985, 0.05568415173706);
    assert_ok(ncorr_stats_chi_squared(context, COUNTS(3, 4, 0, 0), 2, 2, NULL, NULL, &r));
    assert_near(r.p, NAN, 0);
    assert_string_equal(warnings(), "");
    assert_ok(ncorr_stats_chi_squared(context, COUNTS(3, 4, 2, 1), 2, 2, NULL, NULL, &r));
    assert_warned("only 1.5");
    assert_fails(ncorr_stats_chi_squared(context, COUNTS(3, -4), 1, 2, NULL, NULL, &r),
                 NCORR_ERROR_DATA, "-4 at index 1");
}

TEST(fisher_equals_scipy_on_two_columns)
{
    ncorr_test_result r = {.size = sizeof r};
    const double expected[] = {0.0009320797412244, 0.0004660398706122, 0.9999164946744};
    for (int side = 0; side < 3; side++) {
        const ncorr_test_options options = test_options(side, NAN);
        assert_ok(ncorr_stats_fisher(context, COUNTS(30, 12, 14, 28), 2, &options, &r));
        assert_agrees(VALUES(r.estimate, r.p), 1e-10, 5, expected[side]);
    }
    assert_ok(ncorr_stats_fisher(context, COUNTS(3000, 1200, 2400, 1900), 2, NULL, &r));
    assert_agrees(&r.p, 1e-9, 9.320068427412e-51);
}

static double choose(int64_t n, int64_t k)
{
    double ways = 1;
    for (int64_t j = 1; j <= k; j++)
        ways = ways * (double)(n - k + j) / (double)j;
    return ways;
}

/* Visits every top row, like an odometer. */
static double enumerate(const int64_t *counts, size_t columns)
{
    int64_t top[8] = {0}, wanted = 0;
    double observed = 1, all = 0, extreme = 0;
    for (size_t k = 0; k < columns; k++) {
        observed *= choose(counts[k] + counts[columns + k], counts[k]);
        wanted += counts[k];
    }
    for (size_t turned = 0; turned < columns;) {
        double ways = 1;
        int64_t sum = 0;
        for (size_t k = 0; k < columns; k++)
            sum += top[k];
        for (size_t k = 0; sum == wanted && k < columns; k++)
            ways *= choose(counts[k] + counts[columns + k], top[k]);
        all += sum == wanted ? ways : 0;
        extreme += sum == wanted && ways <= observed * (1 + 1e-9) ? ways : 0;
        for (turned = 0;
             turned < columns && top[turned]++ == counts[turned] + counts[columns + turned];)
            top[turned++] = 0;
    }
    return extreme / all;
}

TEST(fisher_equals_enumeration)
{
    const uint64_t bounds[] = {[2] = 200, 70, 14, 8, 5, 4, 3};
    for (uint64_t seed = 0; seed < 140; seed++) {
        nci_random random = nci_random_stream(seed, 0);
        const size_t columns = 2 + seed % 7;
        int64_t counts[16] = {0};
        for (size_t k = 0; k < 2 * columns; k++)
            counts[k] = (int64_t)nci_random_below(&random, bounds[columns]);
        ncorr_test_result r = {.size = sizeof r};
        assert_ok(ncorr_stats_fisher(context, counts, columns, NULL, &r));
        assert_near(r.p / enumerate(counts, columns), 1, 1e-10);
    }
}

TEST(fisher_approaches_chi_squared_on_large_tables)
{
    const int64_t counts[] = {20000, 15000, 5000, 20300, 14800, 4900};
    ncorr_test_result exact = {.size = sizeof exact}, rough = exact;
    assert_ok(ncorr_stats_fisher(context, counts, 3, NULL, &exact));
    assert_ok(ncorr_stats_chi_squared(context, counts, 2, 3, NULL, NULL, &rough));
    assert_near(exact.p / rough.p, 1, 0.005);
    assert_fails(ncorr_stats_fisher(context, COUNTS(1, 2, 3, 9000000), 2, NULL, &exact),
                 NCORR_ERROR_DATA, "too large");
}

static ncorr_status run_fisher(void *data)
{
    return ncorr_stats_fisher(context, COUNTS(3, 5, 8, 1, 6, 2, 2, 7), 4, NULL, data);
}

TEST(faults_leak_nothing)
{
    assert_survives_faults(run_fisher, &(ncorr_test_result){.size = sizeof(ncorr_test_result)});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(proportion_tests_equal_statsmodels),
        LISTED(chi_squared_equals_scipy_and_skips_empty_columns),
        LISTED(fisher_equals_scipy_on_two_columns),
        LISTED(fisher_equals_enumeration),
        LISTED(fisher_approaches_chi_squared_on_large_tables),
        LISTED(faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
