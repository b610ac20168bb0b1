#ifndef NCI_CLUSTER_KMEANS_H
#define NCI_CLUSTER_KMEANS_H

#include "cluster/points.h"

#include <neurocorr/cluster.h>

struct ncorr_kmeans {
    nci_pool pool;
    int64_t *labels;
    double *centres;
    double inertia;
    double explained;
};

typedef struct nci_kmeans_runs {
    int32_t *labels; /* restarts x rows */
    double *inertia;
} nci_kmeans_runs;

/* `runs_name` is what the caller's options call the restarts. */
ncorr_status nci_kmeans_check(ncorr_context *ctx, const ncorr_kmeans_options *options,
                              const char *runs_name);

/* Every restart's result, in `pool`. There must be at least as many rows as clusters. */
ncorr_status nci_kmeans_run_all(ncorr_context *ctx, nci_pool *pool, const char *stage,
                                const nci_points *points, size_t clusters,
                                const ncorr_kmeans_options *options, nci_kmeans_runs *runs);

/* The best of them. */
ncorr_status nci_kmeans_best(ncorr_context *ctx, const char *stage, const nci_points *points,
                             size_t clusters, const ncorr_kmeans_options *options,
                             ncorr_kmeans **out);

#endif
