/* Clusters correlograms by their shape (Trepka et al. 2022). */
#include "connections/classes.h"

#include "connections/connections.h"
#include "core/arguments.h"

#include <float.h>
#include <neurocorr/cluster.h>

enum { MAX_CLASSES = 1000 };

void ncorr_classes_options_init(ncorr_classes_options *options, size_t size)
{
    const ncorr_classes_options defaults = {.classes = 4,
                                            .max_classes = 10,
                                            .restarts = 50,
                                            .dimensions = 3,
                                            .iterations = 1000,
                                            .perplexity = 30,
                                            .min_asymmetry = 0.2,
                                            .sharp_width = 0.005};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static ncorr_status check_settings(ncorr_context *ctx, const ncorr_classes_options *settings)
{
    NCI_CHECK_OPTION(ctx, settings, classes, 0, MAX_CLASSES);
    NCI_CHECK_OPTION(ctx, settings, max_classes, settings->classes ? 1 : 2, MAX_CLASSES);
    NCI_CHECK_OPTION(ctx, settings, min_asymmetry, 0, 1);
    NCI_CHECK_OPTION(ctx, settings, sharp_width, 0, DBL_MAX);
    return nci_check_positive(ctx, "perplexity", settings->perplexity);
}

/* False if the row is constant. Scaling it first keeps the squares in range. */
static bool z_score(double *row, size_t length)
{
    double largest = 0, mean = 0, squares = 0;
    bool varies = false;
    for (size_t k = 0; k < length; k++) {
        largest = fmax(largest, fabs(row[k]));
        varies = varies || row[k] != row[0];
    }
    if (!varies)
        return false;
    for (size_t k = 0; k < length; k++) {
        row[k] /= largest;
        mean += row[k] / (double)length;
    }
    for (size_t k = 0; k < length; k++)
        squares += (row[k] - mean) * (row[k] - mean);
    for (size_t k = 0; k < length; k++)
        row[k] = (row[k] - mean) / sqrt(squares / (double)(length - 1));
    return true;
}

static ncorr_status embed(ncorr_context *ctx, const nci_clustered *clusters,
                          const ncorr_classes_options *settings, ncorr_classes *result)
{
    ncorr_tsne_options options;
    ncorr_tsne_options_init(&options, sizeof options);
    options.dimensions = settings->dimensions;
    options.perplexity = settings->perplexity;
    options.iterations = settings->iterations;
    options.early_iterations = settings->iterations / 4;
    options.seed = settings->seed;
    NCI_AUTO ncorr_tsne *tsne = NULL;
    NCI_TRY(
        ncorr_tsne_compute(ctx, clusters->values, clusters->rows, clusters->lags, &options, &tsne));
    const size_t shape[] = {clusters->rows, ncorr_tsne_dimensions(tsne)};
    NCI_TRY(nci_array_create_in(ctx, &result->pool, shape, 2, &result->embedding));
    for (size_t k = 0; k < result->embedding->length; k++)
        result->embedding->values[k] = ncorr_tsne_embedding(tsne)[k];
    return NCORR_OK;
}

static ncorr_status scan_classes(ncorr_context *ctx, const ncorr_classes_options *settings,
                                 ncorr_classes *result, ncorr_k_scan **scan)
{
    ncorr_k_scan_options options;
    ncorr_k_scan_options_init(&options, sizeof options);
    options.max_clusters = NCI_MAX(settings->max_classes, settings->classes);
    options.restarts = settings->restarts;
    options.references = 0;
    options.distance = NCORR_DISTANCE_SQUARED;
    options.seed = settings->seed;
    const ncorr_array *points = result->embedding;
    NCI_TRY(ncorr_k_scan_compute(ctx, points->values, points->shape[0], points->shape[1], &options,
                                 scan));
    ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_copy(ctx, ncorr_k_scan_table(*scan), "k,explained,silhouette", &table));
    result->scan = table;
    nci_pool_adopt(&result->pool, table);
    return NCORR_OK;
}

