/* The spike-triggered local field potential. */
#include "core/arguments.h"
#include "coupling/result.h"
#include "coupling/shuffle.h"
#include "coupling/triggered.h"
#include "numeric/filter.h"
#include "numeric/moments.h"
#include "numeric/ranks.h"

#include <inttypes.h>

/* Standard errors. The lowest of many lags is well below 0 by chance alone. */
#define CLEAR_TROUGH 5

void ncorr_lfp_options_init(ncorr_lfp_options *options, size_t size)
{
    const ncorr_lfp_options defaults = {.high_pass = 0.1,
                                        .low_pass = 200,
                                        .filter_order = 2,
                                        .max_lag = 0.5,
                                        .bin_width = 0.001,
                                        .min_spikes = 180,
                                        .normalise = 1};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

enum { WHOLE, FIRST_HALF, SECOND_HALF, SHUFFLED, SETS };

typedef struct field {
    const ncorr_lfp_options *options;
    size_t units;
    size_t samples;
    double sample_rate;
    int64_t start; /* the tick of the first sample */
    size_t reach;
    nci_raster rasters[SETS]; /* whose bins are samples */
    double *averages[SETS];
    double *pooled;  /* the sums of all shuffled spikes, by lag */
    double variance; /* that each of those would have by chance */
} field;

static ncorr_status check_channels(ncorr_context *ctx, const ncorr_lfp_options *options,
                                   size_t units, size_t channel_count)
{
    if (options->channels == NULL) {
        NCI_REQUIRE(ctx, channel_count == 1,
                    "the LFP has %zu channels, so the option channels must name each unit's",
                    channel_count);
        return NCORR_OK;
    }
    NCI_REQUIRE(ctx, options->unit_count == units, "unit_count is %" PRIu64 ", but there are %zu",
                options->unit_count, units);
    for (size_t unit = 0; unit < units; unit++)
        NCI_TRY(nci_check_range(ctx, "an entry of channels", (double)options->channels[unit], 0,
                                (double)channel_count - 1));
    return NCORR_OK;
}

static size_t channel_of(const field *job, size_t unit)
{
    return job->options->channels ? (size_t)job->options->channels[unit] : 0;
}

/* The nearest sample to each spike in `axis`. */
static ncorr_status place_spikes(ncorr_context *ctx, nci_pool *pool, const field *job,
                                 const ncorr_spikes *spikes, const nci_bin_axis *axis,
                                 nci_raster *out)
{
    *out = (nci_raster){.rows = job->units, .bins = job->samples};
    NCI_ALLOC(ctx, pool, out->first, job->units + 1);
    NCI_ALLOC_RAW(ctx, pool, out->bin, ncorr_spikes_count(spikes));
    size_t count = 0;
    for (size_t unit = 0; unit < job->units; unit++) {
        for (size_t s = 0; s < axis->count; s++) {
            const nci_train train = nci_train_within(
                nci_spikes_train(spikes, unit), nci_stretch_interval(axis, axis->stretches[s]));
            for (size_t k = 0; k < train.count; k++) {
                const double sample =
                    (double)(train.ticks[k] - job->start) * job->sample_rate / spikes->tick_rate;
                out->bin[count++] = (uint32_t)fmin(sample + 0.5, (double)job->samples - 1);
            }
        }
        out->first[unit + 1] = count;
    }
    return NCORR_OK;
}

static ncorr_status place_all_sets(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                                   const ncorr_trials *trials, field *job)
{
    const ncorr_lfp_options *options = job->options;
    const double seconds = (double)job->samples / job->sample_rate;
    int64_t length = 0;
    NCI_REQUIRE(ctx, nci_to_ticks(options->start_time, spikes->tick_rate, &job->start),
                "start_time is %g s, which is no time of a recording", options->start_time);
    NCI_TRY(
        nci_duration_to_ticks(ctx, "the LFP's duration", seconds, spikes->tick_rate, 1, &length));
    nci_shared_time time;
    NCI_TRY(nci_shared_time_find(ctx, pool, spikes, trials, &time));
    NCI_TRY(
        nci_shared_time_limit(ctx, pool, (nci_interval){job->start, job->start + length}, &time));
    if (time.intervals.count == 0)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "the LFP runs from %g to %g s, outside the analysed time; check start_time",
                        options->start_time, options->start_time + seconds);
    nci_bin_axis axis, halves[2];
    NCI_TRY(nci_raster_plan(ctx, pool, spikes, &time, options->bin_width,
                            (nci_footprint){.per_spike = 24}, &axis));
    NCI_TRY(nci_bin_axis_halve(ctx, pool, &axis, halves));
    NCI_TRY(place_spikes(ctx, pool, job, spikes, &axis, &job->rasters[WHOLE]));
    NCI_TRY(place_spikes(ctx, pool, job, spikes, &halves[0], &job->rasters[FIRST_HALF]));
    NCI_TRY(place_spikes(ctx, pool, job, spikes, &halves[1], &job->rasters[SECOND_HALF]));
    if (!options->normalise)
        return place_spikes(ctx, pool, job, spikes, &(nci_bin_axis){0}, &job->rasters[SHUFFLED]);
    const nci_mixing mixing = {.sweeps = options->sweeps, .seed = options->seed};
    NCI_AUTO ncorr_spikes *shuffled = NULL;
    NCI_TRY(nci_mixing_check(ctx, &mixing));
    NCI_TRY(nci_shuffle_spikes(ctx, spikes, &time, options->bin_width, mixing, &shuffled));
    return place_spikes(ctx, pool, job, shuffled, &axis, &job->rasters[SHUFFLED]);
}

