#include "ccg/time/cover.h"

#include <string.h>

/* Binned trains keep whole jitter windows, so that no spike can be moved into unobserved time. */
static nci_interval cut_to_windows(const nci_timeline *timeline, nci_interval epoch,
                                   nci_interval own)
{
    if (timeline->exact)
        return own;
    const size_t window = nci_times((size_t)timeline->window_bins, (size_t)timeline->bin_ticks);
    const size_t length = (size_t)(epoch.stop - epoch.start);
    const size_t start = nci_round_up((size_t)(own.start - epoch.start), window);
    const size_t stop = (size_t)(own.stop - epoch.start);
    return (nci_interval){epoch.start + (int64_t)NCI_MIN(start, length),
                          epoch.start + (int64_t)(stop >= length ? length : stop - stop % window)};
}

ncorr_status nci_covers_open(ncorr_context *ctx, nci_pool *pool, nci_timeline *timeline)
{
    const ncorr_spikes *spikes = timeline->spikes;
    const nci_segment *segments = timeline->common->segments;
    const size_t segment_count = nci_layout_segment_count(timeline->common);
    size_t count = 0;
    for (size_t k = 0; k < spikes->schedule_count; k++)
        count += spikes->schedules[k].observed.count;
    nci_cover next = {0};
    NCI_ALLOC(ctx, pool, timeline->covers, spikes->schedule_count);
    NCI_ALLOC_RAW(ctx, pool, next.ticks.items, count);
    NCI_ALLOC_RAW(ctx, pool, next.segments, count);
    for (size_t k = 0; k < spikes->schedule_count; k++) {
        const nci_intervals observed = spikes->schedules[k].observed;
        for (size_t item = 0, s = 0; item < observed.count; item++) {
            const nci_interval own = observed.items[item];
            while (s < segment_count && segments[s].ticks.stop <= own.start)
                s++;
            if (s == segment_count || segments[s].ticks.start > own.start)
                continue;
            const nci_interval kept = cut_to_windows(timeline, segments[s].ticks, own);
            next.segments[next.ticks.count] = s;
            next.ticks.items[next.ticks.count] = kept;
            next.ticks.count += kept.stop > kept.start;
        }
        timeline->covers[k] = next;
        next =
            (nci_cover){{next.ticks.items + next.ticks.count, 0}, next.segments + next.ticks.count};
    }
    return NCORR_OK;
}

/* The lowest code at or after a tick of a segment. */
static int64_t code_at(const nci_timeline *timeline, size_t place, int64_t tick)
{
    const nci_segment *segment = &timeline->common->segments[place];
    const int64_t ticks = tick - segment->ticks.start, width = timeline->bin_ticks;
    return ((segment->offset + ticks / width) << timeline->residual_bits) +
           (timeline->exact ? ticks % width : ticks % width != 0);
}

size_t nci_cover_count(const nci_timeline *timeline, size_t unit, nci_train codes, size_t other)
{
    const nci_intervals own = nci_timeline_cover(timeline, unit)->ticks;
    const nci_cover *cover = nci_timeline_cover(timeline, other);
    const nci_intervals theirs = cover->ticks;
    size_t count = codes.count;
    /* Gap k comes before stretch k. Most gaps are those of both units, and need no search. */
    for (size_t k = 0, mine = 0; k <= theirs.count; k++) {
        const nci_interval gap = {k > 0 ? theirs.items[k - 1].stop : INT64_MIN,
                                  k < theirs.count ? theirs.items[k].start : INT64_MAX};
        while (mine < own.count && own.items[mine].stop <= gap.start)
            mine++;
        if (mine == own.count || own.items[mine].start >= gap.stop)
            continue;
        const nci_interval bounds = {
            k > 0 ? code_at(timeline, cover->segments[k - 1], gap.start) : 0,
            k < theirs.count ? code_at(timeline, cover->segments[k], gap.stop) : INT64_MAX};
        count -= nci_train_within(codes, bounds).count;
    }
    return count;
}

/* Walks through the pairs of a row's and a column's stretches that lags can join. */
typedef struct walker {
    const nci_cover *rows;
    const nci_cover *columns;
    int64_t reach; /* ticks */
    size_t row;
    size_t first_column; /* that this row's stretch or a later one can reach */
    size_t next_column;
} walker;

