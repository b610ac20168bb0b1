/* Scans a whole recording for crowds, and turns them into intervals. */
#include "audit/artefacts.h"

#include "core/parallel.h"
#include "numeric/ranks.h"

#include <string.h>

/* A quarter of its length goes with an artefact on each side, within these seconds. */
#define LEAST_MARGIN 0.003
#define MOST_MARGIN 0.025

#define ARTEFACT_P 1e-5

/* Of the time: the most that the crowded moments which are no artefacts may take. */
#define FEW_MOMENTS 0.005

enum { PROBES = 256, PIECES_A_WORKER = 8 };

typedef struct room {
    nci_piece piece;
    bool *seen;
} room;

typedef struct job {
    nci_stream stream;
    nci_crowd_rules rules;
    room *rooms;
    size_t first_piece; /* of the batch */
    size_t capacity;    /* of each piece of the batch */
    nci_crowd *found;
    size_t *found_counts;
} job;

typedef struct crowd_list {
    nci_crowd *items;
    size_t count;
    size_t capacity;
} crowd_list;

typedef struct probing {
    const ncorr_spikes *spikes;
    nci_interval span;
    int64_t length;
    double counts[PROBES]; /* NaN where there is no spike */
} probing;

static void count_probe(void *data, size_t k, size_t worker)
{
    (void)worker;
    probing *probes = data;
    /* Irregular places do not keep step with trials. */
    const double place = ((double)k + fmod(0.618034 * (double)(k * k), 1)) / PROBES;
    const int64_t start =
        probes->span.start +
        (int64_t)(place *
                  (double)NCI_MAX(probes->span.stop - probes->span.start - probes->length, 0));
    nci_interval probe = {start, start + probes->length};
    const size_t count = nci_spikes_count_within(probes->spikes, (nci_intervals){&probe, 1});
    probes->counts[k] = count > 0 ? (double)count : NAN;
}

/* The median over tenths of a second, among those with spikes: files can leave time out. */
static ncorr_status find_usual_rate(ncorr_context *ctx, const ncorr_spikes *spikes, double *rate,
                                    double *occupied_ticks)
{
    probing probes = {
        spikes, nci_spikes_span(spikes), NCI_MAX(llround(0.1 * spikes->tick_rate), 1), {0}};
    NCI_TRY(nci_parallel_for(ctx, NULL, PROBES, nci_spike_workers(ctx, ncorr_spikes_count(spikes)),
                             count_probe, &probes));
    double occupied = 0;
    for (size_t k = 0; k < PROBES; k++)
        occupied += !isnan(probes.counts[k]);
    *occupied_ticks = occupied / PROBES * (double)(probes.span.stop - probes.span.start);
    *rate = fmax(nci_median(probes.counts, PROBES), 1) / (double)probes.length;
    return NCORR_OK;
}

static void scan_piece(void *data, size_t task, size_t worker)
{
    const job *work = data;
    room *own = &work->rooms[worker];
    nci_stream_read(&work->stream, work->first_piece + task, &own->piece);
    work->found_counts[task] =
        nci_crowds_scan(&work->rules, &own->piece, own->seen, work->found + task * work->capacity);
}

static ncorr_status append(ncorr_context *ctx, nci_pool *pool, crowd_list *list,
                           const nci_crowd *items, size_t count)
{
    if (list->items == NULL || list->count + count > list->capacity) {
        nci_crowd *larger = NULL;
        list->capacity = 2 * (list->count + count);
        NCI_ALLOC_RAW(ctx, pool, larger, list->capacity);
        if (list->items != NULL)
            memcpy(larger, list->items, list->count * sizeof *larger);
        nci_release(pool, list->items);
        list->items = larger;
    }
    memcpy(list->items + list->count, items, count * sizeof *items);
    list->count += count;
    return NCORR_OK;
}

