/* Spikes from rates that are constant within bins. */
#include "core/arguments.h"
#include "model/trains.h"
#include "numeric/draw.h"
#include "spikes/ticks.h"

#include <neurocorr/model.h>

#define MAX_RATE 1e6

enum { USE_SPIKES = 0x4d40 };

void ncorr_poisson_options_init(ncorr_poisson_options *options, size_t size)
{
    const ncorr_poisson_options defaults = {.bin_width = 0.01, .gain = 1, .sample_rate = 30000};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static ncorr_status check_rates(ncorr_context *ctx, const double *rates, size_t units,
                                size_t trials, size_t bins, const ncorr_poisson_options *options)
{
    double sum = 0;
    for (size_t k = 0; k < units * trials * bins; k++) {
        if (!(rates[k] >= 0 && rates[k] * options->gain <= MAX_RATE))
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "the rate of unit %zu in trial %zu, bin %zu is %g; with the gain it "
                            "must be from 0 to %g spikes/s",
                            k / bins / trials, k / bins % trials, k % bins, rates[k], MAX_RATE);
        sum += rates[k];
    }
    return nci_trains_check_budget(ctx, sum * options->gain * options->bin_width);
}

/* Spikes are exponentially spaced in the integral of the rate, so an empty bin costs no draw. */
static ncorr_status fire(ncorr_context *ctx, const double *rates, size_t bins, int64_t bin_ticks,
                         double per_rate, nci_random random, nci_trains *trains)
{
    double wait = nci_random_exponential(&random);
    for (size_t bin = 0; bin < bins; bin++) {
        const double expected = rates[bin] * per_rate;
        while (wait < expected) {
            const int64_t offset = (int64_t)(wait / expected * (double)bin_ticks);
            NCI_TRY(nci_trains_add(ctx, trains,
                                   (int64_t)bin * bin_ticks + NCI_MIN(offset, bin_ticks - 1)));
            wait += nci_random_exponential(&random);
        }
        wait -= expected;
    }
    return NCORR_OK;
}

static ncorr_status make_trials(ncorr_context *ctx, size_t count, double length,
                                const int64_t *conditions, ncorr_trials **out)
{
    NCI_SCRATCH(scratch, ctx);
    double *edges = NULL;
    NCI_ALLOC(ctx, &scratch, edges, count + 1);
    for (size_t k = 0; k <= count; k++)
        edges[k] = (double)k * length;
    return ncorr_trials_create(ctx, edges, edges + 1, conditions, count, out);
}

ncorr_status ncorr_spikes_from_rates(ncorr_context *ctx, const double *rates, size_t unit_count,
                                     size_t trial_count, size_t bin_count,
                                     const ncorr_poisson_options *options, ncorr_spikes **spikes,
                                     ncorr_trials **trials)
{
    if (trials != NULL)
        *trials = NULL;
    NCI_ENTER_NEW(ctx, spikes);
    NCI_REQUIRE_GIVEN(ctx, rates);
    NCI_READ_OPTIONS(ctx, ncorr_poisson_options, settings, options);
    NCI_CHECK_OPTION(ctx, &settings, gain, 0, 1e100);
    NCI_CHECK_OPTION(ctx, &settings, sample_rate, 1, 1e9);
    int64_t bin_ticks = 0;
    NCI_TRY(nci_duration_to_ticks(ctx, "bin_width", settings.bin_width, settings.sample_rate, 1,
                                  &bin_ticks));
    settings.bin_width = (double)bin_ticks / settings.sample_rate;
    const double all_bins = (double)trial_count * (double)bin_count;
    NCI_TRY(nci_check_range(ctx, "units x trials x bins", (double)unit_count * all_bins, 1, 1e13));
    NCI_TRY(nci_check_range(ctx, "the duration of all trials in seconds",
                            all_bins * settings.bin_width, 0, 1e7));
    NCI_TRY(check_rates(ctx, rates, unit_count, trial_count, bin_count, &settings));

    const size_t bins = trial_count * bin_count;
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_trials *new_trials = NULL;
    nci_trains trains = {.pool = &scratch};
    int64_t *lengths = NULL;
    NCI_ALLOC(ctx, &scratch, lengths, unit_count);
    NCI_TRY(nci_trains_reserve(ctx, &trains, 0));
    for (size_t unit = 0; unit < unit_count; unit++) {
        const size_t before = trains.count;
        NCI_TRY(fire(ctx, rates + unit * bins, bins, bin_ticks, settings.gain * settings.bin_width,
                     nci_random_substream(settings.seed, USE_SPIKES, unit), &trains));
        lengths[unit] = (int64_t)(trains.count - before);
        NCI_TRY(nci_progress(ctx, "drawing spikes", (double)(unit + 1) / (double)unit_count));
    }
    NCI_TRY(make_trials(ctx, trial_count, (double)bin_count * settings.bin_width,
                        settings.conditions, &new_trials));
    NCI_TRY(nci_trains_finish(ctx, &trains, lengths, unit_count, settings.sample_rate,
                              (int64_t)bins * bin_ticks, spikes));
    if (trials != NULL)
        *trials = nci_take(&new_trials);
    return NCORR_OK;
}
