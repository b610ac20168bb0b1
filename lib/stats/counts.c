/* Large-sample tests on counts: proportions and chi-squared. */
#include "stats/counts.h"

#include "numeric/distributions.h"

#include <inttypes.h>

ncorr_status nci_count_margins(ncorr_context *ctx, nci_pool *pool, const char *name,
                               const int64_t *counts, size_t rows, size_t columns,
                               nci_margins *margins)
{
    NCI_REQUIRE(ctx, counts != NULL, "%s is NULL", name);
    const size_t cells = nci_times(rows, columns);
    NCI_REQUIRE(ctx, cells > 0 && cells < PTRDIFF_MAX / sizeof *counts,
                "%s cannot have %zu x %zu values", name, rows, columns);
    NCI_ALLOC(ctx, pool, margins->rows, rows);
    NCI_ALLOC(ctx, pool, margins->columns, columns);
    margins->total = 0;
    for (size_t k = 0; k < cells; k++) {
        margins->rows[k / columns] += (double)counts[k];
        margins->columns[k % columns] += (double)counts[k];
        margins->total += (double)counts[k];
        if (counts[k] < 0 || margins->total >= 0x1p53)
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "%s has %" PRId64 " at index %zu; counts must not be negative, and "
                            "must sum to less than 2^53",
                            name, counts[k], k);
    }
    return NCORR_OK;
}

/* Each of these two sets the estimate and its interval, and returns z. */
static double test_one_proportion(double hits, double total, double null, double critical,
                                  ncorr_test_result *result)
{
    const double share = hits / total, pull = critical * critical / total;
    result->estimate = share;
    result->standard_error = sqrt(share * (1 - share) / total);
    const double reach = hypot(critical * result->standard_error, pull / 2);
    result->low = hits == 0 ? 0 : (share + pull / 2 - reach) / (1 + pull);
    result->high = hits == total ? 1 : (share + pull / 2 + reach) / (1 + pull);
    return (share - null) / sqrt(null * (1 - null) / total);
}

static double test_two_proportions(const nci_margins *hits, const nci_margins *totals,
                                   double critical, ncorr_test_result *result)
{
    const double m = totals->rows[0], n = totals->rows[1], pooled = hits->total / totals->total;
    const double first = hits->rows[0] / m, second = hits->rows[1] / n;
    result->estimate = first - second;
    result->standard_error = sqrt(first * (1 - first) / m + second * (1 - second) / n);
    result->low = result->estimate - critical * result->standard_error;
    result->high = result->estimate + critical * result->standard_error;
    return result->estimate / sqrt(pooled * (1 - pooled) * (1 / m + 1 / n));
}

ncorr_status ncorr_stats_proportions(ncorr_context *ctx, const int64_t *successes,
                                     const int64_t *totals, size_t groups,
                                     const ncorr_test_options *options, ncorr_test_result *result)
{
    NCI_ENTER(ctx);
    ncorr_test_options settings;
    NCI_TRY(nci_test_begin(ctx, options, groups == 1 ? 0.5 : NAN, &settings, result));
    NCI_TRY(nci_check_range(ctx, "groups", (double)groups, 1, 2));
    NCI_REQUIRE(ctx, groups == 2 || (settings.null_value > 0 && settings.null_value < 1),
                "null_value is %g; a proportion must be between 0 and 1", settings.null_value);
    NCI_SCRATCH(scratch, ctx);
    nci_margins hits, all;
    NCI_TRY(nci_count_margins(ctx, &scratch, "successes", successes, groups, 1, &hits));
    NCI_TRY(nci_count_margins(ctx, &scratch, "totals", totals, groups, 1, &all));
    for (size_t group = 0; group < groups; group++)
        if (successes[group] > totals[group])
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "group %zu has %" PRId64 " successes in a total of only %" PRId64,
                            group, successes[group], totals[group]);
    result->count = (uint64_t)all.total;
    if (totals[0] == 0 || totals[groups - 1] == 0)
        return NCORR_OK;
    const double critical = nci_critical_z(settings.confidence);
    const double z = groups == 1 ? test_one_proportion(hits.total, all.total, settings.null_value,
                                                       critical, result)
                                 : test_two_proportions(&hits, &all, critical, result);
    result->statistic = z;
    result->p = nci_sided_p(settings.alternative, nci_normal_above(z), nci_normal_below(z));
    return NCORR_OK;
}

/* Makes the columns' margins those that a test of fit expects. */
static ncorr_status expect_shares(ncorr_context *ctx, const double *shares, size_t columns,
                                  nci_margins *margins)
{
    double sum = 0;
    for (size_t k = 0; k < columns; k++) {
        if (shares != NULL)
            NCI_TRY(nci_check_positive(ctx, "an expected share", shares[k]));
        sum += shares ? shares[k] : 1;
    }
    for (size_t k = 0; k < columns; k++)
        margins->columns[k] = (shares ? shares[k] : 1) / sum * margins->total;
    return NCORR_OK;
}

static double count_filled(const double *sums, size_t count)
{
    double filled = 0;
    for (size_t k = 0; k < count; k++)
        filled += sums[k] > 0;
    return filled;
}

ncorr_status ncorr_stats_chi_squared(ncorr_context *ctx, const int64_t *counts, size_t rows,
                                     size_t columns, const double *expected,
                                     const ncorr_test_options *options, ncorr_test_result *result)
{
    NCI_ENTER(ctx);
    ncorr_test_options settings;
    NCI_TRY(nci_test_begin(ctx, options, NAN, &settings, result));
    NCI_REQUIRE(ctx, settings.alternative == NCORR_ALTERNATIVE_TWO_SIDED,
                "a chi-squared test has no one-sided alternative");
    NCI_REQUIRE(ctx, expected == NULL || rows == 1, "expected shares need one row, not %zu", rows);
    NCI_SCRATCH(scratch, ctx);
    nci_margins margins;
    NCI_TRY(nci_count_margins(ctx, &scratch, "counts", counts, rows, columns, &margins));
    if (rows == 1)
        NCI_TRY(expect_shares(ctx, expected, columns, &margins));
    result->count = (uint64_t)margins.total;
    const double free_rows = rows == 1 ? 1 : count_filled(margins.rows, rows) - 1;
    const double free_columns = count_filled(margins.columns, columns) - 1;
    if (free_rows < 1 || free_columns < 1)
        return NCORR_OK;

    result->df = free_rows * free_columns;
    const double slack = settings.continuity && rows > 1 && result->df == 1 ? 0.5 : 0;
    double plain = 0, corrected = 0, smallest = INFINITY;
    for (size_t k = 0; k < rows * columns; k++) {
        const double mean =
            margins.rows[k / columns] * margins.columns[k % columns] / margins.total;
        if (mean == 0)
            continue;
        const double gap = fabs((double)counts[k] - mean);
        plain += gap * gap / mean;
        corrected += pow(fmax(0, gap - slack), 2) / mean;
        smallest = fmin(smallest, mean);
    }
    if (smallest < 5)
        nci_warn(ctx,
                 "an expected count is only %.3g, so the chi-squared p-value is rough; merge "
                 "categories or use Fisher's exact test",
                 smallest);
    result->statistic = corrected;
    result->p = nci_chi_squared_above(corrected, result->df);
    if (rows > 1)
        result->estimate = sqrt(plain / margins.total / fmin(free_rows, free_columns));
    return NCORR_OK;
}
