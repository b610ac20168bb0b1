/* Spectral clustering and biclustering: k-means on a few eigenvectors. */
#include "cluster/kmeans.h"
#include "cluster/neighbours.h"
#include "cluster/pca.h"
#include "core/arguments.h"
#include "core/sort.h"
#include "numeric/linalg.h"
#include "numeric/moments.h"

#include <math.h>
#include <string.h>

void ncorr_spectral_options_init(ncorr_spectral_options *options, size_t size)
{
    const ncorr_spectral_options defaults = {
        .neighbours = 9, .vectors = 6, .best = 3, .restarts = 10};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static ncorr_status check_options(ncorr_context *ctx, const ncorr_spectral_options *options)
{
    NCI_TRY(nci_check_range(ctx, "neighbours", (double)options->neighbours, 1, 1e6));
    NCI_TRY(nci_check_range(ctx, "vectors", (double)options->vectors, 1, 1e6));
    NCI_TRY(nci_check_range(ctx, "best", (double)options->best, 1, (double)options->vectors));
    return nci_check_range(ctx, "restarts", (double)options->restarts, 1, 1e5);
}

/* Either output may be NULL. */
static ncorr_status run_kmeans(ncorr_context *ctx, nci_matrix data, size_t clusters,
                               const ncorr_spectral_options *options, int64_t *labels,
                               double *unexplained)
{
    NCI_SCRATCH(scratch, ctx);
    ncorr_kmeans_options settings;
    ncorr_kmeans_options_init(&settings, sizeof settings);
    settings.restarts = options->restarts;
    settings.seed = options->seed;
    nci_points points;
    NCI_AUTO ncorr_kmeans *kmeans = NULL;
    NCI_TRY(nci_points_create(ctx, &scratch, data.values, data.rows, data.columns, &points));
    NCI_TRY(nci_kmeans_best(ctx, NULL, &points, clusters, &settings, &kmeans));
    if (labels != NULL)
        memcpy(labels, kmeans->labels, data.rows * sizeof *labels);
    if (unexplained != NULL)
        *unexplained = 1 - kmeans->explained;
    return NCORR_OK;
}

/* Sets D^-1/2 A D^-1/2 in the zeroed `links`, and each row's D^-1/2. A mutual link counts twice. */
static void link_neighbours(const nci_neighbour *near, size_t rows, size_t count, double *links,
                            double *scales)
{
    for (size_t k = 0; k < rows * count; k++)
        scales[near[k].row]++;
    for (size_t row = 0; row < rows; row++)
        scales[row] = 1 / sqrt(scales[row] + (double)count);
    for (size_t row = 0; row < rows; row++) {
        for (size_t k = 0; k < count; k++) {
            const size_t other = near[row * count + k].row;
            links[row * rows + other] += scales[row] * scales[other];
            links[other * rows + row] += scales[row] * scales[other];
        }
    }
}

ncorr_status ncorr_spectral_cluster(ncorr_context *ctx, const double *matrix, size_t rows,
                                    size_t columns, size_t clusters,
                                    const ncorr_spectral_options *options, int64_t *labels,
                                    size_t capacity)
{
    NCI_ENTER(ctx);
    NCI_READ_OPTIONS(ctx, ncorr_spectral_options, settings, options);
    NCI_TRY(check_options(ctx, &settings));
    NCI_TRY(nci_check_points(ctx, matrix, rows, columns));
    NCI_TRY(nci_check_clusters(ctx, matrix, rows, columns, clusters));
    NCI_TRY(nci_check_capacity(ctx, "labels", labels, capacity, rows));
    if (settings.neighbours >= rows)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "%zu rows are too few for %zu neighbours; lower them", rows,
                        (size_t)settings.neighbours);
    NCI_TRY(nci_check_budget(ctx, 4 * (double)rows * (double)rows * sizeof(double),
                             "spectral clustering", "use fewer rows"));
    NCI_SCRATCH(scratch, ctx);
    nci_neighbour *near;
    nci_eigen eigen;
    double *links, *scales, *embedding;
    NCI_TRY(nci_find_neighbours(ctx, &scratch, matrix, rows, columns, settings.neighbours, &near));
    NCI_ALLOC(ctx, &scratch, links, rows * rows);
    NCI_ALLOC(ctx, &scratch, scales, rows);
    NCI_ALLOC(ctx, &scratch, embedding, rows * clusters);
    link_neighbours(near, rows, settings.neighbours, links, scales);
    NCI_TRY(nci_symmetric_eigen(ctx, &scratch, links, rows, clusters, 1, &eigen));
    if (clusters < rows && eigen.values[clusters] > 1 - 1e-10)
        nci_warn(ctx,
                 "the graph of nearest neighbours has more than %zu separate pieces, so which of "
                 "them are joined is arbitrary; use more neighbours or clusters",
                 clusters);
    for (size_t row = 0; row < rows; row++)
        for (size_t k = 0; k < clusters; k++)
            embedding[row * clusters + k] = scales[row] * eigen.vectors[k * rows + row];
    return run_kmeans(ctx, nci_matrix_of(embedding, rows, clusters), clusters, &settings, labels,
                      NULL);
}

/* One of Sinkhorn's steps, after which columns average 1. Returns how far the rows were from 1. */
static double rescale(double *values, size_t rows, size_t columns, double *sums)
{
    double worst = 0;
    memset(sums, 0, columns * sizeof *sums);
    for (double *row = values; row < values + rows * columns; row += columns) {
        const double mean = nci_mean(row, columns), factor = 1 / mean;
        worst = fmax(worst, fabs(mean - 1));
        for (size_t column = 0; column < columns; column++)
            sums[column] += row[column] *= factor;
    }
    for (double *row = values; row < values + rows * columns; row += columns)
        for (size_t column = 0; column < columns; column++)
            row[column] *= (double)rows / sums[column];
    return worst;
}

