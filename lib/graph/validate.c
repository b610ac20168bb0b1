/* The checks of Jia et al. 2022 on one graph, gathered from the cluster module. */
#include "graph/graph.h"

#include "cluster/points.h"
#include "core/arguments.h"

#include <math.h>

enum { MODULE, CONSENSUS, SPECTRAL, BICLUSTER, LABELLINGS };

static const char *const labelling_names[LABELLINGS] = {"module", "consensus", "spectral",
                                                        "bicluster"};

struct ncorr_validation {
    nci_pool pool;
    ncorr_table *spectrum;
    ncorr_k_scan *scan;
    ncorr_table *separation;
    ncorr_table *units;
    ncorr_table *agreement;
};

typedef struct study {
    const ncorr_graph *graph;
    const ncorr_validation_options *options;
    const ncorr_consensus_options *method;
    const ncorr_consensus *consensus;
    const double *features;
    size_t feature_count;
    nci_groups modules;
    const int64_t *labels[LABELLINGS];
} study;

void ncorr_validation_options_init(ncorr_validation_options *options, size_t size)
{
    const ncorr_validation_options defaults = {.module_column = "module",
                                               .controls = 99,
                                               .max_clusters = 10,
                                               .references = 20,
                                               .neighbours = 3};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static const char *module_name(const study *work, int64_t module)
{
    return module >= 0 ? work->modules.names[module] : "none";
}

/* A silent unit's row of zeros would be structure that no shuffle has. */
static ncorr_status find_spectrum(ncorr_context *ctx, const study *work, ncorr_table **out)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t count = work->graph->count;
    const double *weights = work->graph->weights;
    size_t *active, kept = 0;
    NCI_ALLOC(ctx, &scratch, active, count);
    for (size_t unit = 0; unit < count; unit++) {
        bool defined = false;
        for (size_t other = 0; other < count && !defined; other++)
            defined = other != unit && !isnan(weights[unit * count + other]);
        if (defined)
            active[kept++] = unit;
    }
    double *matrix;
    NCI_ALLOC_RAW(ctx, &scratch, matrix, kept * kept);
    for (size_t row = 0; row < kept; row++) {
        for (size_t column = 0; column < kept; column++) {
            const double weight = weights[active[row] * count + active[column]];
            matrix[row * kept + column] = isnan(weight) ? 0 : weight;
        }
    }
    const ncorr_spectrum_options options = {.size = sizeof options,
                                            .controls = work->options->controls,
                                            .seed = work->method->seed,
                                            .keep_pairs = 1};
    return ncorr_matrix_spectrum(ctx, matrix, kept, kept, &options, out);
}

static ncorr_status scan_k(ncorr_context *ctx, const study *work, ncorr_k_scan **out)
{
    ncorr_k_scan_options options;
    ncorr_k_scan_options_init(&options, sizeof options);
    options.max_clusters = work->options->max_clusters;
    options.references = work->options->references;
    options.seed = work->method->seed;
    return ncorr_k_scan_compute(ctx, work->features, work->graph->count, work->feature_count,
                                &options, out);
}

static ncorr_status cluster_otherwise(ncorr_context *ctx, nci_pool *pool, study *work)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t count = work->graph->count, clusters = work->method->clusters;
    ncorr_spectral_options options;
    ncorr_spectral_options_init(&options, sizeof options);
    options.neighbours = NCI_MIN(options.neighbours, count - 1);
    options.seed = work->method->seed;
    int64_t *spectral, *sides;
    double *scores;
    NCI_ALLOC(ctx, pool, spectral, count);
    NCI_ALLOC(ctx, pool, sides, 2 * count);
    work->labels[SPECTRAL] = spectral;
    work->labels[BICLUSTER] = sides;
    NCI_TRY(ncorr_spectral_cluster(ctx, work->features, count, work->feature_count, clusters,
                                   &options, spectral, count));
    NCI_TRY(nci_prepare_scores(ctx, &scratch, work->graph->weights, count, count,
                               work->method->standardise != 0, &scores));
    return ncorr_spectral_bicluster(ctx, scores, count, count, clusters, clusters, &options, sides,
                                    2 * count);
}

static ncorr_status tabulate_separation(ncorr_context *ctx, const study *work, ncorr_table **out)
{
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_table *found = NULL;
    const size_t count = work->graph->count;
    NCI_TRY(ncorr_labels_separation(ctx, work->features, count, work->feature_count,
                                    work->labels[MODULE],
                                    NCI_MIN(work->options->neighbours, count - 1), &found));
    const char **names;
    NCI_ALLOC(ctx, &scratch, names, found->rows);
    for (size_t row = 0; row < found->rows; row++)
        names[row] = module_name(work, ncorr_table_integers(found, "label")[row]);
    NCI_TRY(ncorr_table_set_texts(ctx, found, "module", names, found->rows));
    return ncorr_table_copy(ctx, found, "module,size,d_prime,hit_rate", out);
}

