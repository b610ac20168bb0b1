#include "connections/shift_predictor.h"

#include "core/parallel.h"

#include <string.h>

/*
 * A large condition is cut into groups of consecutive trials. More would add little precision, cost
 * more, and follow a slow change of the response less well.
 */
enum { PLACE_BITS = 6, LARGEST_GROUP = 1 << PLACE_BITS };

/* Ascending lengths, from which the trials that are still running at a time can be counted. */
typedef struct endings {
    int64_t *lengths;
    size_t count;
} endings;

typedef struct job {
    nci_shift_predictor *predictor;
    /* Of all trials, of each group's longest, and of its second longest. */
    endings all, longest, second_longest;
    size_t most_spikes; /* of one unit */
    int64_t *spare;     /* as many for each worker */
} job;

static double running_at(endings trials, int64_t offset)
{
    return (double)(trials.count - nci_count_below(trials.lengths, trials.count, offset + 1));
}

/*
 * Late in a trial, only one of its group may still be running, which nothing can predict. The
 * groups that do have repeats at that time stand in for it.
 */
static double stand_in_factor(const job *work, int64_t offset)
{
    if (offset < work->second_longest.lengths[0])
        return 1;
    const double all = running_at(work->all, offset);
    const double alone =
        running_at(work->longest, offset) - running_at(work->second_longest, offset);
    return all > alone ? all / (all - alone) : 1;
}

/* Binned trains know only the bin of each spike. */
static int64_t offset_in(const nci_analysed_time *time, size_t trial, int64_t tick)
{
    const int64_t offset = tick - time->trials[trial].window.start;
    return time->bin_ticks > 0 ? offset - offset % time->bin_ticks : offset;
}

/* Sets the weights of a unit's sorted spikes in one group, of whose trials it has `observed`. */
static void weigh_spikes(const job *work, size_t unit, size_t group, size_t *observed, size_t count)
{
    const nci_shift_predictor *predictor = work->predictor;
    const nci_analysed_time *time = &predictor->time;
    int64_t lengths[LARGEST_GROUP];
    size_t order[2 * LARGEST_GROUP];
    for (size_t k = 0; k < count; k++)
        lengths[k] = nci_trial_length(&time->trials[observed[k]]);
    nci_order_integers(lengths, count, order, order + count);
    const size_t *first = predictor->first + unit * predictor->groups.count + group;
    double total = 0, own[LARGEST_GROUP] = {0};
    for (size_t ended = 0, spike = first[0]; ended < count; ended++) {
        const size_t others = count - ended - 1, trial = observed[order[ended]];
        for (; spike < first[1] && predictor->codes[spike] >> PLACE_BITS < lengths[order[ended]];
             spike++) {
            const int64_t code = predictor->codes[spike];
            const double weight =
                others > 0 ? stand_in_factor(work, code >> PLACE_BITS) / (double)others : 0;
            predictor->weights[spike] = (float)weight;
            total += weight;
            own[code % LARGEST_GROUP] += weight;
        }
        predictor->predicted_counts[unit * time->trial_count + trial] =
            (float)(total - own[predictor->place_of[trial]]);
    }
}

static void overlay_unit(void *data, size_t unit, size_t worker)
{
    const job *work = data;
    const nci_shift_predictor *predictor = work->predictor;
    const nci_trial_groups *groups = &predictor->groups;
    for (size_t group = 0; group < groups->count; group++) {
        int64_t *codes = predictor->codes + predictor->first[unit * groups->count + group];
        size_t observed[LARGEST_GROUP], trials = 0, spikes = 0;
        for (size_t k = groups->first[group]; k < groups->first[group + 1]; k++) {
            const size_t trial = groups->members[k];
            nci_train train;
            if (!nci_time_trial_spikes(&predictor->time, unit, trial, &train))
                continue;
            observed[trials++] = trial;
            for (size_t spike = 0; spike < train.count; spike++)
                codes[spikes++] = offset_in(&predictor->time, trial, train.ticks[spike])
                                      << PLACE_BITS |
                                  predictor->place_of[trial];
        }
        nci_sort_integers(codes, spikes, work->spare + worker * work->most_spikes);
        weigh_spikes(work, unit, group, observed, trials);
    }
}

