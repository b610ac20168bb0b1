#include "support/support.h"

#include "numeric/draw.h"
#include "numeric/moments.h"

enum { DRAWS = 100000, VALUES = 1200 };

/* Kolmogorov's distance from the exact distribution stays below its 0.1% point. */
static void assert_follows(const double *counts, const double *masses)
{
    double gap = 0;
    for (size_t k = 0; k < VALUES; k++) {
        gap += counts[k] / DRAWS - masses[k];
        assert_near(gap, 0, 1.95 / sqrt(DRAWS));
    }
}

TEST(poisson_draws_follow_the_exact_distribution)
{
    const double means[] = {0.01, 1, 9.99, 10, 37.5, 900};
    for (size_t m = 0; m < NCI_COUNT(means); m++) {
        nci_random random = nci_random_stream(1, m);
        double counts[VALUES] = {0}, masses[VALUES];
        for (int k = 0; k < DRAWS; k++)
            counts[nci_draw_poisson(&random, means[m])]++;
        for (int k = 0; k < VALUES; k++)
            masses[k] = exp(k * log(means[m]) - means[m] - lgamma(k + 1));
        assert_follows(counts, masses);
    }
}

TEST(degenerate_parameters_give_the_certain_value)
{
    nci_random random = nci_random_stream(3, 0);
    assert_int_equal(nci_draw_poisson(&random, 0), 0);
    assert_int_equal(nci_draw_poisson(&random, NAN), 0);
}

TEST(continuous_draws_have_the_stated_moments)
{
    nci_random random = nci_random_stream(4, 0);
    double *x = NEW(double, DRAWS), *y = NEW(double, DRAWS), *skewed = NEW(double, DRAWS);
    double beyond_two = 0;
    for (int k = 0; k < DRAWS; k++) {
        double pair[2];
        nci_draw_normal_pair(&random, pair);
        x[k] = pair[0];
        y[k] = pair[1];
        beyond_two += fabs(x[k]) > 2;
        skewed[k] = nci_draw_log_normal(&random, 8, 0.5);
    }
    assert_near(nci_mean(x, DRAWS), 0, 0.012);
    assert_near(nci_standard_deviation(y, DRAWS, 0), 1, 0.01);
    assert_near(nci_pearson(x, y, DRAWS), 0, 0.012);
    assert_near(beyond_two / DRAWS, erfc(sqrt(2)), 0.003);
    assert_near(nci_mean(skewed, DRAWS), 8, 0.05);
    assert_near(nci_standard_deviation(skewed, DRAWS, 0), 8 * sqrt(expm1(0.25)), 0.08);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(poisson_draws_follow_the_exact_distribution),

        LISTED(degenerate_parameters_give_the_certain_value),
        LISTED(continuous_draws_have_the_stated_moments),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
