/* t tests and rank-sum tests. */
#include "numeric/distributions.h"
#include "numeric/moments.h"
#include "numeric/ranks.h"
#include "stats/common.h"

#define MAX_EXACT_SIZE 20000

static double critical_t(double confidence, double df)
{
    const double tail = (1 - confidence) / 2;
    double low = 0, high = 1;
    while (nci_t_above(high, df) > tail)
        high *= 2;
    for (int step = 0; step < 60; step++) {
        const double middle = (low + high) / 2;
        *(nci_t_above(middle, df) > tail ? &low : &high) = middle;
    }
    return high;
}

/* Completes a result that has its estimate, standard error and degrees of freedom. */
static void finish_t_test(const ncorr_test_options *settings, ncorr_test_result *result)
{
    if (!(result->standard_error > 0 && isfinite(result->standard_error) && result->df > 0))
        return;
    const double t = (result->estimate - settings->null_value) / result->standard_error;
    result->statistic = t;
    result->p =
        nci_sided_p(settings->alternative, nci_t_above(t, result->df), nci_t_below(t, result->df));
    const double reach = critical_t(settings->confidence, result->df) * result->standard_error;
    result->low = result->estimate - reach;
    result->high = result->estimate + reach;
}

static void test_one_mean(const nci_sample *x, const ncorr_test_options *settings,
                          ncorr_test_result *result)
{
    result->count = x->count;
    if (x->count == 0)
        return;
    result->estimate = nci_mean(x->values, x->count);
    result->standard_error =
        nci_standard_deviation(x->values, x->count, 1) / sqrt((double)x->count);
    result->df = (double)x->count - 1;
    finish_t_test(settings, result);
}

static void test_two_means(const nci_sample *x, const nci_sample *y, bool pooled,
                           const ncorr_test_options *settings, ncorr_test_result *result)
{
    const double m = (double)x->count, n = (double)y->count;
    const double x_squares = m * pow(nci_standard_deviation(x->values, x->count, 0), 2);
    const double y_squares = n * pow(nci_standard_deviation(y->values, y->count, 0), 2);
    result->estimate = nci_mean(x->values, x->count) - nci_mean(y->values, y->count);
    if (pooled) {
        result->df = m + n - 2;
        result->standard_error = sqrt((x_squares + y_squares) / result->df * (1 / m + 1 / n));
    } else {
        const double x_part = x_squares / (m - 1) / m, y_part = y_squares / (n - 1) / n;
        const double sum = x_part + y_part;
        result->df = 1 / (pow(x_part / sum, 2) / (m - 1) + pow(y_part / sum, 2) / (n - 1));
        result->standard_error = sqrt(sum);
    }
    finish_t_test(settings, result);
}

/* The chances that `chosen` of the ranks sum to at least, and to at most, `observed`. */
static ncorr_status exact_rank_tails(ncorr_context *ctx, nci_pool *scratch, const double *ranks,
                                     size_t count, size_t chosen, double observed, double *above,
                                     double *below)
{
    if (nci_times(chosen, count) > MAX_EXACT_SIZE)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "samples of %zu and %zu are too large for the exact rank-sum test; use "
                        "NCORR_COMPARE_RANK_SUM",
                        chosen, count - chosen);
    /* ways[j][s]: subsets of j ranks whose doubled sum is s. Doubling makes tied ranks whole. */
    const size_t width = 2 * chosen * count + 1;
    double *ways = NULL;
    NCI_TRY(nci_check_budget(ctx, 8.0 * (double)((chosen + 1) * width), "the exact rank-sum test",
                             "use NCORR_COMPARE_RANK_SUM"));
    NCI_ALLOC(ctx, scratch, ways, (chosen + 1) * width);
    ways[0] = 1;
    for (size_t k = 0; k < count; k++)
        for (size_t j = NCI_MIN(k + 1, chosen); j > 0; j--) {
            double *to = ways + j * width + (size_t)(2 * ranks[k]);
            for (size_t sum = 0; sum <= 2 * (j - 1) * count; sum++)
                to[sum] += ways[(j - 1) * width + sum];
        }
    double total = 0, at_least = 0, at_most = 0;
    for (size_t sum = 0; sum < width; sum++) {
        const double subsets = ways[chosen * width + sum];
        total += subsets;
        at_least += (double)sum >= 2 * observed ? subsets : 0;
        at_most += (double)sum <= 2 * observed ? subsets : 0;
    }
    *above = at_least / total;
    *below = at_most / total;
    return NCORR_OK;
}

