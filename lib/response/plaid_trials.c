/* What single trials add to mean responses: variability, and the filter against neuropil. */
#include "core/arguments.h"
#include "core/array.h"
#include "core/random.h"
#include "numeric/ranks.h"
#include "response/plaid.h"

#include <math.h>

/* Beyond this, sums of squares could overflow. */
#define MAX_RESPONSE 1e100

enum { USE_VARIABILITY = 0x4d50 };

ncorr_status nci_plaid_average(ncorr_context *ctx, nci_pool *pool, nci_plaid_trials responses,
                               double **means)
{
    NCI_REQUIRE(ctx, responses.values != NULL, "the responses are NULL");
    const double cells = (double)responses.units * (double)responses.stimuli;
    NCI_TRY(nci_check_range(ctx, "units x stimuli x trials", cells * (double)responses.trials, 1,
                            1e13));
    NCI_TRY(nci_check_budget(ctx, 8 * cells, "the mean responses", "use fewer units"));
    NCI_ALLOC_RAW(ctx, pool, *means, responses.units * responses.stimuli);
    for (size_t cell = 0; cell < responses.units * responses.stimuli; cell++) {
        double sum = 0, count = 0;
        for (size_t trial = 0; trial < responses.trials; trial++) {
            const double value = responses.values[cell * responses.trials + trial];
            if (fabs(value) > MAX_RESPONSE)
                return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                                "the response of unit %zu to stimulus %zu in trial %zu is %g; use "
                                "NaN for a missing trial",
                                cell / responses.stimuli, cell % responses.stimuli, trial, value);
            sum += isnan(value) ? 0 : value;
            count += !isnan(value);
        }
        (*means)[cell] = count > 0 ? sum / count : NAN;
    }
    return NCORR_OK;
}

/* The position of the largest value that is not NaN; 0 if there is none. */
static size_t best_of(const double *means, size_t count)
{
    size_t best = 0;
    for (size_t k = 1; k < count; k++)
        if (means[k] > means[best] || isnan(means[best]))
            best = k;
    return best;
}

static double unit_variability(const double *trials, const double *means, size_t stimuli,
                               size_t trial_count)
{
    double squares = 0, freedom = 0;
    for (size_t stimulus = 0; stimulus < stimuli; stimulus++) {
        freedom -= !isnan(means[stimulus]);
        for (size_t trial = 0; trial < trial_count; trial++) {
            const double residual = trials[stimulus * trial_count + trial] - means[stimulus];
            squares += isnan(residual) ? 0 : residual * residual;
            freedom += !isnan(residual);
        }
    }
    const double largest = means[best_of(means, stimuli)];
    return freedom > 0 && largest > 0 ? sqrt(squares / freedom) / largest : NAN;
}

ncorr_status ncorr_variability_measure(ncorr_context *ctx, const double *responses,
                                       size_t unit_count, size_t stimulus_count, size_t trial_count,
                                       double *variability)
{
    NCI_ENTER(ctx);
    NCI_REQUIRE_GIVEN(ctx, variability);
    NCI_SCRATCH(scratch, ctx);
    double *means = NULL, *by_unit = NULL;
    const nci_plaid_trials given = {responses, unit_count, stimulus_count, trial_count};
    NCI_TRY(nci_plaid_average(ctx, &scratch, given, &means));
    NCI_ALLOC(ctx, &scratch, by_unit, unit_count);
    for (size_t unit = 0; unit < unit_count; unit++)
        by_unit[unit] =
            unit_variability(responses + unit * stimulus_count * trial_count,
                             means + unit * stimulus_count, stimulus_count, trial_count);
    const double median = nci_median(by_unit, unit_count);
    if (isnan(median))
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "variability needs a unit with a positive response and repeated trials");
    *variability = median;
    return NCORR_OK;
}

