#include "connections/jitter/runner.h"

#include "ccg/ccg.h"
#include "connections/connections.h"
#include "core/parallel.h"
#include "core/reserve.h"

#include <string.h>

#define MOST_TARGET_BYTES 2e9
#define REMEDY                                                                                \
    "select fewer units or less time, remove any artefact that puts very many spikes at one " \
    "time, or raise the budget"

typedef struct worker {
    nci_layout layout;
    bool started;
    int64_t *source_codes;
    int64_t *target_codes;
    size_t *in_segment; /* the source's spikes, on a mixed layout */
    nci_scores scores;
    nci_target target; /* for a pair whose units have different schedules */
    nci_null_room room;
} worker;

/* Bounds over all units and pairs. */
typedef struct sizes {
    size_t spikes;
    size_t windows; /* of the axis */
    size_t window_bins;
    size_t segments;
    size_t runs;
    size_t values;       /* that a pair's terms can take, each from its lowest */
    size_t profile_size; /* entries of a target's PSTH in one condition */
    size_t profile;      /* and in all */
} sizes;

typedef struct job {
    const nci_jitter_request *request;
    nci_axis all; /* of the units, of which the plan may have some as rows and some as columns */
    sizes most;
    nci_target *targets; /* each on its own schedule */
    worker *workers;
    size_t first_target; /* Only those up to `end_target` are held at once. */
    size_t end_target;
    bool crowded_only;
    nci_loop *loop;
} job;

/* The sum of the squared counts in stretches of `ticks`. */
static size_t crowdedness(nci_train train, size_t ticks)
{
    size_t squares = 0;
    for (size_t first = 0, k = 0; k < train.count; k++) {
        first = (size_t)(train.ticks[k] - train.ticks[first]) > ticks ? k : first;
        squares += 2 * (k - first) + 1;
    }
    return squares;
}

typedef struct census {
    const ncorr_spikes *spikes;
    size_t stretch;
    size_t *squares; /* the most that each worker has met */
} census;

static void measure_unit(void *data, size_t unit, size_t index)
{
    const census *of = data;
    const size_t own = crowdedness(nci_spikes_train(of->spikes, unit), of->stretch);
    of->squares[index] = NCI_MAX(of->squares[index], own);
}

static ncorr_status most_crowded(ncorr_context *ctx, const ncorr_spikes *spikes, size_t stretch,
                                 size_t *squares)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t workers = nci_spike_workers(ctx, ncorr_spikes_count(spikes));
    census of = {spikes, stretch, NULL};
    NCI_ALLOC(ctx, &scratch, of.squares, workers);
    NCI_TRY(nci_parallel_for(ctx, NULL, spikes->unit_count, workers, measure_unit, &of));
    for (size_t k = 0; k < workers; k++)
        *squares = NCI_MAX(*squares, of.squares[k]);
    return NCORR_OK;
}

static ncorr_status measure(ncorr_context *ctx, const nci_jitter_request *request, sizes *out)
{
    const nci_timeline *timeline = &request->plan->timeline;
    const ncorr_spikes *spikes = timeline->spikes;
    const size_t window = (size_t)timeline->window_bins;
    const size_t sides = request->ranges->weight ? 2 : 1;
    size_t length = 0;
    for (size_t k = 0; k < request->range_count; k++)
        length = NCI_MAX(length, (size_t)(request->ranges[k].last - request->ranges[k].first + 1));
    sizes most = {.window_bins = window, .segments = timeline->max_segments};
    /*
     * A target's spike moves within two windows, so those of one stretch meet the source's in at
     * most 3 others. By Cauchy and Schwarz, the products of their counts are bounded by squares.
     */
    const size_t stretch = nci_times(2 * window + length + 2, (size_t)timeline->bin_ticks);
    size_t squares = 0, bins = timeline->max_segments * (size_t)timeline->trial_bins;
    NCI_TRY(most_crowded(ctx, spikes, stretch, &squares));
    for (size_t unit = 0; unit < spikes->unit_count; unit++) {
        most.spikes = NCI_MAX(most.spikes, timeline->unit_spikes[unit]);
        const size_t observed =
            (size_t)nci_intervals_length(nci_spikes_schedule(spikes, unit)->observed);
        if (timeline->trials == NULL)
            bins = NCI_MAX(bins, observed / (size_t)timeline->bin_ticks + 1);
    }
    if (timeline->covers != NULL)
        bins = (size_t)nci_plan_analysed_bins(request->plan);
    most.windows =
        bins / window + (timeline->max_segments + 1) * ((size_t)timeline->gap_bins / window + 3);
    most.runs = nci_times(most.spikes, sides * (length / window + 3)) + 2;
    most.values = NCI_MIN(nci_times(3 * sides, squares), SIZE_MAX / 8) + most.spikes + 2;
    most.profile_size =
        request->plan->jitter == NCORR_JITTER_PSTH ? (size_t)timeline->trial_bins + 1 : 0;
    most.profile = nci_times(timeline->condition_count, most.profile_size);
    *out = most;
    return NCORR_OK;
}