/* Averages one filtered channel around the spikes of `count` consecutive units. */
static ncorr_status average_units(ncorr_context *ctx, field *job, const double *signal,
                                  size_t first, size_t count)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t lags = 2 * job->reach + 1;
    const nci_bin_axis all = {.count = 1, .stretches = &(nci_stretch){.end = job->samples}};
    nci_triggered sums[SETS];
    for (size_t set = FIRST_HALF; set < SETS; set++) {
        nci_raster rows = job->rasters[set];
        rows.first += first;
        rows.rows = count;
        NCI_TRY(nci_triggered_sum(ctx, &scratch, &rows, &all, signal, job->reach, &sums[set]));
        nci_triggered_average(sums[set], count, job->averages[set] + first * lags);
    }
    for (size_t k = 0; k < count * lags; k++) {
        sums[FIRST_HALF].sums[k] += sums[SECOND_HALF].sums[k];
        sums[FIRST_HALF].counts[k] += sums[SECOND_HALF].counts[k];
        job->pooled[k % lags] += sums[SHUFFLED].sums[k];
    }
    nci_triggered_average(sums[FIRST_HALF], count, job->averages[WHOLE] + first * lags);
    return NCORR_OK;
}

static ncorr_status average_channel(ncorr_context *ctx, field *job, const nci_filter *filter,
                                    const double *lfp, size_t channel, double *signal)
{
    double variance = -1;
    for (size_t first = 0, end = 1; first < job->units; first = end++) {
        if (channel_of(job, first) != channel)
            continue;
        while (end < job->units && channel_of(job, end) == channel)
            end++;
        if (variance < 0) {
            nci_filter_apply(filter, 0, lfp + channel * job->samples, signal);
            variance = pow(nci_standard_deviation(signal, job->samples, 0), 2);
        }
        if (!isfinite(variance))
            return NCI_FAIL(ctx, NCORR_ERROR_DATA, "channel %zu is too large to analyse", channel);
        const size_t *starts = job->rasters[SHUFFLED].first;
        job->variance += variance * (double)(starts[end] - starts[first]);
        NCI_TRY(average_units(ctx, job, signal, first, end - first));
    }
    return NCORR_OK;
}

/* The position of the lowest value, which is NaN only if all are. */
static size_t lowest(const double *values, size_t count)
{
    size_t best = 0;
    for (size_t k = 1; k < count; k++)
        if (values[k] < values[best] || isnan(values[best]))
            best = k;
    return best;
}

