/* Divergence and convergence, of a whole graph or of a subnetwork. */
#include "core/arguments.h"
#include "graph/graph.h"

#include <float.h>
#include <math.h>
#include <string.h>

static ncorr_status find_group(ncorr_context *ctx, const nci_groups *groups, const char *column,
                               const char *name, int64_t *group)
{
    for (*group = 0; *group < (int64_t)groups->count; ++*group)
        if (strcmp(groups->names[*group], name) == 0)
            return NCORR_OK;
    return NCI_FAIL(ctx, NCORR_ERROR_DATA, "no unit has '%s' as its %s", name, column);
}

ncorr_status ncorr_graph_subnetwork(ncorr_context *ctx, const ncorr_graph *graph,
                                    const char *column, const char *source, const char *target,
                                    ncorr_graph **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, graph);
    NCI_REQUIRE_GIVEN(ctx, column);
    NCI_REQUIRE_GIVEN(ctx, source);
    NCI_REQUIRE_GIVEN(ctx, target);
    NCI_SCRATCH(scratch, ctx);
    nci_groups groups;
    int64_t from = 0, to = 0;
    NCI_TRY(nci_graph_group(ctx, &scratch, graph, column, &groups));
    NCI_TRY(find_group(ctx, &groups, column, source, &from));
    NCI_TRY(find_group(ctx, &groups, column, target, &to));
    NCI_TRY(ncorr_graph_create(ctx, graph->weights, graph->count, graph->units, out));
    for (size_t i = 0; i < graph->count; i++)
        for (size_t j = 0; j < graph->count; j++)
            if (groups.of_row[i] != from || groups.of_row[j] != to)
                (*out)->weights[i * graph->count + j] = 0;
    return NCORR_OK;
}

ncorr_status ncorr_graph_degrees(ncorr_context *ctx, const ncorr_graph *graph, double threshold,
                                 ncorr_table **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, graph);
    NCI_TRY(nci_check_range(ctx, "threshold", threshold, 0, DBL_MAX));
    NCI_SCRATCH(scratch, ctx);
    const size_t count = graph->count;
    double *divergence = NULL;
    double *convergence = NULL;
    NCI_ALLOC(ctx, &scratch, divergence, count);
    NCI_ALLOC(ctx, &scratch, convergence, count);
    for (size_t i = 0; i < count; i++) {
        size_t above = 0, below = 0, defined = 0;
        for (size_t j = 0; j < count; j++) {
            const double weight = i == j ? NAN : graph->weights[i * count + j];
            above += weight > threshold;
            below += weight < -threshold;
            defined += !isnan(weight);
        }
        divergence[i] = defined ? (double)above / (double)(count - 1) : NAN;
        convergence[i] = defined ? (double)below / (double)(count - 1) : NAN;
    }
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_copy(ctx, graph->units, NULL, &table));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "divergence", divergence, count));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "convergence", convergence, count));
    *out = nci_take(&table);
    return NCORR_OK;
}
