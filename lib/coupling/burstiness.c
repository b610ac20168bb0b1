/* The peak of each unit's autocorrelogram over its baseline. */
#include "core/arguments.h"
#include "core/parallel.h"
#include "coupling/bin_axis.h"

#include <neurocorr/coupling.h>
#include <string.h>

#define MAX_BINS 1e6

void ncorr_burstiness_options_init(ncorr_burstiness_options *options, size_t size)
{
    const ncorr_burstiness_options defaults = {
        .bin_width = 0.002, .peak_lag = 0.02, .baseline_start = 0.1, .baseline_stop = 0.5};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

typedef struct bursting {
    const ncorr_spikes *spikes;
    nci_intervals time;
    int64_t width;
    size_t peak_bins;
    int64_t baseline_start; /* ticks */
    int64_t baseline_stop;
    double *overlaps; /* of each bin of the peak, then of the baseline */
    double *pairs;    /* the peak's bins, for each worker */
    double *ratios;
} bursting;

/* The ordered pairs of times that are from `low` to `high` ticks apart within one interval. */
static double overlap(nci_intervals time, int64_t low, int64_t high)
{
    double sum = 0;
    for (size_t k = 0; k < time.count; k++) {
        const int64_t length = time.items[k].stop - time.items[k].start;
        const double longest = (double)NCI_MAX(length - low, 0);
        const double shortest = (double)NCI_MAX(length - high, 0);
        sum += (longest - shortest) * (longest + shortest + 1) / 2;
    }
    return sum;
}

static void measure_unit(void *data, size_t unit, size_t worker)
{
    const bursting *job = data;
    double *pairs = job->pairs + worker * job->peak_bins;
    memset(pairs, 0, job->peak_bins * sizeof *pairs);
    const int64_t peak_stop = (int64_t)job->peak_bins * job->width;
    size_t baseline = 0;
    for (size_t k = 0; k < job->time.count; k++) {
        const nci_train train =
            nci_train_within(nci_spikes_train(job->spikes, unit), job->time.items[k]);
        const int64_t *ticks = train.ticks;
        for (size_t i = 0, first = 0, end = 0; i < train.count; i++) {
            for (size_t j = i + 1; j < train.count && ticks[j] - ticks[i] < peak_stop; j++)
                pairs[(ticks[j] - ticks[i]) / job->width]++;
            while (first < train.count && ticks[first] - ticks[i] < job->baseline_start)
                first++;
            while (end < train.count && ticks[end] - ticks[i] < job->baseline_stop)
                end++;
            baseline += end - first;
        }
    }
    double peak = 0;
    for (size_t bin = 0; bin < job->peak_bins && job->overlaps[bin] > 0; bin++)
        peak = fmax(peak, pairs[bin] / job->overlaps[bin]);
    job->ratios[unit] =
        baseline > 0 ? peak * job->overlaps[job->peak_bins] / (double)baseline : NAN;
}

static ncorr_status set_lags(ncorr_context *ctx, const ncorr_burstiness_options *options,
                             bursting *job)
{
    const double tick_rate = job->spikes->tick_rate;
    NCI_TRY(nci_duration_to_ticks(ctx, "bin_width", options->bin_width, tick_rate, 1, &job->width));
    const double step = (double)job->width / tick_rate;
    const double longest = fmin(MAX_BINS * step, (double)NCI_MAX_DURATION / tick_rate);
    NCI_TRY(nci_check_range(ctx, "peak_lag", options->peak_lag, 0.51 * step, longest));
    NCI_TRY(nci_check_range(ctx, "baseline_start", options->baseline_start, options->peak_lag,
                            longest));
    NCI_TRY(nci_check_range(ctx, "baseline_stop", options->baseline_stop, 0, longest));
    job->peak_bins = (size_t)lround(options->peak_lag / step);
    job->baseline_start = llround(options->baseline_start / step) * job->width;
    job->baseline_stop = llround(options->baseline_stop / step) * job->width;
    NCI_REQUIRE(ctx, job->baseline_stop > job->baseline_start,
                "baseline_stop is %g s; it must be at least a bin after baseline_start, %g s",
                options->baseline_stop, options->baseline_start);
    return NCORR_OK;
}

ncorr_status ncorr_spikes_burstiness(ncorr_context *ctx, const ncorr_spikes *spikes,
                                     const ncorr_trials *trials,
                                     const ncorr_burstiness_options *options, double *burstiness,
                                     size_t capacity)
{
    NCI_ENTER(ctx);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    const size_t units = spikes->unit_count, workers = nci_worker_count(ctx, units);
    NCI_TRY(nci_check_capacity(ctx, "burstiness", burstiness, capacity, units));
    NCI_READ_OPTIONS(ctx, ncorr_burstiness_options, settings, options);
    NCI_SCRATCH(scratch, ctx);
    bursting job = {.spikes = spikes};
    nci_shared_time time;
    NCI_TRY(set_lags(ctx, &settings, &job));
    NCI_TRY(nci_shared_time_find(ctx, &scratch, spikes, trials, &time));
    job.time = time.intervals;
    NCI_ALLOC(ctx, &scratch, job.overlaps, job.peak_bins + 1);
    NCI_ALLOC(ctx, &scratch, job.pairs, workers * job.peak_bins);
    NCI_ALLOC(ctx, &scratch, job.ratios, units);
    for (int64_t bin = 0; bin < (int64_t)job.peak_bins; bin++)
        job.overlaps[bin] = overlap(job.time, bin * job.width, (bin + 1) * job.width);
    job.overlaps[job.peak_bins] = overlap(job.time, job.baseline_start, job.baseline_stop);
    if (job.overlaps[job.peak_bins] == 0)
        nci_warn(ctx, "no stretch is longer than baseline_start, %g s, so burstiness is NaN",
                 settings.baseline_start);
    NCI_TRY(nci_parallel_for(ctx, "burstiness", units, workers, measure_unit, &job));
    memcpy(burstiness, job.ratios, units * sizeof *burstiness);
    return NCORR_OK;
}
