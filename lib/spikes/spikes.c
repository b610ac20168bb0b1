/* Access to spike trains, and copies of them. */
#include "spikes/spikes.h"

#include "core/parallel.h"

#include <inttypes.h>
#include <string.h>

ncorr_status nci_spikes_require_unit(ncorr_context *ctx, const ncorr_spikes *spikes, int64_t id,
                                     size_t *unit)
{
    *unit = nci_find_id(spikes->unit_ids, spikes->unit_count, id);
    if (*unit == NCI_NO_ROW)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA, "the recording has no unit with id %" PRId64, id);
    return NCORR_OK;
}

nci_interval nci_spikes_span(const ncorr_spikes *spikes)
{
    nci_interval span = {INT64_MAX, INT64_MIN};
    for (size_t unit = 0; unit < spikes->unit_count; unit++) {
        const nci_intervals observed = nci_spikes_schedule(spikes, unit)->observed;
        if (observed.count > 0) {
            span.start = NCI_MIN(span.start, observed.items[0].start);
            span.stop = NCI_MAX(span.stop, observed.items[observed.count - 1].stop);
        }
    }
    return span.start < span.stop ? span : (nci_interval){0, 0};
}

int nci_compare_activity(const void *spikes, size_t a, size_t b)
{
    const nci_train first = nci_spikes_train(spikes, a), second = nci_spikes_train(spikes, b);
    int order = NCI_COMPARE(first.count, second.count);
    for (size_t k = 0; order == 0 && k < first.count; k++)
        order = NCI_COMPARE(first.ticks[k], second.ticks[k]);
    return order;
}

ncorr_status nci_spikes_order_by_activity(ncorr_context *ctx, nci_pool *pool,
                                          const ncorr_spikes *spikes, size_t **order)
{
    NCI_ALLOC_RAW(ctx, pool, *order, 2 * spikes->unit_count);
    nci_order_by(nci_compare_activity, spikes, spikes->unit_count, *order,
                 *order + spikes->unit_count);
    return NCORR_OK;
}

double nci_train_pairs_within(nci_train train, int64_t lag)
{
    size_t pairs = 0;
    for (size_t first = 0, k = 0; k < train.count; k++) {
        while (train.ticks[k] - train.ticks[first] > lag)
            first++;
        pairs += k - first;
    }
    return (double)pairs;
}

size_t nci_train_count_within(nci_train train, nci_intervals set)
{
    size_t count = 0;
    for (size_t k = 0; k < set.count; k++)
        count += nci_train_within(train, set.items[k]).count;
    return count;
}

size_t nci_spikes_count_within(const ncorr_spikes *spikes, nci_intervals set)
{
    size_t count = 0;
    for (size_t unit = 0; unit < spikes->unit_count; unit++)
        count += nci_train_count_within(nci_spikes_train(spikes, unit), set);
    return count;
}

/* Copies only the schedules that the copy's units use. */
static ncorr_status take_schedules(ncorr_context *ctx, const ncorr_spikes *spikes,
                                   const size_t *units, ncorr_spikes *copy)
{
    NCI_SCRATCH(scratch, ctx);
    size_t *number_in_copy = NULL; /* from 1 */
    NCI_ALLOC(ctx, &scratch, number_in_copy, spikes->schedule_count);
    NCI_ALLOC(ctx, &copy->pool, copy->schedules, spikes->schedule_count);
    NCI_ALLOC(ctx, &copy->pool, copy->schedule_of, copy->unit_count);
    for (size_t k = 0; k < copy->unit_count; k++) {
        const size_t old = spikes->schedule_of[units ? units[k] : k];
        if (number_in_copy[old] == 0) {
            nci_schedule schedule = spikes->schedules[old];
            NCI_ALLOC_COPY(ctx, &copy->pool, schedule.observed.items,
                           spikes->schedules[old].observed.items, schedule.observed.count);
            copy->schedules[copy->schedule_count++] = schedule;
            number_in_copy[old] = copy->schedule_count;
        }
        copy->schedule_of[k] = number_in_copy[old] - 1;
    }
    return NCORR_OK;
}

/* Of each unit, the spikes that come at least `period` after the last one that is kept. */
typedef struct copying {
    const ncorr_spikes *from;
    const size_t *units;
    int64_t period;
    ncorr_spikes *copy;
} copying;

/* Only counts if `kept` is NULL. */
static size_t thin_train(nci_train train, int64_t period, int64_t *kept)
{
    if (period == 0 && kept != NULL)
        memcpy(kept, train.ticks, train.count * sizeof *kept);
    if (period == 0)
        return train.count;
    size_t count = 0;
    for (size_t k = 0, last = 0; k < train.count; k++)
        if (k == 0 || train.ticks[k] - train.ticks[last] >= period) {
            if (kept != NULL)
                kept[count] = train.ticks[k];
            last = k;
            count++;
        }
    return count;
}

/* Counts the unit's spikes while the copy has no ticks, and else fills them in. */
static void copy_unit(void *data, size_t place, size_t worker)
{
    (void)worker;
    const copying *job = data;
    const ncorr_spikes *copy = job->copy;
    const size_t unit = job->units ? job->units[place] : place;
    const nci_train train = nci_spikes_train(job->from, unit);
    copy->unit_ids[place] = job->from->unit_ids[unit];
    if (copy->ticks == NULL)
        copy->first[place + 1] = thin_train(train, job->period, NULL);
    else
        (void)thin_train(train, job->period, copy->ticks + copy->first[place]);
}

