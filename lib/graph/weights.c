/* Graphs from spikes and from stored correlograms. */
#include "ccg/ccg.h"
#include "core/arguments.h"
#include "graph/graph.h"
#include "spikes/pair_set.h"

#include <string.h>

/* A weight gives its reverse too. All others are NaN. */
static ncorr_status store_block(ncorr_context *ctx, nci_plan *plan, ncorr_graph *graph)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t count = graph->count, columns = plan->columns.count;
    double *block = NULL;
    NCI_ALLOC_RAW(ctx, &graph->pool, graph->weights, nci_times(count, count));
    NCI_TRY(nci_engine_store(ctx, &scratch, plan, &block));
    for (size_t k = 0; k < count * count; k++)
        graph->weights[k] = NAN;
    for (size_t k = 0; k < plan->rows.count * columns; k++) {
        const size_t from = plan->rows.units[k / columns], to = plan->columns.units[k % columns];
        graph->weights[to * count + from] = -block[k];
        graph->weights[from * count + to] = block[k];
    }
    return NCORR_OK;
}

ncorr_status nci_graph_weigh(ncorr_context *ctx, const nci_analysed_time *time,
                             const ncorr_ccg_options *options, ncorr_graph **out)
{
    NCI_READ_OPTIONS(ctx, ncorr_ccg_options, settings, options);
    NCI_SCRATCH(scratch, ctx);
    const ncorr_spikes *spikes = NULL;
    nci_pair_set pairs = NCI_PAIR_SET_OF(settings);
    NCI_TRY(nci_pair_set_open(ctx, &scratch, time->spikes, &pairs, &spikes));
    NCI_PAIR_SET_APPLY(pairs, settings);
    const nci_analysed_time block = nci_time_with_spikes(time, spikes);
    nci_plan plan;
    NCI_TRY(nci_plan_open(ctx, &scratch, &block, &settings, true, &plan));
    NCI_AUTO ncorr_graph *graph = NULL;
    NCI_NEW_HANDLE(ctx, graph);
    graph->count = spikes->unit_count;
    NCI_TRY(
        nci_table_take_rows(ctx, &graph->pool, spikes->units, NULL, graph->count, &graph->units));
    NCI_TRY(nci_pair_set_is_all(pairs) ? nci_engine_store(ctx, &graph->pool, &plan, &graph->weights)
                                       : store_block(ctx, &plan, graph));
    *out = nci_take(&graph);
    return NCORR_OK;
}

ncorr_status ncorr_graph_compute(ncorr_context *ctx, const ncorr_spikes *spikes,
                                 const ncorr_trials *trials, const ncorr_ccg_options *options,
                                 ncorr_graph **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_SCRATCH(scratch, ctx);
    nci_analysed_time time;
    NCI_TRY(nci_ccg_time_open(ctx, &scratch, spikes, trials, options, &time));
    return nci_graph_weigh(ctx, &time, options, out);
}

ncorr_status ncorr_graph_from_ccg(ncorr_context *ctx, const ncorr_ccg *ccg, ncorr_graph **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, ccg);
    NCI_REQUIRE(ctx, ccg->binning == NCORR_BINNING_TRAINS && ccg->scale == NCORR_SCALE_RATE,
                "weights are defined on binned trains and the rate scale");
    NCI_REQUIRE(ctx,
                ccg->units != NULL && ccg->rows == ccg->columns &&
                    memcmp(ccg->row_ids, ccg->column_ids, ccg->rows * sizeof *ccg->row_ids) == 0,
                "a graph needs stored correlograms with the same units as rows and as columns");
    const size_t centre = ccg->lag_count / 2, reach = (size_t)ccg->weight_lag;
    NCI_REQUIRE(ctx, reach >= 1 && reach <= centre,
                "weight_lag is %zu bins; it must be from 1 to the %zu of max_lag", reach, centre);
    NCI_SCRATCH(scratch, ctx);
    double *weights = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, weights, ccg->rows * ccg->rows);
    for (size_t pair = 0; pair < ccg->rows * ccg->rows; pair++)
        weights[pair] = nci_weight_of(ccg->values + pair * ccg->lag_count + centre, reach, 0);
    return ncorr_graph_create(ctx, weights, ccg->rows, ccg->units, out);
}
