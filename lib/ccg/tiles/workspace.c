#include "ccg/tiles/workspace.h"

#include <string.h>

void nci_workspace_reserve(nci_reserver *reserver, const nci_engine *engine,
                           const nci_tile_limits *limits, nci_workspace *workspace)
{
    const nci_plan *plan = engine->plan;
    nci_tile *tile = &workspace->tile;
    tile->plan = plan;
    NCI_RESERVE(reserver, tile->sums, limits->rows * limits->slots * limits->stride);
    NCI_RESERVE(reserver, tile->weights, limits->rows * limits->stride);
    NCI_RESERVE(reserver, tile->row_trains, limits->rows);
    NCI_RESERVE(reserver, tile->column_trains, limits->stride);
    NCI_RESERVE(reserver, workspace->rows, limits->rows);
    NCI_RESERVE(reserver, workspace->columns, limits->stride);
    NCI_RESERVE(reserver, workspace->sliced_rows, limits->rows);
    NCI_RESERVE(reserver, workspace->sliced_columns, limits->stride);
    if (engine->packed == NULL) {
        NCI_RESERVE(reserver, workspace->codes, limits->row_spikes + limits->column_spikes);
        NCI_RESERVE(reserver, workspace->spare,
                    nci_plan_folds(plan) ? NCI_MAX(limits->row_spikes, limits->column_spikes) : 0);
    }
    if (plan->timeline.mixed)
        nci_shared_reserve(reserver, limits, tile, &workspace->shared);
    nci_scale_reserve(reserver, limits, tile);
    nci_emitter_reserve(reserver, limits, &workspace->emitter);
    workspace->emitter.room = &workspace->layout;
    if (nci_plan_folds(plan)) {
        nci_psth_jitter_reserve(reserver, limits, &workspace->psth);
        return;
    }
    nci_sweeper_reserve(reserver, limits, engine->chunks != NULL, &workspace->sweeper);
    workspace->emitter.sweeper = &workspace->sweeper;
    workspace->fft_counter.fft = &engine->fft;
    if (engine->fft_length > 0)
        nci_fft_counter_reserve(reserver, limits, engine->fft_length, &workspace->fft_counter);
    else if (!plan->timeline.exact)
        nci_bit_counter_reserve(reserver, limits, &workspace->bit_counter);
    if (plan->term != NCORR_TERM_RAW)
        nci_interval_jitter_reserve(reserver, limits, &workspace->interval);
}

static void shape_tile(nci_tile *tile, nci_tile_blocks blocks)
{
    const nci_plan *plan = tile->plan;
    const nci_tile_limits whole = nci_tile_limits_of(plan, blocks.rows.count, blocks.columns.count);
    tile->blocks = blocks;
    tile->rows = whole.rows;
    tile->columns = blocks.columns.count;
    tile->stride = whole.stride;
    tile->first_lag = nci_is_diagonal(tile->blocks) ? 0 : -plan->max_lag;
    tile->lags = whole.lags - (size_t)(plan->max_lag + tile->first_lag);
    tile->slots = whole.slots / whole.lags * tile->lags;
    tile->segment_count = 0;

    const size_t pair_bytes = tile->rows * tile->stride * sizeof(double);
    if (!plan->timeline.exact)
        memset(tile->sums, 0, pair_bytes * tile->slots);
    memset(tile->weights, 0, pair_bytes);
    if (plan->timeline.mixed) {
        memset(tile->shared_of_row, 0, pair_bytes);
        memset(tile->shared_of_column, 0, pair_bytes);
    }
    memset(tile->defined, 0, pair_bytes * (tile->factors.per_slot ? tile->slots : 1));
    memset(tile->row_trains, 0, tile->rows * sizeof(nci_train));
    memset(tile->column_trains, 0, tile->columns * sizeof(nci_train));
}

/* `used` counts the workspace's codes. */
static void pack_block(const nci_workspace *workspace, const nci_engine *engine,
                       const nci_layout *layout, nci_block_of_units block, nci_packed *trains,
                       size_t *used)
{
    for (size_t k = 0; k < block.count; k++) {
        trains[k] = engine->packed
                        ? engine->packed[block.units[k]]
                        : (nci_packed){nci_plan_pack(engine->plan, layout, block.units[k],
                                                     workspace->codes + *used, workspace->spare),
                                       NULL};
        *used += trains[k].codes.count;
    }
}

static nci_train train_in(const nci_packed *packed, size_t group, nci_interval codes)
{
    if (packed->group_ends == NULL)
        return nci_train_within(packed->codes, codes);
    const size_t first = group > 0 ? packed->group_ends[group - 1] : 0;
    return (nci_train){packed->codes.ticks + first, packed->group_ends[group] - first};
}

static void open_group(nci_workspace *workspace, const nci_layout *layout, size_t group)
{
    nci_tile *tile = &workspace->tile;
    const size_t *first = layout->group_first + group;
    tile->group = group;
    tile->segments = layout->segments + first[0];
    tile->segment_count = first[1] - first[0];
    tile->bins = nci_layout_bins(layout, group);
    const nci_interval codes = {group > 0 ? nci_plan_group_end(tile->plan, layout, group - 1) : 0,
                                nci_plan_group_end(tile->plan, layout, group)};
    for (size_t row = 0; row < tile->rows; row++)
        tile->row_trains[row] = train_in(&workspace->rows[row], group, codes);
    for (size_t column = 0; column < tile->columns; column++)
        tile->column_trains[column] = train_in(&workspace->columns[column], group, codes);
}

