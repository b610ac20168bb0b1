/* A matrix's rows as points, laid out so that a vector holds one coordinate of several points. */
#ifndef NCI_CLUSTER_POINTS_H
#define NCI_CLUSTER_POINTS_H

#include "core/cpu.h"
#include "core/memory.h"

enum { NCI_PANEL = 8 };

/* The uses of one seed's random streams. */
enum { NCI_USE_KMEANS, NCI_USE_EMBEDDING, NCI_USE_REFERENCE, NCI_USE_CONTROL };

typedef struct nci_points nci_points;

typedef struct nci_point_kernels {
    /* out[q * padded + p] = |query q - point p|^2. */
    void (*distances)(const nci_points *points, const double *queries, size_t count, double *out);
    /* Each point's first nearest centre and squared distance to it. Both outputs are padded. */
    void (*nearest)(const nci_points *points, const double *centres, size_t count, int64_t *labels,
                    double *distances);
    /* Adds a row's offset from row 0 to `gaining`, and takes it from `losing` unless NULL. */
    void (*transfer)(const nci_points *points, size_t row, double *losing, double *gaining);
} nci_point_kernels;

NCI_DECLARE_KERNELS(nci_point_kernels, nci_point_kernels);

struct nci_points {
    const double *values; /* borrowed */
    size_t rows;
    size_t columns;
    size_t padded;  /* rows, rounded up to whole panels */
    double *panels; /* panel x column x NCI_PANEL */
    const nci_point_kernels *kernels;
};

/* Finite, and small enough that sums of squares are finite too. */
ncorr_status nci_check_points(ncorr_context *ctx, const double *matrix, size_t rows,
                              size_t columns);

/* Sets NaN to 0 in a checked copy of `matrix`, then z-scores its columns and rows if asked. */
ncorr_status nci_prepare_scores(ncorr_context *ctx, nci_pool *pool, const double *matrix,
                                size_t rows, size_t columns, bool standardise, double **copy);

/* The number of distinct rows, counted no further than `most`. */
ncorr_status nci_count_distinct(ncorr_context *ctx, const double *matrix, size_t rows,
                                size_t columns, size_t most, size_t *count);

/* At least one cluster, and no more than there are distinct rows. */
ncorr_status nci_check_clusters(ncorr_context *ctx, const double *matrix, size_t rows,
                                size_t columns, size_t clusters);

ncorr_status nci_points_create(ncorr_context *ctx, nci_pool *pool, const double *matrix,
                               size_t rows, size_t columns, nci_points *points);

/* Takes the squared distances from point `row` to all points, and may overwrite them. */
typedef void (*nci_row_visitor)(void *data, size_t row, double *distances, size_t worker);

/* The workers that nci_visit_distances uses. */
size_t nci_distance_workers(const ncorr_context *ctx, size_t rows);

/* Calls `visit` for every row, from parallel tasks. */
ncorr_status nci_visit_distances(ncorr_context *ctx, const char *stage, const nci_points *points,
                                 nci_row_visitor visit, void *data);

#endif
