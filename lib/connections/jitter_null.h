/*
 * One pair's statistic under the jitter null. The source's spikes define a score for each bin; the
 * statistic sums the scores at the target's spikes, each of which is an independent draw from the
 * bins of its window. A clump is one such draw, of its first spike (Harrison and Geman 2009).
 */
#ifndef NCI_CONNECTIONS_JITTER_NULL_H
#define NCI_CONNECTIONS_JITTER_NULL_H

#include "connections/exact_sum.h"
#include "connections/jitter_target.h"

/* The score is 1 at lags [first, last] after each spike and, for a weight, -1 as far before it. */
typedef struct nci_lag_range {
    int64_t first;
    int64_t last;
    bool weight;
} nci_lag_range;

/* Bins [start, end) of a window that have one score other than 0. */
typedef struct nci_score_run {
    uint32_t window;
    uint32_t start;
    uint32_t end;
    int32_t score;
} nci_score_run;

#define NCI_MAX_RUNS (UINT32_C(1) << 31)

typedef struct nci_scores {
    uint32_t *first_run; /* of each window of the axis; 0 for none */
    nci_score_run *runs; /* from index 1, with a run of no window after the last */
    size_t run_end;
    size_t spikes;
} nci_scores;

typedef struct nci_null_result {
    double observed;
    double mean;
    double variance;
    nci_tails tails;
} nci_null_result;

/* Replaces the scores with those of a packed train. */
void nci_scores_set(nci_scores *scores, nci_train source, nci_lag_range range, int64_t window_bins);

/* One worker's memory. */
typedef struct nci_null_room {
    uint32_t *hits;   /* for twice the target's spikes and two more */
    int32_t *changes; /* zeros, for each bin of a window and one more */
    int64_t window_bins;
    nci_exact_sum sum;
} nci_null_room;

nci_null_result nci_jitter_null(const nci_scores *scores, const nci_target *target,
                                nci_null_room *room);

#endif
