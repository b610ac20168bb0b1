/* The steps from weights to named modules and their verdict. */
#ifndef NCI_GRAPH_MODULES_H
#define NCI_GRAPH_MODULES_H

#include "audit/audit.h"
#include "graph/graph.h"

/* The weights from one cluster's rows to another's columns, where their mean is highest. */
typedef struct nci_flow {
    int64_t driver; /* -1, as is `driven`, if no cluster leads another */
    int64_t driven;
    double consistency; /* about 1 where no choice of clusters would give as much from noise */
    double rival;       /* the next highest mean, over the highest */
} nci_flow;

/* Flagged pairs are no evidence of consistency. */
ncorr_status nci_flow_find(ncorr_context *ctx, const ncorr_graph *graph, const int64_t *labels,
                           nci_flagged_pairs flagged, nci_flow *flow);

bool nci_flow_is_weak(nci_flow flow);

/* How the modules of two halves of the data agree. Each is NaN where it was not measured. */
typedef struct nci_repetition {
    double reliability;
    double agreement;
    double control_agreement; /* the highest */
    size_t controls;
    const char *controls_kind;
    bool tried;
    nci_faults faults;
} nci_repetition;

/* The least by which the halves must agree more than those of any control. */
#define NCI_AGREEMENT_MARGIN 0.25

/* Sets the graph's verdict, and warns of what it doubts. */
ncorr_status nci_modules_judge(ncorr_context *ctx, nci_flow flow, nci_repetition repetition,
                               ncorr_graph *graph);

/* ncorr_graph_find_modules without the verdict. */
ncorr_status nci_modules_name(ncorr_context *ctx, const ncorr_graph *graph,
                              const ncorr_consensus_options *options, nci_flagged_pairs flagged,
                              nci_flow *flow, ncorr_graph **out);

#endif
