/*
 * With H the 0/1 matrix of rows x (run, cluster), the runs that join two rows are C = H H', and
 * the dot products of C's rows are H (H' H) H'. All are whole numbers below 2^53, so BLAS gives
 * them exactly, in whatever order it adds.
 */
#include "cluster/kmeans.h"
#include "cluster/pca.h"
#include "cluster/ward.h"
#include "core/arguments.h"
#include "numeric/linalg.h"

#include <math.h>

struct ncorr_consensus {
    nci_pool pool;
    size_t rows;
    size_t feature_count;
    double *features;
    double *matrix;
    ncorr_ward *tree;
    int64_t *labels;
    double *stability;
};

void ncorr_consensus_options_init(ncorr_consensus_options *options, size_t size)
{
    const ncorr_consensus_options defaults = {.clusters = 3,
                                              .runs = 100,
                                              .max_iterations = 300,
                                              .variance = 0.8,
                                              .standardise = 1,
                                              .start = NCORR_START_RANDOM_ROWS};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static ncorr_status find_features(ncorr_context *ctx, const double *matrix, size_t columns,
                                  const ncorr_consensus_options *options, ncorr_consensus *result)
{
    NCI_SCRATCH(scratch, ctx);
    const bool project = options->variance < 1;
    NCI_TRY(nci_prepare_scores(ctx, project ? &scratch : &result->pool, matrix, result->rows,
                               columns, options->standardise != 0, &result->features));
    result->feature_count = columns;
    NCI_TRY(nci_check_clusters(ctx, result->features, result->rows, columns, options->clusters));
    if (!project)
        return NCORR_OK;
    nci_components components;
    NCI_TRY(nci_pca(ctx, &result->pool, result->features, result->rows, columns,
                    &(ncorr_pca_options){.variance = options->variance}, false, &components));
    result->features = components.scores;
    result->feature_count = components.count;
    return NCORR_OK;
}

static ncorr_status find_memberships(ncorr_context *ctx, nci_pool *pool,
                                     const ncorr_consensus *result, size_t clusters,
                                     const ncorr_kmeans_options *options, nci_matrix *memberships)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t rows = result->rows, width = options->restarts * clusters;
    nci_points points;
    nci_kmeans_runs runs;
    double *values;
    NCI_TRY(
        nci_points_create(ctx, &scratch, result->features, rows, result->feature_count, &points));
    NCI_TRY(nci_kmeans_run_all(ctx, &scratch, "consensus", &points, clusters, options, &runs));
    NCI_ALLOC(ctx, pool, values, nci_times(rows, width));
    for (size_t row = 0; row < rows; row++)
        for (size_t run = 0; run < options->restarts; run++)
            values[row * width + run * clusters + runs.labels[run * rows + row]] = 1;
    *memberships = nci_matrix_of(values, rows, width);
    return NCORR_OK;
}

static ncorr_status multiply_rows(ncorr_context *ctx, nci_matrix memberships, const double *counts,
                                  double *products)
{
    const size_t rows = memberships.rows, width = memberships.columns;
    if (2 * width > rows)
        return nci_gram(ctx, nci_matrix_of(counts, rows, rows), products);
    NCI_SCRATCH(scratch, ctx);
    const nci_matrix transposed = nci_transpose_of(memberships.values, rows, width);
    double *overlaps, *half;
    NCI_ALLOC_RAW(ctx, &scratch, overlaps, width * width);
    NCI_ALLOC_RAW(ctx, &scratch, half, rows * width);
    NCI_TRY(nci_gram(ctx, transposed, overlaps));
    NCI_TRY(nci_multiply(ctx, memberships, nci_matrix_of(overlaps, width, width), half));
    return nci_multiply(ctx, nci_matrix_of(half, rows, width), transposed, products);
}

