/* Copies of a recording with jittered spikes, shuffled trials or shifted trains. */
#include "spikes/surrogate.h"

#include "core/arguments.h"
#include "core/parallel.h"
#include "core/random.h"
#include "spikes/shift.h"

/* Keeps these streams apart from those of a simulation that has the same seed. */
#define STREAM_MASK UINT64_C(0x5a17c0de00000000)

/* A trial that one unit was observed in. */
typedef struct repeat {
    nci_interval window;
    nci_train unmoved; /* its spikes that are still where they were */
    size_t host;       /* in a shuffle: the repeat that takes its spikes */
    size_t guest;      /* and the one whose spikes it takes */
} repeat;

typedef struct job {
    const nci_surrogate_plan *plan;
    int64_t *ticks;  /* the copy's; a spike keeps its position until its train is sorted */
    size_t longest;  /* train */
    int64_t *spare;  /* 2 x longest for each worker */
    repeat *repeats; /* as many as trials for each worker */
    size_t *orders;  /* twice as many */
} job;

typedef struct mover {
    const job *work;
    nci_random random;
    int64_t *spare;
    size_t *order;
} mover;

void ncorr_surrogate_options_init(ncorr_surrogate_options *options, size_t size)
{
    const ncorr_surrogate_options defaults = {.jitter_window = 0.025};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static int64_t *copy_of(const job *work, nci_train part)
{
    return work->ticks + (part.ticks - work->plan->time->spikes->ticks);
}

static void jitter_uniformly(mover *unit, nci_train part, nci_interval interval)
{
    const int64_t window = unit->work->plan->jitter_window;
    int64_t *moved = copy_of(unit->work, part);
    for (size_t k = 0; k < part.count; k++) {
        const int64_t start = part.ticks[k] - (part.ticks[k] - interval.start) % window;
        const int64_t length = NCI_MIN(window, interval.stop - start);
        moved[k] = start + (int64_t)nci_random_below(&unit->random, (uint64_t)length);
    }
}

static void jitter_by_psth(mover *unit, const repeat *repeats, size_t count)
{
    const int64_t window = unit->work->plan->jitter_window;
    int64_t *offsets = unit->spare;
    size_t total = 0;
    for (const repeat *trial = repeats; trial < repeats + count; trial++)
        for (size_t k = 0; k < trial->unmoved.count; k++)
            offsets[total++] = trial->unmoved.ticks[k] - trial->window.start;
    nci_sort_integers(offsets, total, offsets + total);
    for (const repeat *trial = repeats; trial < repeats + count; trial++) {
        int64_t *moved = copy_of(unit->work, trial->unmoved);
        for (size_t k = 0; k < trial->unmoved.count; k++) {
            const int64_t start = (trial->unmoved.ticks[k] - trial->window.start) / window * window;
            const nci_train choices = nci_train_within((nci_train){offsets, total},
                                                       (nci_interval){start, start + window});
            moved[k] =
                trial->window.start + choices.ticks[nci_random_below(&unit->random, choices.count)];
        }
    }
}

static int64_t length_of(const repeat *trial)
{
    return trial->window.stop - trial->window.start;
}

static int shortest_first(const void *data, size_t a, size_t b)
{
    const repeat *repeats = data;
    return NCI_COMPARE(length_of(&repeats[a]), length_of(&repeats[b]));
}

/* Moves a repeat's spikes to its host, up to `until` ticks into the trial. */
static void move_to_host(const job *work, repeat *repeats, size_t trial, int64_t until)
{
    repeat *from = &repeats[trial];
    const nci_train part = nci_train_take_below(&from->unmoved, from->window.start + until);
    int64_t *moved = copy_of(work, part);
    for (size_t k = 0; k < part.count; k++)
        moved[k] = part.ticks[k] - from->window.start + repeats[from->host].window.start;
}

/*
 * Trials may differ in length. When one ends, the longer trial whose spikes it was taking goes on
 * in the host that it leaves. So at each time after the onset the trials that are still running are
 * permuted at random, every spike stays within a trial, and each end breaks only one train.
 */
static void shuffle_trials(mover *unit, repeat *repeats, size_t count)
{
    size_t *order = unit->order;
    for (size_t k = 0; k < count; k++)
        order[k] = k;
    nci_random_shuffle(&unit->random, order, count);
    for (size_t k = 0; k < count; k++) {
        repeats[k].host = order[k];
        repeats[order[k]].guest = k;
    }
    nci_order_by(shortest_first, repeats, count, order, order + count);
    for (const size_t *ending = order; ending < order + count; ending++) {
        const repeat ended = repeats[*ending];
        move_to_host(unit->work, repeats, *ending, length_of(&ended));
        move_to_host(unit->work, repeats, ended.guest, length_of(&ended));
        repeats[ended.guest].host = ended.host;
        repeats[ended.host].guest = ended.guest;
    }
}

static void move_unit(void *data, size_t place, size_t worker)
{
    const job *work = data;
    const nci_surrogate_plan *plan = work->plan;
    const nci_analysed_time *time = plan->time;
    const size_t index = plan->order ? plan->order[place] : place;
    if (plan->moves != NULL && !plan->moves[index])
        return;
    const uint64_t key = plan->order ? place : (uint64_t)time->spikes->unit_ids[index];
    mover unit = {work, nci_random_stream(plan->seed, key ^ STREAM_MASK),
                  work->spare + worker * 2 * work->longest,
                  work->orders + worker * 2 * time->trial_count};
    const nci_train train = nci_spikes_train(time->spikes, index);
    const nci_intervals observed = nci_spikes_schedule(time->spikes, index)->observed;
    for (size_t k = 0; time->trials == NULL && k < observed.count; k++)
        jitter_uniformly(&unit, nci_train_within(train, observed.items[k]), observed.items[k]);
    repeat *repeats = work->repeats + worker * time->trial_count;
    for (size_t group = 0; time->trials != NULL && group < plan->groups.count; group++) {
        size_t count = 0;
        for (size_t k = plan->groups.first[group]; k < plan->groups.first[group + 1]; k++) {
            const size_t trial = plan->groups.members[k];
            repeats[count].window = time->trials[trial].window;
            count += nci_time_trial_spikes(time, index, trial, &repeats[count].unmoved);
        }
        if (plan->method == NCORR_SURROGATE_INTERVAL_JITTER)
            for (size_t k = 0; k < count; k++)
                jitter_uniformly(&unit, repeats[k].unmoved, repeats[k].window);
        else if (count > 1 && plan->method == NCORR_SURROGATE_PSTH_JITTER)
            jitter_by_psth(&unit, repeats, count);
        else if (count > 1)
            shuffle_trials(&unit, repeats, count);
    }
    nci_sort_integers(copy_of(work, train), train.count, unit.spare);
}

/* A trial can reach beyond the first or last spike, and no spike may lie outside observed time. */
static void widen_presumed_time(ncorr_spikes *copy)
{
    for (size_t unit = 0; unit < copy->unit_count; unit++) {
        const nci_schedule *schedule = nci_spikes_schedule(copy, unit);
        const nci_train train = nci_spikes_train(copy, unit);
        if (schedule->stated || train.count == 0)
            continue;
        nci_interval *first = schedule->observed.items,
                     *last = first + schedule->observed.count - 1;
        first->start = NCI_MIN(first->start, train.ticks[0]);
        last->stop = NCI_MAX(last->stop, train.ticks[train.count - 1] + 1);
    }
}

ncorr_status nci_surrogate_draw(ncorr_context *ctx, const nci_surrogate_plan *plan,
                                ncorr_spikes **out)
{
    NCI_SCRATCH(scratch, ctx);
    const ncorr_spikes *spikes = plan->time->spikes;
    job work = {.plan = plan};
    for (size_t unit = 0; unit < spikes->unit_count; unit++)
        work.longest = NCI_MAX(work.longest, nci_spikes_train(spikes, unit).count);
    const size_t workers = nci_worker_count(ctx, spikes->unit_count);
    const size_t spare = nci_times(2 * workers, work.longest);
    NCI_TRY(nci_check_budget(ctx,
                             ((double)spare + (double)ncorr_spikes_count(spikes)) * sizeof(int64_t),
                             "the surrogate's spikes", "select fewer units or raise the budget"));
    NCI_AUTO ncorr_spikes *copy = NULL;
    NCI_TRY(nci_spikes_take_units(ctx, spikes, NULL, spikes->unit_count, &copy));
    if (plan->method == NCORR_SURROGATE_SHIFT) {
        NCI_TRY(nci_shift_trains(ctx, plan, copy));
    } else {
        NCI_ALLOC_RAW(ctx, &scratch, work.spare, spare);
        NCI_ALLOC_RAW(ctx, &scratch, work.repeats, nci_times(workers, plan->time->trial_count));
        NCI_ALLOC_RAW(ctx, &scratch, work.orders, nci_times(2 * workers, plan->time->trial_count));
        work.ticks = copy->ticks;
        NCI_TRY(nci_parallel_for(ctx, "surrogate", spikes->unit_count, workers, move_unit, &work));
    }
    widen_presumed_time(copy);
    *out = nci_take(&copy);
    return NCORR_OK;
}

static ncorr_status choose_units(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                                 const ncorr_surrogate_options *settings, const bool **out)
{
    NCI_REQUIRE(ctx, settings->unit_ids != NULL || settings->unit_count == 0,
                "unit_count is set, but unit_ids is NULL");
    NCI_TRY(nci_check_length(ctx, "unit_count", settings->unit_count));
    if (settings->unit_ids == NULL)
        return NCORR_OK;
    bool *moves = NULL;
    NCI_ALLOC(ctx, pool, moves, spikes->unit_count);
    for (size_t k = 0; k < settings->unit_count; k++) {
        size_t unit = 0;
        NCI_TRY(nci_spikes_require_unit(ctx, spikes, settings->unit_ids[k], &unit));
        moves[unit] = true;
    }
    *out = moves;
    return NCORR_OK;
}

static ncorr_status check_repeats(ncorr_context *ctx, const nci_trial_groups *conditions)
{
    size_t single = 0;
    for (size_t c = 0; c < conditions->count; c++)
        single += nci_trial_group_size(conditions, c) == 1;
    if (single == conditions->count)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "no condition has two trials, which PSTH jitter and shuffling need; use "
                        "interval jitter");
    if (single > 0)
        nci_warn(ctx, "%zu of %zu conditions have one trial, whose spikes stay where they are",
                 single, conditions->count);
    return NCORR_OK;
}

