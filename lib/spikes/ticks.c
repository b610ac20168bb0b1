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

bool nci_intervals_cover(nci_intervals set, nci_interval part)
{
    size_t low = 0;
    for (size_t high = set.count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (set.items[middle].start <= part.start)
            low = middle + 1;
        else
            high = middle;
    }
    return low > 0 && set.items[low - 1].stop >= part.stop;
}

int64_t nci_intervals_length(nci_intervals set)
{
    int64_t length = 0;
    for (size_t k = 0; k < set.count; k++)
        length += set.items[k].stop - set.items[k].start;
    return length;
}
