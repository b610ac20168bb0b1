/* Spike counts: mean rates and binned trains. */
#include "core/arguments.h"
#include "core/array.h"
#include "spikes/analysed_time.h"

ncorr_status ncorr_spikes_rates(ncorr_context *ctx, const ncorr_spikes *spikes,
                                const ncorr_trials *trials, double *rates, size_t capacity)
{
    NCI_ENTER(ctx);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_TRY(nci_check_capacity(ctx, "rates", rates, capacity, spikes->unit_count));
    NCI_SCRATCH(scratch, ctx);
    nci_analysed_time time;
    bool warned = false;
    NCI_TRY(nci_time_open(ctx, &scratch, spikes, trials, (nci_time_rules){0}, &time));
    if (trials != NULL)
        NCI_TRY(nci_warn_if_unobserved(ctx, spikes, trials, &warned));
    for (size_t unit = 0; unit < spikes->unit_count; unit++) {
        const nci_intervals observed = nci_spikes_schedule(spikes, unit)->observed;
        size_t count = trials ? 0 : nci_spikes_train(spikes, unit).count;
        double ticks = trials ? 0 : (double)nci_intervals_length(observed);
        nci_train train;
        for (size_t k = 0; k < time.trial_count; k++)
            if (nci_time_trial_spikes(&time, unit, k, &train)) {
                count += train.count;
                ticks += (double)nci_trial_length(&time.trials[k]);
            }
        rates[unit] = ticks > 0 ? (double)count * spikes->tick_rate / ticks : NAN;
    }
    return NCORR_OK;
}

static void bin_window(const nci_analysed_time *time, size_t unit, nci_interval window,
                       double *counts)
{
    const int64_t width = time->bin_ticks;
    const bool whole = nci_time_observes(time, unit, window);
    for (int64_t start = window.start, bin = 0; start < window.stop; start += width, bin++)
        counts[bin] =
            whole || nci_time_observes(time, unit, (nci_interval){start, start + width}) ? 0 : NAN;
    const nci_train train = nci_train_within(nci_spikes_train(time->spikes, unit), window);
    for (size_t k = 0; k < train.count; k++)
        counts[(train.ticks[k] - window.start) / width]++;
}

ncorr_status ncorr_spikes_bin(ncorr_context *ctx, const ncorr_spikes *spikes,
                              const ncorr_trials *trials, double bin_width, ncorr_array **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_SCRATCH(scratch, ctx);
    nci_analysed_time time;
    const nci_time_rules rules = {.binned = true, .bin_width = bin_width, .partly_observed = true};
    NCI_TRY(nci_time_open(ctx, &scratch, spikes, trials, rules, &time));
    nci_trial whole = {.window = nci_spikes_span(spikes)};
    if (trials == NULL) {
        time.trial_bins =
            (int64_t)nci_divide_up((size_t)nci_trial_length(&whole), (size_t)time.bin_ticks);
        whole.window.stop = whole.window.start + time.trial_bins * time.bin_ticks;
        time.trials = &whole;
        time.trial_count = 1;
    }
    const size_t rows = trials ? trials->count : 1, bins = (size_t)time.trial_bins;
    NCI_TRY(nci_array_create(ctx, (size_t[]){spikes->unit_count, rows, bins}, 3, out));
    for (size_t k = 0; time.trial_count < rows && k < (*out)->length; k++)
        (*out)->values[k] = NAN;
    for (size_t unit = 0; unit < spikes->unit_count; unit++)
        for (const nci_trial *trial = time.trials; trial < time.trials + time.trial_count; trial++)
            bin_window(&time, unit, trial->window,
                       (*out)->values + (unit * rows + trial->row) * bins);
    return NCORR_OK;
}
