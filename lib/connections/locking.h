/*
 * The shift predictor (Perkel et al. 1967): the correlogram that two units have because both follow
 * the stimulus, from their spikes in different trials of one condition.
 */
#ifndef NCI_CONNECTIONS_LOCKING_H
#define NCI_CONNECTIONS_LOCKING_H

#include "ccg/plan.h"

/* An effect may be this many times its prediction and still be locking, as both have errors. */
#define NCI_LOCKING_MARGIN 1.25

/* Each unit's occupied bins on an axis of blocks, with gaps wider than any lag between them. */
typedef struct nci_occupancy {
    int64_t *bins; /* of unit u: `lengths[u]` from `first[u]`, ascending */
    uint32_t *counts;
    size_t *lengths;
    double *weights; /* of each block: 1 over the other trials of its condition */
} nci_occupancy;

typedef struct nci_locking {
    size_t *first;
    int64_t stride;           /* bins from one block to the next */
    nci_occupancy conditions; /* a block holds all trials of one, laid over each other */
    nci_occupancy trials;
} nci_locking;

/*
 * For lags up to `reach` bins of the plan's width. Leaves `first` NULL where there is nothing to
 * predict from: with `trials` NULL, or no condition that repeats.
 */
ncorr_status nci_locking_open(ncorr_context *ctx, nci_pool *pool, const nci_plan *plan,
                              const ncorr_trials *trials, int64_t reach, nci_locking *locking);

/* Sets `centre[-reach .. reach]` to the predicted counts. */
void nci_locking_predict(const nci_locking *locking, size_t source, size_t target, int64_t reach,
                         double *centre);

/* The predicted counts at lags [first, last] above the level of the other lags, with the margin. */
double nci_locking_excess(const double *centre, int64_t reach, int64_t first, int64_t last);

#endif