static ncorr_status add_troughs(ncorr_context *ctx, const field *job, ncorr_coupling *coupling)
{
    static const char *const names[SETS] = {"trough", "first_half", "second_half", "shuffled"};
    NCI_SCRATCH(scratch, ctx);
    const size_t units = job->units, lags = coupling->lag_count;
    double *troughs[SETS], *values = NULL;
    NCI_ALLOC(ctx, &scratch, values, units);
    for (size_t set = 0; set < SETS; set++) {
        NCI_ALLOC(ctx, &scratch, troughs[set], units);
        for (size_t unit = 0; unit < units; unit++) {
            const size_t lag = lowest(job->averages[set] + unit * lags, lags);
            troughs[set][unit] = job->averages[set][unit * lags + lag];
            if (set == WHOLE)
                values[unit] = isnan(troughs[set][unit]) ? NAN : coupling->lags[lag];
        }
        NCI_TRY(ncorr_table_set_numbers(ctx, coupling->units, names[set], troughs[set], units));
    }
    NCI_TRY(ncorr_table_set_numbers(ctx, coupling->units, "trough_lag", values, units));

    coupling->shuffled_median = nci_median(troughs[SHUFFLED], units);
    const bool clear =
        job->pooled[lowest(job->pooled, lags)] < -CLEAR_TROUGH * sqrt(job->variance) &&
        coupling->shuffled_median < 0;
    if (job->options->normalise && !clear)
        nci_warn(ctx, "the shuffled units share no clear trough in the LFP, so the normalised "
                      "coupling is NaN; use trough");
    for (size_t unit = 0; unit < units; unit++)
        values[unit] = clear ? troughs[WHOLE][unit] / -coupling->shuffled_median : NAN;
    NCI_TRY(ncorr_table_set_numbers(ctx, coupling->units, "coupling", values, units));
    return nci_coupling_set_reliability(ctx, coupling, job->options->min_spikes,
                                        troughs[FIRST_HALF], troughs[SECOND_HALF]);
}

ncorr_status ncorr_coupling_from_lfp(ncorr_context *ctx, const ncorr_spikes *spikes,
                                     const ncorr_trials *trials, const double *lfp,
                                     size_t channel_count, size_t sample_count, double sample_rate,
                                     const ncorr_lfp_options *options, ncorr_coupling **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_READ_OPTIONS(ctx, ncorr_lfp_options, settings, options);
    field job = {&settings, spikes->unit_count, sample_count, .sample_rate = sample_rate};
    NCI_TRY(nci_check_positive(ctx, "sample_rate", sample_rate));
    NCI_TRY(nci_coupling_reach(ctx, settings.max_lag, 1 / sample_rate, &job.reach));
    NCI_TRY(nci_check_matrix(ctx, "lfp", lfp, channel_count, sample_count));
    NCI_TRY(check_channels(ctx, &settings, job.units, channel_count));

    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO_FILTER(filter);
    const size_t values = job.units * (2 * job.reach + 1);
    const nci_band band = {sample_rate, settings.high_pass, settings.low_pass,
                           settings.filter_order};
    const double bytes =
        80 * (double)values + 8 * (double)sample_count + 24 * (double)ncorr_spikes_count(spikes);
    NCI_TRY(nci_filter_open(ctx, &scratch, band, sample_count, 1, bytes, &filter));
    NCI_TRY(place_all_sets(ctx, &scratch, spikes, trials, &job));

    NCI_AUTO ncorr_table *table = NULL;
    NCI_AUTO ncorr_coupling *coupling = NULL;
    double *signal = NULL;
    NCI_TRY(nci_coupling_create(ctx, spikes, &job.rasters[WHOLE], job.reach, 1 / sample_rate,
                                &table, &coupling));
    job.averages[WHOLE] = coupling->averages;
    for (size_t set = FIRST_HALF; set < SETS; set++)
        NCI_ALLOC(ctx, &scratch, job.averages[set], values);
    NCI_ALLOC(ctx, &scratch, job.pooled, coupling->lag_count);
    NCI_ALLOC_RAW(ctx, &scratch, signal, sample_count);
    for (size_t channel = 0; channel < channel_count; channel++)
        NCI_TRY(average_channel(ctx, &job, &filter, lfp, channel, signal));
    NCI_TRY(add_troughs(ctx, &job, coupling));
    nci_pool_adopt(&coupling->pool, nci_take(&table));
    *out = nci_take(&coupling);
    return NCORR_OK;
}
