/*
 * A pair's lag histogram in one set of trials, kept apart for equal stretches of its time. Their
 * scatter gives an error that allows for bursts and for slow changes.
 */
#ifndef NCI_PAIRS_STRETCHES_H
#define NCI_PAIRS_STRETCHES_H

#include "connections/shift_predictor.h"
#include "pairs/ends.h"

enum { NCI_STRETCHES = 32 };

typedef struct nci_trial_set {
    nci_shift_predictor predictor; /* which also holds the set's time */
    int64_t stretch_ticks;
} nci_trial_set;

ncorr_status nci_trial_set_open(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                                nci_trial_set *set);

bool nci_trial_sets_overlap(const nci_trial_set *first, const nci_trial_set *second);

/* The arrays have 2 x reach + 1 lags for each stretch. */
typedef struct nci_stretches {
    double spikes[NCI_STRETCHES]; /* of the source */
    double *counts;
    double *locked; /* what locking to the stimulus predicts */
    double *spare;  /* one histogram */
} nci_stretches;

void nci_stretches_count(nci_ends ends, const nci_trial_set *set, nci_lag_axis axis,
                         nci_stretches *out);

#endif
