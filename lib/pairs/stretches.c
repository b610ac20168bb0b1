#include "pairs/stretches.h"

#include <string.h>

/* The prediction is subtracted, so with fewer trials it would add much noise. */
enum { LEAST_REPEATS = 5 };

ncorr_status nci_trial_set_open(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                                nci_trial_set *set)
{
    int64_t ticks = 0;
    for (size_t k = 0; k < time->trial_count; k++)
        ticks += nci_trial_length(&time->trials[k]);
    set->stretch_ticks = ticks / NCI_STRETCHES + 1;
    return nci_shift_predictor_open(ctx, pool, time, LEAST_REPEATS, &set->predictor);
}

bool nci_trial_sets_overlap(const nci_trial_set *first, const nci_trial_set *second)
{
    enum { ROUNDING_TICKS = 2 };
    const nci_analysed_time *times[] = {&first->predictor.time, &second->predictor.time};
    for (size_t a = 0, b = 0; a < times[0]->trial_count && b < times[1]->trial_count;) {
        const nci_interval one = times[0]->trials[a].window, other = times[1]->trials[b].window;
        if (NCI_MIN(one.stop, other.stop) - NCI_MAX(one.start, other.start) > ROUNDING_TICKS)
            return true;
        *(one.stop < other.stop ? &a : &b) += 1;
    }
    return false;
}

typedef struct counting {
    nci_ends ends;
    const nci_trial_set *set;
    double gain; /* of the shift predictor */
    nci_lag_axis axis;
    nci_stretches *out;
} counting;

static size_t lag_count(const counting *job)
{
    return 2 * (size_t)job->axis.reach + 1;
}

/* `piece` is a part of the trial in which the target was observed; `before` precedes the trial. */
static void count_piece(const counting *job, size_t trial, nci_interval piece, int64_t before)
{
    const nci_shift_predictor *predictor = &job->set->predictor;
    const ncorr_spikes *spikes = predictor->time.spikes;
    const int64_t origin = predictor->time.trials[trial].window.start - before;
    const int64_t length = job->set->stretch_ticks;
    const nci_train targets = nci_train_within(nci_spikes_train(spikes, job->ends.target), piece);
    nci_train left = nci_train_within(nci_spikes_train(spikes, job->ends.source), piece);
    while (left.count > 0) {
        const int64_t stretch = (left.ticks[0] - origin) / length;
        const nci_train sources = nci_train_take_below(&left, origin + (stretch + 1) * length);
        const size_t lag_0 = (size_t)stretch * lag_count(job) + (size_t)job->axis.reach;
        job->out->spikes[stretch] += (double)sources.count;
        nci_count_lags(sources, targets, job->axis.bin, job->axis.reach, job->out->counts + lag_0);
        if (nci_shift_predictor_exists(predictor))
            nci_shift_predict_part(predictor, (nci_trial_part){trial, piece, sources},
                                   job->ends.target, job->gain, job->axis,
                                   job->out->locked + lag_0);
    }
}

void nci_stretches_count(nci_ends ends, const nci_trial_set *set, nci_lag_axis axis,
                         nci_stretches *out)
{
    const nci_analysed_time *time = &set->predictor.time;
    counting job = {ends, set, 1, axis, out};
    if (nci_shift_predictor_exists(&set->predictor))
        job.gain = nci_shift_gain(&set->predictor, ends.source, ends.target);
    memset(out->spikes, 0, sizeof out->spikes);
    memset(out->counts, 0, NCI_STRETCHES * lag_count(&job) * sizeof *out->counts);
    memset(out->locked, 0, NCI_STRETCHES * lag_count(&job) * sizeof *out->locked);
    const nci_intervals observed = nci_spikes_schedule(time->spikes, ends.target)->observed;
    int64_t before = 0;
    for (size_t trial = 0, first = 0; trial < time->trial_count; trial++) {
        const nci_interval window = time->trials[trial].window;
        while (first < observed.count && observed.items[first].stop <= window.start)
            first++;
        for (size_t k = first; k < observed.count && observed.items[k].start < window.stop; k++)
            count_piece(&job, trial,
                        (nci_interval){NCI_MAX(window.start, observed.items[k].start),
                                       NCI_MIN(window.stop, observed.items[k].stop)},
                        before);
        before += window.stop - window.start;
    }
}
