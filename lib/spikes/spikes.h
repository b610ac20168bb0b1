#ifndef NCI_SPIKES_SPIKES_H
#define NCI_SPIKES_SPIKES_H

#include "core/parallel.h"
#include "core/sort.h"
#include "core/table.h"
#include "spikes/ticks.h"

#include <neurocorr/spikes.h>

/* When a unit was observed. Units with equal observed time share one schedule. */
typedef struct nci_schedule {
    nci_intervals observed;
    bool stated; /* false: only presumed, from the recording's first spike to its last */
} nci_schedule;

struct ncorr_spikes {
    nci_pool pool;
    double tick_rate;
    size_t unit_count;
    int64_t *unit_ids;
    const ncorr_table *units;
    size_t *first; /* unit u has ticks[first[u] .. first[u + 1]), all within its observed time */
    int64_t *ticks;
    size_t schedule_count;
    nci_schedule *schedules;
    size_t *schedule_of;
    size_t left_out;
    bool adjusted; /* TPrime has moved its times onto another clock */
};

/* Ascending ticks. */
typedef struct nci_train {
    const int64_t *ticks;
    size_t count;
} nci_train;

static inline nci_train nci_spikes_train(const ncorr_spikes *spikes, size_t unit)
{
    return (nci_train){spikes->ticks + spikes->first[unit],
                       spikes->first[unit + 1] - spikes->first[unit]};
}

static inline nci_train nci_train_within(nci_train train, nci_interval interval)
{
    const size_t before = nci_count_below(train.ticks, train.count, interval.start);
    const int64_t *ticks = train.ticks + before;
    return (nci_train){ticks, nci_count_below_near(ticks, train.count - before, interval.stop)};
}

/* Removes and returns the ticks below `bound`. */
static inline nci_train nci_train_take_below(nci_train *train, int64_t bound)
{
    const nci_train taken = {train->ticks, nci_count_below_near(train->ticks, train->count, bound)};
    train->ticks += taken.count;
    train->count -= taken.count;
    return taken;
}

/* Threads for one pass over this many spikes. */
static inline size_t nci_spike_workers(const ncorr_context *ctx, size_t spikes)
{
    enum { SPIKES_WORTH_A_THREAD = 25000 };
    return nci_worker_count(ctx, spikes / SPIKES_WORTH_A_THREAD);
}

/* Pairs of its spikes that are at most `lag` apart. */
double nci_train_pairs_within(nci_train train, int64_t lag);

size_t nci_train_count_within(nci_train train, nci_intervals set);
size_t nci_spikes_count_within(const ncorr_spikes *spikes, nci_intervals set);

static inline const nci_schedule *nci_spikes_schedule(const ncorr_spikes *spikes, size_t unit)
{
    return &spikes->schedules[spikes->schedule_of[unit]];
}

/* Whether a trial counts as observed. A presumed schedule rules out none. */
static inline bool nci_schedule_covers(const nci_schedule *schedule, nci_interval trial)
{
    return !schedule->stated || nci_intervals_cover(schedule->observed, trial);
}

/* The index of `id` among ascending `ids`, or NCI_NO_ROW. */
static inline size_t nci_find_id(const int64_t *ids, size_t count, int64_t id)
{
    const size_t index = nci_count_below(ids, count, id);
    return index < count && ids[index] == id ? index : NCI_NO_ROW;
}

/* Supplies times a train at a time, so that a reader needs no second copy of them. */
typedef struct nci_train_source {
    /* Writes the ticks of the train at this position of `train_lengths`, in any order. */
    ncorr_status (*fill)(ncorr_context *ctx, void *data, size_t train, int64_t *ticks);
    void *data;
} nci_train_source;

/* ncorr_spikes_create for valid arrays. With a `source`, they have train lengths but no times. */
ncorr_status nci_spikes_create(ncorr_context *ctx, const ncorr_spike_arrays *arrays,
                               const nci_train_source *source, ncorr_spikes **out);

/* The distinct values of `ids`, ascending. */
ncorr_status nci_list_distinct(ncorr_context *ctx, nci_pool *pool, const int64_t *ids, size_t count,
                               int64_t **out, size_t *out_count);

/* As nci_find_id for a unit that the caller named; fails with NCORR_ERROR_DATA. */
ncorr_status nci_spikes_require_unit(ncorr_context *ctx, const ncorr_spikes *spikes, int64_t id,
                                     size_t *unit);

/* From the start of any unit's observed time to the end of any unit's. */
nci_interval nci_spikes_span(const ncorr_spikes *spikes);

/*
 * The units' indices from the fewest spikes to the most. Whatever samples units or gives them
 * random numbers goes by this order, so that its result does not depend on their ids.
 */
ncorr_status nci_spikes_order_by_activity(ncorr_context *ctx, nci_pool *pool,
                                          const ncorr_spikes *spikes, size_t **order);

/* Negative if unit `a` comes before unit `b` in that order. */
int nci_compare_activity(const void *spikes, size_t a, size_t b);

/* A copy of the units at ascending indices `units`, or of all if that is NULL. */
ncorr_status nci_spikes_take_units(ncorr_context *ctx, const ncorr_spikes *spikes,
                                   const size_t *units, size_t count, ncorr_spikes **out);

/* A copy that is silent, but still observed, within `set`. */
ncorr_status nci_spikes_without(ncorr_context *ctx, const ncorr_spikes *spikes, nci_intervals set,
                                ncorr_spikes **out);

/* A copy without each spike that comes less than `period` ticks after the last one kept. */
ncorr_status nci_spikes_thin(ncorr_context *ctx, const ncorr_spikes *spikes, int64_t period,
                             ncorr_spikes **out);

/* ncorr_spikes_annotate and ncorr_spikes_restrict, for a handle that is still being built. */
ncorr_status nci_spikes_annotate_in_place(ncorr_context *ctx, ncorr_spikes *spikes,
                                          const ncorr_table *table);
ncorr_status nci_spikes_restrict_in_place(ncorr_context *ctx, ncorr_spikes *spikes,
                                          const nci_interval *intervals, const int64_t *unit_ids,
                                          size_t count);

#endif
