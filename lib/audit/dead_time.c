#include "audit/dead_time.h"

#include "core/parallel.h"

/* Seconds: the gaps that may be a dead time. */
#define SHORTEST_GAP (1.1 * NCI_USUAL_DEAD_TIME)
#define LONGEST_GAP 0.005

/* Gaps within this ratio are the same. */
#define AGREEMENT 1.15

/*
 * A gap has a wall if this many lags lie within twice its width. The search starts from this many
 * of the busiest units, and follows this many partners of each, so that it costs next to nothing.
 */
enum { WALL = 12, MOST_STARTS = 32, MOST_PARTNERS = 8 };

typedef struct gap {
    int64_t ticks; /* 0 if there is none */
    size_t unit;
} gap;

typedef struct job {
    const ncorr_spikes *spikes;
    int64_t shortest; /* ticks */
    int64_t longest;
    int64_t step;
    int64_t *own_gaps; /* each unit's shortest interval, or any that is too short */
    size_t *units;     /* those without such an interval, from the busiest */
    size_t count;
    int64_t found[MOST_STARTS]; /* the gap of a triangle of units through each start, or 0 */
} job;

/*
 * The shortest lag between a spike of `a` and one of `b`, or any below `enough`. `near` counts the
 * spikes of `a` whose shortest lag is below `reach`.
 */
static int64_t shortest_lag(nci_train a, nci_train b, int64_t enough, int64_t reach, size_t *near)
{
    int64_t shortest = INT64_MAX;
    for (size_t k = 0, next = 0; k < a.count && shortest >= enough; k++) {
        while (next < b.count && b.ticks[next] < a.ticks[k])
            next++;
        const int64_t lag = NCI_MIN(next < b.count ? b.ticks[next] - a.ticks[k] : INT64_MAX,
                                    next > 0 ? a.ticks[k] - b.ticks[next - 1] : INT64_MAX);
        shortest = NCI_MIN(shortest, lag);
        *near += lag < reach;
    }
    return shortest;
}

bool nci_share_dead_time(const ncorr_spikes *spikes, size_t a, size_t b, double seconds)
{
    const int64_t enough = llround(seconds * spikes->tick_rate / AGREEMENT);
    return shortest_lag(nci_spikes_train(spikes, a), nci_spikes_train(spikes, b), enough, 0,
                        &(size_t){0}) >= enough;
}

static int64_t gap_between(const job *work, size_t a, size_t b)
{
    const nci_train first = nci_spikes_train(work->spikes, a);
    const nci_train second = nci_spikes_train(work->spikes, b);
    size_t wall = 0;
    const int64_t ticks = shortest_lag(first, second, work->shortest, 0, &wall);
    if (ticks < work->shortest || ticks > work->longest)
        return 0;
    (void)shortest_lag(first, second, 0, 2 * ticks, &wall);
    return wall >= WALL ? ticks : 0;
}

static bool agree(const job *work, int64_t a, int64_t b)
{
    return a > 0 && b > 0 &&
           (double)(NCI_MAX(a, b) - work->step) <= AGREEMENT * (double)NCI_MIN(a, b);
}

static void find_own_gap(void *data, size_t unit, size_t worker)
{
    (void)worker;
    const job *work = data;
    const nci_train train = nci_spikes_train(work->spikes, unit);
    int64_t shortest = INT64_MAX;
    for (size_t k = 1; k < train.count && shortest >= work->shortest; k++)
        shortest = NCI_MIN(shortest, train.ticks[k] - train.ticks[k - 1]);
    work->own_gaps[unit] = shortest;
}

static void find_triangle(void *data, size_t start, size_t worker)
{
    (void)worker;
    job *work = data;
    gap partners[MOST_PARTNERS];
    for (size_t k = start + 1, count = 0; k < work->count && count < MOST_PARTNERS; k++) {
        const gap next = {gap_between(work, work->units[k], work->units[start]), work->units[k]};
        for (const gap *other = partners; other < partners + count; other++) {
            if (!agree(work, next.ticks, other->ticks))
                continue;
            const int64_t third = gap_between(work, next.unit, other->unit);
            if (agree(work, third, next.ticks) && agree(work, third, other->ticks)) {
                work->found[start] = NCI_MIN(third, NCI_MIN(next.ticks, other->ticks));
                return;
            }
        }
        partners[count] = next;
        count += next.ticks > 0;
    }
}

/*
 * One triangle could be a cell that was split in three. So it takes a fourth unit, or else that no
 * unit of the recording has a shorter interval.
 */
static int64_t conclude(const job *work)
{
    int64_t shortest_own = INT64_MAX, dead = INT64_MAX;
    for (size_t unit = 0; unit < work->spikes->unit_count; unit++)
        shortest_own = NCI_MIN(shortest_own, work->own_gaps[unit]);
    for (size_t start = 0; start < MOST_STARTS; start++) {
        const int64_t ticks = work->found[start];
        bool confirmed = ticks > 0 && (shortest_own > ticks || agree(work, shortest_own, ticks));
        for (size_t other = 0; other < MOST_STARTS; other++)
            confirmed |= other != start && agree(work, ticks, work->found[other]);
        dead = confirmed ? NCI_MIN(dead, ticks) : dead;
    }
    return dead < INT64_MAX ? dead : 0;
}

ncorr_status nci_dead_time_find(ncorr_context *ctx, const nci_analysed_time *time, double *seconds)
{
    NCI_SCRATCH(scratch, ctx);
    const ncorr_spikes *spikes = time->spikes;
    /* A coarse clock can shorten a gap, and leaves one of a step between any two of its times. */
    const double step = time->step.ticks;
    job work = {.spikes = spikes,
                .shortest =
                    (int64_t)ceil(fmax(SHORTEST_GAP * spikes->tick_rate - step / 2, 1.5 * step)),
                .longest = (int64_t)(LONGEST_GAP * spikes->tick_rate),
                .step = llround(step)};
    size_t *order = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, work.own_gaps, spikes->unit_count);
    NCI_ALLOC_RAW(ctx, &scratch, work.units, spikes->unit_count);
    const size_t workers = nci_spike_workers(ctx, ncorr_spikes_count(spikes));
    NCI_TRY(nci_parallel_for(ctx, NULL, spikes->unit_count, workers, find_own_gap, &work));
    NCI_TRY(nci_spikes_order_by_activity(ctx, &scratch, spikes, &order));
    for (size_t k = spikes->unit_count; k-- > 0;)
        if (work.own_gaps[order[k]] >= work.shortest &&
            nci_spikes_train(spikes, order[k]).count >= WALL)
            work.units[work.count++] = order[k];
    NCI_TRY(nci_parallel_for(ctx, NULL, NCI_MIN(work.count, MOST_STARTS), workers, find_triangle,
                             &work));
    *seconds = (double)conclude(&work) / spikes->tick_rate;
    return NCORR_OK;
}