static ncorr_status copy_units(ncorr_context *ctx, copying job, size_t count, ncorr_spikes **out)
{
    const ncorr_spikes *spikes = job.from;
    NCI_AUTO ncorr_spikes *copy = NULL;
    NCI_NEW_HANDLE(ctx, copy);
    job.copy = copy;
    copy->tick_rate = spikes->tick_rate;
    copy->unit_count = count;
    copy->left_out = spikes->left_out;
    copy->adjusted = spikes->adjusted;
    NCI_ALLOC(ctx, &copy->pool, copy->unit_ids, count);
    NCI_ALLOC(ctx, &copy->pool, copy->first, count + 1);
    NCI_TRY(nci_parallel_for(
        ctx, NULL, count, job.period > 0 ? nci_spike_workers(ctx, ncorr_spikes_count(spikes)) : 1,
        copy_unit, &job));
    for (size_t k = 0; k < count; k++)
        copy->first[k + 1] += copy->first[k];
    NCI_TRY(nci_check_budget(ctx, (double)copy->first[count] * sizeof *copy->ticks,
                             "a copy of the spikes", "select fewer units or raise the budget"));
    NCI_ALLOC_RAW(ctx, &copy->pool, copy->ticks, copy->first[count]);
    /* A long recording takes seconds, so the host hears of it and may cancel. */
    const char *stage = copy->first[count] > 1000000 ? "preparing" : NULL;
    NCI_TRY(nci_parallel_for(ctx, stage, count, nci_spike_workers(ctx, copy->first[count]),
                             copy_unit, &job));
    NCI_TRY(nci_table_take_rows(ctx, &copy->pool, spikes->units, job.units, count, &copy->units));
    NCI_TRY(take_schedules(ctx, spikes, job.units, copy));
    *out = nci_take(&copy);
    return NCORR_OK;
}

ncorr_status nci_spikes_take_units(ncorr_context *ctx, const ncorr_spikes *spikes,
                                   const size_t *units, size_t count, ncorr_spikes **out)
{
    return copy_units(ctx, (copying){.from = spikes, .units = units}, count, out);
}

ncorr_status nci_spikes_thin(ncorr_context *ctx, const ncorr_spikes *spikes, int64_t period,
                             ncorr_spikes **out)
{
    return copy_units(ctx, (copying){.from = spikes, .period = period}, spikes->unit_count, out);
}

ncorr_status nci_spikes_without(ncorr_context *ctx, const ncorr_spikes *spikes, nci_intervals set,
                                ncorr_spikes **out)
{
    NCI_TRY(nci_spikes_take_units(ctx, spikes, NULL, spikes->unit_count, out));
    size_t kept = 0;
    for (size_t unit = 0; unit < spikes->unit_count; (*out)->first[++unit] = kept) {
        nci_train rest = nci_spikes_train(spikes, unit);
        for (size_t k = 0; k <= set.count; k++) {
            const nci_train part =
                k < set.count ? nci_train_take_below(&rest, set.items[k].start) : rest;
            memcpy((*out)->ticks + kept, part.ticks, part.count * sizeof *part.ticks);
            kept += part.count;
            if (k < set.count)
                (void)nci_train_take_below(&rest, set.items[k].stop);
        }
    }
    return NCORR_OK;
}

size_t ncorr_spikes_unit_count(const ncorr_spikes *spikes)
{
    return spikes ? spikes->unit_count : 0;
}

const int64_t *ncorr_spikes_unit_ids(const ncorr_spikes *spikes)
{
    return spikes ? spikes->unit_ids : NULL;
}

int64_t ncorr_spikes_unit_index(const ncorr_spikes *spikes, int64_t id)
{
    const size_t unit = spikes ? nci_find_id(spikes->unit_ids, spikes->unit_count, id) : NCI_NO_ROW;
    return unit == NCI_NO_ROW ? -1 : (int64_t)unit;
}

const ncorr_table *ncorr_spikes_units(const ncorr_spikes *spikes)
{
    return spikes ? spikes->units : NULL;
}

double ncorr_spikes_tick_rate(const ncorr_spikes *spikes)
{
    return spikes ? spikes->tick_rate : NAN;
}

size_t ncorr_spikes_count(const ncorr_spikes *spikes)
{
    return spikes ? spikes->first[spikes->unit_count] : 0;
}

const int64_t *ncorr_spikes_train(const ncorr_spikes *spikes, size_t unit, size_t *length)
{
    nci_train train = {NULL, 0};
    if (unit < ncorr_spikes_unit_count(spikes))
        train = nci_spikes_train(spikes, unit);
    if (length != NULL)
        *length = train.count;
    return train.ticks;
}

double ncorr_spikes_observed_time(const ncorr_spikes *spikes, size_t unit)
{
    if (unit >= ncorr_spikes_unit_count(spikes))
        return NAN;
    return (double)nci_intervals_length(nci_spikes_schedule(spikes, unit)->observed) /
           spikes->tick_rate;
}

static double in_seconds(const ncorr_spikes *spikes, bool at_stop)
{
    const nci_interval span = spikes ? nci_spikes_span(spikes) : (nci_interval){0, 0};
    return span.stop > span.start ? (double)(at_stop ? span.stop : span.start) / spikes->tick_rate
                                  : NAN;
}

double ncorr_spikes_start_time(const ncorr_spikes *spikes)
{
    return in_seconds(spikes, false);
}

double ncorr_spikes_stop_time(const ncorr_spikes *spikes)
{
    return in_seconds(spikes, true);
}

size_t ncorr_spikes_left_out(const ncorr_spikes *spikes)
{
    return spikes ? spikes->left_out : 0;
}

void ncorr_spikes_free(ncorr_spikes *spikes)
{
    nci_handle_free(spikes);
}