/* All but `long_psth`. */
static void reserve_target(nci_reserver *reserver, size_t spikes, const sizes *most,
                           nci_target *target)
{
    NCI_RESERVE(reserver, target->windows, spikes);
    if (most->window_bins <= UINT8_MAX)
        NCI_RESERVE(reserver, target->short_bins, spikes);
    else
        NCI_RESERVE(reserver, target->long_bins, spikes);
    NCI_RESERVE(reserver, target->clumps, spikes / 2);
    if (most->profile > 0)
        NCI_RESERVE(reserver, target->short_psth, most->profile);
}

static void reserve_worker(nci_reserver *reserver, sizes most, worker *mine)
{
    NCI_RESERVE(reserver, mine->source_codes, most.spikes);
    NCI_RESERVE(reserver, mine->target_codes, most.spikes);
    NCI_RESERVE(reserver, mine->in_segment, most.segments);
    NCI_RESERVE(reserver, mine->scores.scored, most.windows);
    NCI_RESERVE(reserver, mine->scores.simple, most.windows);
    NCI_RESERVE(reserver, mine->scores.first_run, most.windows);
    NCI_RESERVE(reserver, mine->scores.runs, most.runs);
    reserve_target(reserver, most.spikes, &most, &mine->target);
    NCI_RESERVE(reserver, mine->target.long_psth, most.profile);
    NCI_RESERVE(reserver, mine->room.windows.lengths, most.windows);
    NCI_RESERVE(reserver, mine->room.windows.profiles, most.windows);
    NCI_RESERVE(reserver, mine->room.hits, most.spikes + 1);
    NCI_RESERVE(reserver, mine->room.odds, 2 * (most.spikes + 1));
    NCI_RESERVE(reserver, mine->room.own, most.spikes + 1);
    NCI_RESERVE(reserver, mine->room.others, most.spikes + 1);
    NCI_RESERVE(reserver, mine->room.outcomes,
                NCI_MIN(most.values, nci_times(most.spikes + 1, most.window_bins)));
    NCI_RESERVE(reserver, mine->room.sum.chances, most.spikes + 1);
    NCI_RESERVE(reserver, mine->room.sum.terms, most.spikes);
    NCI_RESERVE(reserver, mine->room.sum.work, NCI_EXACT_SUM_WORK(most.values));
    NCI_RESERVE(reserver, mine->room.sum.lists, NCI_EXACT_SUM_LISTS(most.values));
    NCI_RESERVE(reserver, mine->room.changes, most.window_bins + 1);
    mine->room.windows.bins = (int64_t)most.window_bins;
    mine->room.windows.profile_size = most.profile_size;
    mine->room.sum.kernels = NCI_SELECT_KERNELS(reserver->ctx, nci_exact);
}

/* The pair's layout, whose windows are then in the worker's room. */
static const nci_layout *lay_out(const job *work, worker *mine, size_t a, size_t b)
{
    const nci_timeline *timeline = &work->request->plan->timeline;
    const nci_layout *layout = nci_layout_of(timeline, a, b, &mine->layout);
    if (timeline->common == NULL || !mine->started)
        nci_windows_set(&mine->room.windows, timeline, layout);
    if (!mine->started) {
        memset(mine->scores.scored, 0, work->most.windows * sizeof *mine->scores.scored);
        memset(mine->room.changes, 0, (work->most.window_bins + 1) * sizeof *mine->room.changes);
    }
    mine->started = true;
    return layout;
}

static void set_target(const job *work, worker *mine, const nci_layout *layout, size_t unit,
                       nci_target *target)
{
    const nci_timeline *timeline = &work->request->plan->timeline;
    const nci_train train = nci_layout_pack(timeline, layout, unit, mine->target_codes);
    nci_target_set(target, layout, &mine->room.windows, train, work->request->clump_gap);
}

