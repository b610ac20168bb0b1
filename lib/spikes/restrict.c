/* Narrows the units' observed time and drops the spikes outside it. */
#include "spikes/spikes.h"

#include <string.h>

/* The union of each unit's intervals; `items` stays NULL for a unit that has none. */
static ncorr_status join_by_unit(ncorr_context *ctx, nci_pool *scratch, const ncorr_spikes *spikes,
                                 const nci_interval *intervals, const int64_t *unit_ids,
                                 size_t count, nci_intervals *allowed)
{
    size_t *order = NULL;
    nci_interval *sorted = NULL;
    NCI_ALLOC(ctx, scratch, order, nci_times(2, count));
    NCI_ALLOC(ctx, scratch, sorted, count);
    nci_order_integers(unit_ids, count, order, order + count);
    for (size_t first = 0, end = 0; first < count; first = end) {
        const int64_t id = unit_ids[order[first]];
        for (; end < count && unit_ids[order[end]] == id; end++)
            sorted[end] = intervals[order[end]];
        size_t unit = 0;
        NCI_TRY(nci_spikes_require_unit(ctx, spikes, id, &unit));
        NCI_TRY(nci_intervals_join(ctx, scratch, sorted + first, end - first, &allowed[unit]));
    }
    return NCORR_OK;
}

static bool same_schedule(const nci_schedule *a, const nci_schedule *b)
{
    return a->stated == b->stated && a->observed.count == b->observed.count &&
           memcmp(a->observed.items, b->observed.items,
                  a->observed.count * sizeof *a->observed.items) == 0;
}

static ncorr_status narrow_schedules(ncorr_context *ctx, ncorr_spikes *spikes,
                                     const nci_intervals *allowed)
{
    nci_schedule *schedules = NULL;
    size_t count = 0;
    NCI_ALLOC(ctx, &spikes->pool, schedules, spikes->unit_count);
    for (size_t unit = 0; unit < spikes->unit_count; unit++) {
        NCI_SCRATCH(scratch, ctx);
        nci_schedule next = *nci_spikes_schedule(spikes, unit);
        if (allowed[unit].items != NULL && next.stated) {
            nci_interval *room = NULL;
            NCI_ALLOC_RAW(ctx, &scratch, room, next.observed.count + allowed[unit].count);
            next.observed = nci_intervals_intersect(next.observed, allowed[unit], room);
        } else if (allowed[unit].items != NULL) {
            next = (nci_schedule){allowed[unit], true};
        }
        size_t match = 0;
        while (match < count && !same_schedule(&schedules[match], &next))
            match++;
        if (match == count) {
            schedules[count++] = next;
            NCI_ALLOC_COPY(ctx, &spikes->pool, schedules[match].observed.items, next.observed.items,
                           next.observed.count);
        }
        spikes->schedule_of[unit] = match;
    }
    spikes->schedules = schedules;
    spikes->schedule_count = count;
    return NCORR_OK;
}

static void drop_unobserved(ncorr_spikes *spikes)
{
    size_t kept = 0;
    for (size_t unit = 0; unit < spikes->unit_count; unit++) {
        const nci_intervals observed = nci_spikes_schedule(spikes, unit)->observed;
        nci_train rest = nci_spikes_train(spikes, unit);
        spikes->first[unit] = kept;
        for (size_t k = 0; k < observed.count; k++) {
            const nci_train part = nci_train_within(rest, observed.items[k]);
            const int64_t *after = part.ticks + part.count;
            rest = (nci_train){after, rest.count - (size_t)(after - rest.ticks)};
            memmove(spikes->ticks + kept, part.ticks, part.count * sizeof *part.ticks);
            kept += part.count;
        }
    }
    spikes->left_out += spikes->first[spikes->unit_count] - kept;
    spikes->first[spikes->unit_count] = kept;
}

ncorr_status nci_spikes_restrict_in_place(ncorr_context *ctx, ncorr_spikes *spikes,
                                          const nci_interval *intervals, const int64_t *unit_ids,
                                          size_t count)
{
    NCI_SCRATCH(scratch, ctx);
    nci_intervals *allowed = NULL;
    NCI_ALLOC(ctx, &scratch, allowed, spikes->unit_count);
    if (unit_ids != NULL) {
        NCI_TRY(join_by_unit(ctx, &scratch, spikes, intervals, unit_ids, count, allowed));
    } else {
        NCI_TRY(nci_intervals_join(ctx, &scratch, intervals, count, &allowed[0]));
        for (size_t unit = 1; unit < spikes->unit_count; unit++)
            allowed[unit] = allowed[0];
    }
    NCI_TRY(narrow_schedules(ctx, spikes, allowed));
    drop_unobserved(spikes);
    return NCORR_OK;
}

ncorr_status ncorr_spikes_restrict(ncorr_context *ctx, const ncorr_spikes *spikes,
                                   const double *starts, const double *stops,
                                   const int64_t *unit_ids, size_t count, ncorr_spikes **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_REQUIRE_GIVEN(ctx, starts);
    NCI_REQUIRE_GIVEN(ctx, stops);
    NCI_REQUIRE(ctx, count > 0, "there are no intervals to restrict the recording to");
    NCI_SCRATCH(scratch, ctx);
    nci_interval *intervals = NULL;
    NCI_ALLOC(ctx, &scratch, intervals, count);
    for (size_t k = 0; k < count; k++)
        if (!nci_to_ticks(starts[k], spikes->tick_rate, &intervals[k].start) ||
            !nci_to_ticks(stops[k], spikes->tick_rate, &intervals[k].stop) || stops[k] < starts[k])
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "interval %zu runs from %g to %g s; it needs finite times in order", k,
                            starts[k], stops[k]);
    NCI_AUTO ncorr_spikes *copy = NULL;
    NCI_TRY(nci_spikes_take_units(ctx, spikes, NULL, spikes->unit_count, &copy));
    NCI_TRY(nci_spikes_restrict_in_place(ctx, copy, intervals, unit_ids, count));
    *out = nci_take(&copy);
    return NCORR_OK;
}
