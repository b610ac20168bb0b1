#include "ccg/counts/sweep.h"

#include <string.h>

void nci_sweeper_reserve(nci_reserver *reserver, const nci_tile_limits *limits, bool shares_chunks,
                         nci_sweeper *sweeper)
{
    /* The sparsest columns get the widest buckets, and so the most cells. */
    const nci_chunk_grid most =
        nci_chunk_grid_of(limits->plan, (nci_interval){0, INT32_MAX}, limits->stride, 0);
    sweeper->kernels = NCI_SELECT_KERNELS(reserver->ctx, nci_sweep);
    NCI_RESERVE(reserver, sweeper->cells, limits->rows * most.row_cells);
    NCI_RESERVE(reserver, sweeper->increments, limits->rows);
    NCI_RESERVE(reserver, sweeper->has_sums, limits->rows);
    NCI_RESERVE(reserver, sweeper->rows_left, limits->rows);
    NCI_RESERVE(reserver, sweeper->columns_now, limits->stride);
    if (shares_chunks)
        return;
    /* All spikes could lie in one chunk, but usually little of this is touched. */
    sweeper->own.word_step = limits->column_spikes + NCI_CHUNK_PADDING;
    NCI_RESERVE(reserver, sweeper->own.first, NCI_MOST_BUCKETS + 6 * (size_t)most.reach + 3);
    NCI_RESERVE(reserver, sweeper->own.keys, sweeper->own.word_step * (1 + most.residual_words));
}

/* A pair's sums are the counts inside each bin, and then those on its edge. */
static double *histogram_sums(const nci_tile *tile, size_t row, size_t column)
{
    return tile->sums + (row * tile->stride + column) * tile->slots;
}

void nci_sweeper_read(const nci_sweeper *sweeper, const nci_tile *tile, size_t row, size_t column,
                      double *inside, double *on_edge)
{
    const nci_chunk_grid *grid = &sweeper->grid;
    for (size_t plane = 0; plane < 2; plane++) {
        double *counts = plane ? on_edge : inside;
        const double *sums = histogram_sums(tile, row, column) + plane * tile->lags;
        if (tile->segment_count == 0)
            memset(counts, 0, tile->lags * sizeof *counts);
        for (size_t band = 0; tile->segment_count > 0 && band < sweeper->bands; band++) {
            const nci_interval lags = nci_band_lags(sweeper, band);
            const uint32_t *cell = nci_band_cells(sweeper, row, band) + plane * grid->plane_cells +
                                   column * grid->column_step + grid->margin;
            const bool has_sums = sweeper->has_sums[row];
            for (int64_t lag = lags.start; lag < lags.stop; lag++)
                counts[lag] = (int32_t)*cell++ + (has_sums ? sums[lag] : 0);
        }
    }
}

static void add_to_sums(const nci_sweeper *sweeper, size_t row)
{
    const nci_tile *tile = sweeper->tile;
    if (!tile->plan->timeline.exact) {
        for (size_t band = 0; band < sweeper->bands; band++)
            sweeper->kernels->add_cells(tile, row, nci_band_lags(sweeper, band),
                                        nci_band_cells(sweeper, row, band) +
                                            sweeper->grid.margin * tile->stride);
        return;
    }
    for (size_t column = 0; column < tile->columns; column++) {
        double *sums = histogram_sums(tile, row, column);
        nci_sweeper_read(sweeper, tile, row, column, sums, sums + tile->lags);
    }
    sweeper->has_sums[row] = true;
}

void nci_sweeper_empty_row(const nci_sweeper *sweeper, size_t row)
{
    add_to_sums(sweeper, row);
    memset(nci_band_cells(sweeper, row, 0), 0, sweeper->grid.row_cells * sizeof *sweeper->cells);
    sweeper->increments[row] = 0;
}

static void sweep_chunk(const nci_sweeper *sweeper, size_t index)
{
    const nci_tile *tile = sweeper->tile;
    const nci_chunk_grid *grid = &sweeper->grid;
    const nci_chunk *chunk = sweeper->shared ? &sweeper->shared[index] : &sweeper->own;
    if (sweeper->shared == NULL) {
        memcpy(sweeper->columns_now, tile->column_trains, tile->columns * sizeof(nci_train));
        (void)nci_chunk_select(grid, index, sweeper->columns_now, tile->columns);
        nci_chunk_merge(grid, index, sweeper->columns_now, tile->columns, *chunk);
    }
    const int64_t end = grid->start + (int64_t)(index + 1) * grid->span;
    for (size_t row = 0; row < tile->rows; row++) {
        nci_train *left = &sweeper->rows_left[row];
        const nci_train spikes = nci_train_take_below(left, end << grid->residual_bits);
        if (spikes.count == 0)
            continue;
        for (size_t band = 0; band < sweeper->bands; band++)
            sweeper->kernels->count(sweeper, chunk, index, row, band, spikes);
        if (!tile->plan->timeline.exact && left->count == 0)
            (sweeper->row_step > 0 ? add_to_sums : nci_sweeper_empty_row)(sweeper, row);
    }
}

void nci_sweeper_add(nci_sweeper *sweeper, const nci_tile *tile)
{
    const bool exact = tile->plan->timeline.exact;
    const size_t spikes = nci_total_spikes(tile->column_trains, tile->columns);
    if (spikes == 0 && !exact)
        return;
    const nci_chunk_grid *grid = &sweeper->grid;
    sweeper->tile = tile;
    sweeper->grid = nci_chunk_grid_of(tile->plan, tile->bins, tile->stride, spikes);
    sweeper->bands = nci_divide_up(tile->lags, grid->band_lags);
    sweeper->row_step = exact || grid->count > 1 ? grid->row_cells : 0;
    memset(sweeper->cells, 0,
           ((tile->rows - 1) * sweeper->row_step + grid->row_cells) * sizeof *sweeper->cells);
    memset(sweeper->increments, 0, tile->rows * sizeof *sweeper->increments);
    memset(sweeper->has_sums, 0, tile->rows * sizeof *sweeper->has_sums);
    memcpy(sweeper->rows_left, tile->row_trains, tile->rows * sizeof(nci_train));
    for (int64_t earliest = 0;
         (earliest = nci_earliest(sweeper->rows_left, tile->rows)) < INT64_MAX &&
         !nci_tile_is_cancelled(tile);)
        sweep_chunk(sweeper,
                    (size_t)(((earliest >> grid->residual_bits) - grid->start) / grid->span));
}
