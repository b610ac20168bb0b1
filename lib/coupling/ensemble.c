#include "coupling/ensemble.h"

#include "core/parallel.h"
#include "coupling/correlations.h"
#include "coupling/factors.h"
#include "coupling/shuffle.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct sampling {
    const ncorr_prediction_options *options;
    nci_raster binary;
    ncorr_table *table;
    nci_ensemble *ensemble;
    double *latest; /* the correlations of the latest random raster */
} sampling;

/* Welford's update. A unit that a factor model left silent by chance is uncorrelated. */
static void include_latest(const sampling *job, size_t sample)
{
    const nci_ensemble *ensemble = job->ensemble;
    for (size_t k = 0; k < job->binary.rows * job->binary.rows; k++) {
        const double value = isnan(job->latest[k]) ? 0 : job->latest[k];
        const double change = value - ensemble->predicted[k];
        ensemble->predicted[k] += change / (double)(sample + 1);
        ensemble->variance[k] +=
            change * (value - ensemble->predicted[k]) / (double)(job->options->samples - 1);
    }
}

static ncorr_status draw_shuffles(ncorr_context *ctx, const sampling *job)
{
    NCI_SCRATCH(scratch, ctx);
    const ncorr_prediction_options *options = job->options;
    nci_mixing mixing = {options->model == NCORR_RASTER_COUPLING, options->tolerance,
                         options->sweeps, options->seed, true};
    const size_t rows = job->binary.rows, batch = nci_worker_count(ctx, options->samples);
    nci_columns original, *samples = NULL;
    int64_t *wanted = NULL, *reached = NULL, *errors = NULL;
    NCI_TRY(nci_columns_create(ctx, &scratch, &job->binary, &original));
    const size_t total = nci_columns_total(&original);
    NCI_ALLOC(ctx, &scratch, wanted, rows);
    NCI_ALLOC(ctx, &scratch, reached, rows);
    NCI_ALLOC(ctx, &scratch, errors, rows);
    NCI_ALLOC(ctx, &scratch, samples, batch);
    for (size_t k = 0; k < batch; k++) {
        samples[k] = original;
        NCI_ALLOC_RAW(ctx, &scratch, samples[k].cells, total);
    }
    nci_raster drawn = job->binary; /* whose bins are no longer needed, and are written over */
    nci_columns_inner_products(&original, wanted);
    for (size_t first = 0; first < options->samples; first += batch) {
        const size_t count = NCI_MIN(batch, options->samples - first);
        for (size_t k = 0; k < count; k++)
            memcpy(samples[k].cells, original.cells, total * sizeof *original.cells);
        NCI_TRY(nci_shuffle_columns(ctx, &mixing, samples, first, count));
        for (size_t k = 0; k < count; k++) {
            NCI_TRY(nci_columns_to_raster(ctx, &samples[k], &drawn));
            NCI_TRY(nci_raster_correlate(ctx, &drawn, job->latest));
            include_latest(job, first + k);
            if (job->table == NULL)
                continue;
            nci_columns_inner_products(&samples[k], reached);
            for (size_t r = 0; r < rows; r++)
                errors[r] = NCI_MAX(errors[r], llabs(reached[r] - wanted[r]));
        }
    }
    if (job->table == NULL)
        return NCORR_OK;
    NCI_TRY(ncorr_table_set_integers(ctx, job->table, "inner_product", wanted, rows));
    return ncorr_table_set_integers(ctx, job->table, "inner_product_error", errors, rows);
}

static ncorr_status draw_from_factors(ncorr_context *ctx, const sampling *job,
                                      const nci_raster *counts)
{
    NCI_SCRATCH(scratch, ctx);
    const ncorr_prediction_options *options = job->options;
    nci_factor_model model;
    NCI_TRY(nci_factors_fit(ctx, &scratch, counts, job->ensemble->observed,
                            (size_t)options->factors, &model));
    for (size_t sample = 0; sample < options->samples; sample++) {
        NCI_SCRATCH(room, ctx);
        nci_raster raster;
        NCI_TRY(nci_factors_draw(ctx, &room, &model, counts->bins, options->seed, sample, &raster));
        NCI_TRY(nci_raster_correlate(ctx, &raster, job->latest));
        include_latest(job, sample);
    }
    if (job->table == NULL)
        return NCORR_OK;
    NCI_TRY(ncorr_table_set_numbers(ctx, job->table, "log_rate", model.log_rates, model.rows));
    for (size_t k = 0; k < model.factors; k++) {
        char name[32];
        (void)snprintf(name, sizeof name, "loading_%zu", k + 1);
        NCI_TRY(ncorr_table_set_numbers(ctx, job->table, name, model.loadings + k * model.rows,
                                        model.rows));
    }
    return NCORR_OK;
}

ncorr_status nci_ensemble_draw(ncorr_context *ctx, nci_pool *pool, const nci_raster *counts,
                               const ncorr_prediction_options *options, ncorr_table *table,
                               nci_ensemble *out)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t rows = counts->rows;
    sampling job = {options, *counts, table, out, NULL};
    NCI_ALLOC(ctx, pool, out->observed, rows * rows);
    NCI_ALLOC(ctx, pool, out->predicted, rows * rows);
    NCI_ALLOC(ctx, pool, out->variance, rows * rows);
    NCI_ALLOC(ctx, &scratch, job.latest, rows * rows);
    NCI_ALLOC_COPY(ctx, &scratch, job.binary.first, counts->first, rows + 1);
    NCI_ALLOC_COPY(ctx, &scratch, job.binary.bin, counts->bin, nci_raster_total(counts));
    nci_raster_clip(&job.binary, NULL);
    NCI_TRY(nci_raster_correlate(ctx, &job.binary, out->observed));
    if (table != NULL) {
        int64_t *active = NULL;
        NCI_ALLOC(ctx, &scratch, active, rows);
        for (size_t r = 0; r < rows; r++)
            active[r] = (int64_t)nci_raster_row(&job.binary, r).count;
        NCI_TRY(ncorr_table_set_integers(ctx, table, "active_bins", active, rows));
    }
    NCI_TRY(options->model == NCORR_RASTER_FACTORS ? draw_from_factors(ctx, &job, counts)
                                                   : draw_shuffles(ctx, &job));
    for (size_t k = 0; k < rows * rows; k++)
        if (isnan(out->observed[k]))
            out->predicted[k] = NAN;
        else if (k % (rows + 1) == 0)
            out->predicted[k] = 1;
    return NCORR_OK;
}
