#include "numeric/ranks.h"
#include "support/support.h"

TEST(quantiles_interpolate_and_ignore_nan)
{
    double values[] = {7, NAN, 1, 3, 15, NAN};
    assert_near(nci_median(values, 6), 5, 0);
    assert_near(nci_quantile(values, 6, 0.25), 2.5, 0);
    assert_near(nci_quantile(values, 6, 1), 15, 0);
    assert_near(nci_quantile(values, 6, 1.5), NAN, 0);
    assert_near(nci_median((double[]){NAN}, 1), NAN, 0);
}

TEST(ranks_and_quantiles_equal_direct_counts)
{
    enum { COUNT = 65 };
    for (uint64_t levels = 1; levels < 200; levels += 7) {
        nci_random random = nci_random_stream(1, levels);
        double values[COUNT + 1] = {[COUNT] = NAN}, ranks[COUNT + 1], sorted[COUNT], ties = 0;
        for (size_t k = 0; k < COUNT; k++)
            values[k] = (double)nci_random_below(&random, levels);
        const double reported = nci_rank(values, COUNT + 1, NEW(size_t, 2 * COUNT + 2), ranks);
        for (size_t k = 0; k < COUNT; k++) {
            int below = 0, equal = 0;
            for (size_t other = 0; other < COUNT; other++) {
                below += values[other] < values[k];
                equal += values[other] == values[k];
            }
            assert_near(ranks[k], below + (equal + 1) / 2.0, 0);
            ties += equal * equal - 1;
            while (equal-- > 0)
                sorted[below + equal] = values[k];
        }
        assert_near(reported, ties, 0);
        assert_near(ranks[COUNT], NAN, 0);
        for (int k = 0; k < COUNT; k++)
            assert_near(nci_quantile(values, COUNT + 1, k / (COUNT - 1.0)), sorted[k], 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(quantiles_interpolate_and_ignore_nan),
        LISTED(ranks_and_quantiles_equal_direct_counts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
