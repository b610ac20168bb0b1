/* Pearson, Spearman and partial correlation. */
#include "numeric/distributions.h"
#include "numeric/linalg.h"
#include "numeric/moments.h"
#include "numeric/ranks.h"
#include "stats/common.h"

/* Of a z-scored variable: a residual SD below this is rounding error. */
#define NOTHING_LEFT 1e-10

/* Replaces the first two columns by what the others leave unexplained. */
static ncorr_status remove_controls(ncorr_context *ctx, nci_pool *scratch, nci_sample *sample,
                                    size_t *rank)
{
    const size_t count = sample->count, controls = sample->columns - 2;
    double *design = NULL, *slopes = NULL;
    NCI_ALLOC(ctx, scratch, design, count * controls);
    NCI_ALLOC(ctx, scratch, slopes, controls);
    for (size_t column = 0; column < sample->columns; column++)
        nci_standardise(nci_sample_column(sample, column), count, 1);
    for (size_t k = 0; k < count; k++)
        for (size_t control = 0; control < controls; control++)
            design[k * controls + control] = nci_sample_column(sample, 2 + control)[k];
    for (size_t column = 0; column < 2; column++) {
        double *values = nci_sample_column(sample, column);
        NCI_TRY(nci_least_squares(ctx, design, count, controls, values, slopes, NULL, rank));
        for (size_t k = 0; k < count; k++)
            for (size_t control = 0; control < controls; control++)
                values[k] -= design[k * controls + control] * slopes[control];
        if (nci_standard_deviation(values, count, 0) < NOTHING_LEFT)
            for (size_t k = 0; k < count; k++)
                values[k] = 0;
    }
    return NCORR_OK;
}

ncorr_status ncorr_stats_correlate(ncorr_context *ctx, ncorr_correlation method, const double *x,
                                   const double *y, size_t count, const double *controls,
                                   size_t control_count, const ncorr_test_options *options,
                                   ncorr_test_result *result)
{
    NCI_ENTER(ctx);
    ncorr_test_options settings;
    NCI_TRY(nci_test_begin(ctx, options, NAN, &settings, result));
    NCI_TRY(nci_check_range(ctx, "method", method, 0, NCORR_CORRELATION_SPEARMAN));
    NCI_SCRATCH(scratch, ctx);
    const nci_variables parts[] = {{"x", x, 1}, {"y", y, 1}, {"controls", controls, control_count}};
    nci_sample sample;
    NCI_TRY(nci_sample_gather(ctx, &scratch, parts, NCI_COUNT(parts), count, &sample));
    result->count = sample.count;
    if (sample.count < 2)
        return NCORR_OK;
    if (method == NCORR_CORRELATION_SPEARMAN) {
        size_t *spare = NULL;
        NCI_ALLOC(ctx, &scratch, spare, 2 * sample.count);
        for (size_t column = 0; column < sample.columns; column++) {
            double *values = nci_sample_column(&sample, column);
            nci_rank(values, sample.count, spare, values);
        }
    }
    size_t rank = 0;
    if (control_count > 0)
        NCI_TRY(remove_controls(ctx, &scratch, &sample, &rank));

    const double r = nci_pearson(sample.values, nci_sample_column(&sample, 1), sample.count);
    const double df = (double)sample.count - 2 - (double)rank;
    result->estimate = r;
    if (df < 1)
        return NCORR_OK;
    result->df = df;
    result->standard_error = sqrt((1 - r) * (1 + r) / df);
    const double t = result->statistic = r / result->standard_error;
    result->p = nci_sided_p(settings.alternative, nci_t_above(t, df), nci_t_below(t, df));
    if (method == NCORR_CORRELATION_PEARSON && df > 1) {
        const double reach = nci_critical_z(settings.confidence) / sqrt(df - 1);
        result->low = tanh(atanh(r) - reach);
        result->high = tanh(atanh(r) + reach);
    }
    return NCORR_OK;
}
