#ifndef NCI_CLUSTER_NEIGHBOURS_H
#define NCI_CLUSTER_NEIGHBOURS_H

#include "cluster/points.h"

typedef struct nci_neighbour {
    double distance; /* squared */
    size_t row;
} nci_neighbour;

/*
 * Each row's `count` nearest other rows (rows x count, in `pool`), in no particular order. Of
 * equally near rows the earlier wins. Needs 0 < count < rows.
 */
ncorr_status nci_find_neighbours(ncorr_context *ctx, nci_pool *pool, const double *matrix,
                                 size_t rows, size_t columns, size_t count, nci_neighbour **out);

#endif
