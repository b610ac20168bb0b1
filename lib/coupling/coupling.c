/* Population rate and population coupling of spike trains. */
#include "core/arguments.h"
#include "core/parallel.h"
#include "coupling/population.h"
#include "coupling/result.h"
#include "coupling/shuffle.h"
#include "numeric/moments.h"
#include "numeric/ranks.h"

#define GAUSSIAN_CUT 5
#define MAX_SMOOTHING_BINS 2000
#define CLEARLY_ABOVE_ZERO 3 /* standard errors */

void ncorr_coupling_options_init(ncorr_coupling_options *options, size_t size)
{
    const ncorr_coupling_options defaults = {.bin_width = 0.001,
                                             .smoothing = 0.012,
                                             .max_lag = 0.2,
                                             .pearson_bin_width = 0.02,
                                             .min_spikes = 180,
                                             .normalise = 1};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

typedef struct analysis {
    const ncorr_spikes *spikes;
    const ncorr_coupling_options *options;
    nci_shared_time time;
    nci_bin_axis axis;
    nci_raster raster;
    nci_population population;
} analysis;

static ncorr_status choose_members(ncorr_context *ctx, nci_pool *pool, analysis *job)
{
    const ncorr_coupling_options *options = job->options;
    NCI_REQUIRE(ctx, (options->population_ids == NULL) == (options->population_count == 0),
                "population_ids and a population_count above 0 must be given together");
    NCI_TRY(nci_check_length(ctx, "population_count", options->population_count));
    bool *members = NULL;
    NCI_ALLOC(ctx, pool, members, job->spikes->unit_count);
    for (size_t unit = 0; unit < job->spikes->unit_count; unit++)
        members[unit] = options->population_ids == NULL;
    for (size_t k = 0; k < options->population_count; k++) {
        size_t unit = 0;
        NCI_TRY(nci_spikes_require_unit(ctx, job->spikes, options->population_ids[k], &unit));
        members[unit] = true;
    }
    job->population.members = members;
    return NCORR_OK;
}

/* Bins the spikes and sums the population, once the axis is planned. */
static ncorr_status open_population(ncorr_context *ctx, nci_pool *pool, analysis *job)
{
    nci_population *population = &job->population;
    const double step = nci_bin_axis_bin_width(&job->axis);
    const double smoothing = job->options->smoothing;
    NCI_TRY(nci_check_range(ctx, "smoothing", smoothing, 0, MAX_SMOOTHING_BINS * step));
    NCI_TRY(
        nci_smoother_gaussian(ctx, pool, smoothing / step, GAUSSIAN_CUT, &population->smoother));
    NCI_TRY(choose_members(ctx, pool, job));
    NCI_TRY(nci_raster_create(ctx, pool, job->spikes, &job->axis, &job->raster));
    population->raster = &job->raster;
    NCI_ALLOC_RAW(ctx, pool, population->counts, job->axis.bins);
    NCI_ALLOC_RAW(ctx, pool, population->signal, job->axis.bins);
    return nci_raster_sum(ctx, &job->raster, population->members, population->counts);
}

ncorr_status ncorr_spikes_population_rate(ncorr_context *ctx, const ncorr_spikes *spikes,
                                          const ncorr_trials *trials,
                                          const ncorr_coupling_options *options, ncorr_table **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_READ_OPTIONS(ctx, ncorr_coupling_options, settings, options);
    NCI_SCRATCH(scratch, ctx);
    analysis job = {.spikes = spikes, .options = &settings};
    const nci_bin_axis *axis = &job.axis;
    NCI_TRY(nci_shared_time_find(ctx, &scratch, spikes, trials, &job.time));
    NCI_TRY(nci_raster_plan(ctx, &scratch, spikes, &job.time, settings.bin_width,
                            (nci_footprint){.per_spike = 4, .per_bin = 36}, &job.axis));
    NCI_TRY(open_population(ctx, &scratch, &job));
    NCI_TRY(nci_population_smooth(ctx, &job.population, axis));

    double *times = NULL, *rates = job.population.signal;
    NCI_ALLOC_RAW(ctx, &scratch, times, axis->bins);
    for (size_t s = 0; s < axis->count; s++)
        for (size_t bin = axis->stretches[s].first; bin < axis->stretches[s].end; bin++) {
            const int64_t start = nci_stretch_tick(axis, axis->stretches[s], bin);
            times[bin] = ((double)start + (double)axis->width / 2) / axis->tick_rate;
            rates[bin] = fmax(rates[bin] + job.population.mean, 0); /* 0 may round to below it */
        }
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_create(ctx, axis->bins, &table));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "time", times, axis->bins));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "rate_hz", rates, axis->bins));
    *out = nci_take(&table);
    return NCORR_OK;
}

