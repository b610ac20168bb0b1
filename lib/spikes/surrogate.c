/* Copies of a recording with jittered spikes, shuffled trials or shifted trains. */
#include "core/arguments.h"
#include "core/parallel.h"
#include "core/random.h"
#include "spikes/shift.h"
#include "spikes/trials.h"

/* Keeps these streams apart from those of a simulation that has the same seed. */
#define STREAM_MASK UINT64_C(0x5a17c0de00000000)

typedef struct job {
    const ncorr_spikes *spikes;
    int64_t *ticks; /* the copy's; a spike keeps its position until its train is sorted */
    ncorr_surrogate method;
    int64_t window;
    uint64_t seed;
    bool *moves;
    size_t trial_count;
    nci_interval *trials;
    const int64_t *condition_of;
    size_t *by_condition;
    size_t longest;     /* train */
    int64_t *spare;     /* 2 x longest for each worker */
    size_t *trial_room; /* 2 x trials for each worker */
} job;

typedef struct mover {
    const job *work;
    nci_train train;
    nci_random random;
    int64_t *spare;
} mover;

void ncorr_surrogate_options_init(ncorr_surrogate_options *options, size_t size)
{
    const ncorr_surrogate_options defaults = {.jitter_window = 0.025};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static int64_t *copy_of(const job *work, nci_train part)
{
    return work->ticks + (part.ticks - work->spikes->ticks);
}

static void jitter_uniformly(mover *unit, nci_interval interval)
{
    const nci_train part = nci_train_within(unit->train, interval);
    const int64_t window = unit->work->window;
    int64_t *moved = copy_of(unit->work, part);
    for (size_t k = 0; k < part.count; k++) {
        const int64_t start = part.ticks[k] - (part.ticks[k] - interval.start) % window;
        const int64_t length = NCI_MIN(window, interval.stop - start);
        moved[k] = start + (int64_t)nci_random_below(&unit->random, (uint64_t)length);
    }
}

static void jitter_by_psth(mover *unit, const size_t *trials, size_t count)
{
    const job *work = unit->work;
    int64_t *offsets = unit->spare;
    size_t total = 0;
    for (size_t t = 0; t < count; t++) {
        const nci_train part = nci_train_within(unit->train, work->trials[trials[t]]);
        for (size_t k = 0; k < part.count; k++)
            offsets[total++] = part.ticks[k] - work->trials[trials[t]].start;
    }
    nci_sort_integers(offsets, total, offsets + total);
    for (size_t t = 0; t < count; t++) {
        const nci_interval trial = work->trials[trials[t]];
        const nci_train part = nci_train_within(unit->train, trial);
        int64_t *moved = copy_of(work, part);
        for (size_t k = 0; k < part.count; k++) {
            const int64_t start = (part.ticks[k] - trial.start) / work->window * work->window;
            const nci_train choices = nci_train_within((nci_train){offsets, total},
                                                       (nci_interval){start, start + work->window});
            moved[k] = trial.start + choices.ticks[nci_random_below(&unit->random, choices.count)];
        }
    }
}

/* `trials` has room for `count` more. */
static void shuffle_trials(mover *unit, size_t *trials, size_t count)
{
    const job *work = unit->work;
    size_t *places = trials + count;
    for (size_t t = 0; t < count; t++)
        places[t] = trials[t];
    nci_random_shuffle(&unit->random, places, count);
    for (size_t t = 0; t < count; t++) {
        const nci_interval trial = work->trials[trials[t]];
        const nci_train part = nci_train_within(unit->train, trial);
        int64_t *moved = copy_of(work, part);
        for (size_t k = 0; k < part.count; k++)
            moved[k] = part.ticks[k] - trial.start + work->trials[places[t]].start;
    }
}

static void move_unit(void *data, size_t index, size_t worker)
{
    const job *work = data;
    if (!work->moves[index])
        return;
    const nci_schedule *schedule = nci_spikes_schedule(work->spikes, index);
    const uint64_t stream = (uint64_t)work->spikes->unit_ids[index] ^ STREAM_MASK;
    mover unit = {work, nci_spikes_train(work->spikes, index),
                  nci_random_stream(work->seed, stream), work->spare + worker * 2 * work->longest};
    for (size_t k = 0; work->trial_count == 0 && k < schedule->observed.count; k++)
        jitter_uniformly(&unit, schedule->observed.items[k]);
    size_t *seen = work->trial_room + worker * 2 * work->trial_count;
    for (size_t next = 0; next < work->trial_count;) {
        const int64_t condition = work->condition_of[work->by_condition[next]];
        size_t count = 0;
        for (;
             next < work->trial_count && work->condition_of[work->by_condition[next]] == condition;
             next++)
            if (nci_schedule_covers(schedule, work->trials[work->by_condition[next]]))
                seen[count++] = work->by_condition[next];
        if (work->method == NCORR_SURROGATE_INTERVAL_JITTER)
            for (size_t t = 0; t < count; t++)
                jitter_uniformly(&unit, work->trials[seen[t]]);
        else if (count > 1 && work->method == NCORR_SURROGATE_PSTH_JITTER)
            jitter_by_psth(&unit, seen, count);
        else if (count > 1)
            shuffle_trials(&unit, seen, count);
    }
    nci_sort_integers(copy_of(work, unit.train), unit.train.count, unit.spare);
}

static int compare_starts(const void *data, size_t a, size_t b)
{
    const nci_interval *trials = data;
    return NCI_COMPARE(trials[a].start, trials[b].start);
}

static ncorr_status check_repeats(ncorr_context *ctx, nci_pool *pool, const ncorr_trials *trials)
{
    size_t *sizes = NULL;
    NCI_ALLOC(ctx, pool, sizes, trials->conditions.count);
    for (size_t t = 0; t < trials->count; t++)
        sizes[trials->conditions.of_row[t]]++;
    size_t single = 0;
    for (size_t c = 0; c < trials->conditions.count; c++)
        single += sizes[c] == 1;
    if (single == trials->conditions.count)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "no condition has two trials, which PSTH jitter and shuffling need; use "
                        "interval jitter");
    if (single > 0)
        nci_warn(ctx, "%zu of %zu conditions have one trial, whose spikes stay where they are",
                 single, trials->conditions.count);
    return NCORR_OK;
}

