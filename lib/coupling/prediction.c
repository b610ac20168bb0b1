/* Predicted pairwise correlations, and their cross-validated score. */
#include "core/arguments.h"
#include "core/parallel.h"
#include "core/random.h"
#include "coupling/correlations.h"
#include "coupling/ensemble.h"
#include "coupling/poisson.h"
#include "coupling/shuffle.h"

enum { SPLIT_STREAM = 2, MAX_SAMPLES = 100000, MATRICES = 6 };

struct ncorr_prediction {
    nci_pool pool;
    const ncorr_table *units;
    double *observed;
    double *predicted;
    double *residual;
    double explained;
    double explained_denoised;
};

void ncorr_prediction_options_init(ncorr_prediction_options *options, size_t size)
{
    const ncorr_prediction_options defaults = {
        .bin_width = 0.02, .factors = 1, .samples = 8, .tolerance = -1};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

/* Sums of squares over the pairs that have a correlation in both halves. */
typedef struct squares {
    double pairs;
    double total;    /* of the test half about its mean */
    double data;     /* of its differences from the training half */
    double model;    /* and from the mean of the random rasters */
    double sampling; /* the variance among the random rasters */
} squares;

static squares sum_squares(const double *test, const nci_ensemble *training, size_t rows)
{
    squares sums = {0};
    double mean = 0;
    for (size_t i = 0; i < rows; i++)
        for (size_t k = i * rows; k < i * rows + i; k++) {
            if (isnan(test[k]) || isnan(training->observed[k]))
                continue;
            const double change = test[k] - mean;
            mean += change / ++sums.pairs;
            sums.total += change * (test[k] - mean);
            sums.data += pow(test[k] - training->observed[k], 2);
            sums.model += pow(test[k] - training->predicted[k], 2);
            sums.sampling += training->variance[k];
        }
    return sums;
}

static void set_scores(ncorr_context *ctx, squares sums, double samples,
                       ncorr_prediction *prediction)
{
    /* The errors of infinitely many rasters' mean, and of one raster on average. */
    const double of_mean = sums.model - sums.sampling / samples;
    const double of_one = of_mean + sums.sampling;
    /* Half of the difference between the halves is the noise of the test half. */
    const double explainable = sums.total - sums.data, real = sums.total - sums.data / 2;
    prediction->explained = explainable > 0 ? fmax(sums.total - of_one, 0) / explainable : NAN;
    /* real / total is the correlation between the halves. Within its noise, any share can come out.
     */
    prediction->explained_denoised =
        real > 2 * sums.total / sqrt(sums.pairs) ? fmax(sums.total - of_mean, 0) / real : NAN;
    if (!(explainable > 0))
        nci_warn(ctx, "the correlations in one half of the bins predict the other half no better "
                      "than their mean does, so the share of explainable variance is NaN; use "
                      "more time, or units with higher rates");
}

static ncorr_status cross_validate(ncorr_context *ctx, const nci_raster *counts,
                                   const ncorr_prediction_options *options,
                                   ncorr_prediction *prediction)
{
    NCI_SCRATCH(scratch, ctx);
    bool *tested = NULL;
    NCI_ALLOC(ctx, &scratch, tested, counts->bins);
    nci_random random = nci_random_substream(options->seed, SPLIT_STREAM, 0);
    for (size_t bin = 0, wanted = counts->bins / 2; bin < counts->bins; bin++) {
        tested[bin] = nci_random_below(&random, counts->bins - bin) < wanted;
        wanted -= tested[bin];
    }
    nci_raster training, test;
    nci_ensemble ensemble;
    double *correlations = NULL;
    NCI_TRY(nci_raster_take_bins(ctx, &scratch, counts, tested, false, &training));
    NCI_TRY(nci_raster_take_bins(ctx, &scratch, counts, tested, true, &test));
    NCI_ALLOC(ctx, &scratch, correlations, counts->rows * counts->rows);
    nci_raster_clip(&test, NULL);
    NCI_TRY(nci_raster_correlate(ctx, &test, correlations));
    NCI_TRY(nci_ensemble_draw(ctx, &scratch, &training, options, NULL, &ensemble));
    set_scores(ctx, sum_squares(correlations, &ensemble, counts->rows), (double)options->samples,
               prediction);
    return NCORR_OK;
}

static ncorr_status fit_all_bins(ncorr_context *ctx, const nci_raster *counts,
                                 const ncorr_prediction_options *options, ncorr_table *units,
                                 ncorr_prediction *prediction)
{
    nci_ensemble ensemble;
    NCI_TRY(nci_ensemble_draw(ctx, &prediction->pool, counts, options, units, &ensemble));
    prediction->observed = ensemble.observed;
    prediction->predicted = ensemble.predicted;
    prediction->residual = ensemble.variance; /* no longer needed */
    for (size_t k = 0; k < counts->rows * counts->rows; k++)
        prediction->residual[k] = ensemble.observed[k] - ensemble.predicted[k];
    return NCORR_OK;
}

static ncorr_status check_options(ncorr_context *ctx, const ncorr_prediction_options *options,
                                  size_t units)
{
    NCI_TRY(
        nci_check_range(ctx, "model", options->model, NCORR_RASTER_COUPLING, NCORR_RASTER_FACTORS));
    NCI_TRY(nci_check_range(ctx, "factors", options->factors, 1, NCI_MAX_FACTORS));
    NCI_TRY(nci_check_range(ctx, "samples", (double)options->samples, 2, MAX_SAMPLES));
    NCI_TRY(nci_mixing_check(
        ctx, &(nci_mixing){.tolerance = options->tolerance, .sweeps = options->sweeps}));
    const size_t fewest =
        options->model == NCORR_RASTER_FACTORS ? (size_t)NCI_MAX(options->factors, 3) : 3;
    if (units < fewest)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA, "this model needs at least %zu units, not %zu",
                        fewest, units);
    return NCORR_OK;
}