static ncorr_status test_ranks(ncorr_context *ctx, nci_pool *scratch, const nci_sample *x,
                               const nci_sample *y, bool exact, const ncorr_test_options *settings,
                               ncorr_test_result *result)
{
    const size_t count = x->count + y->count;
    double *ranks = NULL;
    size_t *spare = NULL;
    NCI_ALLOC(ctx, scratch, ranks, count);
    NCI_ALLOC(ctx, scratch, spare, 2 * count);
    for (size_t k = 0; k < count; k++)
        ranks[k] = k < x->count ? x->values[k] - settings->null_value : y->values[k - x->count];
    const double ties = nci_rank(ranks, count, spare, ranks);
    const double m = (double)x->count, n = (double)y->count, all = m + n;
    double sum = 0, above = NAN, below = NAN;
    bool constant = true;
    for (size_t k = 0; k < count; k++) {
        sum += k < x->count ? ranks[k] : 0;
        constant = constant && ranks[k] == ranks[0];
    }
    const double u = sum - m * (m + 1) / 2;
    if (!exact) {
        const double sd = sqrt(m * n / 12 * (all + 1 - ties / (all * (all - 1))));
        const double half = settings->continuity ? 0.5 : 0;
        above = nci_normal_above((u - m * n / 2 - half) / sd);
        below = nci_normal_below((u - m * n / 2 + half) / sd);
    } else if (m <= n) {
        NCI_TRY(exact_rank_tails(ctx, scratch, ranks, count, x->count, sum, &above, &below));
    } else {
        const double y_sum = all * (all + 1) / 2 - sum;
        NCI_TRY(exact_rank_tails(ctx, scratch, ranks, count, y->count, y_sum, &below, &above));
    }
    result->statistic = u;
    result->estimate = u / (m * n);
    result->p = constant ? NAN : nci_sided_p(settings->alternative, above, below);
    return NCORR_OK;
}

ncorr_status ncorr_stats_compare(ncorr_context *ctx, ncorr_comparison method, const double *x,
                                 size_t x_count, const double *y, size_t y_count,
                                 const ncorr_test_options *options, ncorr_test_result *result)
{
    NCI_ENTER(ctx);
    ncorr_test_options settings;
    NCI_TRY(nci_test_begin(ctx, options, 0, &settings, result));
    NCI_TRY(nci_check_range(ctx, "method", method, 0, NCORR_COMPARE_RANK_SUM_EXACT));
    const bool paired = method == NCORR_COMPARE_PAIRED;
    NCI_REQUIRE(ctx, method != NCORR_COMPARE_ONE_SAMPLE || (y == NULL && y_count == 0),
                "a one-sample test takes no y; give the mean to test as null_value");
    NCI_REQUIRE(ctx, !paired || x_count == y_count,
                "a paired test needs samples of equal length, not %zu and %zu", x_count, y_count);

    NCI_SCRATCH(scratch, ctx);
    const nci_variables parts[] = {{"x", x, 1}, {"y", y, 1}};
    nci_sample first, second;
    NCI_TRY(nci_sample_gather(ctx, &scratch, parts, paired ? 2 : 1, x_count, &first));
    for (size_t k = 0; paired && k < first.count; k++)
        first.values[k] -= nci_sample_column(&first, 1)[k];
    if (paired || method == NCORR_COMPARE_ONE_SAMPLE) {
        test_one_mean(&first, &settings, result);
        return NCORR_OK;
    }
    NCI_TRY(nci_sample_gather(ctx, &scratch, parts + 1, 1, y_count, &second));
    result->count = first.count + second.count;
    if (first.count == 0 || second.count == 0)
        return NCORR_OK;
    if (method >= NCORR_COMPARE_RANK_SUM)
        return test_ranks(ctx, &scratch, &first, &second, method == NCORR_COMPARE_RANK_SUM_EXACT,
                          &settings, result);
    test_two_means(&first, &second, method == NCORR_COMPARE_STUDENT, &settings, result);
    return NCORR_OK;
}