/* Leaves the unit's number of spikes in each group in the `first` of the next. */
static void count_unit(void *data, size_t unit, size_t worker)
{
    (void)worker;
    const nci_shift_predictor *predictor = data;
    const nci_analysed_time *time = &predictor->time;
    nci_train train;
    for (size_t trial = 0; trial < time->trial_count; trial++)
        if (nci_time_trial_spikes(time, unit, trial, &train)) {
            predictor->counts[unit * time->trial_count + trial] = (float)train.count;
            predictor->first[unit * predictor->groups.count + predictor->group_of[trial] + 1] +=
                train.count;
        }
}

static ncorr_status form_groups(ncorr_context *ctx, nci_pool *pool, size_t least_repeats,
                                nci_shift_predictor *predictor)
{
    const size_t trials = predictor->time.trial_count;
    nci_trial_groups conditions, *groups = &predictor->groups;
    NCI_TRY(nci_time_group_trials(ctx, pool, &predictor->time, least_repeats, &conditions));
    groups->members = conditions.members;
    NCI_ALLOC(ctx, pool, groups->first, trials + 1);
    NCI_ALLOC(ctx, pool, predictor->group_of, trials);
    NCI_ALLOC(ctx, pool, predictor->place_of, trials);
    for (size_t c = 0; c < conditions.count; c++) {
        const size_t size = nci_trial_group_size(&conditions, c);
        for (size_t part = 1, parts = nci_divide_up(size, LARGEST_GROUP); part <= parts; part++)
            groups->first[++groups->count] = conditions.first[c] + part * size / parts;
    }
    for (size_t group = 0; group < groups->count; group++)
        for (size_t k = groups->first[group]; k < groups->first[group + 1]; k++) {
            predictor->group_of[groups->members[k]] = group;
            predictor->place_of[groups->members[k]] = (uint8_t)(k - groups->first[group]);
        }
    return NCORR_OK;
}

static ncorr_status list_endings(ncorr_context *ctx, nci_pool *pool, job *work)
{
    const nci_shift_predictor *predictor = work->predictor;
    const size_t trials = predictor->time.trial_count, groups = predictor->groups.count;
    endings *const lists[] = {&work->all, &work->longest, &work->second_longest};
    for (size_t k = 0; k < NCI_COUNT(lists); k++) {
        lists[k]->count = k == 0 ? trials : groups;
        NCI_ALLOC(ctx, pool, lists[k]->lengths, 2 * lists[k]->count);
    }
    for (size_t trial = 0; trial < trials; trial++) {
        const int64_t length = nci_trial_length(&predictor->time.trials[trial]);
        int64_t *longest = &work->longest.lengths[predictor->group_of[trial]];
        int64_t *second = &work->second_longest.lengths[predictor->group_of[trial]];
        work->all.lengths[trial] = length;
        *second = NCI_MAX(*second, NCI_MIN(length, *longest));
        *longest = NCI_MAX(*longest, length);
    }
    for (size_t k = 0; k < NCI_COUNT(lists); k++)
        nci_sort_integers(lists[k]->lengths, lists[k]->count, lists[k]->lengths + lists[k]->count);
    return NCORR_OK;
}

ncorr_status nci_shift_predictor_open(ncorr_context *ctx, nci_pool *pool,
                                      const nci_analysed_time *time, size_t least_repeats,
                                      nci_shift_predictor *predictor)
{
    *predictor = (nci_shift_predictor){.time = *time};
    if (time->trial_count < least_repeats)
        return NCORR_OK;
    NCI_SCRATCH(scratch, ctx);
    NCI_TRY(form_groups(ctx, pool, least_repeats, predictor));
    const size_t units = time->spikes->unit_count, groups = predictor->groups.count;
    const size_t workers = nci_worker_count(ctx, units),
                 cells = nci_times(units, time->trial_count);
    NCI_ALLOC(ctx, pool, predictor->first, nci_times(units, groups) + 1);
    NCI_ALLOC(ctx, pool, predictor->counts, cells);
    NCI_ALLOC(ctx, pool, predictor->predicted_counts, cells);
    NCI_TRY(nci_parallel_for(ctx, NULL, units, workers, count_unit, predictor));
    job work = {.predictor = predictor};
    for (size_t k = 1; k <= units * groups; k++) {
        work.most_spikes = NCI_MAX(work.most_spikes, predictor->first[k]);
        predictor->first[k] += predictor->first[k - 1];
    }
    const size_t total = predictor->first[units * groups];
    NCI_TRY(nci_check_budget(ctx,
                             12 * (double)total + 8 * (double)(cells + workers * work.most_spikes),
                             "the shift predictor", "select fewer units or raise the budget"));
    NCI_ALLOC_RAW(ctx, pool, predictor->codes, total);
    NCI_ALLOC_RAW(ctx, pool, predictor->weights, total);
    NCI_ALLOC_RAW(ctx, &scratch, work.spare, workers * work.most_spikes);
    NCI_TRY(list_endings(ctx, &scratch, &work));
    return nci_parallel_for(ctx, NULL, units, workers, overlay_unit, &work);
}