static ncorr_status bin_spikes(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                               const ncorr_trials *trials, const ncorr_prediction_options *options,
                               nci_raster *counts)
{
    const double units = (double)spikes->unit_count;
    const nci_footprint footprint = {
        16 + 4 * (double)nci_worker_count(ctx, options->samples), 16 + 8 * options->factors,
        8 * MATRICES * units * units + nci_correlation_bytes(spikes->unit_count)};
    nci_shared_time time;
    nci_bin_axis axis;
    NCI_TRY(nci_shared_time_find(ctx, pool, spikes, trials, &time));
    NCI_TRY(nci_raster_plan(ctx, pool, spikes, &time, options->bin_width, footprint, &axis));
    if (axis.bins < 4)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "cross-validation needs at least 4 bins, and there are %zu of %g s",
                        axis.bins, options->bin_width);
    return nci_raster_create(ctx, pool, spikes, &axis, counts);
}

ncorr_status ncorr_prediction_compute(ncorr_context *ctx, const ncorr_spikes *spikes,
                                      const ncorr_trials *trials,
                                      const ncorr_prediction_options *options,
                                      ncorr_prediction **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_READ_OPTIONS(ctx, ncorr_prediction_options, settings, options);
    const size_t units = spikes->unit_count;
    NCI_TRY(check_options(ctx, &settings, units));
    NCI_SCRATCH(scratch, ctx);
    nci_raster counts;
    NCI_TRY(bin_spikes(ctx, &scratch, spikes, trials, &settings, &counts));

    NCI_AUTO ncorr_prediction *prediction = NULL;
    NCI_AUTO ncorr_table *table = NULL;
    NCI_NEW_HANDLE(ctx, prediction);
    NCI_TRY(cross_validate(ctx, &counts, &settings, prediction));
    NCI_TRY(ncorr_table_create(ctx, units, &table));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "unit_id", spikes->unit_ids, units));
    if (!settings.scores_only)
        NCI_TRY(fit_all_bins(ctx, &counts, &settings, table, prediction));
    prediction->units = table;
    nci_pool_adopt(&prediction->pool, nci_take(&table));
    *out = nci_take(&prediction);
    return NCORR_OK;
}

const ncorr_table *ncorr_prediction_units(const ncorr_prediction *prediction)
{
    return prediction ? prediction->units : NULL;
}

const double *ncorr_prediction_observed(const ncorr_prediction *prediction)
{
    return prediction ? prediction->observed : NULL;
}

const double *ncorr_prediction_predicted(const ncorr_prediction *prediction)
{
    return prediction ? prediction->predicted : NULL;
}

const double *ncorr_prediction_residual(const ncorr_prediction *prediction)
{
    return prediction ? prediction->residual : NULL;
}

double ncorr_prediction_explained(const ncorr_prediction *prediction)
{
    return prediction ? prediction->explained : NAN;
}

double ncorr_prediction_explained_denoised(const ncorr_prediction *prediction)
{
    return prediction ? prediction->explained_denoised : NAN;
}

void ncorr_prediction_free(ncorr_prediction *prediction)
{
    nci_handle_free(prediction);
}
