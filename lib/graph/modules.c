/* Driver, driven and weak modules. */
#include "graph/graph.h"

#include <math.h>

typedef struct extremes {
    int64_t driver;
    int64_t driven;
} extremes;

static ncorr_status find_extremes(ncorr_context *ctx, const ncorr_graph *graph,
                                  const int64_t *labels, extremes *found)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t count = graph->count;
    double *means = NULL;
    double *sizes = NULL;
    NCI_ALLOC(ctx, &scratch, means, count);
    NCI_ALLOC(ctx, &scratch, sizes, count);
    for (size_t row = 0; row < count; row++) {
        sizes[labels[row]]++;
        for (const double *w = graph->weights + row * count; w < graph->weights + (row + 1) * count;
             w++)
            means[labels[row]] += isnan(*w) ? 0 : *w;
    }
    *found = (extremes){0, 0};
    for (int64_t cluster = 0; cluster < (int64_t)count && sizes[cluster] > 0; cluster++) {
        means[cluster] /= sizes[cluster];
        found->driver = means[cluster] > means[found->driver] ? cluster : found->driver;
        found->driven = means[cluster] < means[found->driven] ? cluster : found->driven;
    }
    return NCORR_OK;
}

ncorr_status ncorr_graph_find_modules(ncorr_context *ctx, const ncorr_graph *graph,
                                      const ncorr_consensus_options *options, ncorr_graph **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, graph);
    const size_t count = graph->count;
    NCI_AUTO ncorr_consensus *consensus = NULL;
    const ncorr_status status =
        ncorr_consensus_compute(ctx, graph->weights, count, count, options, &consensus);
    if (status == NCORR_ERROR_DATA)
        nci_prefix_error(ctx, "cannot find modules among %zu units", count);
    NCI_TRY(status);
    const int64_t *labels = ncorr_consensus_labels(consensus);
    extremes roles;
    NCI_TRY(find_extremes(ctx, graph, labels, &roles));

    NCI_SCRATCH(scratch, ctx);
    const char **names = NULL;
    NCI_ALLOC(ctx, &scratch, names, count);
    for (size_t unit = 0; unit < count; unit++)
        names[unit] = (labels[unit] == roles.driver) == (labels[unit] == roles.driven) ? "weak"
                      : labels[unit] == roles.driver                                   ? "driver"
                                                                                       : "driven";
    NCI_AUTO ncorr_table *units = NULL;
    NCI_TRY(ncorr_table_copy(ctx, graph->units, NULL, &units));
    NCI_TRY(ncorr_table_set_texts(ctx, units, "module", names, count));
    NCI_TRY(ncorr_table_set_integers(ctx, units, "cluster", labels, count));
    NCI_TRY(ncorr_table_set_numbers(ctx, units, "stability", ncorr_consensus_stability(consensus),
                                    count));
    return ncorr_graph_create(ctx, graph->weights, count, units, out);
}