double nci_shift_gain(const nci_shift_predictor *predictor, size_t source, size_t target)
{
    const size_t trials = predictor->time.trial_count;
    const float *sources = predictor->counts + source * trials;
    double within = 0, predicted = 0;
    for (size_t trial = 0; trial < trials; trial++) {
        within += (double)sources[trial] * predictor->counts[target * trials + trial];
        predicted += (double)sources[trial] * predictor->predicted_counts[target * trials + trial];
    }
    return predicted > 0 ? within / predicted : 1;
}

void nci_shift_predict_part(const nci_shift_predictor *predictor, nci_trial_part part,
                            size_t target, double gain, nci_lag_axis axis, double *centre)
{
    const nci_analysed_time *time = &predictor->time;
    const size_t group = predictor->group_of[part.trial];
    const size_t *first = predictor->first + target * predictor->groups.count + group;
    const nci_interval window = time->trials[part.trial].window;
    /* The weights take the trial to be one of the target's; if it is not, there is one more. */
    if (!nci_time_observes(time, target, window))
        gain *= 1 - 1 / (double)nci_trial_group_size(&predictor->groups, group);
    const nci_lag_bins bins = nci_lag_bins_of(axis);
    const int64_t own_place = predictor->place_of[part.trial];
    const int64_t *const end = predictor->codes + first[1], *from = predictor->codes + first[0];
    for (size_t k = 0; k < part.sources.count; k++) {
        const int64_t offset = offset_in(time, part.trial, part.sources.ticks[k]);
        const int64_t earliest = NCI_MAX(offset - bins.farthest, part.ticks.start - window.start);
        const int64_t latest = NCI_MIN(offset + bins.farthest, part.ticks.stop - window.start - 1);
        from += nci_count_below_near(from, (size_t)(end - from), earliest << PLACE_BITS);
        for (const int64_t *code = from; code < end && *code >> PLACE_BITS <= latest; code++)
            if ((*code & (LARGEST_GROUP - 1)) != own_place)
                nci_lag_bins_add(&bins, (*code >> PLACE_BITS) - offset,
                                 gain * predictor->weights[code - predictor->codes], centre);
    }
}

void nci_shift_predict(const nci_shift_predictor *predictor, size_t source, size_t target,
                       nci_lag_axis axis, double *centre)
{
    const nci_analysed_time *time = &predictor->time;
    memset(centre - axis.reach, 0, (2 * (size_t)axis.reach + 1) * sizeof *centre);
    const double gain = nci_shift_gain(predictor, source, target);
    nci_train rest = nci_spikes_train(time->spikes, source);
    for (size_t trial = 0; trial < time->trial_count; trial++) {
        const nci_interval window = time->trials[trial].window;
        if (predictor->counts[source * time->trial_count + trial] == 0 ||
            !nci_time_observes(time, target, window))
            continue;
        (void)nci_train_take_below(&rest, window.start);
        const nci_trial_part part = {trial, window, nci_train_take_below(&rest, window.stop)};
        nci_shift_predict_part(predictor, part, target, gain, axis, centre);
    }
}

double nci_locking_excess(const double *centre, int64_t reach, int64_t first, int64_t last)
{
    double inside = 0, outside = 0;
    for (int64_t lag = -reach; lag <= reach; lag++)
        *(lag >= first && lag <= last ? &inside : &outside) += centre[lag];
    const double length = (double)(last - first + 1);
    return NCI_LOCKING_MARGIN * (inside - outside * length / ((double)(2 * reach + 1) - length));
}