static bool is_target(const nci_jitter_request *request, size_t unit)
{
    const size_t units = request->plan->timeline.spikes->unit_count, each = request->tests_per_pair;
    for (size_t source = 0; source < units; source++)
        for (size_t k = 0; k < each && source != unit; k++)
            if (request->range_of[nci_ordered_slot(units, source, unit) * each + k] != NCI_NO_RANGE)
                return true;
    return false;
}

static void prepare_target(void *data, size_t rank, size_t index)
{
    const job *work = data;
    const size_t unit = work->all.ranked_units[rank];
    worker *mine = &work->workers[index];
    nci_target *target = &work->targets[unit];
    if (unit < work->first_target || unit >= work->end_target)
        return;
    uint32_t *own_psth = target->long_psth;
    if (work->crowded_only ? !target->crowded : !is_target(work->request, unit))
        return;
    target->long_psth = own_psth ? own_psth : mine->target.long_psth;
    set_target(work, mine, lay_out(work, mine, unit, unit), unit, target);
    target->long_psth = own_psth;
}

/* The few targets that turn out to need a long PSTH get one, and are prepared again. */
static ncorr_status prepare_targets(ncorr_context *ctx, nci_pool *pool, size_t workers,
                                    double bytes, job *work)
{
    const size_t units = work->request->plan->timeline.spikes->unit_count;
    NCI_TRY(nci_parallel_for(ctx, NULL, units, workers, prepare_target, work));
    for (nci_target *target = work->targets + work->first_target;
         target < work->targets + work->end_target; target++)
        if (target->crowded) {
            bytes += (double)work->most.profile * sizeof *target->long_psth;
            NCI_TRY(nci_check_budget(ctx, bytes, "the exact tests", REMEDY));
            NCI_ALLOC_RAW(ctx, pool, target->long_psth, work->most.profile);
            work->crowded_only = true;
        }
    return work->crowded_only ? nci_parallel_for(ctx, NULL, units, workers, prepare_target, work)
                              : NCORR_OK;
}

/* The source's spikes on the layout that it has with units of one class, and their scores. */
typedef struct prepared {
    size_t layout_class;
    size_t range;
    const nci_layout *layout;
    nci_train train;
} prepared;

static void prepare_source(const job *work, worker *mine, size_t source, size_t target,
                           size_t range, prepared *state)
{
    const nci_timeline *timeline = &work->request->plan->timeline;
    if (state->layout == NULL || state->layout_class != nci_layout_class(timeline, target)) {
        const nci_layout *layout = lay_out(work, mine, source, target);
        *state = (prepared){nci_layout_class(timeline, target), SIZE_MAX, layout,
                            nci_layout_pack(timeline, layout, source, mine->source_codes)};
        nci_train left = state->train;
        for (size_t s = 0; timeline->mixed && s < nci_layout_segment_count(layout); s++)
            mine->in_segment[s] =
                nci_train_take_below(&left, layout->segments[s].offset + layout->segments[s].bins)
                    .count;
    }
    if (state->range != range)
        nci_scores_set(&mine->scores, state->train, work->request->ranges[range],
                       &mine->room.windows);
    state->range = range;
}

/* The source's spikes in the time that it shares with the target. */
static size_t shared_spikes(const nci_timeline *timeline, const worker *mine, const prepared *state,
                            size_t source, size_t target)
{
    if (!timeline->mixed)
        return state->train.count;
    if (timeline->covers != NULL)
        return nci_cover_count(timeline, source, state->train, target);
    const bool *uses = nci_timeline_uses(timeline, target);
    size_t count = 0;
    for (size_t s = 0; s < nci_layout_segment_count(state->layout); s++)
        count += uses[state->layout->segments[s].trial] ? mine->in_segment[s] : 0;
    return count;
}

