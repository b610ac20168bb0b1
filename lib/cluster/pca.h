#ifndef NCI_CLUSTER_PCA_H
#define NCI_CLUSTER_PCA_H

#include "core/memory.h"

#include <neurocorr/cluster.h>

typedef struct nci_components {
    size_t count;
    double *scores;
    double *axes;
    double *means;
    double *explained;
} nci_components;

/*
 * Centres `matrix` in place. The result lives in `pool`. Without `with_axes` the axes may be left
 * out, and the signs of the scores are arbitrary.
 */
ncorr_status nci_pca(ncorr_context *ctx, nci_pool *pool, double *matrix, size_t rows,
                     size_t columns, const ncorr_pca_options *options, bool with_axes,
                     nci_components *components);

/* The share of variance to keep. */
ncorr_status nci_check_variance(ncorr_context *ctx, double share);

#endif