ncorr_status ncorr_variability_add(ncorr_context *ctx, const double *means, size_t unit_count,
                                   size_t stimulus_count, size_t trial_count, double variability,
                                   uint64_t seed, ncorr_array **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_TRY(nci_check_range(ctx, "variability", variability, 0, 1e6));
    NCI_TRY(nci_check_range(ctx, "trial_count", (double)trial_count, 1, 1e9));
    NCI_SCRATCH(scratch, ctx);
    double *checked = NULL;
    NCI_TRY(nci_plaid_average(ctx, &scratch,
                              (nci_plaid_trials){means, unit_count, stimulus_count, 1}, &checked));
    NCI_TRY(nci_array_create(ctx, (size_t[]){unit_count, stimulus_count, trial_count}, 3, out));
    double *next = (*out)->values;
    for (size_t unit = 0; unit < unit_count; unit++) {
        const double *row = checked + unit * stimulus_count;
        const double sd = variability * fmax(row[best_of(row, stimulus_count)], 0);
        nci_random random = nci_random_substream(seed, USE_VARIABILITY, unit);
        for (size_t k = 0; k < stimulus_count * trial_count; k++)
            *next++ = row[k / trial_count] + (sd > 0 ? sd * nci_random_normal(&random) : 0);
    }
    return NCORR_OK;
}

ncorr_status ncorr_neuropil_measure(ncorr_context *ctx, const double *z_scores, size_t pixel_count,
                                    size_t stimulus_count, size_t trial_count, double alpha,
                                    double *trial_threshold, double *mean_threshold)
{
    NCI_ENTER(ctx);
    NCI_REQUIRE_GIVEN(ctx, trial_threshold);
    NCI_REQUIRE_GIVEN(ctx, mean_threshold);
    NCI_TRY(nci_check_range(ctx, "alpha", alpha, 0, 1));
    NCI_SCRATCH(scratch, ctx);
    double *means = NULL, *copy = NULL;
    const nci_plaid_trials given = {z_scores, pixel_count, stimulus_count, trial_count};
    NCI_TRY(nci_plaid_average(ctx, &scratch, given, &means));
    const size_t count = pixel_count * stimulus_count * trial_count;
    NCI_TRY(
        nci_check_budget(ctx, 8 * (double)count, "the neuropil's z-scores", "use fewer pixels"));
    NCI_ALLOC_COPY(ctx, &scratch, copy, z_scores, count);
    const double threshold = nci_quantile(copy, count, 1 - alpha);
    if (isnan(threshold))
        return NCI_FAIL(ctx, NCORR_ERROR_DATA, "all %zu z-scores of the neuropil are NaN", count);
    for (size_t pixel = 0; pixel < pixel_count; pixel++) {
        const double *row = means + pixel * stimulus_count;
        copy[pixel] = row[best_of(row, stimulus_count)];
    }
    *trial_threshold = threshold;
    *mean_threshold = nci_quantile(copy, pixel_count, 1 - alpha);
    return NCORR_OK;
}

ncorr_status ncorr_neuropil_filter(ncorr_context *ctx, const double *z_scores, size_t unit_count,
                                   size_t stimulus_count, size_t trial_count,
                                   double trial_threshold, double mean_threshold,
                                   int64_t *responsive, size_t capacity)
{
    NCI_ENTER(ctx);
    NCI_TRY(nci_check_capacity(ctx, "responsive", responsive, capacity, unit_count));
    NCI_TRY(nci_check_range(ctx, "trial_threshold", trial_threshold, -INFINITY, INFINITY));
    NCI_TRY(nci_check_range(ctx, "mean_threshold", mean_threshold, -INFINITY, INFINITY));
    NCI_SCRATCH(scratch, ctx);
    double *means = NULL;
    const nci_plaid_trials given = {z_scores, unit_count, stimulus_count, trial_count};
    NCI_TRY(nci_plaid_average(ctx, &scratch, given, &means));
    for (size_t unit = 0; unit < unit_count; unit++) {
        const size_t row = unit * stimulus_count;
        const size_t best = row + best_of(means + row, stimulus_count);
        size_t present = 0, above = 0;
        for (size_t k = best * trial_count; k < (best + 1) * trial_count; k++) {
            present += !isnan(z_scores[k]);
            above += z_scores[k] > trial_threshold;
        }
        responsive[unit] = means[best] > mean_threshold && 2 * above > present;
    }
    return NCORR_OK;
}
