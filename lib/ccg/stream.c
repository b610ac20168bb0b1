/* Correlograms that are visited instead of stored: one tile a worker at a time, then the visits. */
#include "ccg/ccg.h"

#include <string.h>

typedef struct stream {
    const nci_engine *engine;
    ncorr_ccg *view; /* what the visitor sees */
    double *buffers; /* a tile and its mirror for each worker */
    ncorr_ccg_visitor visit;
    void *data;
} stream;

static double *buffer_of(const stream *state, size_t tile, bool mirror)
{
    const nci_engine *engine = state->engine;
    return state->buffers +
           (2 * (tile % engine->workers) + mirror) * engine->tile_pairs * engine->plan->lag_count;
}

static void buffer_pair(void *data, size_t worker, const nci_pair *pair)
{
    (void)worker;
    const stream *state = data;
    const size_t lags = state->engine->plan->lag_count;
    memcpy(buffer_of(state, pair->tile, pair->mirror) + pair->tile_place * lags, pair->values,
           lags * sizeof *pair->values);
}

static ncorr_status show(ncorr_context *ctx, const stream *state, nci_block_of_units rows,
                         nci_block_of_units columns, double *values)
{
    const int64_t *ids = state->engine->plan->timeline.spikes->unit_ids;
    ncorr_ccg *view = state->view;
    view->rows = rows.count;
    view->columns = columns.count;
    view->values = values;
    for (size_t row = 0; row < rows.count; row++)
        view->row_ids[row] = ids[rows.units[row]];
    for (size_t column = 0; column < columns.count; column++)
        view->column_ids[column] = ids[columns.units[column]];
    if (state->visit(state->data, view, rows.places, columns.places) != 0)
        return NCI_FAIL(ctx, NCORR_ERROR_CANCELLED, "cancelled by the visitor");
    return NCORR_OK;
}

static ncorr_status run_waves(ncorr_context *ctx, nci_engine *engine, stream *state)
{
    for (size_t first = 0; first < engine->tiling.count; first += engine->workers) {
        NCI_TRY(nci_progress(ctx, "correlograms", (double)first / (double)engine->tiling.count));
        const size_t count = NCI_MIN(engine->workers, engine->tiling.count - first);
        NCI_TRY(nci_engine_run(ctx, engine, NULL, first, count, (nci_sink){buffer_pair, state}));
        for (size_t index = first; index < first + count; index++) {
            const nci_tile_blocks tile = nci_tiling_blocks(&engine->tiling, index);
            NCI_TRY(show(ctx, state, tile.rows, tile.columns, buffer_of(state, index, false)));
            if (engine->plan->mirrored && !nci_is_diagonal(tile))
                NCI_TRY(show(ctx, state, tile.columns, tile.rows, buffer_of(state, index, true)));
        }
    }
    return nci_progress(ctx, "correlograms", 1);
}

ncorr_status ncorr_ccg_stream(ncorr_context *ctx, const ncorr_spikes *spikes,
                              const ncorr_trials *trials, const ncorr_ccg_options *options,
                              ncorr_ccg_visitor visit, void *data)
{
    NCI_ENTER(ctx);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_REQUIRE_GIVEN(ctx, visit);
    NCI_SCRATCH(scratch, ctx);
    nci_analysed_time time;
    nci_plan plan;
    NCI_TRY(nci_ccg_time_open(ctx, &scratch, spikes, trials, options, &time));
    NCI_TRY(nci_plan_open(ctx, &scratch, &time, options, false, &plan));
    NCI_AUTO_ENGINE(engine);
    const double pair_bytes = (double)plan.lag_count * sizeof(double);
    NCI_TRY(nci_engine_open(ctx, &plan, (nci_engine_extra){pair_bytes, 2 * pair_bytes}, &engine));

    NCI_AUTO ncorr_ccg *view = NULL;
    NCI_TRY(nci_ccg_describe(ctx, &plan, &view));
    const size_t widest = NCI_MAX(engine.tiling.most_rows, engine.tiling.most_columns);
    NCI_ALLOC(ctx, &scratch, view->row_ids, widest);
    NCI_ALLOC(ctx, &scratch, view->column_ids, widest);
    stream state = {.engine = &engine, .view = view, .visit = visit, .data = data};
    NCI_ALLOC_RAW(ctx, &scratch, state.buffers,
                  2 * engine.workers * engine.tile_pairs * plan.lag_count);
    return run_waves(ctx, &engine, &state);
}
