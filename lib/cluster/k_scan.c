#include "cluster/kmeans.h"
#include "cluster/pca.h"
#include "cluster/silhouette.h"
#include "core/arguments.h"
#include "core/random.h"
#include "numeric/moments.h"

#include <math.h>

enum { INERTIA, EXPLAINED, GAP, GAP_ERROR, DENSITY, SILHOUETTE, MEASURES };

static const char *const measure_names[MEASURES] = {"inertia",   "explained", "gap",
                                                    "gap_error", "density",   "silhouette"};
static const char stage[] = "number of clusters";

struct ncorr_k_scan {
    nci_pool pool;
    size_t count; /* entry i of each array is for i + 1 clusters */
    ncorr_kmeans **fits;
    double *measures[MEASURES];
    size_t choices[NCORR_K_SILHOUETTE + 1];
    ncorr_table *table;
};

void ncorr_k_scan_options_init(ncorr_k_scan_options *options, size_t size)
{
    const ncorr_k_scan_options defaults = {.max_clusters = 10,
                                           .restarts = 10,
                                           .max_iterations = 300,
                                           .references = 20,
                                           .gap_errors = 2};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static ncorr_kmeans_options kmeans_options_of(const ncorr_k_scan_options *options)
{
    return (ncorr_kmeans_options){.restarts = options->restarts,
                                  .max_iterations = options->max_iterations,
                                  .seed = options->seed,
                                  .start = NCORR_START_PLUS_PLUS};
}

/* Data set 0 is the caller's, and the references follow. */
static ncorr_status fit(ncorr_context *ctx, const nci_points *points,
                        const ncorr_k_scan_options *options, size_t data_set, size_t clusters,
                        size_t most, ncorr_kmeans **out)
{
    const ncorr_kmeans_options kmeans = kmeans_options_of(options);
    const double done = (double)data_set + (double)(clusters - 1) / (double)most;
    NCI_TRY(nci_progress(ctx, stage, done / (double)(options->references + 1)));
    return nci_kmeans_best(ctx, NULL, points, clusters, &kmeans, out);
}

static ncorr_status fit_data(ncorr_context *ctx, const nci_points *points,
                             const ncorr_k_scan_options *options, ncorr_k_scan *scan)
{
    double *inertia = scan->measures[INERTIA];
    double alpha = 1 - 3 / (4 * (double)points->columns); /* Pham's allowance for uniform data */
    scan->measures[DENSITY][0] = 1;
    for (size_t k = 0; k < scan->count; k++) {
        NCI_TRY(fit(ctx, points, options, 0, k + 1, scan->count, &scan->fits[k]));
        nci_pool_adopt(&scan->pool, scan->fits[k]);
        inertia[k] = scan->fits[k]->inertia;
        scan->measures[EXPLAINED][k] = scan->fits[k]->explained;
        if (k > 0) {
            scan->measures[DENSITY][k] = inertia[k] / (alpha * inertia[k - 1]);
            alpha += (1 - alpha) / 6;
        }
    }
    return NCORR_OK;
}

/* The data's extent along each principal axis. Rotation and position do not matter to k-means. */
static ncorr_status measure_box(ncorr_context *ctx, nci_pool *pool, const nci_points *points,
                                double **sides, size_t *count)
{
    NCI_SCRATCH(scratch, ctx);
    double *copy;
    nci_components components;
    NCI_TRY(nci_prepare_scores(ctx, &scratch, points->values, points->rows, points->columns, false,
                               &copy));
    NCI_TRY(nci_pca(ctx, &scratch, copy, points->rows, points->columns,
                    &(ncorr_pca_options){.variance = 1}, false, &components));
    *count = components.count;
    NCI_ALLOC(ctx, pool, *sides, *count);
    for (size_t axis = 0; axis < *count; axis++) {
        double low = 0, high = 0;
        for (size_t row = 0; row < points->rows; row++) {
            low = fmin(low, components.scores[row * *count + axis]);
            high = fmax(high, components.scores[row * *count + axis]);
        }
        (*sides)[axis] = high - low;
    }
    return NCORR_OK;
}

static ncorr_status measure_gaps(ncorr_context *ctx, const nci_points *points,
                                 const ncorr_k_scan_options *options, ncorr_k_scan *scan)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t rows = points->rows, references = options->references;
    double *sides, *values, *logs;
    size_t axes = 0;
    NCI_TRY(measure_box(ctx, &scratch, points, &sides, &axes));
    NCI_ALLOC_RAW(ctx, &scratch, values, rows * axes);
    NCI_ALLOC(ctx, &scratch, logs, scan->count * references);
    for (size_t reference = 0; reference < references; reference++) {
        NCI_SCRATCH(panels, ctx);
        nci_random random = nci_random_substream(options->seed, NCI_USE_REFERENCE, reference);
        for (size_t row = 0; row < rows; row++)
            for (size_t axis = 0; axis < axes; axis++)
                values[row * axes + axis] = sides[axis] * nci_random_uniform(&random);
        nci_points uniform;
        NCI_TRY(nci_points_create(ctx, &panels, values, rows, axes, &uniform));
        for (size_t k = 0; k < scan->count; k++) {
            NCI_AUTO ncorr_kmeans *kmeans = NULL;
            NCI_TRY(fit(ctx, &uniform, options, reference + 1, k + 1, scan->count, &kmeans));
            logs[k * references + reference] = log(kmeans->inertia);
        }
    }
    for (size_t k = 0; k < scan->count; k++) {
        const double *own = logs + k * references;
        scan->measures[GAP][k] = nci_mean(own, references) - log(scan->measures[INERTIA][k]);
        scan->measures[GAP_ERROR][k] =
            nci_standard_deviation(own, references, 0) * sqrt(1 + 1 / (double)references);
    }
    return NCORR_OK;
}

