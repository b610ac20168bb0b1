/*
 * The shift predictor (Perkel et al. 1967): the lag histogram that two units have because both
 * follow the stimulus, from their spikes in different trials of one condition.
 *
 * Each spike of the source is paired with the target's spikes at the same time of the other trials,
 * averaged over those trials that were observed and still running then. Rates also rise and fall
 * together from trial to trial, which multiplies the prediction by a gain (Brody 1999).
 */
#ifndef NCI_CONNECTIONS_SHIFT_PREDICTOR_H
#define NCI_CONNECTIONS_SHIFT_PREDICTOR_H

#include "spikes/analysed_time.h"
#include "spikes/lags.h"

typedef struct nci_shift_predictor {
    nci_analysed_time time;
    nci_trial_groups groups; /* of trials that predict each other; none if nothing repeats */
    size_t *group_of;        /* each trial */
    uint8_t *place_of;       /* each trial, within its group */

    /*
     * Each unit's spikes, with each group's trials laid over each other. Those of unit u in group g
     * start at `first[u * groups.count + g]`, in ascending order of their codes.
     */
    size_t *first;
    int64_t *codes; /* ticks into the trial, and in the lowest bits the trial's place */
    float *weights; /* the spike's share in the prediction for each other trial */

    /* By unit and trial: its spikes, and how many the other trials predict. 0 if unobserved. */
    float *counts;
    float *predicted_counts;
} nci_shift_predictor;

/* Conditions of fewer than `least_repeats` trials, at least 2, are pooled. */
ncorr_status nci_shift_predictor_open(ncorr_context *ctx, nci_pool *pool,
                                      const nci_analysed_time *time, size_t least_repeats,
                                      nci_shift_predictor *predictor);

static inline bool nci_shift_predictor_exists(const nci_shift_predictor *predictor)
{
    return predictor->groups.count > 0;
}

/* The pairs of spikes that two units have within trials, over those that other trials predict. */
double nci_shift_gain(const nci_shift_predictor *predictor, size_t source, size_t target);

/* Some spikes of a source, and the part of their trial in which the target was observed. */
typedef struct nci_trial_part {
    size_t trial;
    nci_interval ticks;
    nci_train sources;
} nci_trial_part;

/* Adds `gain` times the prediction for those spikes to `centre[-reach .. reach]`. */
void nci_shift_predict_part(const nci_shift_predictor *predictor, nci_trial_part part,
                            size_t target, double gain, nci_lag_axis axis, double *centre);

/* Sets `centre[-reach .. reach]` to the prediction for all trials that both units have. */
void nci_shift_predict(const nci_shift_predictor *predictor, size_t source, size_t target,
                       nci_lag_axis axis, double *centre);

/* An effect may be this many times its prediction and still be locking, as both have errors. */
#define NCI_LOCKING_MARGIN 1.25

/* The predicted counts at lags [first, last] above the level of the other lags, with the margin. */
double nci_locking_excess(const double *centre, int64_t reach, int64_t first, int64_t last);

#endif
