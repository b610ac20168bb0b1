#ifndef NCI_CLUSTER_WARD_H
#define NCI_CLUSTER_WARD_H

#include "core/memory.h"

#include <neurocorr/cluster.h>

/* The tree from the squared distances of all pairs, rows x rows, which it destroys. */
ncorr_status nci_ward_link(ncorr_context *ctx, double *distances, size_t rows, ncorr_ward **out);

#endif