typedef struct pearson_job {
    nci_raster raster;
    const bool *members;
    uint32_t *counts;
    double sum;     /* of the population's counts */
    double squares; /* and of their squares */
    double *correlations;
} pearson_job;

static void correlate_unit(void *data, size_t unit, size_t worker)
{
    (void)worker;
    const pearson_job *job = data;
    const nci_row row = nci_raster_row(&job->raster, unit);
    uint64_t products = 0, repeats = 0, earlier = 0;
    for (size_t k = 0; k < row.count; k++) {
        products += job->counts[row.bin[k]];
        earlier = (earlier + 1) * (k > 0 && row.bin[k] == row.bin[k - 1]);
        repeats += earlier;
    }
    const double bins = (double)job->raster.bins, member = job->members[unit];
    const double x = (double)row.count, xx = x + 2 * (double)repeats;
    const double y = job->sum - member * x, xy = (double)products - member * xx;
    const double yy = job->squares - member * (2 * (double)products - xx);
    const double spreads = (bins * xx - x * x) * (bins * yy - y * y);
    job->correlations[unit] = spreads > 0 ? (bins * xy - x * y) / sqrt(spreads) : NAN;
}

static ncorr_status pearson_coupling(ncorr_context *ctx, const analysis *whole,
                                     const nci_bin_axis *axis, double *correlations)
{
    for (size_t unit = 0; unit < whole->raster.rows; unit++)
        correlations[unit] = NAN;
    if (axis->bins == 0)
        return NCORR_OK;
    NCI_SCRATCH(scratch, ctx);
    pearson_job job = {.members = whole->population.members, .correlations = correlations};
    NCI_TRY(nci_raster_create(ctx, &scratch, whole->spikes, axis, &job.raster));
    NCI_ALLOC_RAW(ctx, &scratch, job.counts, axis->bins);
    NCI_TRY(nci_raster_sum(ctx, &job.raster, job.members, job.counts));
    for (size_t bin = 0; bin < axis->bins; bin++) {
        job.sum += job.counts[bin];
        job.squares += (double)job.counts[bin] * job.counts[bin];
    }
    return nci_parallel_for(ctx, NULL, job.raster.rows, ctx->threads, correlate_unit, &job);
}

static ncorr_status add_halves(ncorr_context *ctx, analysis *job, ncorr_coupling *coupling)
{
    static const char *const names[] = {"first_half_hz", "second_half_hz"};
    NCI_SCRATCH(scratch, ctx);
    const size_t units = job->raster.rows;
    nci_bin_axis halves[2];
    double *sizes = NULL;
    NCI_TRY(nci_bin_axis_halve(ctx, &scratch, &job->axis, halves));
    NCI_ALLOC(ctx, &scratch, sizes, 2 * units);
    for (size_t side = 0; side < 2; side++) {
        double *half = sizes + side * units;
        NCI_TRY(nci_population_trigger(ctx, &job->population, &halves[side], 0, half));
        NCI_TRY(ncorr_table_set_numbers(ctx, coupling->units, names[side], half, units));
    }
    return nci_coupling_set_reliability(ctx, coupling, job->options->min_spikes, sizes,
                                        sizes + units);
}

/*
 * Shuffles the job's raster and writes the couplings then. Their median errs by their scatter, and
 * by the chance covariance of the whole population, which all of them share.
 */
static ncorr_status shuffled_coupling(ncorr_context *ctx, analysis *job, nci_mixing mixing,
                                      double *shuffled, double *median, double *error)
{
    nci_population *population = &job->population;
    const size_t units = job->raster.rows;
    nci_raster_clip(&job->raster, population->members);
    NCI_TRY(nci_shuffle_raster(ctx, mixing, &job->raster));
    NCI_TRY(nci_raster_sum(ctx, &job->raster, NULL, population->counts));
    NCI_TRY(nci_population_trigger(ctx, population, &job->axis, 0, shuffled));

    NCI_SCRATCH(scratch, ctx);
    double *values = NULL;
    NCI_ALLOC_COPY(ctx, &scratch, values, shuffled, units);
    *median = nci_median(values, units);
    double defined = 0;
    for (size_t unit = 0; unit < units; unit++) {
        values[unit] = fabs(shuffled[unit] - *median);
        defined += !isnan(shuffled[unit]);
    }
    const double per_deviation = 1.858; /* a normal median's SE x sqrt(n), over the MAD */
    const double scatter = per_deviation * nci_median(values, units) / sqrt(defined);
    const double shared = nci_standard_deviation(population->signal, job->axis.bins, 0) *
                          sqrt(2 / (double)nci_raster_total(&job->raster));
    *error = hypot(scatter, shared);
    return NCORR_OK;
}