/* Overwrites `values`, adds the classes to `pairs`, and keeps a copy of that. */
static ncorr_status classify(ncorr_context *ctx, double *values, size_t lags, double bin_width,
                             const ncorr_classes_options *settings, ncorr_table *pairs,
                             ncorr_classes *result)
{
    nci_clustered clusters = {
        .values = values, .rows = pairs->rows, .lags = lags, .bin_width = bin_width};
    NCI_REQUIRE(ctx, lags >= 3 && lags % 2 == 1,
                "the correlograms have %zu lags; a shape needs an odd number, at least 3, with lag "
                "0 in the middle",
                lags);
    for (size_t row = 0; row < clusters.rows; row++)
        if (!z_score(values + row * lags, lags))
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "the correlogram in row %zu is constant, so it has no shape", row);
    result->seed = settings->seed;
    NCI_ALLOC(ctx, &result->pool, result->lags, lags);
    for (size_t k = 0; k < lags; k++)
        result->lags[k] = ((double)k - (double)(lags - 1) / 2) * bin_width;
    NCI_TRY(embed(ctx, &clusters, settings, result));
    NCI_AUTO ncorr_k_scan *scan = NULL;
    NCI_TRY(scan_classes(ctx, settings, result, &scan));
    clusters.count = settings->classes ? settings->classes
                                       : NCI_MAX(ncorr_k_scan_choice(scan, NCORR_K_SILHOUETTE), 1);
    if (clusters.count > result->scan->rows)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "%zu correlograms are too few, or too alike, for %zu classes",
                        clusters.rows, clusters.count);
    clusters.labels = ncorr_kmeans_labels(ncorr_k_scan_kmeans(scan, clusters.count));
    NCI_TRY(nci_classes_describe(ctx, &clusters, settings, pairs, result));
    return nci_table_take_rows(ctx, &result->pool, pairs, NULL, pairs->rows, &result->pairs);
}

ncorr_status ncorr_classes_compute(ncorr_context *ctx, const double *correlograms, size_t rows,
                                   size_t lags, double bin_width,
                                   const ncorr_classes_options *options, ncorr_classes **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_READ_OPTIONS(ctx, ncorr_classes_options, settings, options);
    NCI_TRY(check_settings(ctx, &settings));
    NCI_TRY(nci_check_positive(ctx, "bin_width", bin_width));
    NCI_TRY(nci_check_budget(ctx, (double)rows * (double)lags * sizeof(double),
                             "the z-scored correlograms", "classify fewer or raise the budget"));
    NCI_TRY(nci_check_matrix(ctx, "correlograms", correlograms, rows, lags));
    if ((double)rows <= settings.perplexity)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "%zu correlograms are too few to classify; there must be more than the "
                        "perplexity, %g",
                        rows, settings.perplexity);
    NCI_SCRATCH(scratch, ctx);
    double *values = NULL;
    NCI_ALLOC_COPY(ctx, &scratch, values, correlograms, rows * lags);
    NCI_AUTO ncorr_table *pairs = NULL;
    NCI_TRY(ncorr_table_create(ctx, rows, &pairs));
    NCI_AUTO ncorr_classes *result = NULL;
    NCI_NEW_HANDLE(ctx, result);
    NCI_TRY(classify(ctx, values, lags, bin_width, &settings, pairs, result));
    *out = nci_take(&result);
    return NCORR_OK;
}

/* Row r is edge edge_of[r], reversed if r is odd. */
static ncorr_status list_pairs(ncorr_context *ctx, const ncorr_table *edges, const size_t *edge_of,
                               ncorr_table *pairs)
{
    NCI_SCRATCH(scratch, ctx);
    int64_t *ids = NULL;
    double *lags = NULL;
    NCI_ALLOC(ctx, &scratch, ids, pairs->rows);
    NCI_ALLOC(ctx, &scratch, lags, pairs->rows);
    const char *const ends[] = {"source", "target"};
    for (size_t end = 0; end < 2; end++) {
        for (size_t row = 0; row < pairs->rows; row++)
            ids[row] = ncorr_table_integers(edges, ends[(end + row) % 2])[edge_of[row]];
        NCI_TRY(ncorr_table_set_integers(ctx, pairs, ends[end], ids, pairs->rows));
    }
    for (size_t row = 0; row < pairs->rows; row++) {
        const double lag = ncorr_table_numbers(edges, "lag")[edge_of[row]];
        lags[row] = row % 2 && lag != 0 ? -lag : lag;
    }
    NCI_TRY(ncorr_table_set_numbers(ctx, pairs, "lag", lags, pairs->rows));
    const char *const shared[] = {"strength", "z", "width"};
    for (size_t c = 0; c < NCI_COUNT(shared); c++)
        NCI_TRY(nci_table_set_from(ctx, pairs, nci_table_find(edges, shared[c]), edge_of));
    return NCORR_OK;
}

