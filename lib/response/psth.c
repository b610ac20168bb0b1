#include "response/psth.h"

#include "core/arguments.h"
#include "core/parallel.h"
#include "numeric/moments.h"
#include "numeric/peaks.h"

#include <string.h>

struct ncorr_psth {
    nci_pool pool;
    ncorr_array *values;
    double *times;
};

void ncorr_psth_options_init(ncorr_psth_options *options, size_t size)
{
    const ncorr_psth_options defaults = {
        .bin_width = 0.001, .smoothing = 0.003, .baseline_stop = 0.03, .peak_stop = 1.5};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

ncorr_status nci_check_time_range(ncorr_context *ctx, const char *name, double start, double stop)
{
    NCI_REQUIRE(ctx, isfinite(start) && stop > start,
                "%s_start is %g s and %s_stop is %g s; the start must be finite and come first",
                name, start, name, stop);
    return NCORR_OK;
}

ncorr_status nci_binning_prepare(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                                 const ncorr_trials *trials, double bin_width, double smoothing,
                                 nci_binning *binning)
{
    const double rate = spikes->tick_rate;
    *binning = (nci_binning){0};
    const nci_time_rules rules = {.binned = true, .bin_width = bin_width, .warn = true};
    NCI_TRY(nci_time_open(ctx, pool, spikes, trials, rules, &binning->time));
    binning->bins = (size_t)binning->time.trial_bins;
    binning->bin_width = (double)binning->time.bin_ticks / rate;
    binning->first_edge = round(trials->window_start * rate) / rate;
    NCI_TRY(nci_check_budget(ctx, 24.0 * (double)binning->bins, "one PSTH", "use wider bins"));
    NCI_REQUIRE(ctx, smoothing >= 0 && smoothing <= (double)binning->bins * binning->bin_width,
                "smoothing is %g s; it must be from 0 to the %g s that are binned", smoothing,
                (double)binning->bins * binning->bin_width);
    return nci_smoother_gaussian(ctx, pool, smoothing / binning->bin_width, NCI_RESPONSE_CUT,
                                 &binning->smoother);
}

bool nci_binning_add(const nci_binning *binning, size_t unit, size_t trial, double *counts)
{
    const nci_analysed_time *time = &binning->time;
    nci_train train;
    if (!nci_time_trial_spikes(time, unit, trial, &train))
        return false;
    for (size_t k = 0; k < train.count; k++)
        counts[(train.ticks[k] - time->trials[trial].window.start) / time->bin_ticks]++;
    return true;
}

void nci_binning_rates(const nci_binning *binning, double *counts, size_t trains, double *rates)
{
    const double scale = trains > 0 ? 1 / ((double)trains * binning->bin_width) : NAN;
    for (size_t bin = 0; bin < binning->bins; bin++)
        counts[bin] *= scale;
    nci_smooth(&binning->smoother, NCI_EDGE_REFLECT, counts, binning->bins, rates);
}

void nci_binning_psth(const nci_binning *binning, size_t unit, int64_t condition, double *spare,
                      double *rates)
{
    memset(spare, 0, binning->bins * sizeof *spare);
    size_t trains = 0;
    for (size_t trial = 0; trial < binning->time.trial_count; trial++)
        if (condition < 0 || binning->time.trials[trial].condition == (size_t)condition)
            trains += nci_binning_add(binning, unit, trial, spare);
    nci_binning_rates(binning, spare, trains, rates);
}

size_t nci_binning_before(const nci_binning *binning, double time)
{
    /* The slack keeps a centre that equals `time` from counting by a rounding error. */
    const double bins = ceil((time - binning->first_edge) / binning->bin_width - 0.5 - 1e-9);
    return (size_t)fmax(0, fmin(bins, (double)binning->bins));
}

typedef struct bin_range {
    size_t start;
    size_t stop;
} bin_range;

typedef struct psth_job {
    const ncorr_psth_options *settings;
    nci_binning binning;
    bin_range baseline;
    bin_range peak;
    size_t groups;
    double *spare; /* per worker */
    double *values;
} psth_job;

static ncorr_status find_range(ncorr_context *ctx, const nci_binning *binning, const char *name,
                               double start, double stop, bin_range *range)
{
    NCI_TRY(nci_check_time_range(ctx, name, start, stop));
    *range = (bin_range){nci_binning_before(binning, start), nci_binning_before(binning, stop)};
    if (range->start == range->stop)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "the %s range, %g to %g s, holds none of the bins from %g to %g s; move "
                        "it or widen the trials' window",
                        name, start, stop, nci_binning_time(binning, 0),
                        nci_binning_time(binning, binning->bins - 1));
    return NCORR_OK;
}