static ncorr_status add_normalised(ncorr_context *ctx, analysis *job, nci_mixing mixing,
                                   ncorr_coupling *coupling, double *values)
{
    const size_t units = job->raster.rows;
    double scale = NAN;
    for (size_t unit = 0; unit < units; unit++)
        values[unit] = NAN;
    if (job->options->normalise) {
        double error = 0;
        NCI_TRY(shuffled_coupling(ctx, job, mixing, values, &coupling->shuffled_median, &error));
        if (coupling->shuffled_median > CLEARLY_ABOVE_ZERO * error)
            scale = coupling->shuffled_median;
        else
            nci_warn(ctx,
                     "the median coupling after the shuffle, %.3g +- %.2g spikes/s, is not clearly "
                     "above 0, so the normalised coupling is NaN; use coupling_hz",
                     coupling->shuffled_median, error);
    }
    NCI_TRY(ncorr_table_set_numbers(ctx, coupling->units, "shuffled_hz", values, units));
    const double *raw = ncorr_table_numbers(coupling->units, "coupling_hz");
    for (size_t unit = 0; unit < units; unit++)
        values[unit] = raw[unit] / scale;
    return ncorr_table_set_numbers(ctx, coupling->units, "coupling", values, units);
}

static ncorr_status add_raw(ncorr_context *ctx, analysis *job, ncorr_coupling *coupling,
                            double *values)
{
    const size_t units = job->raster.rows, reach = coupling->lag_count / 2;
    const double seconds = (double)job->axis.bins * nci_bin_axis_bin_width(&job->axis);
    for (size_t unit = 0; unit < units; unit++)
        values[unit] = (double)nci_raster_row(&job->raster, unit).count / seconds;
    NCI_TRY(ncorr_table_set_numbers(ctx, coupling->units, "rate_hz", values, units));
    NCI_TRY(nci_population_trigger(ctx, &job->population, &job->axis, reach, coupling->averages));
    for (size_t unit = 0; unit < units; unit++)
        values[unit] = coupling->averages[unit * coupling->lag_count + reach];
    return ncorr_table_set_numbers(ctx, coupling->units, "coupling_hz", values, units);
}

ncorr_status ncorr_coupling_compute(ncorr_context *ctx, const ncorr_spikes *spikes,
                                    const ncorr_trials *trials,
                                    const ncorr_coupling_options *options, ncorr_coupling **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_READ_OPTIONS(ctx, ncorr_coupling_options, settings, options);
    const nci_mixing mixing = {.sweeps = settings.sweeps, .seed = settings.seed};
    NCI_TRY(nci_mixing_check(ctx, &mixing));
    NCI_SCRATCH(scratch, ctx);
    const size_t units = spikes->unit_count;
    analysis job = {.spikes = spikes, .options = &settings};
    nci_bin_axis coarse = {0};
    int64_t width = 0;
    size_t reach = 0;
    NCI_TRY(
        nci_duration_to_ticks(ctx, "bin_width", settings.bin_width, spikes->tick_rate, 1, &width));
    const double step = (double)width / spikes->tick_rate;
    NCI_TRY(nci_coupling_reach(ctx, settings.max_lag, step, &reach));
    NCI_TRY(nci_shared_time_find(ctx, &scratch, spikes, trials, &job.time));
    if (settings.pearson_bin_width != 0)
        NCI_TRY(nci_bin_axis_create(ctx, &scratch, &job.time, "pearson_bin_width",
                                    settings.pearson_bin_width, &coarse));
    const nci_footprint footprint = {
        8, 17, 24 * (double)units * (double)(2 * reach + 1) + 4 * (double)coarse.bins};
    NCI_TRY(nci_raster_plan(ctx, &scratch, spikes, &job.time, settings.bin_width, footprint,
                            &job.axis));
    NCI_TRY(open_population(ctx, &scratch, &job));

    NCI_AUTO ncorr_table *table = NULL;
    NCI_AUTO ncorr_coupling *coupling = NULL;
    double *values = NULL;
    NCI_TRY(nci_coupling_create(ctx, spikes, &job.raster, reach, step, &table, &coupling));
    NCI_ALLOC(ctx, &scratch, values, units);
    NCI_TRY(add_raw(ctx, &job, coupling, values));
    NCI_TRY(add_halves(ctx, &job, coupling));
    NCI_TRY(add_normalised(ctx, &job, mixing, coupling, values));
    NCI_TRY(pearson_coupling(ctx, &job, &coarse, values));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "pearson", values, units));
    nci_pool_adopt(&coupling->pool, nci_take(&table));
    *out = nci_take(&coupling);
    return NCORR_OK;
}