/* The caller tests the copy with trials of their own choice, so these must not be changed much. */
static ncorr_status refuse_overlap(ncorr_context *ctx, nci_analysed_time *time)
{
    nci_trial *const end = time->trials + time->trial_count;
    for (nci_trial *trial = time->trials; trial + 1 < end; trial++) {
        const int64_t overlap = trial->window.stop - trial[1].window.start;
        /* Starts and lengths are rounded apart, so trials that touch can share one tick. */
        if (overlap > 1 || trial[1].window.start == trial->window.start)
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "the trials at indices %zu and %zu overlap by %g s, so a spike could "
                            "belong to both; shorten the window",
                            trial->row, trial[1].row, (double)overlap / time->spikes->tick_rate);
        if (overlap == 1 && time->bin_ticks == 0)
            trial->window.stop--;
        else if (overlap == 1)
            for (nci_trial *each = time->trials; each < end; each++)
                each->window.stop--;
    }
    return NCORR_OK;
}

ncorr_status ncorr_spikes_surrogate(ncorr_context *ctx, const ncorr_spikes *spikes,
                                    const ncorr_trials *trials,
                                    const ncorr_surrogate_options *options, ncorr_spikes **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_READ_OPTIONS(ctx, ncorr_surrogate_options, settings, options);
    NCI_CHECK_OPTION(ctx, &settings, method, 0, NCORR_SURROGATE_SHIFT);
    nci_analysed_time time;
    nci_surrogate_plan plan = {
        .time = &time, .method = (ncorr_surrogate)settings.method, .seed = settings.seed};
    if (plan.method == NCORR_SURROGATE_DEFAULT)
        plan.method = trials ? NCORR_SURROGATE_PSTH_JITTER : NCORR_SURROGATE_INTERVAL_JITTER;
    const bool shifts = plan.method == NCORR_SURROGATE_SHIFT;
    const bool needs_repeats = !shifts && plan.method != NCORR_SURROGATE_INTERVAL_JITTER;
    NCI_REQUIRE(
        ctx, trials != NULL || !needs_repeats,
        "PSTH jitter and shuffling need trials; use interval jitter or a shift without them");
    if (plan.method != NCORR_SURROGATE_TRIAL_SHUFFLE && !shifts)
        NCI_TRY(nci_duration_to_ticks(ctx, "jitter_window", settings.jitter_window,
                                      spikes->tick_rate, 1, &plan.jitter_window));
    NCI_SCRATCH(scratch, ctx);
    NCI_TRY(choose_units(ctx, &scratch, spikes, &settings, &plan.moves));
    const nci_time_rules rules = {.equal_lengths = needs_repeats, .measure_step = shifts};
    NCI_TRY(nci_time_open(ctx, &scratch, spikes, trials, rules, &time));
    if (trials != NULL && !shifts) {
        NCI_TRY(nci_time_group_trials(ctx, &scratch, &time, 1, &plan.groups));
        if (needs_repeats)
            NCI_TRY(check_repeats(ctx, &plan.groups));
        NCI_TRY(refuse_overlap(ctx, &time));
    }
    return nci_surrogate_draw(ctx, &plan, out);
}