static ncorr_status tabulate_units(ncorr_context *ctx, const study *work, ncorr_table **out)
{
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_table *table = NULL;
    const size_t count = work->graph->count, width = work->feature_count;
    const char **names;
    double *values;
    NCI_ALLOC(ctx, &scratch, names, count);
    NCI_ALLOC(ctx, &scratch, values, count);
    for (size_t unit = 0; unit < count; unit++)
        names[unit] = module_name(work, work->labels[MODULE][unit]);
    NCI_TRY(ncorr_table_copy(ctx, work->graph->units, "unit_id", &table));
    NCI_TRY(ncorr_table_set_texts(ctx, table, labelling_names[MODULE], names, count));
    NCI_TRY(ncorr_labels_silhouette(ctx, work->features, count, width, work->labels[MODULE],
                                    NCORR_DISTANCE_EUCLIDEAN, values, count));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "silhouette", values, count));
    for (size_t k = CONSENSUS; k < LABELLINGS; k++)
        NCI_TRY(ncorr_table_set_integers(ctx, table, labelling_names[k], work->labels[k], count));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "stability",
                                    ncorr_consensus_stability(work->consensus), count));
    for (size_t k = 0; k < 2; k++) {
        for (size_t unit = 0; unit < count; unit++)
            values[unit] = k < width ? work->features[unit * width + k] : 0;
        NCI_TRY(ncorr_table_set_numbers(ctx, table, k ? "feature_2" : "feature_1", values, count));
    }
    *out = nci_take(&table);
    return NCORR_OK;
}

static ncorr_status tabulate_agreement(ncorr_context *ctx, const study *work, ncorr_table **out)
{
    enum { PAIRS = LABELLINGS * (LABELLINGS - 1) / 2 };
    const char *first[PAIRS], *second[PAIRS];
    double indices[PAIRS];
    for (size_t a = 0, pair = 0; a < LABELLINGS; a++) {
        for (size_t b = a + 1; b < LABELLINGS; b++, pair++) {
            first[pair] = labelling_names[a];
            second[pair] = labelling_names[b];
            NCI_TRY(ncorr_labels_adjusted_rand(ctx, work->labels[a], work->labels[b],
                                               work->graph->count, &indices[pair]));
        }
    }
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_create(ctx, PAIRS, &table));
    NCI_TRY(ncorr_table_set_texts(ctx, table, "first", first, PAIRS));
    NCI_TRY(ncorr_table_set_texts(ctx, table, "second", second, PAIRS));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "adjusted_rand", indices, PAIRS));
    *out = nci_take(&table);
    return NCORR_OK;
}

/* The slow parts come last, so that a fault shows early. */
static ncorr_status gather(ncorr_context *ctx, const study *work, ncorr_validation *result)
{
    NCI_TRY(tabulate_separation(ctx, work, &result->separation));
    nci_pool_adopt(&result->pool, result->separation);
    NCI_TRY(tabulate_units(ctx, work, &result->units));
    nci_pool_adopt(&result->pool, result->units);
    NCI_TRY(tabulate_agreement(ctx, work, &result->agreement));
    nci_pool_adopt(&result->pool, result->agreement);
    NCI_TRY(scan_k(ctx, work, &result->scan));
    nci_pool_adopt(&result->pool, result->scan);
    NCI_TRY(find_spectrum(ctx, work, &result->spectrum));
    nci_pool_adopt(&result->pool, result->spectrum);
    return NCORR_OK;
}

ncorr_status ncorr_graph_validate(ncorr_context *ctx, const ncorr_graph *graph,
                                  const ncorr_validation_options *options, ncorr_validation **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, graph);
    NCI_READ_OPTIONS(ctx, ncorr_validation_options, settings, options);
    NCI_READ_OPTIONS(ctx, ncorr_consensus_options, method, settings.consensus);
    NCI_REQUIRE_GIVEN(ctx, settings.module_column);
    NCI_SCRATCH(scratch, ctx);
    study work = {.graph = graph, .options = &settings, .method = &method};
    NCI_TRY(nci_graph_group(ctx, &scratch, graph, settings.module_column, &work.modules));

    NCI_AUTO ncorr_consensus *consensus = NULL;
    NCI_TRY(ncorr_consensus_compute(ctx, graph->weights, graph->count, graph->count, &method,
                                    &consensus));
    work.consensus = consensus;
    work.features = ncorr_consensus_features(consensus);
    work.feature_count = ncorr_consensus_feature_count(consensus);
    work.labels[MODULE] = work.modules.of_row;
    work.labels[CONSENSUS] = ncorr_consensus_labels(consensus);
    NCI_TRY(cluster_otherwise(ctx, &scratch, &work));

    NCI_AUTO ncorr_validation *result = NULL;
    NCI_NEW_HANDLE(ctx, result);
    NCI_TRY(gather(ctx, &work, result));
    *out = nci_take(&result);
    return NCORR_OK;
}

const ncorr_table *ncorr_validation_spectrum(const ncorr_validation *validation)
{
    return validation != NULL ? validation->spectrum : NULL;
}

const ncorr_k_scan *ncorr_validation_k_scan(const ncorr_validation *validation)
{
    return validation != NULL ? validation->scan : NULL;
}

const ncorr_table *ncorr_validation_separation(const ncorr_validation *validation)
{
    return validation != NULL ? validation->separation : NULL;
}

const ncorr_table *ncorr_validation_units(const ncorr_validation *validation)
{
    return validation != NULL ? validation->units : NULL;
}

const ncorr_table *ncorr_validation_agreement(const ncorr_validation *validation)
{
    return validation != NULL ? validation->agreement : NULL;
}

void ncorr_validation_free(ncorr_validation *validation)
{
    nci_handle_free(validation);
}