static ncorr_status plan_trials(ncorr_context *ctx, nci_pool *pool, const ncorr_trials *trials,
                                job *work)
{
    const double rate = work->spikes->tick_rate;
    const size_t count = work->trial_count = trials->count;
    if (work->method == NCORR_SURROGATE_INTERVAL_JITTER) {
        NCI_TRY(nci_trials_in_ticks(ctx, pool, trials, rate, &work->trials));
    } else {
        size_t length = 0;
        NCI_TRY(check_repeats(ctx, pool, trials));
        NCI_TRY(nci_trials_in_bins(ctx, pool, trials, rate, 1, &work->trials, &length));
    }
    size_t *order = NULL;
    NCI_ALLOC(ctx, pool, order, 2 * count);
    nci_order_by(compare_starts, work->trials, count, order, order + count);
    for (size_t k = 1; k < count; k++) {
        nci_interval *earlier = &work->trials[order[k - 1]];
        const int64_t overlap = earlier->stop - work->trials[order[k]].start;
        /* Starts and lengths are rounded apart, so trials that touch can share one tick. */
        if (overlap > 1 || work->trials[order[k]].start == earlier->start)
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "the trials at indices %zu and %zu overlap by %g s, so a spike could "
                            "belong to both; shorten the window",
                            order[k - 1], order[k], (double)overlap / rate);
        if (overlap == 1 && work->method == NCORR_SURROGATE_INTERVAL_JITTER)
            earlier->stop--;
        else if (overlap == 1)
            for (size_t t = 0; t < count; t++)
                work->trials[t].stop--;
    }
    work->condition_of = trials->conditions.of_row;
    nci_order_integers(work->condition_of, count, order, order + count);
    work->by_condition = order;
    return NCORR_OK;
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

static ncorr_status choose_units(ncorr_context *ctx, nci_pool *pool,
                                 const ncorr_surrogate_options *settings, job *work)
{
    const ncorr_spikes *spikes = work->spikes;
    NCI_REQUIRE(ctx, settings->unit_ids != NULL || settings->unit_count == 0,
                "unit_count is set, but unit_ids is NULL");
    NCI_TRY(nci_check_length(ctx, "unit_count", settings->unit_count));
    NCI_ALLOC(ctx, pool, work->moves, spikes->unit_count);
    for (size_t unit = 0; unit < spikes->unit_count; unit++) {
        work->moves[unit] = settings->unit_ids == NULL;
        work->longest = NCI_MAX(work->longest, nci_spikes_train(spikes, unit).count);
    }
    for (size_t k = 0; k < settings->unit_count; k++) {
        size_t unit = 0;
        NCI_TRY(nci_spikes_require_unit(ctx, spikes, settings->unit_ids[k], &unit));
        work->moves[unit] = true;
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
    job work = {
        .spikes = spikes, .method = (ncorr_surrogate)settings.method, .seed = settings.seed};
    if (work.method == NCORR_SURROGATE_DEFAULT)
        work.method = trials ? NCORR_SURROGATE_PSTH_JITTER : NCORR_SURROGATE_INTERVAL_JITTER;
    const bool shifts = work.method == NCORR_SURROGATE_SHIFT;
    NCI_REQUIRE(
        ctx, trials != NULL || shifts || work.method == NCORR_SURROGATE_INTERVAL_JITTER,
        "PSTH jitter and shuffling need trials; use interval jitter or a shift without them");
    if (work.method != NCORR_SURROGATE_TRIAL_SHUFFLE && !shifts)
        NCI_TRY(nci_duration_to_ticks(ctx, "jitter_window", settings.jitter_window,
                                      spikes->tick_rate, 1, &work.window));
    NCI_SCRATCH(scratch, ctx);
    NCI_TRY(choose_units(ctx, &scratch, &settings, &work));
    if (trials != NULL && shifts)
        NCI_TRY(nci_trials_in_ticks(ctx, &scratch, trials, spikes->tick_rate, &work.trials));
    else if (trials != NULL)
        NCI_TRY(plan_trials(ctx, &scratch, trials, &work));
    const size_t workers = nci_worker_count(ctx, spikes->unit_count);
    const size_t spare = nci_times(2 * workers, work.longest);
    NCI_TRY(nci_check_budget(ctx,
                             ((double)spare + (double)ncorr_spikes_count(spikes)) * sizeof(int64_t),
                             "the surrogate's spikes", "select fewer units or raise the budget"));
    NCI_AUTO ncorr_spikes *copy = NULL;
    NCI_TRY(nci_spikes_take_units(ctx, spikes, NULL, spikes->unit_count, &copy));
    if (shifts) {
        NCI_TRY(nci_shift_trains(ctx, copy, work.trials, ncorr_trials_count(trials), work.moves,
                                 work.seed));
    } else {
        NCI_ALLOC_RAW(ctx, &scratch, work.spare, spare);
        NCI_ALLOC_RAW(ctx, &scratch, work.trial_room, nci_times(2 * workers, work.trial_count));
        work.ticks = copy->ticks;
        NCI_TRY(nci_parallel_for(ctx, "surrogate", spikes->unit_count, workers, move_unit, &work));
    }
    widen_presumed_time(copy);
    *out = nci_take(&copy);
    return NCORR_OK;
}
