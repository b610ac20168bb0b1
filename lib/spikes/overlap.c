/*
 * Parts trials whose windows overlap, so that no spike is evidence twice.
 *
 * Windows of one length that overlap by a little are all shortened alike. Where they overlap by
 * much but come at a steady pace, as many trials are left out as it takes. Otherwise a window that
 * was kept would hold other trials' responses at ever different times, which no shift predictor can
 * follow; so each trial then runs from its own onset to the next one's at most.
 */
#include "spikes/trial_choice.h"

/* To part from the next one, a window may lose this share of the trial itself. */
#define LARGEST_CUT 0.1

/* Times stored as float32, or set by a display's frames, overlap by less than this share. */
#define NOTABLE_CUT 0.001

/* Seconds by which the intervals of a steady pace may differ. */
#define STEADY_PACE 0.0005

/* Starts and lengths are rounded apart, so trials that touch can share one tick. */
enum { ROUNDING_TICKS = 1 };

static int64_t gap_before(const nci_analysed_time *time, size_t trial)
{
    return time->trials[trial].window.start - time->trials[trial - 1].window.start;
}

static bool any_overlap(const nci_analysed_time *time)
{
    for (size_t k = 1; k < time->trial_count; k++)
        if (nci_trial_length(&time->trials[k - 1]) - gap_before(time, k) > ROUNDING_TICKS ||
            gap_before(time, k) == 0)
            return true;
    return false;
}

/* Under a window, a few aborted trials must not set how closely the others may follow. */
static ncorr_status find_usual_length(ncorr_context *ctx, const nci_analysed_time *time,
                                      int64_t *length)
{
    NCI_SCRATCH(scratch, ctx);
    int64_t *lengths = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, lengths, 2 * time->trial_count);
    for (size_t k = 0; k < time->trial_count; k++)
        lengths[k] = time->trials[k].own.stop - time->trials[k].own.start;
    nci_sort_integers(lengths, time->trial_count, lengths + time->trial_count);
    *length = lengths[(time->trial_count - 1) / 2];
    return NCORR_OK;
}

/* Whether all windows have one length, and those that start under `spacing` apart keep a pace. */
static bool can_stay_alike(const nci_analysed_time *time, int64_t spacing)
{
    int64_t least = INT64_MAX, most = 0;
    for (size_t k = 1; k < time->trial_count; k++) {
        if (nci_trial_length(&time->trials[k]) != nci_trial_length(time->trials))
            return false;
        const int64_t gap = gap_before(time, k);
        if (gap > 0 && gap < spacing) {
            least = NCI_MIN(least, gap);
            most = NCI_MAX(most, gap);
        }
    }
    return (double)most - (double)least <= STEADY_PACE * time->spikes->tick_rate + ROUNDING_TICKS;
}

/* Keeps trials that start `spacing` after the last one kept. Returns the least such gap. */
static int64_t keep_spaced(nci_analysed_time *time, int64_t spacing)
{
    int64_t least = INT64_MAX;
    size_t kept = 1;
    for (size_t k = 1; k < time->trial_count; k++) {
        const int64_t gap = time->trials[k].window.start - time->trials[kept - 1].window.start;
        if (gap < spacing)
            continue;
        least = NCI_MIN(least, gap);
        time->trials[kept++] = time->trials[k];
    }
    time->trial_count = kept;
    return least;
}

/* What lies before and after the trial itself goes first, in proportion. */
static void shorten_all(nci_analysed_time *time, int64_t usual_length, int64_t length)
{
    const nci_trial first = time->trials[0];
    const double before = (double)NCI_MAX(first.own.start - first.window.start, 0);
    const double after = (double)NCI_MAX(first.window.stop - first.own.start - usual_length, 0);
    const double excess = (double)(nci_trial_length(&first) - length);
    const int64_t delay = before > 0 ? llround(before * fmin(excess / (before + after), 1)) : 0;
    if (time->bin_ticks > 0)
        length -= length % time->bin_ticks;
    for (nci_trial *trial = time->trials; trial < time->trials + time->trial_count; trial++)
        trial->window =
            (nci_interval){trial->window.start + delay, trial->window.start + delay + length};
}

static void part_alike(ncorr_context *ctx, nci_analysed_time *time, int64_t usual_length,
                       int64_t spacing)
{
    const double rate = time->spikes->tick_rate;
    const size_t listed = time->trial_count;
    const int64_t wanted = nci_trial_length(time->trials), least_gap = keep_spaced(time, spacing);
    shorten_all(time, usual_length, NCI_MIN(wanted, least_gap));
    const nci_trial first = time->trials[0];
    if (time->trial_count < listed || (double)least_gap < (1 - NOTABLE_CUT) * (double)wanted)
        nci_warn(ctx,
                 "the trials' windows overlap; so that no spike counts twice, %zu of %zu trials "
                 "are used, from %g to %g s",
                 time->trial_count, listed, (double)(first.window.start - first.own.start) / rate,
                 (double)(first.window.stop - first.own.start) / rate);
}

static void end_each_at_the_next(ncorr_context *ctx, nci_analysed_time *time)
{
    const size_t listed = time->trial_count;
    double wanted = 0, kept = 0;
    for (nci_trial *trial = time->trials; trial < time->trials + listed; trial++) {
        wanted += (double)nci_trial_length(trial);
        /* A window that lies wholly before the onset, as a baseline does, has to stay there. */
        if (trial->window.stop - trial->own.start >= NCI_MAX(time->bin_ticks, 1))
            trial->window.start = NCI_MAX(trial->window.start, trial->own.start);
    }
    time->trial_count = 0;
    for (size_t k = 0; k < listed; k++) {
        nci_trial trial = time->trials[k];
        /* Of trials that start together the longest is kept, in whatever order they are listed. */
        if (k + 1 < listed && gap_before(time, k + 1) == 0 &&
            trial.window.stop > time->trials[k + 1].window.stop)
            time->trials[k + 1] = trial;
        if (k + 1 < listed)
            trial.window.stop = NCI_MIN(trial.window.stop, time->trials[k + 1].window.start);
        if (nci_trial_length(&trial) >= NCI_MAX(time->bin_ticks, 1)) {
            time->trials[time->trial_count++] = trial;
            kept += (double)nci_trial_length(&trial);
        }
    }
    if (kept < (1 - NOTABLE_CUT) * wanted)
        nci_warn(ctx,
                 "the trials' windows overlap; so that no spike counts twice, each is used "
                 "only between its own start and that of the next, where a late response to the "
                 "trial before can pass for a connection; choose a window in which responses end");
}

ncorr_status nci_trials_part(ncorr_context *ctx, nci_analysed_time *time, bool *alike)
{
    *alike = true;
    if (!any_overlap(time))
        return NCORR_OK;
    int64_t usual_length = 0;
    NCI_TRY(find_usual_length(ctx, time, &usual_length));
    const double needed = (double)NCI_MIN(nci_trial_length(time->trials), usual_length);
    const int64_t spacing =
        NCI_MAX((int64_t)ceil((1 - LARGEST_CUT) * needed), NCI_MAX(time->bin_ticks, 1));
    *alike = can_stay_alike(time, spacing);
    if (*alike)
        part_alike(ctx, time, usual_length, spacing);
    else
        end_each_at_the_next(ctx, time);
    return NCORR_OK;
}