ncorr_status ncorr_classes_from_connections(ncorr_context *ctx,
                                            const ncorr_connections *connections,
                                            const ncorr_classes_options *options,
                                            ncorr_classes **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, connections);
    NCI_READ_OPTIONS(ctx, ncorr_classes_options, settings, options);
    NCI_TRY(check_settings(ctx, &settings));
    NCI_REQUIRE(
        ctx, connections->shapes != NULL,
        "only connections from ncorr_connections_by_flank keep the correlograms that classes need");
    NCI_SCRATCH(scratch, ctx);
    const ncorr_table *edges = connections->edges;
    const int64_t *signs = ncorr_table_integers(edges, "sign");
    size_t *edge_of = NULL;
    NCI_ALLOC(ctx, &scratch, edge_of, 2 * edges->rows);
    size_t rows = 0;
    for (size_t k = 0; k < 2 * edges->rows; k++)
        if (signs[k / 2] > 0)
            edge_of[rows++] = k / 2;
    if ((double)rows <= settings.perplexity)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "too few pairs have a significant peak to classify them: %zu, where a "
                        "perplexity of %g needs at least %.0f; use more data, or lower the "
                        "perplexity",
                        rows / 2, settings.perplexity, floor(settings.perplexity / 2) + 1);
    const size_t lags = connections->shape_length;
    double *values = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, values, rows * lags);
    for (size_t row = 0; row < rows; row++)
        for (size_t k = 0; k < lags; k++)
            values[row * lags + k] =
                connections->shapes[edge_of[row] * lags + (row % 2 ? lags - 1 - k : k)];
    NCI_TRY(nci_check_matrix(ctx, "correlograms", values, rows, lags));
    NCI_AUTO ncorr_table *pairs = NULL;
    NCI_TRY(ncorr_table_create(ctx, rows, &pairs));
    NCI_TRY(list_pairs(ctx, edges, edge_of, pairs));
    NCI_AUTO ncorr_classes *result = NULL;
    NCI_NEW_HANDLE(ctx, result);
    NCI_TRY(nci_table_take_rows(ctx, &result->pool, connections->units, NULL,
                                connections->units->rows, &result->units));
    NCI_TRY(
        nci_table_take_rows(ctx, &result->pool, connections->verdict, NULL, 1, &result->verdict));
    NCI_TRY(classify(ctx, values, lags, connections->bin_width, &settings, pairs, result));
    *out = nci_take(&result);
    return NCORR_OK;
}

const ncorr_table *ncorr_classes_pairs(const ncorr_classes *classes)
{
    return classes ? classes->pairs : NULL;
}

const ncorr_table *ncorr_classes_summary(const ncorr_classes *classes)
{
    return classes ? classes->summary : NULL;
}

const ncorr_table *ncorr_classes_scan(const ncorr_classes *classes)
{
    return classes ? classes->scan : NULL;
}

const ncorr_array *ncorr_classes_templates(const ncorr_classes *classes)
{
    return classes ? classes->templates : NULL;
}

const ncorr_array *ncorr_classes_embedding(const ncorr_classes *classes)
{
    return classes ? classes->embedding : NULL;
}

const double *ncorr_classes_lags(const ncorr_classes *classes)
{
    return classes ? classes->lags : NULL;
}

const ncorr_table *ncorr_classes_verdict(const ncorr_classes *classes)
{
    return classes ? classes->verdict : NULL;
}

void ncorr_classes_free(ncorr_classes *classes)
{
    nci_handle_free(classes);
}
