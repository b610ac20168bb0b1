#include "ccg/tiles/workspace.h"

#include "core/parallel.h"

#include <string.h>

/* Bytes of lists and tables, at most. */
enum { PER_UNIT_AND_TRIAL = 512, PER_TILE = 64 };

static nci_tile_limits limits_of(const nci_engine *engine)
{
    const nci_tiling *tiling = &engine->tiling;
    nci_tile_limits limits =
        nci_tile_limits_of(engine->plan, tiling->most_rows, tiling->most_columns);
    limits.row_spikes = tiling->row_spikes;
    limits.column_spikes = tiling->column_spikes;
    return limits;
}

static double worker_bytes(ncorr_context *ctx, const nci_engine *engine, nci_engine_extra extra)
{
    nci_reserver measure = {.ctx = ctx};
    nci_workspace unused = {0};
    const nci_tile_limits limits = limits_of(engine);
    nci_workspace_reserve(&measure, engine, &limits, &unused);
    return measure.bytes + extra.bytes_per_tile_pair * (double)engine->tile_pairs;
}

/* Shrinks the tiles until one worker fits. Parts on other machines must get the same tiles. */
static ncorr_status fit_tiles(ncorr_context *ctx, nci_engine *engine, nci_engine_extra *extra)
{
    const nci_plan *plan = engine->plan;
    nci_tiling *tiling = &engine->tiling;
    tiling->rows = &plan->rows;
    tiling->columns = plan->mirrored ? &plan->rows : &plan->columns;
    nci_tile_shape shape = nci_tile_shape_of(plan, engine->fft_length, ctx->threads);
    for (;;) {
        nci_tiling_measure(&plan->timeline, &shape, tiling);
        engine->tile_pairs = tiling->most_rows * tiling->most_columns;
        const double bytes =
            extra->bytes + PER_TILE * (double)tiling->count + worker_bytes(ctx, engine, *extra);
        if (bytes <= (double)ctx->memory_budget || engine->tile_pairs == 1 ||
            plan->part_count > 1) {
            NCI_TRY(
                nci_check_budget(ctx, bytes, "the correlograms with their working memory",
                                 "use fewer lags or a shorter jitter window, or raise the budget"));
            break;
        }
        shape.most_rows = nci_divide_up(tiling->most_rows, 2);
        shape.most_columns = NCI_MIN(shape.most_columns, shape.most_rows);
    }
    extra->bytes += PER_TILE * (double)tiling->count;
    NCI_TRY(nci_tiling_list(ctx, &engine->pool, &plan->timeline, &shape, plan->part,
                            plan->part_count, tiling));
    return nci_slices_open(ctx, &engine->pool, tiling, &extra->bytes, &engine->slices);
}

typedef struct packing {
    const nci_engine *engine;
    int64_t **codes;
    size_t *group_ends;
    int64_t *spare;
    size_t spare_size; /* of each worker */
} packing;

static void pack_unit(void *data, size_t task, size_t worker)
{
    const packing *job = data;
    const nci_plan *plan = job->engine->plan;
    const nci_layout *layout = plan->timeline.common;
    const nci_train codes = nci_plan_pack(plan, layout, plan->units[task], job->codes[task],
                                          job->spare + worker * job->spare_size);
    size_t *ends = job->group_ends + task * layout->group_count;
    nci_train left = codes;
    for (size_t group = 0; group < layout->group_count; group++) {
        (void)nci_train_take_below(&left, nci_plan_group_end(plan, layout, group));
        ends[group] = codes.count - left.count;
    }
    job->engine->packed[plan->units[task]] = (nci_packed){codes, ends};
}

/* Packs and merges the units once, instead of once a tile, as far as that fits in `room` bytes. */
static ncorr_status pack_units(ncorr_context *ctx, nci_engine *engine, double room)
{
    const nci_plan *plan = engine->plan;
    const size_t *spikes = plan->timeline.unit_spikes;
    packing job = {.engine = engine};
    for (size_t k = 0; k < plan->unit_count && nci_plan_folds(plan); k++)
        job.spare_size = NCI_MAX(job.spare_size, spikes[plan->units[k]]);
    const size_t workers = NCI_MIN(nci_spike_workers(ctx, plan->spike_count), plan->unit_count);
    const size_t ends = plan->unit_count * plan->timeline.common->group_count;
    room -= (double)(plan->spike_count + ends + workers * job.spare_size) * sizeof(int64_t);
    if (room < 0)
        return NCORR_OK;
    NCI_SCRATCH(scratch, ctx);
    NCI_ALLOC_RAW(ctx, &scratch, job.spare, workers * job.spare_size);
    NCI_ALLOC(ctx, &scratch, job.codes, plan->unit_count + 1);
    NCI_ALLOC_RAW(ctx, &engine->pool, job.codes[0], plan->spike_count);
    NCI_ALLOC_RAW(ctx, &engine->pool, job.group_ends, ends);
    NCI_ALLOC(ctx, &engine->pool, engine->packed, plan->timeline.spikes->unit_count);
    for (size_t k = 0; k < plan->unit_count; k++)
        job.codes[k + 1] = job.codes[k] + spikes[plan->units[k]];
    NCI_TRY(nci_parallel_for(ctx, NULL, plan->unit_count, workers, pack_unit, &job));
    if (!plan->timeline.exact || plan->timeline.common->group_count == 0)
        return NCORR_OK;
    return nci_chunks_share(ctx, &engine->pool, plan, &engine->tiling, engine->packed, room,
                            &engine->chunks);
}

