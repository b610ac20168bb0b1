/*
 * One pair's statistic under the jitter null. The source's spikes define a score for each bin; the
 * statistic sums the scores at the target's spikes, each of which is an independent draw from the
 * bins of its window.
 */
#ifndef NCI_CONNECTIONS_JITTER_NULL_H
#define NCI_CONNECTIONS_JITTER_NULL_H

#include "ccg/timeline.h"
#include "connections/exact_sum.h"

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

typedef struct nci_target_spike {
    uint32_t bin;     /* in its window */
    uint32_t length;  /* of that window */
    uint32_t profile; /* where the window starts in `cumulative` */
} nci_target_spike;

typedef struct nci_target {
    size_t count;
    uint32_t *windows;
    nci_target_spike *spikes;
    uint32_t *cumulative; /* spikes before each bin of each condition; NULL for interval jitter */
    size_t profile_size;  /* its entries */
} nci_target;

typedef struct nci_null_result {
    double observed;
    double mean;
    double variance;
    nci_tails tails;
} nci_null_result;

/* Replaces the scores with those of a packed train. */
void nci_scores_set(nci_scores *scores, nci_train source, nci_lag_range range, int64_t window_bins);

/* Fills a target whose arrays have room. */
void nci_target_set(nci_target *target, const nci_layout *layout, nci_train train,
                    int64_t window_bins);

/* `hits` has room for twice the target's spikes and two more. */
nci_null_result nci_jitter_null(const nci_scores *scores, const nci_target *target, uint32_t *hits,
                                nci_exact_sum *sum);

#endif
