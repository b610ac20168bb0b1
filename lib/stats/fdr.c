/* False-discovery control. */
#include "core/sort.h"
#include "stats/common.h"

ncorr_status ncorr_stats_q_values(ncorr_context *ctx, ncorr_fdr_method method, const double *p,
                                  size_t count, double *q, size_t capacity)
{
    NCI_ENTER(ctx);
    NCI_TRY(nci_check_range(ctx, "method", method, 0, NCORR_FDR_BENJAMINI_YEKUTIELI));
    if (count == 0)
        return NCORR_OK;
    NCI_TRY(nci_check_capacity(ctx, "q", q, capacity, count));
    NCI_TRY(nci_check_not_infinite(ctx, "p", p, count, 1));
    size_t tests = 0;
    for (size_t k = 0; k < count; k++) {
        if (p[k] < 0 || p[k] > 1)
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "p has %.17g at index %zu; a p-value must be from 0 to 1", p[k], k);
        tests += !isnan(p[k]);
    }
    NCI_TRY(nci_check_budget(ctx, 16.0 * (double)count, "sorting the p-values", "test fewer"));
    NCI_SCRATCH(scratch, ctx);
    size_t *order = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, order, 2 * count);
    nci_order_doubles(p, count, order, order + count);

    double penalty = 1;
    for (size_t k = tests; method == NCORR_FDR_BENJAMINI_YEKUTIELI && k > 1; k--)
        penalty += 1 / (double)k;
    double lowest = 1;
    for (size_t rank = count; rank > 0; rank--) {
        const size_t k = order[rank - 1];
        lowest = fmin(lowest, p[k] * ((double)tests / (double)rank) * penalty);
        q[k] = rank > tests ? NAN : lowest;
    }
    return NCORR_OK;
}
