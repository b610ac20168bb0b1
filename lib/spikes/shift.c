/*
 * The shift surrogate. Among hundreds of independent offsets some would nearly coincide, and those
 * pairs would keep their relation. So each unit draws its offset from a slot of its own.
 */
#include "spikes/shift.h"

#include "core/parallel.h"
#include "core/random.h"

enum { SLOT_STREAM = 0x5117 };

typedef struct job {
    ncorr_spikes *copy;
    const bool *moves;
    nci_interval_axis *rings; /* the analysed time of each schedule */
    double *places;           /* of each unit among the possible offsets, from 0 to 1 */
    int64_t least;
    int64_t step;
    size_t longest;
    int64_t *spare;
} job;

static void rotate_unit(void *data, size_t unit, size_t worker)
{
    const job *work = data;
    const nci_interval_axis *time = &work->rings[work->copy->schedule_of[unit]];
    const int64_t length = nci_interval_axis_length(time), room = length - 2 * work->least;
    if ((work->moves && !work->moves[unit]) || room <= 0)
        return;
    /* Whole steps keep times on their grid; the ring is taken as a whole number of them. */
    const int64_t steps = (int64_t)(work->places[unit] * (double)room) / work->step;
    const int64_t offset = work->least + steps * work->step;
    int64_t *ticks = work->copy->ticks + work->copy->first[unit];
    const size_t count = nci_spikes_train(work->copy, unit).count;
    const int64_t last = length - 1, whole = length + (work->step - 1 - last % work->step);
    for (size_t k = 0, part = 0; k < count; k++) {
        while (part < time->parts.count && time->parts.items[part].stop <= ticks[k])
            part++;
        if (part == time->parts.count || ticks[k] < time->parts.items[part].start)
            continue;
        const int64_t from = time->ends[part] - (time->parts.items[part].stop - ticks[k]);
        const int64_t to = from < whole - offset ? from + offset : from - (whole - offset);
        ticks[k] = nci_interval_axis_tick(time, NCI_MIN(to, last));
    }
    nci_sort_integers(ticks, count, work->spare + worker * work->longest);
}

static ncorr_status draw_places(ncorr_context *ctx, nci_pool *pool, const nci_surrogate_plan *plan,
                                job *work)
{
    const size_t units = work->copy->unit_count;
    size_t *slots = NULL;
    NCI_ALLOC(ctx, pool, slots, units);
    NCI_ALLOC(ctx, pool, work->places, units);
    for (size_t k = 0; k < units; k++)
        slots[k] = k;
    nci_random random = nci_random_substream(plan->seed, SLOT_STREAM, 0);
    nci_random_shuffle(&random, slots, units);
    for (size_t k = 0; k < units; k++)
        work->places[plan->order ? plan->order[k] : k] =
            ((double)slots[k] + 0.25 + 0.5 * nci_random_uniform(&random)) / (double)units;
    return NCORR_OK;
}

static ncorr_status check_room(ncorr_context *ctx, job *work)
{
    size_t moving = 0, stuck = 0;
    for (size_t unit = 0; unit < work->copy->unit_count; unit++) {
        const size_t count = nci_spikes_train(work->copy, unit).count;
        work->longest = NCI_MAX(work->longest, count);
        if ((work->moves && !work->moves[unit]) || count == 0)
            continue;
        moving++;
        stuck += nci_interval_axis_length(&work->rings[work->copy->schedule_of[unit]]) <=
                 2 * work->least;
    }
    if (stuck > 0 && stuck == moving)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "a shift needs more than %g s of observed time; use interval jitter",
                        2 * NCI_LEAST_SHIFT);
    if (stuck > 0)
        nci_warn(ctx, "%zu of %zu units were observed for %g s or less, and are not shifted", stuck,
                 moving, 2 * NCI_LEAST_SHIFT);
    return NCORR_OK;
}

ncorr_status nci_shift_trains(ncorr_context *ctx, const nci_surrogate_plan *plan,
                              ncorr_spikes *copy)
{
    NCI_SCRATCH(scratch, ctx);
    const nci_time_step step = plan->time->step;
    job work = {.copy = copy, .moves = plan->moves};
    work.least = (int64_t)ceil(NCI_LEAST_SHIFT * copy->tick_rate);
    work.step = step.exact && step.ticks < (double)work.least ? (int64_t)step.ticks : 1;
    work.least = (int64_t)nci_round_up((size_t)work.least, (size_t)work.step);
    NCI_ALLOC(ctx, &scratch, work.rings, copy->schedule_count);
    for (size_t k = 0; k < copy->schedule_count; k++) {
        nci_intervals own;
        NCI_TRY(nci_time_of_schedule(ctx, &scratch, plan->time, &copy->schedules[k], &own));
        NCI_TRY(nci_interval_axis_open(ctx, &scratch, own, &work.rings[k]));
    }
    NCI_TRY(check_room(ctx, &work));
    NCI_TRY(draw_places(ctx, &scratch, plan, &work));
    const size_t workers = nci_worker_count(ctx, copy->unit_count);
    NCI_ALLOC_RAW(ctx, &scratch, work.spare, nci_times(workers, work.longest));
    return nci_parallel_for(ctx, "surrogate", copy->unit_count, workers, rotate_unit, &work);
}
