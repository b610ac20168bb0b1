#include "ccg/tiles/engine.h"

enum { ROW = 1, COLUMN = 2 };

typedef struct relay {
    const nci_plan *plan;
    nci_sink sink;
    uint8_t *axes;   /* of each unit */
    double *mirrors; /* a correlogram for each worker */
} relay;

static void pass_on(void *data, size_t worker, const nci_pair *given)
{
    const relay *to = data;
    const size_t row = to->plan->rows.units[given->row], lags = to->plan->lag_count;
    const size_t column = to->plan->columns.units[given->column];
    if (row >= column && (to->axes[column] & ROW) && (to->axes[row] & COLUMN))
        return;
    nci_pair pair = *given;
    pair.row = NCI_MIN(row, column);
    pair.column = NCI_MAX(row, column);
    if (row > column) {
        double *mirror = to->mirrors + worker * lags;
        for (size_t k = 0; k < lags; k++)
            mirror[k] = given->values[lags - 1 - k];
        pair.values = mirror;
        pair.row_spikes = given->column_spikes;
        pair.column_spikes = given->row_spikes;
    }
    to->sink.receive(to->sink.data, worker, &pair);
}

ncorr_status nci_engine_run_unordered(ncorr_context *ctx, nci_engine *engine, const char *stage,
                                      nci_sink sink)
{
    NCI_SCRATCH(scratch, ctx);
    const nci_plan *plan = engine->plan;
    relay to = {.plan = plan, .sink = sink};
    NCI_ALLOC(ctx, &scratch, to.axes, plan->timeline.spikes->unit_count);
    NCI_ALLOC_RAW(ctx, &scratch, to.mirrors, nci_times(engine->workers, plan->lag_count));
    for (size_t k = 0; k < plan->rows.count; k++)
        to.axes[plan->rows.units[k]] |= ROW;
    for (size_t k = 0; k < plan->columns.count; k++)
        to.axes[plan->columns.units[k]] |= COLUMN;
    return nci_engine_run(ctx, engine, stage, 0, engine->tiling.count, (nci_sink){pass_on, &to});
}
