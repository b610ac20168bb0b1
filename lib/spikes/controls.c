#include "spikes/controls.h"

#include "core/random.h"
#include "spikes/shift.h"

/* Among M trials, a shuffle leaves two units together in 1 of M. */
enum { LEAST_REPEATS = 5, SEED_STREAM = 0xC071 };

/* Trials are shuffled if this share of their time has that many repeats; the rest stays related. */
#define REPEATED_SHARE 0.8

/* The share of the trials' time in which LEAST_REPEATS of their group are still running. */
static ncorr_status find_repeated_share(ncorr_context *ctx, const nci_surrogate_plan *plan,
                                        double *share)
{
    NCI_SCRATCH(scratch, ctx);
    int64_t *lengths = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, lengths, 2 * plan->time->trial_count);
    double repeated = 0, all = 0;
    for (size_t group = 0; group < plan->groups.count; group++) {
        const size_t *members = plan->groups.members + plan->groups.first[group];
        const size_t size = nci_trial_group_size(&plan->groups, group);
        for (size_t k = 0; k < size; k++)
            lengths[k] = nci_trial_length(&plan->time->trials[members[k]]);
        nci_sort_integers(lengths, size, lengths + size);
        const int64_t reach = size >= LEAST_REPEATS ? lengths[size - LEAST_REPEATS] : 0;
        for (size_t k = 0; k < size; k++) {
            repeated += (double)NCI_MIN(lengths[k], reach);
            all += (double)lengths[k];
        }
    }
    *share = repeated / fmax(all, 1);
    return NCORR_OK;
}

static ncorr_status find_longest_time(ncorr_context *ctx, const nci_analysed_time *time,
                                      double *seconds)
{
    *seconds = 0;
    for (size_t k = 0; k < time->spikes->schedule_count; k++) {
        NCI_SCRATCH(scratch, ctx);
        nci_intervals own;
        NCI_TRY(nci_time_of_schedule(ctx, &scratch, time, &time->spikes->schedules[k], &own));
        *seconds = fmax(*seconds, (double)nci_intervals_length(own) / time->spikes->tick_rate);
    }
    return NCORR_OK;
}

ncorr_status nci_controls_open(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                               size_t count, uint64_t seed, nci_controls *controls)
{
    *controls =
        (nci_controls){{.time = time, .method = NCORR_SURROGATE_SHIFT, .seed = seed}, count};
    if (count == 0)
        return NCORR_OK;
    nci_surrogate_plan *plan = &controls->plan;
    size_t *order = NULL;
    double repeated_share = 0, seconds = 0;
    NCI_TRY(nci_spikes_order_by_activity(ctx, pool, time->spikes, &order));
    plan->order = order;
    if (time->trials != NULL) {
        NCI_TRY(nci_time_group_trials(ctx, pool, time, LEAST_REPEATS, &plan->groups));
        NCI_TRY(find_repeated_share(ctx, plan, &repeated_share));
    }
    if (repeated_share >= REPEATED_SHARE) {
        plan->method = NCORR_SURROGATE_TRIAL_SHUFFLE;
        return NCORR_OK;
    }
    NCI_TRY(find_longest_time(ctx, time, &seconds));
    if (seconds < 4 * NCI_LEAST_SHIFT) {
        nci_warn(ctx, "%.3g s of data are too few to make controls from", seconds);
        controls->count = 0;
    }
    return NCORR_OK;
}

ncorr_status nci_controls_draw(ncorr_context *ctx, const nci_controls *controls, size_t index,
                               ncorr_spikes **out)
{
    nci_surrogate_plan plan = controls->plan;
    nci_random random = nci_random_substream(plan.seed, SEED_STREAM, index);
    plan.seed = nci_random_bits(&random);
    return nci_surrogate_draw(ctx, &plan, out);
}

const char *nci_controls_kind(const nci_controls *controls)
{
    return controls->plan.method == NCORR_SURROGATE_SHIFT ? "with shifted trains"
                                                          : "with shuffled trials";
}
