/*
 * The steps from weights to named modules and their verdict.
 *
 * The names come from the consensus clustering of Jia et al. 2022 where that works, and else from
 * the strongest block. The verdict rests on blocks alone, so that no seed can change it.
 */
#ifndef NCI_GRAPH_MODULES_MODULES_H
#define NCI_GRAPH_MODULES_MODULES_H

#include "audit/audit.h"
#include "graph/modules/block.h"

/* Who leads whom in a matrix, by its strongest block and by those that are left without it. */
typedef struct nci_flow {
    nci_leads leads;
    nci_block block;
    bool clear;         /* noise would not give that block */
    double consistency; /* as in ncorr_graph_verdict */
    double rival;       /* the next block's score over the first's; 0 unless it is clear too */
    bool *relays;       /* the units in the middle of a chain, which both follow and lead */
    size_t relay_count;
} nci_flow;

ncorr_status nci_flow_find(ncorr_context *ctx, nci_pool *pool, const ncorr_graph *graph,
                           nci_flagged_pairs flagged, nci_flow *flow);

/* Whether the block is all the structure that there is. */
bool nci_flow_is_simple(const nci_flow *flow);

typedef struct nci_naming {
    int8_t *modules;
    int64_t *clusters;
    double *stability;
    double *confidence;
    bool by_block;
    bool clustering_failed; /* it misses a clear block, whether or not its names were kept */
} nci_naming;

/* Fails with NCORR_ERROR_DATA if the weights can be neither clustered nor named by a block. */
ncorr_status nci_modules_name(ncorr_context *ctx, nci_pool *pool, const ncorr_graph *graph,
                              const ncorr_consensus_options *options, const nci_flow *flow,
                              nci_naming *naming);

/* Sets the naming's confidence. Without `halves`, the noise is taken from the matrix itself. */
ncorr_status nci_modules_resample(ncorr_context *ctx, nci_pool *pool, const ncorr_graph *graph,
                                  const ncorr_graph *const *halves,
                                  const ncorr_consensus_options *options, const nci_flow *flow,
                                  nci_naming *naming);

/* A copy of the graph whose units have their names. */
ncorr_status nci_modules_annotate(ncorr_context *ctx, const ncorr_graph *graph,
                                  const nci_flow *flow, const nci_naming *naming,
                                  ncorr_graph **out);

/* Sets `hertz` to the frequency of a rhythm in which the block's lead is a phase: 0 if it is below
 * 4 Hz, and NaN if there is none. */
ncorr_status nci_rhythm_find(ncorr_context *ctx, const nci_analysed_time *time,
                             const nci_flow *flow, double *hertz);

/* What only spikes can show. Each number is NaN where it was not measured. */
typedef struct nci_repetition {
    double reliability;
    double agreement;         /* between the blocks of two halves of the data */
    double control_agreement; /* the highest */
    size_t controls;
    const char *controls_kind;
    double rhythm;
    bool tried;
    nci_faults faults;
} nci_repetition;

#define NCI_NO_REPETITION                       \
    ((nci_repetition){.reliability = NAN,       \
                      .agreement = NAN,         \
                      .control_agreement = NAN, \
                      .rhythm = NAN,            \
                      .faults.artefact_share = NAN})

/* The least by which the halves must agree more than those of any control. */
#define NCI_AGREEMENT_MARGIN 0.25

/* Sets the graph's verdict, and warns of what it doubts. */
ncorr_status nci_modules_judge(ncorr_context *ctx, const nci_flow *flow, const nci_naming *naming,
                               const nci_repetition *repetition, ncorr_graph *graph);

#endif
