/* First spikes and first peaks: of each unit over trials, and of the population in each trial. */
#include "core/arguments.h"
#include "core/parallel.h"
#include "numeric/moments.h"
#include "numeric/peaks.h"
#include "numeric/ranks.h"
#include "response/measures.h"
#include "response/psth.h"

#include <string.h>

/* Both tables have the three measures of a peak in a row. */
enum { PEAK_TIME, PEAK_RATE, PEAK_HALF_WIDTH, PEAK_MEASURES };
enum {
    FIRST_SPIKE,
    FIRST_TRIALS,
    UNIT_PEAK,
    BASELINE = UNIT_PEAK + PEAK_MEASURES,
    EVOKED,
    CHANGE,
    RELATIVE,
    UNIT_MEASURES
};
enum { ONSET, DISPERSION, ONSET_UNITS, TRIAL_PEAK, TRIAL_MEASURES = TRIAL_PEAK + PEAK_MEASURES };

void ncorr_timing_options_init(ncorr_timing_options *options, size_t size)
{
    const ncorr_timing_options defaults = {.search_start = 0.03,
                                           .search_stop = 0.25,
                                           .baseline_stop = 0.03,
                                           .bin_width = NAN,
                                           .smoothing = NAN,
                                           .peak_share = 0.5,
                                           .onset_reach = 0.04};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

/* A trial's ranges, in ticks. Any may be empty. */
typedef struct trial_ranges {
    int64_t onset;
    nci_interval search;
    nci_interval baseline;
    nci_interval evoked;
} trial_ranges;

typedef struct timing_job {
    ncorr_timing_options settings;
    const ncorr_spikes *spikes;
    nci_analysed_time time;
    trial_ranges *ranges; /* of the time's trials */
    size_t *binned_of;    /* each row's trial in the binning's own time, or NCI_NO_ROW */
    nci_binning binning;
    size_t room; /* per worker */
    double *spare;
    double *measures;
} timing_job;

static ncorr_status read_settings(ncorr_context *ctx, const ncorr_timing_options *options,
                                  double bin_width, double smoothing, ncorr_timing_options *out)
{
    NCI_READ_OPTIONS(ctx, ncorr_timing_options, settings, options);
    NCI_TRY(nci_check_time_range(ctx, "search", settings.search_start, settings.search_stop));
    NCI_TRY(nci_check_time_range(ctx, "baseline", settings.baseline_start, settings.baseline_stop));
    NCI_TRY(nci_check_range(ctx, "search_start", settings.search_start, -1e6, 1e6));
    NCI_TRY(nci_check_range(ctx, "baseline_start", settings.baseline_start, -1e6, 1e6));
    NCI_TRY(nci_check_range(ctx, "peak_share", settings.peak_share, 0, 1));
    NCI_TRY(nci_check_range(ctx, "onset_reach", settings.onset_reach, 0, INFINITY));
    settings.bin_width = isnan(settings.bin_width) ? bin_width : settings.bin_width;
    settings.smoothing = isnan(settings.smoothing) ? smoothing : settings.smoothing;
    *out = settings;
    return NCORR_OK;
}

/* The tick that lies `seconds` after `onset`, but not beyond `end`. */
static int64_t tick_after(int64_t onset, double seconds, double tick_rate, int64_t end)
{
    int64_t ticks = 0;
    if (!nci_to_ticks(seconds, tick_rate, &ticks))
        return seconds > 0 ? end : -NCI_MAX_TICK;
    return NCI_MAX(NCI_MIN(onset + ticks, end), -NCI_MAX_TICK);
}

static ncorr_status prepare(ncorr_context *ctx, nci_pool *pool, const ncorr_trials *trials,
                            timing_job *job)
{
    const ncorr_timing_options *settings = &job->settings;
    const double rate = job->spikes->tick_rate;
    const nci_analysed_time *time = &job->time;
    NCI_TRY(nci_time_open(ctx, pool, job->spikes, trials, (nci_time_rules){.partly_observed = true},
                          &job->time));
    NCI_ALLOC(ctx, pool, job->ranges, time->trial_count);
    int64_t shortest = INT64_MAX;
    for (size_t k = 0; k < time->trial_count; k++) {
        const nci_interval own = time->trials[k].own, window = time->trials[k].window;
        const int64_t onset = own.start, end = NCI_MAX(own.stop, window.stop);
        const int64_t from = tick_after(onset, settings->search_start, rate, end);
        job->ranges[k] =
            (trial_ranges){.onset = onset,
                           .search = {from, tick_after(onset, settings->search_stop, rate, end)},
                           .baseline = {tick_after(onset, settings->baseline_start, rate, end),
                                        tick_after(onset, settings->baseline_stop, rate, end)},
                           .evoked = {NCI_MAX(from, window.start), window.stop}};
        shortest = NCI_MIN(shortest, end - onset);
    }
    if (isfinite(settings->search_stop) &&
        (double)shortest / rate < settings->search_stop - settings->bin_width)
        nci_warn(ctx,
                 "the shortest trial ends after %g s, so first peaks are sought only until then, "
                 "not until %g s",
                 (double)shortest / rate, settings->search_stop);
    /* The PSTH reaches past the search on both sides, so that a peak in it has both its flanks. */
    ncorr_trials view = *trials;
    view.windowed = true;
    view.window_start = fmin(0, settings->search_start);
    view.window_stop = fmin(settings->search_stop + (settings->search_stop - view.window_start),
                            fmax((double)shortest / rate, settings->search_start));
    NCI_TRY(nci_binning_prepare(ctx, pool, job->spikes, &view, settings->bin_width,
                                settings->smoothing, &job->binning));
    NCI_ALLOC_RAW(ctx, pool, job->binned_of, trials->count);
    for (size_t row = 0; row < trials->count; row++)
        job->binned_of[row] = NCI_NO_ROW;
    for (size_t k = 0; k < job->binning.time.trial_count; k++)
        job->binned_of[job->binning.time.trials[k].row] = k;
    return NCORR_OK;
}

/* False if the range is empty or the unit was not observed in it. */
static bool spikes_in(const timing_job *job, size_t unit, nci_interval range, nci_train *train)
{
    if (range.stop <= range.start || !nci_time_observes(&job->time, unit, range))
        return false;
    *train = nci_train_within(nci_spikes_train(job->spikes, unit), range);
    return true;
}

/* Appends the unit's first spike in the trial to `times`, if it has one, in ticks from the onset.
 */
static void add_first_spike(const timing_job *job, size_t unit, size_t trial, double *times,
                            size_t *count)
{
    nci_train train;
    if (spikes_in(job, unit, job->ranges[trial].search, &train) && train.count > 0)
        times[(*count)++] = (double)(train.ticks[0] - job->ranges[trial].onset);
}

static void measure_peak(const timing_job *job, const double *rates, double *measures)
{
    const nci_binning *binning = &job->binning;
    nci_peak peak;
    if (!nci_first_peak(rates, binning->bins,
                        nci_binning_before(binning, job->settings.search_start),
                        nci_binning_before(binning, job->settings.search_stop),
                        job->settings.peak_share, &peak))
        return;
    measures[PEAK_TIME] = nci_binning_time(binning, peak.index);
    measures[PEAK_RATE] = rates[peak.index];
    measures[PEAK_HALF_WIDTH] = peak.width / 2 * binning->bin_width;
}

static double pooled_rate(const timing_job *job, size_t unit, bool evoked)
{
    double spikes = 0, ticks = 0;
    for (size_t trial = 0; trial < job->time.trial_count; trial++) {
        const nci_interval range = evoked ? job->ranges[trial].evoked : job->ranges[trial].baseline;
        nci_train train;
        if (spikes_in(job, unit, range, &train)) {
            spikes += (double)train.count;
            ticks += (double)(range.stop - range.start);
        }
    }
    return ticks > 0 ? spikes * job->spikes->tick_rate / ticks : NAN;
}

static void measure_unit(void *data, size_t unit, size_t worker)
{
    const timing_job *job = data;
    double *row = job->measures + unit * UNIT_MEASURES, *spare = job->spare + worker * job->room;
    size_t count = 0;
    for (size_t trial = 0; trial < job->time.trial_count; trial++)
        add_first_spike(job, unit, trial, spare, &count);
    row[FIRST_SPIKE] = nci_mean(spare, count) / job->spikes->tick_rate;
    row[FIRST_TRIALS] = (double)count;
    nci_binning_psth(&job->binning, unit, -1, spare + job->binning.bins, spare);
    measure_peak(job, spare, row + UNIT_PEAK);
    row[BASELINE] = pooled_rate(job, unit, false);
    row[EVOKED] = pooled_rate(job, unit, true);
    row[CHANGE] = row[EVOKED] - row[BASELINE];
    row[RELATIVE] = row[BASELINE] > 0 ? row[CHANGE] / row[BASELINE] : NAN;
}

static void measure_trial(void *data, size_t trial, size_t worker)
{
    const timing_job *job = data;
    const double rate = job->spikes->tick_rate;
    const size_t listed = job->time.trials[trial].row, binned = job->binned_of[listed];
    double *row = job->measures + listed * TRIAL_MEASURES, *spare = job->spare + worker * job->room;
    size_t count = 0, kept = 0, trains = 0;
    for (size_t unit = 0; unit < job->spikes->unit_count; unit++)
        add_first_spike(job, unit, trial, spare, &count);
    const double median = nci_median(spare, count);
    for (size_t k = 0; k < count; k++)
        if (fabs(spare[k] - median) <= round(job->settings.onset_reach * rate))
            spare[kept++] = spare[k];
    row[ONSET_UNITS] = (double)kept;
    if (kept > 1) {
        row[ONSET] = nci_mean(spare, kept) / rate;
        row[DISPERSION] = nci_standard_deviation(spare, kept, 0) / rate;
    }
    double *counts = spare + job->binning.bins;
    memset(counts, 0, job->binning.bins * sizeof *counts);
    for (size_t unit = 0; unit < job->spikes->unit_count && binned != NCI_NO_ROW; unit++)
        trains += nci_binning_add(&job->binning, unit, binned, counts);
    nci_binning_rates(&job->binning, counts, trains, spare);
    measure_peak(job, spare, row + TRIAL_PEAK);
}

/* Runs a task for each of `tasks`, which gathers first spikes from `others`. */
static ncorr_status run(ncorr_context *ctx, nci_pool *pool, timing_job *job, nci_task task,
                        size_t tasks, size_t others)
{
    const size_t workers = nci_worker_count(ctx, tasks);
    job->room = NCI_MAX(2 * job->binning.bins, others);
    NCI_TRY(nci_check_budget(ctx, 8.0 * (double)workers * (double)job->room, "the PSTHs",
                             "use wider bins"));
    NCI_ALLOC(ctx, pool, job->spare, workers * job->room);
    return nci_parallel_for(ctx, "response timing", tasks, workers, task, job);
}

ncorr_status ncorr_response_latencies(ncorr_context *ctx, const ncorr_spikes *spikes,
                                      const ncorr_trials *trials,
                                      const ncorr_timing_options *options, ncorr_table **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_REQUIRE_GIVEN(ctx, trials);
    NCI_SCRATCH(scratch, ctx);
    timing_job job = {.spikes = spikes};
    NCI_TRY(read_settings(ctx, options, 0.001, 0.003, &job.settings));
    NCI_TRY(prepare(ctx, &scratch, trials, &job));
    NCI_TRY(nci_measures_create(ctx, &scratch, spikes->unit_count, UNIT_MEASURES, &job.measures));
    NCI_TRY(run(ctx, &scratch, &job, measure_unit, spikes->unit_count, job.time.trial_count));
    static const char *const names[UNIT_MEASURES] = {
        "first_spike",   "first_spike_trials", "peak_time",   "peak_rate",      "peak_half_width",
        "baseline_rate", "evoked_rate",        "rate_change", "relative_change"};
    return nci_measures_table(ctx, spikes->unit_ids, job.measures, spikes->unit_count, names,
                              UNIT_MEASURES, out);
}

ncorr_status ncorr_response_onsets(ncorr_context *ctx, const ncorr_spikes *spikes,
                                   const ncorr_trials *trials, const ncorr_timing_options *options,
                                   ncorr_table **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_REQUIRE_GIVEN(ctx, trials);
    NCI_SCRATCH(scratch, ctx);
    timing_job job = {.spikes = spikes};
    NCI_TRY(read_settings(ctx, options, 0.002, 0.005, &job.settings));
    NCI_TRY(prepare(ctx, &scratch, trials, &job));
    NCI_TRY(nci_measures_create(ctx, &scratch, trials->count, TRIAL_MEASURES, &job.measures));
    for (size_t row = 0; row < trials->count; row++)
        job.measures[row * TRIAL_MEASURES + ONSET_UNITS] = 0;
    NCI_TRY(run(ctx, &scratch, &job, measure_trial, job.time.trial_count, spikes->unit_count));
    static const char *const names[TRIAL_MEASURES] = {"onset",     "dispersion", "onset_units",
                                                      "peak_time", "peak_rate",  "peak_half_width"};
    return nci_measures_table(ctx, NULL, job.measures, trials->count, names, TRIAL_MEASURES, out);
}