static ncorr_status measure_silhouettes(ncorr_context *ctx, const nci_points *points,
                                        ncorr_distance distance, ncorr_k_scan *scan)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t rows = points->rows;
    nci_partition *partitions;
    double *silhouettes;
    NCI_ALLOC(ctx, &scratch, partitions, scan->count);
    NCI_ALLOC_RAW(ctx, &scratch, silhouettes, scan->count * rows);
    for (size_t k = 0; k < scan->count; k++)
        NCI_TRY(nci_partition_create(ctx, &scratch, scan->fits[k]->labels, rows, &partitions[k]));
    NCI_TRY(nci_silhouettes(ctx, points, partitions, scan->count, distance, silhouettes));
    for (size_t k = 0; k < scan->count; k++)
        scan->measures[SILHOUETTE][k] = nci_mean(silhouettes + k * rows, rows);
    return NCORR_OK;
}

/* The k at which `sign` x value is highest, or 0 if all are NaN. */
static size_t choose_extreme(const double *values, size_t count, double sign)
{
    size_t best = 0;
    for (size_t k = 0; k < count; k++)
        if (best == 0 ? !isnan(values[k]) : sign * values[k] > sign * values[best - 1])
            best = k + 1;
    return best;
}

static size_t choose_elbow(const double *inertia, size_t count)
{
    if (count > 1 && inertia[count - 1] == 0)
        return count;
    size_t best = 0;
    double sharpest = 0;
    for (size_t k = 1; k + 1 < count; k++) {
        const double bend = (inertia[k - 1] / inertia[k]) / (inertia[k] / inertia[k + 1]);
        best = bend > sharpest ? k + 1 : best;
        sharpest = fmax(bend, sharpest);
    }
    return best;
}

/* Tibshirani's rule looks only one k ahead, and stops at 1 when two clusters fit no better. */
static size_t choose_gap(const double *gaps, const double *errors, size_t count, double margin)
{
    for (size_t k = 0; k < count && !isnan(gaps[k]); k++) {
        size_t later = k + 1;
        while (later < count && gaps[later] - margin * errors[later] <= gaps[k])
            later++;
        if (later == count)
            return k + 1;
    }
    return 0;
}

