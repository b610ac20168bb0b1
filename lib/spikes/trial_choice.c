/*
 * Chooses the analysed trials and their windows, in this order:
 *
 * 1. Trials that were not observed are left out, so that they can influence nothing below.
 * 2. For binned trains, the others are cut to one length.
 * 3. For a test, windows that overlap are parted, and cut again if that leaves them unequal.
 */
#include "spikes/trial_choice.h"

#include <stdlib.h>

/*
 * Short trials count as aborted if leaving them out gives this many times as much time as cutting
 * all to the shortest. Lengths spread evenly over a factor of five stay below it.
 */
#define RUINOUS_CUT 2.0

static ncorr_status convert_trial(ncorr_context *ctx, const ncorr_trials *trials, size_t row,
                                  double tick_rate, nci_trial *trial)
{
    /* Rounding the length, not the stop, keeps equal trials equal on any sample grid. */
    const double own_seconds = trials->stops[row] - trials->starts[row];
    const double seconds =
        trials->windowed ? trials->window_stop - trials->window_start : own_seconds;
    int64_t start = 0, offset = 0, length = 0, own_length = 0;
    if (!nci_to_ticks(trials->starts[row], tick_rate, &start) ||
        !nci_to_ticks(trials->window_start, tick_rate, &offset) ||
        !nci_to_ticks(seconds, tick_rate, &length) || length > NCI_MAX_DURATION ||
        llabs(start + offset) > NCI_MAX_TICK)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "the trial at index %zu (%g s from %g s) is beyond the range of spike "
                        "times; check its time unit",
                        row, seconds, trials->starts[row] + trials->window_start);
    if (!nci_to_ticks(own_seconds, tick_rate, &own_length) || own_length > NCI_MAX_DURATION)
        own_length = NCI_MAX_DURATION;
    *trial = (nci_trial){.window = {start + offset, start + offset + length},
                         .own = {start, start + own_length},
                         .condition = (size_t)trials->conditions.of_row[row],
                         .row = row};
    return NCORR_OK;
}

static ncorr_status convert_trials(ncorr_context *ctx, nci_pool *pool, const ncorr_trials *trials,
                                   nci_analysed_time *time)
{
    NCI_SCRATCH(scratch, ctx);
    size_t *order = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, order, 2 * trials->count);
    NCI_ALLOC_RAW(ctx, pool, time->trials, trials->count);
    nci_order_doubles(trials->starts, trials->count, order, order + trials->count);
    time->trial_count = trials->count;
    const double rate = time->spikes->tick_rate;
    for (size_t k = 0; k < trials->count; k++) {
        int64_t stop = 0;
        NCI_TRY(convert_trial(ctx, trials, order[k], rate, &time->trials[k]));
        time->overhangs |=
            nci_to_ticks(trials->stops[order[k]], rate, &stop) && stop < time->trials[k].own.stop;
    }
    return NCORR_OK;
}

/* The whole bins of a length; all of it without bins, or if it is less than one. */
static int64_t in_whole_bins(const nci_analysed_time *time, int64_t length)
{
    return time->bin_ticks > 0 && length > time->bin_ticks ? length - length % time->bin_ticks
                                                           : length;
}

/* Whether any unit was observed in the first `length` ticks of a trial. */
static bool is_observed(const nci_analysed_time *time, nci_time_rules rules, const nci_trial *trial,
                        int64_t length)
{
    const nci_interval ticks = {trial->window.start, trial->window.start + length};
    const ncorr_spikes *spikes = time->spikes;
    for (const nci_schedule *schedule = spikes->schedules;
         schedule < spikes->schedules + spikes->schedule_count; schedule++) {
        const bool meets = nci_intervals_meet(schedule->observed, ticks);
        if (!schedule->stated       ? meets || !rules.sound_trials
            : rules.partly_observed ? meets
                                    : nci_time_schedule_observes(time, schedule, ticks))
            return true;
    }
    return false;
}

/* The length to keep of ascending `lengths`: the shortest, unless that is ruinous. */
static int64_t length_without_aborted(const int64_t *lengths, size_t count)
{
    size_t best = 0;
    for (size_t k = 1; k < count; k++)
        if ((double)lengths[k] * (double)(count - k) >
            (double)lengths[best] * (double)(count - best))
            best = k;
    const double kept = (double)lengths[best] * (double)(count - best);
    return kept >= RUINOUS_CUT * (double)lengths[0] * (double)count ? lengths[best] : lengths[0];
}

/* The one length of all windows, from ascending `lengths` of the observed trials. */
static ncorr_status choose_length(ncorr_context *ctx, const nci_analysed_time *time,
                                  nci_time_rules rules, const int64_t *lengths, size_t count,
                                  int64_t *length)
{
    const double rate = time->spikes->tick_rate;
    const int64_t shortest = lengths[0], longest = lengths[count - 1];
    const int64_t chosen = rules.sound_trials ? length_without_aborted(lengths, count) : shortest;
    if (chosen < time->bin_ticks)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "the shortest trial lasts %g s, less than one bin of %g s",
                        (double)chosen / rate, (double)time->bin_ticks / rate);
    *length = in_whole_bins(time, chosen);
    const size_t too_short = nci_count_below(lengths, count, *length);
    if (rules.cut_quietly)
        return NCORR_OK;
    if (too_short > 0)
        nci_warn(ctx,
                 "trials last from %g to %g s; to keep the most time, the %zu of %zu that are "
                 "shorter than %g s are left out and the others are cut to that length; set a "
                 "window to choose another",
                 (double)shortest / rate, (double)longest / rate, too_short, count,
                 (double)*length / rate);
    else if ((double)(in_whole_bins(time, longest) - *length) > NCI_TRIAL_ROUNDING * rate)
        nci_warn_of_cut(ctx, (double)shortest / rate, (double)longest / rate);
    return NCORR_OK;
}

