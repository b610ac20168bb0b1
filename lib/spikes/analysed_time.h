/*
 * Which time of which unit an analysis uses.
 *
 * Every analysis opens this once, from the whole recording, and hands it to all of its parts: the
 * test, the shift predictor, the controls, the halves and the audit. A part that works on other
 * spikes, such as a block of the units or a shuffled copy, takes nci_time_with_spikes. So no two
 * parts can disagree on the trials, their lengths, the grid of bins or the step of the clock.
 */
#ifndef NCI_SPIKES_ANALYSED_TIME_H
#define NCI_SPIKES_ANALYSED_TIME_H

#include "spikes/time_step.h"
#include "spikes/trials.h"

typedef struct nci_trial {
    nci_interval window; /* the ticks that are analysed */
    nci_interval own;    /* from its start_time to its stop_time */
    size_t condition;
    size_t row; /* among the caller's trials */
} nci_trial;

typedef struct nci_analysed_time {
    const ncorr_spikes *spikes;

    /* Of the whole recording, also where `spikes` is a part of it. */
    nci_schedule observed; /* when any unit was */
    bool observed_alike;   /* all units were observed at the same times */
    nci_time_step step;    /* one tick, unless the rules ask to measure it */

    /* Those that are analysed, in order of time. NULL for a continuous recording. */
    nci_trial *trials;
    size_t trial_count;
    int64_t bin_ticks;  /* 0 unless the rules cut the trials to one length */
    int64_t trial_bins; /* the length of every window, in those bins */
    /*
     * Starts and lengths are rounded apart, so that equal trials stay equal. If that has put a stop
     * one tick late, a trial still counts as observed by an epoch that has its very times.
     */
    bool overhangs;
} nci_analysed_time;

/*
 * What an analysis needs of its time. Whatever they are, trials that no unit was observed in are
 * left out first, so listing them changes nothing.
 */
typedef struct nci_time_rules {
    bool binned;        /* cuts trials to the whole bins of the shortest */
    double bin_width;   /* of those, in seconds */
    bool fit_bins;      /* widens them to whole steps of a coarse clock */
    bool equal_lengths; /* the same cut, to a tick */
    bool cut_quietly;   /* where nothing that is reported depends on the length */
    bool measure_step;
    bool partly_observed; /* keeps the trials of which only a part was observed */
    /* Leaves out trials outside the recording, and any so short that the cut to them is ruinous. */
    bool sound_trials;
    bool apart; /* shortens or leaves out trials that overlap: no spike counts twice */
    bool warn;  /* of trials that hold no spike, and of the silences of silence.h */
} nci_time_rules;

/* The rules of anything that draws a conclusion. */
#define NCI_RULES_OF_TESTS .measure_step = true, .sound_trials = true, .apart = true, .warn = true

/* `trials` may be NULL. If none was observed, all are kept, and no unit has any of them. */
ncorr_status nci_time_open(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                           const ncorr_trials *trials, nci_time_rules rules,
                           nci_analysed_time *time);

/* The same time for a copy of the recording: some of its units, or its spikes thinned or moved. */
static inline nci_analysed_time nci_time_with_spikes(const nci_analysed_time *time,
                                                     const ncorr_spikes *spikes)
{
    nci_analysed_time same = *time;
    same.spikes = spikes;
    return same;
}

static inline int64_t nci_trial_length(const nci_trial *trial)
{
    return trial->window.stop - trial->window.start;
}

/* Whether the units of a schedule were observed throughout `ticks`. */
bool nci_time_schedule_observes(const nci_analysed_time *time, const nci_schedule *schedule,
                                nci_interval ticks);

static inline bool nci_time_observes(const nci_analysed_time *time, size_t unit, nci_interval ticks)
{
    return nci_time_schedule_observes(time, nci_spikes_schedule(time->spikes, unit), ticks);
}

/* A unit's spikes in a trial. False if it was not observed throughout, and so lacks that trial. */
static inline bool nci_time_trial_spikes(const nci_analysed_time *time, size_t unit, size_t trial,
                                         nci_train *train)
{
    const nci_interval window = time->trials[trial].window;
    if (!nci_time_observes(time, unit, window))
        return false;
    *train = nci_train_within(nci_spikes_train(time->spikes, unit), window);
    return true;
}

/* The time of a schedule's units: all that was observed, or the trials that were so throughout. */
ncorr_status nci_time_of_schedule(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                                  const nci_schedule *schedule, nci_intervals *out);

/* The same with the observed parts of the other trials too. */
ncorr_status nci_time_observed_part(ncorr_context *ctx, nci_pool *pool,
                                    const nci_analysed_time *time, const nci_schedule *schedule,
                                    nci_intervals *out);

/* The time in which any unit is analysed. */
static inline ncorr_status nci_time_of_any_unit(ncorr_context *ctx, nci_pool *pool,
                                                const nci_analysed_time *time, nci_intervals *out)
{
    return nci_time_observed_part(ctx, pool, time, &time->observed, out);
}

/* The same trials as one condition. */
ncorr_status nci_time_pool_conditions(ncorr_context *ctx, nci_pool *pool,
                                      const nci_analysed_time *time, nci_analysed_time *out);

/*
 * One of two halves that share no spike: alternate trials of each condition or, without trials,
 * alternate blocks of `block_ticks`. Fails with NCORR_ERROR_DATA if it has no trial.
 */
ncorr_status nci_time_half(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                           int64_t block_ticks, size_t half, nci_analysed_time *out);

/* Group g holds the trials `members[first[g] .. first[g + 1])`, in order of time. */
typedef struct nci_trial_groups {
    size_t count;
    size_t *first;
    size_t *members;
} nci_trial_groups;

/*
 * The conditions that have trials, in their order. Those with fewer than `least` are pooled as a
 * last group, or join the smallest other one if that pool would be too small as well.
 */
ncorr_status nci_time_group_trials(ncorr_context *ctx, nci_pool *pool,
                                   const nci_analysed_time *time, size_t least,
                                   nci_trial_groups *groups);

static inline size_t nci_trial_group_size(const nci_trial_groups *groups, size_t group)
{
    return groups->first[group + 1] - groups->first[group];
}

/* Warns if the trials are rarely or never observed throughout, and returns whether it did. */
ncorr_status nci_warn_if_unobserved(ncorr_context *ctx, const ncorr_spikes *spikes,
                                    const ncorr_trials *trials, bool *warned);

#endif