static ncorr_status scan_all(ncorr_context *ctx, nci_pool *pool, job *work, crowd_list *list)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t pieces = work->stream.piece_count, largest = work->stream.largest;
    work->capacity = 2 * (largest / NCI_LEAST_CROWD + 1);
    const double each =
        (double)(2 * largest * sizeof(int64_t) + work->capacity * sizeof(nci_crowd));
    NCI_TRY(nci_check_budget(ctx, each, "the search for artefacts", "raise the budget"));
    const size_t batch = (size_t)fmin((double)ctx->memory_budget / each,
                                      (double)NCI_MIN(PIECES_A_WORKER * ctx->threads, pieces));
    const size_t workers = nci_worker_count(ctx, batch);
    NCI_ALLOC(ctx, &scratch, work->rooms, workers);
    NCI_ALLOC_RAW(ctx, &scratch, work->found, nci_times(batch, work->capacity));
    NCI_ALLOC(ctx, &scratch, work->found_counts, batch);
    for (room *own = work->rooms; own < work->rooms + workers; own++) {
        NCI_ALLOC_RAW(ctx, &scratch, own->piece.ticks, largest);
        NCI_ALLOC_RAW(ctx, &scratch, own->piece.units, largest);
        NCI_ALLOC(ctx, &scratch, own->seen, work->stream.spikes->unit_count);
    }
    for (; work->first_piece < pieces; work->first_piece += batch) {
        const size_t tasks = NCI_MIN(batch, pieces - work->first_piece);
        NCI_TRY(nci_parallel_for(ctx, NULL, tasks, workers, scan_piece, work));
        for (size_t k = 0; k < tasks; k++)
            NCI_TRY(
                append(ctx, pool, list, work->found + k * work->capacity, work->found_counts[k]));
        NCI_TRY(nci_progress(ctx, "search for artefacts",
                             (double)(work->first_piece + tasks) / (double)pieces));
    }
    return NCORR_OK;
}

/* Where artefacts are the rule among crowds, the rest are those too small to show the signs. */
static double artefact_limit(crowd_list list)
{
    double in_artefacts = 0, in_crowds = 0;
    for (const nci_crowd *crowd = list.items; crowd < list.items + list.count; crowd++) {
        in_crowds += crowd->spikes;
        in_artefacts += crowd->p < ARTEFACT_P ? crowd->spikes : 0;
    }
    return 2 * in_artefacts > in_crowds ? INFINITY : ARTEFACT_P;
}

/* Artefacts come first, and then the others by how far their counts exceed the usual one. */
static ncorr_status list_intervals(ncorr_context *ctx, nci_pool *pool, const nci_crowd_rules *rules,
                                   crowd_list list, double allowed_ticks, nci_crowds *crowds)
{
    NCI_SCRATCH(scratch, ctx);
    double *ranks = NULL;
    size_t *order = NULL, artefacts = 0, taken = 0;
    nci_interval *intervals = NULL;
    NCI_ALLOC(ctx, &scratch, ranks, list.count);
    NCI_ALLOC(ctx, &scratch, order, 2 * list.count);
    NCI_ALLOC(ctx, &scratch, intervals, list.count);
    const double limit = artefact_limit(list);
    const int64_t margin = llround(LEAST_MARGIN * rules->tick_rate);
    for (size_t k = 0; k < list.count; k++) {
        const nci_crowd crowd = list.items[k];
        artefacts += crowd.p < limit;
        ranks[k] =
            crowd.p < limit
                ? -INFINITY
                : -crowd.spikes / sqrt((double)(crowd.ticks.stop - crowd.ticks.start + margin));
    }
    nci_order_doubles(ranks, list.count, order, order + list.count);
    for (; taken < list.count; taken++) {
        const nci_interval ticks = list.items[order[taken]].ticks;
        const int64_t wanted = NCI_MAX((ticks.stop - ticks.start) / 4, margin);
        const int64_t spare =
            taken < artefacts ? NCI_MIN(wanted, llround(MOST_MARGIN * rules->tick_rate)) : 0;
        intervals[taken] = (nci_interval){ticks.start - spare, ticks.stop + spare};
        if (taken >= artefacts && (allowed_ticks -= (double)(ticks.stop - ticks.start)) < 0)
            break;
    }
    NCI_TRY(nci_intervals_join(ctx, pool, intervals, artefacts, &crowds->artefacts));
    return nci_intervals_join(ctx, pool, intervals, taken, &crowds->moments);
}

ncorr_status nci_crowds_find(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                             nci_crowds *crowds)
{
    const ncorr_spikes *spikes = time->spikes;
    *crowds = (nci_crowds){0};
    if (spikes->unit_count < NCI_LEAST_CROWD || ncorr_spikes_count(spikes) == 0)
        return NCORR_OK;
    NCI_SCRATCH(scratch, ctx);
    double rate = 0, occupied_ticks = 0;
    NCI_TRY(find_usual_rate(ctx, spikes, &rate, &occupied_ticks));
    job work = {.rules = {spikes->tick_rate, rate, time->step.ticks}};
    NCI_TRY(nci_stream_open(ctx, &scratch, spikes,
                            llround(2 * NCI_CROWD_SURROUNDINGS * spikes->tick_rate), &work.stream));
    crowd_list list = {0};
    NCI_TRY(scan_all(ctx, &scratch, &work, &list));
    return list.count == 0
               ? NCORR_OK
               : list_intervals(ctx, pool, &work.rules, list, FEW_MOMENTS * occupied_ticks, crowds);
}
