/* Sums the weights of a tile's slices, in an order that does not depend on the threads. */
#include "ccg/tiles/engine.h"

static size_t values_of(nci_tile_ranks tile)
{
    return tile.slice_count > 1 ? 2 * (size_t)tile.rows * tile.columns : 0;
}

ncorr_status nci_slices_open(ncorr_context *ctx, nci_pool *pool, const nci_tiling *tiling,
                             double *bytes, nci_slices *slices)
{
    size_t values = 0;
    for (size_t k = 0; k < tiling->count; k++)
        values += values_of(tiling->tiles[k]);
    if (values == 0)
        return NCORR_OK;
    *bytes += (double)values * sizeof(double);
    NCI_ALLOC(ctx, pool, slices->parts, tiling->count + 1);
    NCI_ALLOC(ctx, pool, slices->entered, tiling->count);
    NCI_ALLOC_RAW(ctx, pool, slices->parts[0], values);
    for (size_t k = 0; k < tiling->count; k++)
        slices->parts[k + 1] = slices->parts[k] + values_of(tiling->tiles[k]);
    return NCORR_OK;
}

bool nci_slices_join(const nci_slices *slices, const nci_tiling *tiling, size_t index,
                     const nci_tile *tile)
{
    const nci_tile_ranks task = tiling->tiles[index];
    if (task.slice_count == 1)
        return true;
    const size_t first = index - task.slice, pairs = tile->rows * tile->columns;
    for (size_t row = 0, pair = 0; row < tile->rows; row++)
        for (size_t cell = row * tile->stride; cell < row * tile->stride + tile->columns;
             cell++, pair++) {
            slices->parts[index][pair] = tile->weights[cell];
            slices->parts[index][pairs + pair] = tile->defined[cell];
            tile->weights[cell] = tile->defined[cell] = 0;
        }
    if (atomic_fetch_add(&slices->entered[first], 1) + 1 < task.slice_count)
        return false;
    for (double **part = slices->parts + first; part < slices->parts + first + task.slice_count;
         part++)
        for (size_t row = 0, pair = 0; row < tile->rows; row++)
            for (size_t cell = row * tile->stride; cell < row * tile->stride + tile->columns;
                 cell++, pair++) {
                tile->weights[cell] += (*part)[pair];
                tile->defined[cell] += (*part)[pairs + pair];
            }
    return true;
}
