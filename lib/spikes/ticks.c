#include "spikes/ticks.h"

#include "core/sort.h"

ncorr_status nci_duration_to_ticks(ncorr_context *ctx, const char *name, double seconds,
                                   double tick_rate, int64_t minimum, int64_t *ticks)
{
    NCI_REQUIRE(ctx,
                seconds >= 0 && nci_to_ticks(seconds, tick_rate, ticks) && *ticks >= minimum &&
                    *ticks <= NCI_MAX_DURATION,
                "%s is %g s; it must be from %g to %g s", name, seconds,
                (double)minimum / tick_rate, (double)NCI_MAX_DURATION / tick_rate);
    return NCORR_OK;
}

static int compare_starts(const void *data, size_t a, size_t b)
{
    const nci_interval *items = data;
    return NCI_COMPARE(items[a].start, items[b].start);
}

ncorr_status nci_intervals_join(ncorr_context *ctx, nci_pool *pool, const nci_interval *items,
                                size_t count, nci_intervals *out)
{
    NCI_SCRATCH(scratch, ctx);
    size_t *order = NULL;
    nci_intervals set = {0};
    NCI_ALLOC(ctx, &scratch, order, nci_times(2, count));
    NCI_ALLOC(ctx, pool, set.items, count);
    nci_order_by(compare_starts, items, count, order, order + count);
    for (size_t k = 0; k < count; k++) {
        const nci_interval next = items[order[k]];
        if (set.count > 0 && next.start <= set.items[set.count - 1].stop)
            set.items[set.count - 1].stop = NCI_MAX(set.items[set.count - 1].stop, next.stop);
        else if (next.stop > next.start)
            set.items[set.count++] = next;
    }
    *out = set;
    return NCORR_OK;
}

nci_intervals nci_intervals_intersect(nci_intervals a, nci_intervals b, nci_interval *room)
{
    size_t count = 0;
    for (size_t i = 0, j = 0; i < a.count && j < b.count;) {
        const nci_interval shared = {NCI_MAX(a.items[i].start, b.items[j].start),
                                     NCI_MIN(a.items[i].stop, b.items[j].stop)};
        if (shared.stop > shared.start)
            room[count++] = shared;
        if (a.items[i].stop < b.items[j].stop)
            i++;
        else
            j++;
    }
    return (nci_intervals){room, count};
}

ncorr_status nci_intervals_share(ncorr_context *ctx, nci_pool *pool, nci_intervals a,
                                 nci_intervals b, nci_intervals *out)
{
    nci_interval *room = NULL;
    NCI_ALLOC_RAW(ctx, pool, room, a.count + b.count);
    *out = nci_intervals_intersect(a, b, room);
    return NCORR_OK;
}

/* The index of the first interval that stops after `tick`; the count if none does. */
static size_t first_to_outlast(nci_intervals set, int64_t tick)
{
    size_t low = 0;
    for (size_t high = set.count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (set.items[middle].stop <= tick)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool nci_intervals_cover(nci_intervals set, nci_interval part)
{
    const size_t k = first_to_outlast(set, part.stop - 1);
    return k < set.count && set.items[k].start <= part.start;
}

bool nci_intervals_meet(nci_intervals set, nci_interval part)
{
    const size_t k = first_to_outlast(set, part.start);
    return k < set.count && set.items[k].start < part.stop;
}

int64_t nci_intervals_overlap(nci_intervals set, nci_interval part)
{
    int64_t ticks = 0;
    for (size_t k = first_to_outlast(set, part.start);
         k < set.count && set.items[k].start < part.stop; k++)
        ticks += NCI_MIN(set.items[k].stop, part.stop) - NCI_MAX(set.items[k].start, part.start);
    return ticks;
}

int64_t nci_intervals_length(nci_intervals set)
{
    int64_t length = 0;
    for (size_t k = 0; k < set.count; k++)
        length += set.items[k].stop - set.items[k].start;
    return length;
}

ncorr_status nci_interval_axis_open(ncorr_context *ctx, nci_pool *pool, nci_intervals parts,
                                    nci_interval_axis *axis)
{
    axis->parts = parts;
    NCI_ALLOC_RAW(ctx, pool, axis->ends, parts.count);
    int64_t position = 0;
    for (size_t k = 0; k < parts.count; k++)
        axis->ends[k] = position += parts.items[k].stop - parts.items[k].start;
    return NCORR_OK;
}

int64_t nci_interval_axis_position(const nci_interval_axis *axis, int64_t tick)
{
    const size_t k = first_to_outlast(axis->parts, tick);
    if (k == axis->parts.count)
        return nci_interval_axis_length(axis);
    const nci_interval part = axis->parts.items[k];
    return axis->ends[k] - (part.stop - NCI_MAX(tick, part.start));
}

int64_t nci_interval_axis_tick(const nci_interval_axis *axis, int64_t position)
{
    const size_t k = nci_count_below(axis->ends, axis->parts.count, position + 1);
    return axis->parts.items[k].stop - (axis->ends[k] - position);
}