static void test_source(void *data, size_t rank, size_t index)
{
    const job *work = data;
    const size_t source = work->all.ranked_units[rank];
    const nci_jitter_request *request = work->request;
    const nci_timeline *timeline = &request->plan->timeline;
    worker *mine = &work->workers[index];
    const size_t tests = (timeline->spikes->unit_count - 1) * request->tests_per_pair;
    prepared state = {0};
    for (size_t range = 0; range < request->range_count; range++) {
        for (size_t k = 0; k < tests; k++) {
            if (request->range_of[source * tests + k] != range)
                continue;
            if (nci_loop_is_cancelled(work->loop, index))
                return;
            const size_t other = k / request->tests_per_pair, target = other + (other >= source);
            if (target < work->first_target || target >= work->end_target)
                continue;
            prepare_source(work, mine, source, target, range, &state);
            const bool shared = state.layout_class == nci_layout_class(timeline, source);
            if (!shared)
                set_target(work, mine, state.layout, target, &mine->target);
            const nci_null_result result = nci_jitter_null(
                &mine->scores, shared ? &work->targets[target] : &mine->target, &mine->room);
            request->receive(request->data, source * tests + k,
                             shared_spikes(timeline, mine, &state, source, target), &result);
        }
    }
}

static double target_bytes(const job *work, size_t unit)
{
    nci_reserver counter = {0};
    reserve_target(&counter, work->request->plan->timeline.unit_spikes[unit], &work->most,
                   &(nci_target){0});
    return counter.bytes;
}

/* Tests all sources against the next targets that fit in `room`. Sources are prepared anew each
 * time. */
static ncorr_status test_next_targets(ncorr_context *ctx, size_t workers, double taken, double room,
                                      job *work)
{
    NCI_SCRATCH(scratch, ctx);
    const nci_timeline *timeline = &work->request->plan->timeline;
    const size_t units = timeline->spikes->unit_count;
    double bytes = 0;
    work->first_target = work->end_target;
    work->crowded_only = false;
    do
        bytes += target_bytes(work, work->end_target++);
    while (work->end_target < units && bytes + target_bytes(work, work->end_target) <= room);
    nci_reserver reserver;
    NCI_TRY(nci_reserver_open(ctx, &scratch, bytes, &reserver));
    for (size_t unit = work->first_target; unit < work->end_target; unit++)
        reserve_target(&reserver, timeline->unit_spikes[unit], &work->most, &work->targets[unit]);
    NCI_TRY(prepare_targets(ctx, &scratch, workers, taken + bytes, work));
    return nci_parallel_for_long(ctx, "exact tests", units, workers, test_source, work,
                                 &work->loop);
}

ncorr_status nci_run_jitter_nulls(ncorr_context *ctx, const nci_jitter_request *request,
                                  double taken_bytes)
{
    const nci_timeline *timeline = &request->plan->timeline;
    const size_t units = timeline->spikes->unit_count;
    job work = {.request = request};
    NCI_TRY(measure(ctx, request, &work.most));
    if (NCI_MAX(NCI_MAX(work.most.windows, work.most.runs), work.most.profile) >= NCI_MAX_RUNS)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "the recording has too many jitter windows or spikes "
                        "for an exact test; check the time unit, or restrict it");
    nci_reserver each = {.ctx = ctx};
    double all_targets = 0, largest = 0;
    for (size_t unit = 0; unit < units; unit++) {
        all_targets += target_bytes(&work, unit);
        largest = fmax(largest, target_bytes(&work, unit));
    }
    reserve_worker(&each, work.most, &(worker){0});
    NCI_TRY(nci_check_budget(ctx, taken_bytes + largest + each.bytes, "the exact tests", REMEDY));
    const double spare = (double)ctx->memory_budget - taken_bytes;
    const double room =
        fmax(fmin(fmin(all_targets, MOST_TARGET_BYTES), (spare - each.bytes) / 2), largest);
    const size_t workers =
        nci_worker_count(ctx, (size_t)fmin((spare - room) / each.bytes, (double)units));

    NCI_SCRATCH(scratch, ctx);
    nci_reserver reserver;
    NCI_TRY(nci_axis_open(ctx, &scratch, timeline->spikes, NULL, 0, &work.all));
    NCI_TRY(nci_axis_rank(ctx, &scratch, timeline, &work.all));
    NCI_ALLOC(ctx, &scratch, work.targets, units);
    NCI_ALLOC(ctx, &scratch, work.workers, workers);
    for (worker *mine = work.workers; mine < work.workers + workers; mine++) {
        NCI_TRY(nci_reserver_open(ctx, &scratch, each.bytes, &reserver));
        reserve_worker(&reserver, work.most, mine);
        NCI_TRY(nci_layout_allocate(ctx, &scratch, timeline, &mine->layout));
    }
    while (work.end_target < units)
        NCI_TRY(test_next_targets(ctx, workers, taken_bytes + (double)workers * each.bytes, room,
                                  &work));
    return NCORR_OK;
}