/* Makes the entries positive, then gives all rows one sum and all columns one sum. */
static ncorr_status make_bistochastic(ncorr_context *ctx, double *values, size_t rows,
                                      size_t columns)
{
    NCI_SCRATCH(scratch, ctx);
    double *sums, low = 0, high = 0, spread = 0;
    NCI_ALLOC(ctx, &scratch, sums, columns);
    for (size_t k = 0; k < rows * columns; k++) {
        low = NCI_MIN(low, values[k]);
        high = NCI_MAX(high, values[k]);
    }
    /* The floor gives an empty row or column something to scale. */
    for (size_t k = 0; k < rows * columns; k++)
        values[k] = (high > low ? (values[k] - low) / (high - low) : 0) + 1e-12;
    (void)rescale(values, rows, columns, sums);
    for (int step = 0; step < 1000 && rescale(values, rows, columns, sums) > 1e-10; step++)
        NCI_TRY(nci_progress(ctx, "biclustering", step / 1000.0));
    NCI_TRY(nci_progress(ctx, "biclustering", 1));
    for (size_t k = 0; k < rows * columns; k++)
        spread = NCI_MAX(spread, fabs(values[k] - 1));
    if (spread < 1e-8)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "the matrix has no checkerboard: its rows differ only in scale");
    return NCORR_OK;
}

/*
 * Clusters the rows of `data`, as it is read, by their projections on those of the equally long
 * `vectors` (one a row) that are best fitted by `steps` levels.
 */
static ncorr_status cluster_projections(ncorr_context *ctx, nci_matrix data, nci_matrix vectors,
                                        size_t steps, size_t clusters,
                                        const ncorr_spectral_options *options, int64_t *labels)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t count = vectors.rows, length = vectors.columns,
                 kept = NCI_MIN(options->best, count);
    const size_t rows = data.transposed ? data.columns : data.rows;
    double *misfits, *best, *projections;
    size_t *order;
    NCI_ALLOC(ctx, &scratch, misfits, count);
    NCI_ALLOC(ctx, &scratch, order, 2 * count);
    NCI_ALLOC(ctx, &scratch, best, kept * length);
    NCI_ALLOC(ctx, &scratch, projections, rows * kept);
    /* One level fits all vectors equally badly, so the leading ones are kept. */
    for (size_t k = 0; steps > 1 && k < count; k++)
        NCI_TRY(run_kmeans(ctx, nci_matrix_of(vectors.values + k * length, length, 1), steps,
                           options, NULL, &misfits[k]));
    nci_order_doubles(misfits, count, order, order + count);
    for (size_t k = 0; k < kept; k++)
        memcpy(best + k * length, vectors.values + order[k] * length, length * sizeof *best);
    NCI_TRY(nci_multiply(ctx, data, nci_transpose_of(best, kept, length), projections));
    return run_kmeans(ctx, nci_matrix_of(projections, rows, kept), clusters, options, labels, NULL);
}

ncorr_status ncorr_spectral_bicluster(ncorr_context *ctx, const double *matrix, size_t rows,
                                      size_t columns, size_t row_clusters, size_t column_clusters,
                                      const ncorr_spectral_options *options, int64_t *labels,
                                      size_t capacity)
{
    NCI_ENTER(ctx);
    NCI_READ_OPTIONS(ctx, ncorr_spectral_options, settings, options);
    NCI_TRY(check_options(ctx, &settings));
    NCI_TRY(nci_check_points(ctx, matrix, rows, columns));
    NCI_TRY(nci_check_clusters(ctx, matrix, rows, columns, row_clusters));
    NCI_TRY(nci_check_range(ctx, "column_clusters", (double)column_clusters, 1, (double)columns));
    NCI_TRY(nci_check_capacity(ctx, "labels", labels, capacity, rows + columns));
    NCI_SCRATCH(scratch, ctx);
    double *scaled, *left;
    int64_t *found;
    NCI_TRY(nci_prepare_scores(ctx, &scratch, matrix, rows, columns, false, &scaled));
    NCI_TRY(make_bistochastic(ctx, scaled, rows, columns));

    /* The first singular vectors are now constant, so centring removes just those. */
    nci_components pca;
    NCI_TRY(nci_pca(ctx, &scratch, scaled, rows, columns,
                    &(ncorr_pca_options){.variance = 1, .max_components = settings.vectors}, true,
                    &pca));
    NCI_ALLOC(ctx, &scratch, left, pca.count * rows);
    NCI_ALLOC(ctx, &scratch, found, rows + columns);
    for (size_t k = 0; k < pca.count; k++) {
        for (size_t row = 0; row < rows; row++)
            left[k * rows + row] = pca.scores[row * pca.count + k];
        nci_standardise(left + k * rows, rows, 1);
    }
    NCI_TRY(cluster_projections(ctx, nci_matrix_of(matrix, rows, columns),
                                nci_matrix_of(pca.axes, pca.count, columns), column_clusters,
                                row_clusters, &settings, found));
    NCI_TRY(cluster_projections(ctx, nci_transpose_of(matrix, rows, columns),
                                nci_matrix_of(left, pca.count, rows), row_clusters, column_clusters,
                                &settings, found + rows));
    memcpy(labels, found, (rows + columns) * sizeof *labels);
    return NCORR_OK;
}