/* The tile with the rows' spikes in one of `count` equal stretches, and the columns' near them. */
static nci_tile slice_of(const nci_workspace *workspace, size_t slice, size_t count)
{
    nci_tile part = workspace->tile;
    if (count == 1)
        return part;
    const int64_t length = (int64_t)nci_divide_up((size_t)nci_tile_extent(&part), count);
    const int64_t margin = part.plan->max_lag + 2 * part.plan->timeline.window_bins;
    part.bins.start += (int64_t)slice * length;
    part.bins.stop = part.bins.start + length;
    for (size_t row = 0; row < part.rows; row++)
        workspace->sliced_rows[row] = nci_train_within(part.row_trains[row], part.bins);
    for (size_t column = 0; column < part.columns; column++)
        workspace->sliced_columns[column] =
            nci_train_within(part.column_trains[column],
                             (nci_interval){part.bins.start - margin, part.bins.stop + margin});
    part.row_trains = workspace->sliced_rows;
    part.column_trains = workspace->sliced_columns;
    return part;
}

static void add_group(nci_workspace *workspace, const nci_engine *engine, size_t slice,
                      size_t slices)
{
    const nci_plan *plan = engine->plan;
    nci_tile *tile = &workspace->tile;
    if (plan->timeline.mixed)
        nci_shared_count(tile, &workspace->shared);
    if (plan->timeline.exact) {
        nci_sweeper_add(&workspace->sweeper, tile);
        return;
    }
    if (nci_plan_folds(plan)) {
        /* PSTH jitter keeps each bin's sum over the trials, so both terms have one scale. */
        nci_scale_prepare(tile, NCORR_TERM_RAW);
        nci_psth_jitter_add(&workspace->psth, tile);
        return;
    }
    const nci_tile part = slice_of(workspace, slice, slices);
    if (plan->term != NCORR_TERM_JITTERED) {
        const bool whole = nci_plan_sums_whole_numbers(plan);
        if (whole)
            nci_scale_prepare_counts(tile);
        else
            nci_scale_prepare(tile, NCORR_TERM_RAW);
        if (engine->fft_length > 0)
            nci_fft_counter_add(&workspace->fft_counter, &part);
        else if (!nci_bit_counter_add(&workspace->bit_counter, &workspace->sweeper, &part))
            nci_sweeper_add(&workspace->sweeper, &part);
        if (whole)
            nci_scale_counts(tile);
    }
    if (plan->term != NCORR_TERM_RAW) {
        nci_scale_prepare(tile, NCORR_TERM_JITTERED);
        workspace->interval.kernels->add(&workspace->interval, &part);
    }
}

/* A slice is some of the groups, or a stretch of the only one. */
static void add_slice(nci_workspace *workspace, const nci_engine *engine, const nci_layout *layout,
                      nci_tile_ranks task)
{
    nci_tile *tile = &workspace->tile;
    const size_t groups = layout->group_count;
    const bool only = groups == 1;
    tile->first_group = only ? 0 : groups * task.slice / task.slice_count;
    const size_t end = only ? 1 : groups * (task.slice + 1U) / task.slice_count;
    for (size_t group = tile->first_group; group < end && !nci_tile_is_cancelled(tile); group++) {
        open_group(workspace, layout, group);
        add_group(workspace, engine, only ? task.slice : 0, only ? task.slice_count : 1);
        if (!tile->plan->timeline.exact && (!only || task.slice == 0))
            nci_scale_count_group(tile);
    }
}

void nci_workspace_run(nci_workspace *workspace, const nci_engine *engine, size_t index)
{
    const nci_plan *plan = engine->plan;
    const nci_tile_blocks blocks = nci_tiling_blocks(&engine->tiling, index);
    nci_tile *tile = &workspace->tile;
    tile->loop = engine->loop;
    shape_tile(tile, blocks);
    if (nci_plan_folds(plan))
        nci_psth_jitter_begin(&workspace->psth, tile);
    if (engine->chunks != NULL)
        workspace->sweeper.shared = engine->chunks[engine->tiling.tiles[index].first_column];
    const nci_layout *layout = nci_layout_of(&plan->timeline, blocks.rows.units[0],
                                             blocks.columns.units[0], &workspace->layout);
    size_t used = 0;
    pack_block(workspace, engine, layout, blocks.rows, workspace->rows, &used);
    pack_block(workspace, engine, layout, blocks.columns, workspace->columns, &used);
    add_slice(workspace, engine, layout, engine->tiling.tiles[index]);
    if (nci_plan_folds(plan))
        nci_psth_jitter_flush(&workspace->psth, tile);
    if (plan->weights_only) {
        nci_emitter_weigh(&workspace->emitter, tile);
        if (!nci_slices_join(&engine->slices, &engine->tiling, index, tile))
            return;
    }
    nci_emit_tile(&workspace->emitter, tile, index);
}
