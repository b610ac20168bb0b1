#include "numeric/smooth.h"
#include "support/support.h"

static double naive_smooth(const double *values, long count, long t, double sd, nci_edge edge)
{
    double sum = 0, total = 0;
    for (long k = -lround(4 * sd); k <= lround(4 * sd); k++) {
        const double weight = exp(-0.5 * (double)(k * k) / (sd * sd));
        long at = t + k;
        while (edge == NCI_EDGE_REFLECT && (at < 0 || at >= count))
            at = at < 0 ? -1 - at : 2 * count - 1 - at;
        const bool inside = at >= 0 && at < count;
        sum += inside ? weight * values[at] : 0;
        total += inside || edge == NCI_EDGE_ZERO ? weight : 0;
    }
    return sum / total;
}

TEST(smoothing_equals_the_direct_sum_at_every_edge_and_length)
{
    const long lengths[] = {1, 2, 7, 30, 2100};
    NCI_SCRATCH(pool, context);
    nci_smoother smoother;
    assert_ok(nci_smoother_gaussian(context, &pool, 2.6, 4, &smoother));
    nci_random random = nci_random_stream(1, 0);
    for (size_t k = 0; k < NCI_COUNT(lengths); k++)
        for (nci_edge edge = NCI_EDGE_ZERO; edge <= NCI_EDGE_RENORMALISE; edge++) {
            double *values = NEW(double, lengths[k]), *out = NEW(double, lengths[k]);
            for (long t = 0; t < lengths[k]; t++)
                values[t] = nci_random_normal(&random);
            nci_smooth(&smoother, edge, values, lengths[k], out);
            for (long t = 0; t < lengths[k]; t++)
                assert_near(out[t], naive_smooth(values, lengths[k], t, 2.6, edge), 1e-14);
        }
}

TEST(a_hollow_kernel_keeps_unit_area)
{
    nci_smoother smoother = {1, (double[]){0.25, 0.5, 0.25}};
    nci_smoother_hollow(&smoother, 0.5);
    assert_all_near(smoother.weights, ((double[]){1.0 / 3, 1.0 / 3, 1.0 / 3}), 3, 1e-15);
}

TEST(a_bad_width_is_refused)
{
    NCI_SCRATCH(pool, context);
    nci_smoother smoother;
    const double widths[] = {-1, NAN, INFINITY, 1e12};
    for (size_t k = 0; k < NCI_COUNT(widths); k++)
        assert_fails(nci_smoother_gaussian(context, &pool, widths[k], 4, &smoother),
                     NCORR_ERROR_ARGUMENT, "smoothing");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(smoothing_equals_the_direct_sum_at_every_edge_and_length),
        LISTED(a_hollow_kernel_keeps_unit_area),
        LISTED(a_bad_width_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