static ncorr_status conclude(ncorr_context *ctx, double margin, ncorr_k_scan *scan)
{
    const size_t count = scan->count;
    double *const *measures = scan->measures;
    scan->choices[NCORR_K_ELBOW] = choose_elbow(measures[INERTIA], count);
    scan->choices[NCORR_K_GAP] = choose_gap(measures[GAP], measures[GAP_ERROR], count, margin);
    scan->choices[NCORR_K_DENSITY] = choose_extreme(measures[DENSITY], count, -1);
    scan->choices[NCORR_K_SILHOUETTE] = choose_extreme(measures[SILHOUETTE], count, 1);

    NCI_AUTO ncorr_table *table = NULL;
    int64_t *ks;
    NCI_ALLOC(ctx, &scan->pool, ks, count);
    for (size_t k = 0; k < count; k++)
        ks[k] = (int64_t)k + 1;
    NCI_TRY(ncorr_table_create(ctx, count, &table));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "k", ks, count));
    for (size_t measure = 0; measure < MEASURES; measure++)
        NCI_TRY(
            ncorr_table_set_numbers(ctx, table, measure_names[measure], measures[measure], count));
    scan->table = nci_take(&table);
    nci_pool_adopt(&scan->pool, scan->table);
    return NCORR_OK;
}

static ncorr_status check_options(ncorr_context *ctx, const ncorr_k_scan_options *options)
{
    const ncorr_kmeans_options kmeans = kmeans_options_of(options);
    NCI_TRY(nci_kmeans_check(ctx, &kmeans, "restarts"));
    NCI_TRY(nci_check_range(ctx, "max_clusters", (double)options->max_clusters, 1, 1e4));
    NCI_TRY(nci_check_range(ctx, "references", (double)options->references, 0, 1e4));
    NCI_TRY(nci_check_range(ctx, "gap_errors", options->gap_errors, 0, 100));
    return nci_check_range(ctx, "distance", (double)options->distance, NCORR_DISTANCE_EUCLIDEAN,
                           NCORR_DISTANCE_SQUARED);
}

ncorr_status ncorr_k_scan_compute(ncorr_context *ctx, const double *matrix, size_t rows,
                                  size_t columns, const ncorr_k_scan_options *options,
                                  ncorr_k_scan **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_READ_OPTIONS(ctx, ncorr_k_scan_options, settings, options);
    NCI_TRY(check_options(ctx, &settings));
    NCI_TRY(nci_check_points(ctx, matrix, rows, columns));
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_k_scan *scan = NULL;
    NCI_NEW_HANDLE(ctx, scan);
    /* With a cluster for each row, the references too would have no inertia. */
    const size_t most = NCI_MIN(settings.max_clusters, NCI_MAX(rows - 1, 1));
    NCI_TRY(nci_check_budget(
        ctx,
        (double)most * (5 * (double)rows + (double)most * (double)columns / 2) * sizeof(double),
        "the scan of k", "lower max_clusters"));
    NCI_TRY(nci_count_distinct(ctx, matrix, rows, columns, most, &scan->count));
    NCI_ALLOC(ctx, &scan->pool, scan->fits, scan->count);
    for (size_t measure = 0; measure < MEASURES; measure++) {
        NCI_ALLOC(ctx, &scan->pool, scan->measures[measure], scan->count);
        for (size_t k = 0; k < scan->count; k++)
            scan->measures[measure][k] = NAN;
    }

    nci_points points;
    NCI_TRY(nci_points_create(ctx, &scratch, matrix, rows, columns, &points));
    NCI_TRY(fit_data(ctx, &points, &settings, scan));
    if (settings.references > 0 && scan->count > 1)
        NCI_TRY(measure_gaps(ctx, &points, &settings, scan));
    NCI_TRY(nci_progress(ctx, stage, 1));
    NCI_TRY(measure_silhouettes(ctx, &points, (ncorr_distance)settings.distance, scan));
    NCI_TRY(conclude(ctx, settings.gap_errors, scan));
    *out = nci_take(&scan);
    return NCORR_OK;
}

const ncorr_table *ncorr_k_scan_table(const ncorr_k_scan *scan)
{
    return scan != NULL ? scan->table : NULL;
}

size_t ncorr_k_scan_choice(const ncorr_k_scan *scan, ncorr_k_criterion criterion)
{
    return scan != NULL && (size_t)criterion < NCI_COUNT(scan->choices) ? scan->choices[criterion]
                                                                        : 0;
}

const ncorr_kmeans *ncorr_k_scan_kmeans(const ncorr_k_scan *scan, size_t clusters)
{
    return scan != NULL && clusters > 0 && clusters <= scan->count ? scan->fits[clusters - 1]
                                                                   : NULL;
}

void ncorr_k_scan_free(ncorr_k_scan *scan)
{
    nci_handle_free(scan);
}