static bool next_pair(walker *walk, nci_interval *row, nci_interval *column)
{
    const nci_intervals columns = walk->columns->ticks;
    for (; walk->row < walk->rows->ticks.count; walk->row++) {
        *row = walk->rows->ticks.items[walk->row];
        while (walk->next_column < columns.count &&
               columns.items[walk->next_column].start - row->stop < walk->reach) {
            const size_t k = walk->next_column++;
            *column = columns.items[k];
            if (row->start - column->stop >= walk->reach)
                walk->first_column = walk->next_column;
            else if (walk->rows->segments[walk->row] == walk->columns->segments[k])
                return true;
        }
        walk->next_column = walk->first_column;
    }
    return false;
}

static walker walker_of(const nci_timeline *timeline, size_t row, size_t column, int64_t reach)
{
    return (walker){.rows = nci_timeline_cover(timeline, row),
                    .columns = nci_timeline_cover(timeline, column),
                    .reach = reach};
}

void nci_cover_overlaps(const nci_timeline *timeline, size_t row, size_t column, int64_t reach,
                        double *centre)
{
    const int64_t width = timeline->bin_ticks;
    const size_t ticks = nci_times((size_t)reach, (size_t)width);
    walker walk = walker_of(timeline, row, column, (int64_t)NCI_MIN(ticks, (size_t)INT64_MAX));
    memset(centre - reach, 0, (2 * (size_t)reach + 1) * sizeof *centre);
    int64_t shared_bins = 0, shared_stretches = 0;
    for (nci_interval a, b; next_pair(&walk, &a, &b);) {
        const int64_t length = (a.stop - a.start + width - 1) / width;
        if (a.start == b.start && a.stop == b.stop && length >= reach) {
            shared_bins += length;
            shared_stretches++;
            continue;
        }
        const int64_t start = (b.start - a.start) / width;
        const int64_t stop = start + (b.stop - b.start + width - 1) / width;
        for (int64_t lag = -reach; lag <= reach; lag++)
            centre[lag] += (double)NCI_MAX(NCI_MIN(length + lag, stop) - NCI_MAX(lag, start), 0);
    }
    for (int64_t lag = -reach; lag <= reach; lag++)
        centre[lag] += (double)(shared_bins - shared_stretches * NCI_MAX(lag, -lag));
}

typedef struct stray_search {
    nci_train rows;
    nci_train columns;
    int64_t reach;
    void (*visit)(void *data, int64_t difference);
    void *data;
} stray_search;

static void visit_pairs(const stray_search *search, nci_interval a, nci_interval b)
{
    if (a.start >= a.stop || b.start >= b.stop)
        return;
    const nci_train rows =
        nci_train_within(search->rows, (nci_interval){NCI_MAX(a.start, b.start - search->reach),
                                                      NCI_MIN(a.stop, b.stop + search->reach)});
    for (const int64_t *tick = rows.ticks; tick < rows.ticks + rows.count; tick++) {
        const nci_train near = nci_train_within(
            search->columns, (nci_interval){NCI_MAX(b.start, *tick - search->reach),
                                            NCI_MIN(b.stop, *tick + search->reach + 1)});
        for (size_t k = 0; k < near.count; k++)
            search->visit(search->data, near.ticks[k] - *tick);
    }
}

void nci_cover_strays(const nci_timeline *timeline, size_t row, size_t column, int64_t reach,
                      void (*visit)(void *data, int64_t difference), void *data)
{
    const stray_search search = {nci_spikes_train(timeline->spikes, row),
                                 nci_spikes_train(timeline->spikes, column), reach, visit, data};
    walker walk = walker_of(timeline, row, column, reach);
    for (nci_interval a, b; next_pair(&walk, &a, &b);) {
        const nci_interval both = {NCI_MAX(a.start, b.start), NCI_MIN(a.stop, b.stop)};
        visit_pairs(&search, (nci_interval){a.start, NCI_MIN(a.stop, b.start)}, b);
        visit_pairs(&search, (nci_interval){NCI_MAX(a.start, b.stop), a.stop}, b);
        visit_pairs(&search, both, (nci_interval){b.start, both.start});
        visit_pairs(&search, both, (nci_interval){both.stop, b.stop});
    }
}