ncorr_status nci_engine_open(ncorr_context *ctx, nci_plan *plan, nci_engine_extra extra,
                             nci_engine *engine)
{
    *engine = (nci_engine){.pool = {ctx->allocator, NULL}, .plan = plan};
    extra.bytes += PER_UNIT_AND_TRIAL *
                   (double)(plan->timeline.spikes->unit_count + plan->timeline.max_segments + 32);
    engine->fft_length = nci_fft_counts_length(plan);
    if (nci_plan_folds(plan))
        NCI_TRY(nci_psth_jitter_check(ctx, plan));
    NCI_TRY(fit_tiles(ctx, engine, &extra));
    const double room = (double)ctx->memory_budget - extra.bytes;
    const double per_worker = worker_bytes(ctx, engine, extra);
    engine->workers = nci_worker_count(
        ctx, (size_t)fmin(fmax(room, 0) / per_worker, (double)engine->tiling.count));
    if (plan->timeline.common != NULL)
        NCI_TRY(pack_units(ctx, engine, room - per_worker * (double)engine->workers));
    if (engine->fft_length > 0)
        NCI_TRY(nci_fft_open(ctx, 1, engine->fft_length, &engine->fft));

    NCI_ALLOC(ctx, &engine->pool, engine->workspaces, engine->workers);
    const nci_tile_limits limits = limits_of(engine);
    const double bytes = worker_bytes(ctx, engine, (nci_engine_extra){0});
    for (size_t worker = 0; worker < engine->workers; worker++) {
        nci_workspace *workspace = &engine->workspaces[worker];
        nci_reserver reserver;
        workspace->tile.worker = worker;
        NCI_TRY(nci_layout_allocate(ctx, &engine->pool, &plan->timeline, &workspace->layout));
        NCI_TRY(nci_reserver_open(ctx, &engine->pool, bytes, &reserver));
        nci_workspace_reserve(&reserver, engine, &limits, workspace);
    }
    return NCORR_OK;
}

static void run_tile(void *data, size_t task, size_t worker)
{
    const nci_engine *engine = data;
    nci_workspace_run(&engine->workspaces[worker], engine, engine->first_tile + task);
}

ncorr_status nci_engine_run(ncorr_context *ctx, nci_engine *engine, const char *stage, size_t first,
                            size_t count, nci_sink sink)
{
    engine->first_tile = first;
    for (size_t worker = 0; worker < engine->workers; worker++)
        engine->workspaces[worker].emitter.sink = sink;
    return nci_parallel_for_long(ctx, stage, count, engine->workers, run_tile, engine,
                                 &engine->loop);
}

ncorr_status nci_engine_run_unordered(ncorr_context *ctx, nci_engine *engine, const char *stage,
                                      nci_sink sink)
{
    for (size_t worker = 0; worker < engine->workers; worker++)
        engine->workspaces[worker].emitter.unordered = true;
    return nci_engine_run(ctx, engine, stage, 0, engine->tiling.count, sink);
}

void nci_engine_close(nci_engine *engine)
{
    nci_fft_close(&engine->fft);
    nci_pool_close(&engine->pool);
}

typedef struct store {
    double *values;
    size_t columns;
    size_t per_pair;
} store;

static void store_pair(void *data, size_t worker, const nci_pair *pair)
{
    (void)worker;
    const store *to = data;
    memcpy(to->values + (pair->row * to->columns + pair->column) * to->per_pair, pair->values,
           to->per_pair * sizeof *pair->values);
}

ncorr_status nci_engine_store(ncorr_context *ctx, nci_pool *pool, nci_plan *plan, double **values)
{
    store to = {.columns = plan->columns.count,
                .per_pair = plan->weights_only ? 1 : plan->lag_count};
    const size_t count = nci_times(nci_times(plan->rows.count, to.columns), to.per_pair);
    const double bytes = (double)count * sizeof(double);
    NCI_TRY(
        nci_check_budget(ctx, bytes, plan->weights_only ? "the weights" : "the correlograms",
                         "visit them tile by tile with ncorr_ccg_stream, or select fewer units"));
    NCI_AUTO_ENGINE(engine);
    NCI_TRY(nci_engine_open(ctx, plan, (nci_engine_extra){.bytes = bytes}, &engine));
    NCI_ASSIGN_OR_RETURN(to.values,
                         nci_allocate(ctx, pool, count, sizeof(double), plan->part_count > 1));
    *values = to.values;
    return nci_engine_run(ctx, &engine, plan->weights_only ? "weights" : "correlograms", 0,
                          engine.tiling.count, (nci_sink){store_pair, &to});
}
