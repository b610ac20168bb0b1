#include "spikes/controls.h"

#include "core/random.h"
#include "spikes/shift.h"

/* Among M trials, a shuffle leaves two units together in 1 of M. */
enum { LEAST_REPEATS = 5, SEED_STREAM = 0xC071 };

/* Keeps the conditions that can be shuffled, if they hold at least half of the trials. */
static ncorr_status choose_trials(ncorr_context *ctx, nci_pool *pool, nci_controls *controls)
{
    NCI_SCRATCH(scratch, ctx);
    const ncorr_trials *trials = controls->trials;
    size_t *sizes = NULL, *rows = NULL, count = 0;
    NCI_ALLOC(ctx, &scratch, sizes, trials->conditions.count);
    NCI_ALLOC(ctx, &scratch, rows, trials->count);
    for (size_t k = 0; k < trials->count; k++)
        sizes[trials->conditions.of_row[k]]++;
    for (size_t k = 0; k < trials->count; k++)
        if (sizes[trials->conditions.of_row[k]] >= LEAST_REPEATS)
            rows[count++] = k;
    if (2 * count < trials->count)
        return NCORR_OK;
    NCI_QUIET(ctx);
    ncorr_trials *repeated = NULL;
    NCI_TRY(nci_trials_equalise(ctx, &scratch, trials, &trials));
    NCI_TRY(nci_trials_take(ctx, trials, rows, count, &repeated));
    nci_pool_adopt(pool, repeated);
    controls->trials = repeated;
    controls->method = NCORR_SURROGATE_TRIAL_SHUFFLE;
    return NCORR_OK;
}

static ncorr_status find_longest_time(ncorr_context *ctx, const nci_controls *controls,
                                      double *seconds)
{
    NCI_SCRATCH(scratch, ctx);
    const ncorr_spikes *spikes = controls->spikes;
    nci_interval *windows = NULL;
    if (controls->trials != NULL)
        NCI_TRY(nci_trials_in_ticks(ctx, &scratch, controls->trials, spikes->tick_rate, &windows));
    *seconds = 0;
    for (size_t k = 0; k < spikes->schedule_count; k++) {
        double ticks = windows ? 0 : (double)nci_intervals_length(spikes->schedules[k].observed);
        for (size_t t = 0; windows && t < controls->trials->count; t++)
            if (nci_schedule_covers(&spikes->schedules[k], windows[t]))
                ticks += (double)(windows[t].stop - windows[t].start);
        *seconds = fmax(*seconds, ticks / spikes->tick_rate);
    }
    return NCORR_OK;
}

ncorr_status nci_controls_open(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                               const ncorr_trials *trials, size_t count, uint64_t seed,
                               nci_controls *controls)
{
    *controls = (nci_controls){spikes, trials, NCORR_SURROGATE_SHIFT, seed, count};
    if (count > 0 && trials != NULL)
        NCI_TRY(choose_trials(ctx, pool, controls));
    if (count == 0 || controls->method != NCORR_SURROGATE_SHIFT)
        return NCORR_OK;
    double seconds = 0;
    NCI_TRY(find_longest_time(ctx, controls, &seconds));
    if (seconds < 4 * NCI_LEAST_SHIFT) {
        nci_warn(ctx, "%.3g s of data are too few to make controls from", seconds);
        controls->count = 0;
    }
    return NCORR_OK;
}

ncorr_status nci_controls_draw(ncorr_context *ctx, const nci_controls *controls, size_t index,
                               ncorr_spikes **out)
{
    nci_random random = nci_random_substream(controls->seed, SEED_STREAM, index);
    ncorr_surrogate_options options;
    ncorr_surrogate_options_init(&options, sizeof options);
    options.method = controls->method;
    options.seed = nci_random_bits(&random);
    return ncorr_spikes_surrogate(ctx, controls->spikes, controls->trials, &options, out);
}

const char *nci_controls_kind(const nci_controls *controls)
{
    return controls->method == NCORR_SURROGATE_SHIFT ? "with shifted trains"
                                                     : "with shuffled trials";
}
