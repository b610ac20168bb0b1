/* The weights of two halves of a recording that share no spike. */
#ifndef NCI_GRAPH_HALVES_H
#define NCI_GRAPH_HALVES_H

#include "audit/pairs.h"
#include "graph/graph.h"

typedef struct nci_halving {
    nci_analysed_time time;
    const ncorr_ccg_options *options;
    int64_t block_ticks;
    nci_flagged_pairs flagged; /* Their weights are left undefined. */
} nci_halving;

/* `block_duration` is that of ncorr_graph_reliability, and `sound_trials` a rule of the time. */
ncorr_status nci_halving_open(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                              const ncorr_trials *trials, const ncorr_ccg_options *options,
                              double block_duration, bool sound_trials, nci_halving *halving);

/* The graphs live in `pool`. Both are NULL if a half has too few trials. */
ncorr_status nci_halves_weigh(ncorr_context *ctx, nci_pool *pool, const nci_halving *halving,
                              const ncorr_graph *halves[2]);

/* NaN without halves, or without variation in them. */
double nci_halves_reliability(const ncorr_graph *const halves[2]);

#endif
