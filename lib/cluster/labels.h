#ifndef NCI_CLUSTER_LABELS_H
#define NCI_CLUSTER_LABELS_H

#include "core/memory.h"

/* Renumbers labels, which lie in 0 .. bound-1, in the order of their first rows. */
ncorr_status nci_labels_renumber(ncorr_context *ctx, int64_t *labels, size_t count, size_t bound);

/* A caller's labels, which are any integers, as clusters numbered by ascending label. */
typedef struct nci_partition {
    size_t clusters;
    int64_t *of_row;
    int64_t *labels; /* of each cluster */
    int64_t *sizes;
} nci_partition;

ncorr_status nci_partition_create(ncorr_context *ctx, nci_pool *pool, const int64_t *labels,
                                  size_t count, nci_partition *partition);

/*
 * Sets each cluster's mean (clusters x columns) and the sum of squared distances to these means.
 * NULL labels put all rows in one cluster. No cluster may be empty.
 */
ncorr_status nci_cluster_means(ncorr_context *ctx, const double *matrix, size_t rows,
                               size_t columns, const int64_t *labels, size_t clusters,
                               double *means, double *squares);

#endif
