/* Spike trains that grow one spike at a time, unit after unit, as a simulation draws them. */
#ifndef NCI_MODEL_TRAINS_H
#define NCI_MODEL_TRAINS_H

#include "core/memory.h"

#include <neurocorr/spikes.h>

typedef struct nci_trains {
    nci_pool *pool;
    int64_t *ticks;
    size_t count;
    size_t capacity;
} nci_trains;

/* Makes room for `more` spikes, within the memory budget. */
ncorr_status nci_trains_reserve(ncorr_context *ctx, nci_trains *trains, size_t more);

static inline ncorr_status nci_trains_add(ncorr_context *ctx, nci_trains *trains, int64_t tick)
{
    if (trains->count == trains->capacity)
        NCI_TRY(nci_trains_reserve(ctx, trains, trains->count / 2 + 1024));
    trains->ticks[trains->count++] = tick;
    return NCORR_OK;
}

/* Refuses a simulation whose `expected` spikes would pass the budget. */
ncorr_status nci_trains_check_budget(ncorr_context *ctx, double expected);

/* A handle whose unit k has the next lengths[k] spikes, observed over ticks [0, stop). */
ncorr_status nci_trains_finish(ncorr_context *ctx, const nci_trains *trains, const int64_t *lengths,
                               size_t unit_count, double tick_rate, int64_t stop,
                               ncorr_spikes **out);

#endif
