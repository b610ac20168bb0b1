#ifndef NCI_CLUSTER_LABELS_H
#define NCI_CLUSTER_LABELS_H

#include "core/memory.h"

/* Renumbers labels, which lie in 0 .. bound-1, in the order of their first rows. */
ncorr_status nci_labels_renumber(ncorr_context *ctx, int64_t *labels, size_t count, size_t bound);

/* Any integers as ranks 0 .. *distinct-1, in `pool`. */
ncorr_status nci_labels_rank(ncorr_context *ctx, nci_pool *pool, const int64_t *labels,
                             size_t count, int64_t **ranks, size_t *distinct);

/*
 * Sets each cluster's mean (clusters x columns) and the sum of squared distances to these means.
 * NULL labels put all rows in one cluster. No cluster may be empty.
 */
ncorr_status nci_cluster_means(ncorr_context *ctx, const double *matrix, size_t rows,
                               size_t columns, const int64_t *labels, size_t clusters,
                               double *means, double *squares);

#endif
