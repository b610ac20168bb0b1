/* Driver, driven and weak modules of a matrix of weights. */
#include "graph/modules.h"

#include <math.h>

ncorr_status nci_modules_name(ncorr_context *ctx, const ncorr_graph *graph,
                              const ncorr_consensus_options *options, nci_flagged_pairs flagged,
                              nci_flow *flow, ncorr_graph **out)
{
    const size_t count = graph->count;
    NCI_AUTO ncorr_consensus *consensus = NULL;
    const ncorr_status status =
        ncorr_consensus_compute(ctx, graph->weights, count, count, options, &consensus);
    if (status == NCORR_ERROR_DATA)
        nci_prefix_error(ctx, "cannot find modules among %zu units", count);
    NCI_TRY(status);
    const int64_t *labels = ncorr_consensus_labels(consensus);
    NCI_TRY(nci_flow_find(ctx, graph, labels, flagged, flow));

    NCI_SCRATCH(scratch, ctx);
    const char **names = NULL;
    NCI_ALLOC(ctx, &scratch, names, count);
    for (size_t unit = 0; unit < count; unit++)
        names[unit] = labels[unit] == flow->driver   ? "driver"
                      : labels[unit] == flow->driven ? "driven"
                                                     : "weak";
    NCI_AUTO ncorr_table *units = NULL;
    NCI_TRY(ncorr_table_copy(ctx, graph->units, NULL, &units));
    NCI_TRY(ncorr_table_set_texts(ctx, units, "module", names, count));
    NCI_TRY(ncorr_table_set_integers(ctx, units, "cluster", labels, count));
    NCI_TRY(ncorr_table_set_numbers(ctx, units, "stability", ncorr_consensus_stability(consensus),
                                    count));
    return ncorr_graph_create(ctx, graph->weights, count, units, out);
}

ncorr_status ncorr_graph_find_modules(ncorr_context *ctx, const ncorr_graph *graph,
                                      const ncorr_consensus_options *options, ncorr_graph **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, graph);
    NCI_AUTO ncorr_graph *named = NULL;
    nci_flow flow;
    NCI_TRY(nci_modules_name(ctx, graph, options, (nci_flagged_pairs){0}, &flow, &named));
    const nci_repetition unknown = {.reliability = NAN,
                                    .agreement = NAN,
                                    .control_agreement = NAN,
                                    .faults.artefact_share = NAN};
    NCI_TRY(nci_modules_judge(ctx, flow, unknown, named));
    *out = nci_take(&named);
    return NCORR_OK;
}
