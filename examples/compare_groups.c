/*
 * Compares the rates of two groups of units by an exact rank-sum test.
 *
 *     cc compare_groups.c $(pkg-config --cflags --libs neurocorr)
 */
#include <neurocorr/neurocorr.h>

#include <stdio.h>

int main(void)
{
    const double drivers[4] = {8.1, 9.4, 7.7, 12.0}, driven[5] = {3.2, 5.9, 4.4, 6.1, 2.8};
    ncorr_test_result result = {.size = sizeof result};

    ncorr_context *ctx = NULL;
    if (ncorr_context_create(NULL, &ctx) != NCORR_OK)
        return 1;
    const int failed = ncorr_stats_compare(ctx, NCORR_COMPARE_RANK_SUM_EXACT, drivers, 4, driven, 5,
                                           NULL, &result) != NCORR_OK;
    if (failed)
        (void)fprintf(stderr, "%s\n", ncorr_context_error(ctx));
    else
        printf("p = %.4f\n", result.p);
    ncorr_context_free(ctx);
    return failed;
}
