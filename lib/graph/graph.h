#ifndef NCI_GRAPH_GRAPH_H
#define NCI_GRAPH_GRAPH_H

#include "core/groups.h"
#include "spikes/analysed_time.h"

#include <neurocorr/graph.h>

struct ncorr_graph {
    nci_pool pool;
    size_t count;
    double *weights;
    const ncorr_table *units;
    const ncorr_table *verdict; /* NULL unless its modules were found by the library */
};

/* ncorr_graph_compute over a time that has its bins. `options` may be NULL. */
ncorr_status nci_graph_weigh(ncorr_context *ctx, const nci_analysed_time *time,
                             const ncorr_ccg_options *options, ncorr_graph **out);

/* Groups the units by one annotation, whose name may contain commas. */
ncorr_status nci_graph_group(ncorr_context *ctx, nci_pool *pool, const ncorr_graph *graph,
                             const char *column, nci_groups *groups);

#endif
