#include "model/trains.h"

#include "spikes/spikes.h"

#include <string.h>

ncorr_status nci_trains_check_budget(ncorr_context *ctx, double expected)
{
    /* Room to grow, the finished handle and its sorting each hold a copy. */
    return nci_check_budget(ctx, 4 * sizeof(int64_t) * expected, "the simulated spikes",
                            "simulate fewer units, lower rates or less time");
}

ncorr_status nci_trains_reserve(ncorr_context *ctx, nci_trains *trains, size_t more)
{
    if (trains->ticks != NULL && more <= trains->capacity - trains->count)
        return NCORR_OK;
    NCI_TRY(nci_trains_check_budget(ctx, (double)trains->count + (double)more));
    int64_t *larger = NULL;
    NCI_ALLOC_RAW(ctx, trains->pool, larger, trains->count + more);
    if (trains->ticks != NULL)
        memcpy(larger, trains->ticks, trains->count * sizeof *larger);
    nci_release(trains->pool, trains->ticks);
    trains->ticks = larger;
    trains->capacity = trains->count + more;
    return NCORR_OK;
}

ncorr_status nci_trains_finish(ncorr_context *ctx, const nci_trains *trains, const int64_t *lengths,
                               size_t unit_count, double tick_rate, int64_t stop,
                               ncorr_spikes **out)
{
    const ncorr_spike_arrays arrays = {.size = sizeof arrays,
                                       .spike_count = trains->count,
                                       .samples = trains->ticks,
                                       .sample_rate = tick_rate,
                                       .train_lengths = lengths,
                                       .unit_count = unit_count};
    NCI_AUTO ncorr_spikes *spikes = NULL;
    NCI_TRY(ncorr_spikes_create(ctx, &arrays, &spikes));
    NCI_TRY(nci_spikes_restrict_in_place(ctx, spikes, &(nci_interval){0, stop}, NULL, 1));
    *out = nci_take(&spikes);
    return NCORR_OK;
}
