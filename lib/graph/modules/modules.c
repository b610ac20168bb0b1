/* Driver, driven and weak modules of a matrix of weights. */
#include "graph/modules/modules.h"

#include "core/arguments.h"

#include <math.h>
#include <string.h>

/* In 19 published mice, the clusters reach at least 0.46 of the strongest block's score. */
#define LEAST_SHARE_OF_BLOCK 0.45

/* Of all ordered pairs of clusters, that with the highest mean weight, if any is above 0. */
static ncorr_status name_clusters(ncorr_context *ctx, const ncorr_graph *graph, nci_naming *naming)
{
    NCI_SCRATCH(scratch, ctx);
    const int64_t *labels = naming->clusters;
    size_t clusters = 0;
    for (size_t unit = 0; unit < graph->count; unit++)
        clusters = NCI_MAX(clusters, (size_t)labels[unit] + 1);
    double *sums = NULL, *sizes = NULL, highest = 0;
    NCI_ALLOC(ctx, &scratch, sums, clusters * clusters);
    NCI_ALLOC(ctx, &scratch, sizes, clusters);
    for (size_t row = 0; row < graph->count; row++) {
        sizes[labels[row]]++;
        for (size_t column = 0; column < graph->count; column++) {
            const double weight = graph->weights[row * graph->count + column];
            sums[labels[row] * clusters + labels[column]] += isnan(weight) ? 0 : weight;
        }
    }
    int64_t driver = -1, driven = -1;
    for (size_t a = 0; a < clusters; a++)
        for (size_t b = 0; b < clusters; b++)
            if (a != b && sums[a * clusters + b] / (sizes[a] * sizes[b]) > highest) {
                highest = sums[a * clusters + b] / (sizes[a] * sizes[b]);
                driver = (int64_t)a;
                driven = (int64_t)b;
            }
    for (size_t unit = 0; unit < graph->count; unit++)
        naming->modules[unit] = (int8_t)((labels[unit] == driver) - (labels[unit] == driven));
    return NCORR_OK;
}

static ncorr_status name_by_consensus(ncorr_context *ctx, const ncorr_graph *graph,
                                      const ncorr_consensus_options *options, nci_naming *naming)
{
    const size_t count = graph->count;
    NCI_AUTO ncorr_consensus *consensus = NULL;
    const ncorr_status status =
        ncorr_consensus_compute(ctx, graph->weights, count, count, options, &consensus);
    if (status == NCORR_ERROR_DATA)
        nci_prefix_error(ctx, "cannot find modules among %zu units", count);
    NCI_TRY(status);
    memcpy(naming->clusters, ncorr_consensus_labels(consensus), count * sizeof *naming->clusters);
    memcpy(naming->stability, ncorr_consensus_stability(consensus),
           count * sizeof *naming->stability);
    return name_clusters(ctx, graph, naming);
}

ncorr_status nci_modules_name(ncorr_context *ctx, nci_pool *pool, const ncorr_graph *graph,
                              const ncorr_consensus_options *options, const nci_flow *flow,
                              nci_naming *naming)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t count = graph->count;
    *naming = (nci_naming){0};
    NCI_ALLOC(ctx, pool, naming->modules, count);
    NCI_ALLOC(ctx, pool, naming->clusters, count);
    NCI_ALLOC(ctx, pool, naming->stability, count);
    for (size_t unit = 0; unit < count; unit++)
        naming->stability[unit] = NAN;
    const ncorr_status status = name_by_consensus(ctx, graph, options, naming);
    if (!flow->clear || (status != NCORR_OK && (status != NCORR_ERROR_DATA || options->literal)))
        return status;

    int8_t *block = NULL;
    nci_block_search search;
    NCI_ALLOC_COPY(ctx, &scratch, block, flow->block.modules, count);
    NCI_TRY(nci_block_search_open(ctx, &scratch, count, &search));
    if (nci_flow_is_simple(flow))
        nci_block_widen(flow->leads, &search, block);
    naming->clustering_failed =
        nci_block_score(flow->leads, naming->modules) < LEAST_SHARE_OF_BLOCK * flow->block.score;
    /* Where one block is all that there is, no other division can be better. */
    naming->by_block = !options->literal &&
                       (naming->clustering_failed ||
                        (nci_flow_is_simple(flow) && memcmp(block, naming->modules, count) != 0));
    for (size_t unit = 0; unit < count && naming->by_block; unit++) {
        naming->modules[unit] = block[unit];
        naming->clusters[unit] = block[unit] == NCI_DRIVER ? 0 : block[unit] == NCI_DRIVEN ? 1 : 2;
    }
    return NCORR_OK;
}

ncorr_status nci_modules_annotate(ncorr_context *ctx, const ncorr_graph *graph,
                                  const nci_flow *flow, const nci_naming *naming, ncorr_graph **out)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t count = graph->count;
    const char **names = NULL;
    int64_t *relays = NULL;
    NCI_ALLOC(ctx, &scratch, names, count);
    NCI_ALLOC(ctx, &scratch, relays, count);
    for (size_t unit = 0; unit < count; unit++) {
        names[unit] = naming->modules[unit] == NCI_DRIVER   ? "driver"
                      : naming->modules[unit] == NCI_DRIVEN ? "driven"
                                                            : "weak";
        relays[unit] = flow->relays[unit];
    }
    NCI_AUTO ncorr_table *units = NULL;
    NCI_TRY(ncorr_table_copy(ctx, graph->units, NULL, &units));
    NCI_TRY(ncorr_table_set_texts(ctx, units, "module", names, count));
    NCI_TRY(ncorr_table_set_integers(ctx, units, "cluster", naming->clusters, count));
    NCI_TRY(ncorr_table_set_numbers(ctx, units, "stability", naming->stability, count));
    NCI_TRY(ncorr_table_set_numbers(ctx, units, "confidence", naming->confidence, count));
    NCI_TRY(ncorr_table_set_integers(ctx, units, "relay", relays, count));
    return ncorr_graph_create(ctx, graph->weights, count, units, out);
}

ncorr_status ncorr_graph_find_modules(ncorr_context *ctx, const ncorr_graph *graph,
                                      const ncorr_consensus_options *options, ncorr_graph **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, graph);
    NCI_READ_OPTIONS(ctx, ncorr_consensus_options, settings, options);
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_graph *named = NULL;
    nci_flow flow;
    nci_naming naming;
    NCI_TRY(nci_flow_find(ctx, &scratch, graph, (nci_flagged_pairs){0}, &flow));
    NCI_TRY(nci_modules_name(ctx, &scratch, graph, &settings, &flow, &naming));
    NCI_TRY(nci_modules_resample(ctx, &scratch, graph, NULL, &settings, &flow, &naming));
    NCI_TRY(nci_modules_annotate(ctx, graph, &flow, &naming, &named));
    NCI_TRY(nci_modules_judge(ctx, &flow, &naming, &NCI_NO_REPETITION, named));
    *out = nci_take(&named);
    return NCORR_OK;
}