/* Leaves out the trials that were not observed and, for binned trains, cuts the others. */
static ncorr_status keep_observed(ncorr_context *ctx, nci_time_rules rules, nci_analysed_time *time)
{
    NCI_SCRATCH(scratch, ctx);
    nci_trial *const first = time->trials, *const end = first + time->trial_count;
    int64_t *lengths = NULL, common = 0;
    NCI_ALLOC_RAW(ctx, &scratch, lengths, 2 * time->trial_count);
    size_t count = 0;
    for (const nci_trial *trial = first; trial < end; trial++)
        if (is_observed(time, rules, trial, in_whole_bins(time, nci_trial_length(trial))))
            lengths[count++] = nci_trial_length(trial);
    const bool any = count > 0;
    for (const nci_trial *trial = first; !any && trial < end; trial++)
        lengths[count++] = nci_trial_length(trial);
    if (time->bin_ticks > 0) {
        nci_sort_integers(lengths, count, lengths + count);
        NCI_TRY(choose_length(ctx, time, rules, lengths, count, &common));
    }
    time->trial_count = 0;
    for (nci_trial *trial = first; trial < end; trial++) {
        const int64_t length = common > 0 ? common : nci_trial_length(trial);
        if (length > nci_trial_length(trial) || (any && !is_observed(time, rules, trial, length)))
            continue;
        trial->window.stop = trial->window.start + length;
        first[time->trial_count++] = *trial;
    }
    return NCORR_OK;
}

ncorr_status nci_trials_choose(ncorr_context *ctx, nci_pool *pool, const ncorr_trials *trials,
                               nci_time_rules rules, nci_analysed_time *time)
{
    NCI_TRY(convert_trials(ctx, pool, trials, time));
    NCI_TRY(keep_observed(ctx, rules, time));
    bool alike = true;
    if (rules.apart)
        NCI_TRY(nci_trials_part(ctx, time, &alike));
    if (!alike && time->bin_ticks > 0)
        NCI_TRY(keep_observed(ctx, rules, time));
    if (time->bin_ticks > 0)
        time->trial_bins = nci_trial_length(time->trials) / time->bin_ticks;
    return NCORR_OK;
}

ncorr_status nci_warn_if_unobserved(ncorr_context *ctx, const ncorr_spikes *spikes,
                                    const ncorr_trials *trials, bool *warned)
{
    NCI_SCRATCH(scratch, ctx);
    nci_analysed_time all = {.spikes = spikes};
    NCI_TRY(convert_trials(ctx, &scratch, trials, &all));
    size_t covered = 0, cut = 0;
    for (const nci_schedule *schedule = spikes->schedules;
         schedule < spikes->schedules + spikes->schedule_count; schedule++)
        for (const nci_trial *trial = all.trials; trial < all.trials + all.trial_count; trial++) {
            const int64_t middle = trial->own.start + (trial->own.stop - trial->own.start) / 2;
            if (nci_time_schedule_observes(&all, schedule, trial->window))
                covered++;
            else
                cut += nci_schedule_covers(schedule, (nci_interval){middle, middle + 1});
        }
    *warned = cut > covered;
    if (*warned && trials->windowed)
        nci_warn(ctx,
                 "the window from %g to %g s leaves the units' observed time in %s trials, which "
                 "are then left out; choose a window that stays within it",
                 trials->window_start, trials->window_stop, covered > 0 ? "most" : "all");
    else if (*warned)
        nci_warn(ctx,
                 "%s trials reach beyond the units' observed time, and are then left out; choose a "
                 "window that stays within it",
                 covered > 0 ? "most" : "all");
    return NCORR_OK;
}

ncorr_status ncorr_trials_equalise(ncorr_context *ctx, const ncorr_trials *trials,
                                   const ncorr_spikes *spikes, ncorr_trials **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, trials);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_SCRATCH(scratch, ctx);
    nci_analysed_time time;
    NCI_TRY(nci_time_open(ctx, &scratch, spikes, trials,
                          (nci_time_rules){.equal_lengths = true, .sound_trials = true}, &time));
    bool *kept = NULL;
    size_t *rows = NULL, count = 0;
    NCI_ALLOC(ctx, &scratch, kept, trials->count);
    NCI_ALLOC_RAW(ctx, &scratch, rows, time.trial_count);
    for (size_t k = 0; k < time.trial_count; k++)
        kept[time.trials[k].row] = true;
    for (size_t row = 0; row < trials->count; row++)
        if (kept[row])
            rows[count++] = row;
    NCI_TRY(nci_trials_take(ctx, trials, rows, count, out));
    if (!trials->windowed)
        (*out)->window_stop = (double)time.trial_bins / spikes->tick_rate;
    (*out)->windowed = true;
    return NCORR_OK;
}
