#include "cluster/kmeans.h"

#include "cluster/labels.h"
#include "core/arguments.h"

#include <math.h>

void ncorr_kmeans_options_init(ncorr_kmeans_options *options, size_t size)
{
    const ncorr_kmeans_options defaults = {.restarts = 50, .max_iterations = 300};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

ncorr_status nci_kmeans_check(ncorr_context *ctx, const ncorr_kmeans_options *options,
                              const char *runs_name)
{
    NCI_TRY(nci_check_range(ctx, runs_name, (double)options->restarts, 1, 1e5));
    NCI_TRY(nci_check_range(ctx, "max_iterations", (double)options->max_iterations, 1, 1e6));
    return nci_check_range(ctx, "start", (double)options->start, NCORR_START_PLUS_PLUS,
                           NCORR_START_RANDOM_ROWS);
}

ncorr_status nci_kmeans_best(ncorr_context *ctx, const char *stage, const nci_points *points,
                             size_t clusters, const ncorr_kmeans_options *options,
                             ncorr_kmeans **out)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t rows = points->rows, columns = points->columns;
    nci_kmeans_runs runs;
    NCI_TRY(nci_kmeans_run_all(ctx, &scratch, stage, points, clusters, options, &runs));
    size_t best = 0;
    for (size_t run = 1; run < options->restarts; run++)
        best = runs.inertia[run] < runs.inertia[best] ? run : best;

    NCI_AUTO ncorr_kmeans *kmeans = NULL;
    NCI_NEW_HANDLE(ctx, kmeans);
    NCI_ALLOC(ctx, &kmeans->pool, kmeans->labels, rows);
    NCI_ALLOC(ctx, &kmeans->pool, kmeans->centres, clusters * columns);
    for (size_t row = 0; row < rows; row++)
        kmeans->labels[row] = runs.labels[best * rows + row];
    NCI_TRY(nci_labels_renumber(ctx, kmeans->labels, rows, clusters));
    double total = 0;
    NCI_TRY(
        nci_cluster_means(ctx, points->values, rows, columns, NULL, 1, kmeans->centres, &total));
    NCI_TRY(nci_cluster_means(ctx, points->values, rows, columns, kmeans->labels, clusters,
                              kmeans->centres, &kmeans->inertia));
    kmeans->explained = total > 0 ? 1 - kmeans->inertia / total : NAN;
    *out = nci_take(&kmeans);
    return NCORR_OK;
}

ncorr_status ncorr_kmeans_compute(ncorr_context *ctx, const double *matrix, size_t rows,
                                  size_t columns, size_t clusters,
                                  const ncorr_kmeans_options *options, ncorr_kmeans **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_READ_OPTIONS(ctx, ncorr_kmeans_options, settings, options);
    NCI_TRY(nci_kmeans_check(ctx, &settings, "restarts"));
    NCI_TRY(nci_check_points(ctx, matrix, rows, columns));
    NCI_TRY(nci_check_clusters(ctx, matrix, rows, columns, clusters));
    NCI_SCRATCH(scratch, ctx);
    nci_points points;
    NCI_TRY(nci_points_create(ctx, &scratch, matrix, rows, columns, &points));
    return nci_kmeans_best(ctx, "k-means", &points, clusters, &settings, out);
}

const int64_t *ncorr_kmeans_labels(const ncorr_kmeans *kmeans)
{
    return kmeans != NULL ? kmeans->labels : NULL;
}

const double *ncorr_kmeans_centres(const ncorr_kmeans *kmeans)
{
    return kmeans != NULL ? kmeans->centres : NULL;
}

double ncorr_kmeans_inertia(const ncorr_kmeans *kmeans)
{
    return kmeans != NULL ? kmeans->inertia : NAN;
}

double ncorr_kmeans_explained(const ncorr_kmeans *kmeans)
{
    return kmeans != NULL ? kmeans->explained : NAN;
}

void ncorr_kmeans_free(ncorr_kmeans *kmeans)
{
    nci_handle_free(kmeans);
}
