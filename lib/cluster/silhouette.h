#ifndef NCI_CLUSTER_SILHOUETTE_H
#define NCI_CLUSTER_SILHOUETTE_H

#include "cluster/labels.h"
#include "cluster/points.h"

#include <neurocorr/cluster.h>

/* Silhouettes under `count` partitions (count x rows), which share one pass over the distances. */
ncorr_status nci_silhouettes(ncorr_context *ctx, const nci_points *points,
                             const nci_partition *partitions, size_t count, ncorr_distance distance,
                             double *silhouettes);

#endif