/* Sets the consensus matrix and the tree of its rows. */
static ncorr_status link_rows(ncorr_context *ctx, nci_matrix memberships, double runs,
                              ncorr_consensus *result)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t rows = result->rows;
    double *distances, *norms;
    NCI_ALLOC_RAW(ctx, &result->pool, result->matrix, rows * rows);
    NCI_ALLOC_RAW(ctx, &scratch, distances, rows * rows);
    NCI_ALLOC_RAW(ctx, &scratch, norms, rows);
    NCI_TRY(nci_gram(ctx, memberships, result->matrix));
    NCI_TRY(multiply_rows(ctx, memberships, result->matrix, distances));
    for (size_t row = 0; row < rows; row++)
        norms[row] = distances[row * rows + row];
    const double scale = 1 / (runs * runs);
    for (size_t row = 0; row < rows; row++) {
        for (size_t other = 0; other < rows; other++) {
            const size_t pair = row * rows + other;
            distances[pair] = (norms[row] + norms[other] - 2 * distances[pair]) * scale;
            result->matrix[pair] /= runs;
        }
    }
    NCI_TRY(nci_ward_link(ctx, distances, rows, &result->tree));
    nci_pool_adopt(&result->pool, result->tree);
    return NCORR_OK;
}

static void measure_stability(ncorr_consensus *result)
{
    const size_t rows = result->rows;
    for (size_t row = 0; row < rows; row++) {
        double sum = 0;
        size_t others = 0;
        for (size_t other = 0; other < rows; other++) {
            const bool together = other != row && result->labels[other] == result->labels[row];
            sum += together * result->matrix[row * rows + other];
            others += together;
        }
        result->stability[row] = others > 0 ? sum / (double)others : NAN;
    }
}

ncorr_status ncorr_consensus_compute(ncorr_context *ctx, const double *matrix, size_t rows,
                                     size_t columns, const ncorr_consensus_options *options,
                                     ncorr_consensus **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_READ_OPTIONS(ctx, ncorr_consensus_options, settings, options);
    const ncorr_kmeans_options kmeans = {.restarts = settings.runs,
                                         .max_iterations = settings.max_iterations,
                                         .seed = settings.seed,
                                         .start = settings.start};
    NCI_TRY(nci_kmeans_check(ctx, &kmeans, "runs"));
    NCI_TRY(nci_check_variance(ctx, settings.variance));
    const double width = (double)settings.runs * (double)NCI_MIN(settings.clusters, rows);
    NCI_TRY(nci_check_budget(
        ctx, (double)rows * (3 * (double)rows + 2 * (double)columns + width) * sizeof(double),
        "consensus clustering", "use fewer rows or runs"));

    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_consensus *result = NULL;
    NCI_NEW_HANDLE(ctx, result);
    result->rows = rows;
    nci_matrix memberships;
    NCI_TRY(find_features(ctx, matrix, columns, &settings, result));
    NCI_TRY(find_memberships(ctx, &scratch, result, settings.clusters, &kmeans, &memberships));
    NCI_TRY(link_rows(ctx, memberships, (double)settings.runs, result));
    NCI_ALLOC(ctx, &result->pool, result->labels, rows);
    NCI_ALLOC(ctx, &result->pool, result->stability, rows);
    NCI_TRY(ncorr_ward_cut(ctx, result->tree, settings.clusters, result->labels, rows));
    measure_stability(result);
    *out = nci_take(&result);
    return NCORR_OK;
}

const int64_t *ncorr_consensus_labels(const ncorr_consensus *consensus)
{
    return consensus != NULL ? consensus->labels : NULL;
}

const double *ncorr_consensus_matrix(const ncorr_consensus *consensus)
{
    return consensus != NULL ? consensus->matrix : NULL;
}

const double *ncorr_consensus_stability(const ncorr_consensus *consensus)
{
    return consensus != NULL ? consensus->stability : NULL;
}

const ncorr_ward *ncorr_consensus_tree(const ncorr_consensus *consensus)
{
    return consensus != NULL ? consensus->tree : NULL;
}

size_t ncorr_consensus_feature_count(const ncorr_consensus *consensus)
{
    return consensus != NULL ? consensus->feature_count : 0;
}

const double *ncorr_consensus_features(const ncorr_consensus *consensus)
{
    return consensus != NULL ? consensus->features : NULL;
}

void ncorr_consensus_free(ncorr_consensus *consensus)
{
    nci_handle_free(consensus);
}
