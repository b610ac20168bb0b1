#include "numeric/distributions.h"
#include "support/support.h"

#define assert_relative(actual, expected, tolerance) \
    assert_near((actual) / (double)(expected), 1, tolerance)

TEST(far_tails_equal_scipy)
{
    assert_relative(nci_t_above(40, 12.5), 7.145766481858474e-15, 1e-12);
    assert_relative(nci_t_below(-8, 1e7), 6.221617401403415e-16, 1e-12);
    assert_relative(nci_t_above(0.3, 1), 0.4072264209222577, 1e-12);
    assert_relative(nci_f_above(1029.5, 1, 2000), 1.3943169247313342e-182, 1e-11);
    assert_relative(nci_f_below(1e-4, 9, 4.5), 1.7265374075327386e-16, 1e-12);
    assert_relative(nci_chi_squared_above(900, 7), 4.801227624336715e-190, 1e-11);
    assert_relative(nci_chi_squared_below(0.01, 40), 3.901282611875995e-65, 1e-12);
    assert_relative(nci_normal_below(-30), 4.906713927147908e-198, 1e-12);
}

TEST(the_normal_quantile_inverts_the_tail)
{
    for (int step = -370; step < 30; step++)
        assert_near(nci_normal_quantile(nci_normal_below(step / 10.0)), step / 10.0, 1e-12);
}

TEST(log_gamma_equals_the_c_library)
{
    for (int step = -30; step < 60; step++)
        assert_near(nci_log_gamma(pow(1.3, step)), lgamma(pow(1.3, step)),
                    1e-13 * (1 + pow(1.3, step)));
}

/* Sums the masses from k outwards. A `p` of 0 means Poisson with mean `n`. */
static long double sum_outwards(double k, int step, long double n, long double p)
{
    long double term = p == 0 ? expl(k * logl(n) - n - lgammal(k + 1))
                              : expl(lgammal(n + 1) - lgammal(k + 1) - lgammal(n - k + 1) +
                                     k * logl(p) + (n - k) * log1pl(-p));
    long double sum = 0;
    while (term > sum * 1e-18L) {
        sum += term;
        const double low = step > 0 ? k : k - 1;
        const long double ratio = (p == 0 ? n : (n - low) * p / (1 - p)) / (low + 1);
        term = step > 0 ? term * ratio : term / ratio;
        k += step;
    }
    return sum;
}

TEST(count_tails_equal_sums_of_masses)
{
    const double means[] = {0.01, 1, 7.5, 300, 4e4, 3e6};
    for (size_t m = 0; m < NCI_COUNT(means); m++)
        for (int sds = -24; sds <= 24; sds += 2) {
            const double mean = means[m], k = floor(mean + sds * sqrt(mean + 1));
            const double n = ceil(mean * 5 + 60), p = mean / n;
            if (k < 0 || k > n)
                continue;
            assert_relative(nci_poisson_at_least(k, mean), sum_outwards(k, 1, mean, 0), 1e-9);
            assert_relative(nci_poisson_at_most(k, mean), sum_outwards(k, -1, mean, 0), 1e-9);
            assert_relative(nci_binomial_at_least(k, n, p), sum_outwards(k, 1, n, p), 1e-9);
            assert_relative(nci_binomial_at_most(k, n, p), sum_outwards(k, -1, n, p), 1e-9);
            assert_near(nci_binomial_at_least(k, n, p) - nci_binomial_at_least(k + 1, n, p),
                        nci_binomial_mass(k, n, p), 1e-11);
            assert_near(nci_poisson_at_least(k, mean) - nci_poisson_at_least(k + 1, mean),
                        nci_poisson_mass(k, mean), 1e-11);
        }
}

TEST(limits_are_exact_and_invalid_arguments_give_nan)
{
    const double ones[] = {nci_poisson_at_least(0, 0),       nci_poisson_at_most(0, 0),
                           nci_binomial_at_most(5, 5, 1),    nci_binomial_at_least(5, 5, 1),
                           nci_t_above(-INFINITY, 3),        nci_f_above(0, 2, 3),
                           nci_chi_squared_above(-1, 2),     nci_binomial_mass(0, 0, 1),
                           nci_chi_squared_below(1e300, 2e9)};
    const double zeros[] = {nci_poisson_at_least(1, 0),       nci_poisson_at_most(-1, 2),
                            nci_binomial_at_least(6, 5, 0.5), nci_binomial_at_least(1, 5, 0),
                            nci_t_above(INFINITY, 3),         nci_chi_squared_above(1e300, 2)};
    const double invalid[] = {nci_poisson_at_least(1, -1), nci_binomial_at_most(1, 3, 2),
                              nci_t_above(NAN, 3),         nci_t_above(1, 0),
                              nci_normal_quantile(2),      nci_chi_squared_above(1, NAN)};
    for (size_t k = 0; k < NCI_COUNT(ones); k++)
        assert_near(ones[k], 1, 0);
    for (size_t k = 0; k < NCI_COUNT(zeros); k++)
        assert_near(zeros[k], 0, 0);
    for (size_t k = 0; k < NCI_COUNT(invalid); k++)
        assert_true(isnan(invalid[k]));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(far_tails_equal_scipy),
        LISTED(the_normal_quantile_inverts_the_tail),
        LISTED(log_gamma_equals_the_c_library),
        LISTED(count_tails_equal_sums_of_masses),
        LISTED(limits_are_exact_and_invalid_arguments_give_nan),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