static void normalise(const psth_job *job, double *rates)
{
    const double baseline =
        nci_mean(rates + job->baseline.start, job->baseline.stop - job->baseline.start);
    double highest = 0;
    for (size_t bin = job->peak.start; bin < job->peak.stop; bin++)
        highest = fmax(highest, rates[bin]);
    const double rise = highest - baseline > NCI_FLAT * highest ? highest - baseline : NAN;
    for (size_t bin = 0; bin < job->binning.bins; bin++)
        rates[bin] = (rates[bin] - baseline) / rise;
}

static void compute_unit(void *data, size_t unit, size_t worker)
{
    const psth_job *job = data;
    const size_t bins = job->binning.bins;
    for (size_t group = 0; group < job->groups; group++) {
        double *rates = job->values + (unit * job->groups + group) * bins;
        nci_binning_psth(&job->binning, unit, job->settings->by_condition ? (int64_t)group : -1,
                         job->spare + worker * bins, rates);
        if (job->settings->normalise)
            normalise(job, rates);
    }
}

ncorr_status ncorr_psth_compute(ncorr_context *ctx, const ncorr_spikes *spikes,
                                const ncorr_trials *trials, const ncorr_psth_options *options,
                                ncorr_psth **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_REQUIRE_GIVEN(ctx, trials);
    NCI_READ_OPTIONS(ctx, ncorr_psth_options, settings, options);
    NCI_SCRATCH(scratch, ctx);
    psth_job job = {.settings = &settings,
                    .groups = settings.by_condition ? trials->conditions.count : 1};
    NCI_TRY(nci_binning_prepare(ctx, &scratch, spikes, trials, settings.bin_width,
                                settings.smoothing, &job.binning));
    if (settings.normalise) {
        NCI_TRY(find_range(ctx, &job.binning, "baseline", settings.baseline_start,
                           settings.baseline_stop, &job.baseline));
        NCI_TRY(find_range(ctx, &job.binning, "peak", settings.peak_start, settings.peak_stop,
                           &job.peak));
    }
    const size_t units = spikes->unit_count, bins = job.binning.bins;
    NCI_AUTO ncorr_psth *psth = NULL;
    NCI_NEW_HANDLE(ctx, psth);
    const size_t shape[] = {units, job.groups, bins};
    NCI_TRY(nci_array_create_in(ctx, &psth->pool, shape, 3, &psth->values));
    NCI_ALLOC(ctx, &psth->pool, psth->times, bins);
    for (size_t bin = 0; bin < bins; bin++)
        psth->times[bin] = nci_binning_time(&job.binning, bin);
    const size_t workers = nci_worker_count(ctx, units);
    NCI_ALLOC(ctx, &scratch, job.spare, workers * bins);
    job.values = psth->values->values;
    NCI_TRY(nci_parallel_for(ctx, "PSTHs", units, workers, compute_unit, &job));
    *out = nci_take(&psth);
    return NCORR_OK;
}

const ncorr_array *ncorr_psth_values(const ncorr_psth *psth)
{
    return psth ? psth->values : NULL;
}

const double *ncorr_psth_times(const ncorr_psth *psth)
{
    return psth ? psth->times : NULL;
}

void ncorr_psth_free(ncorr_psth *psth)
{
    nci_handle_free(psth);
}
