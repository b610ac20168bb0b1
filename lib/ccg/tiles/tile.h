/* One thread's tile: the trains of the group being added, and the running sums of its pairs. */
#ifndef NCI_CCG_TILE_H
#define NCI_CCG_TILE_H

#include "ccg/plan.h"
#include "core/cpu.h"
#include "core/parallel.h"
#include "core/reserve.h"

enum { NCI_MOST_COLUMNS = 128 /* of a tile */ };

/* What scales a count of the current group and term: a row's, a slot's and a column's factor. */
typedef struct nci_factors {
    bool per_slot; /* rows and columns have a factor for each slot */
    bool per_pair; /* columns have factors for each row */
    double *row;   /* [row][slot], without the axes that do not apply */
    double *slot;
    double *column; /* [row][slot][column], likewise; 0 in the padding */
    double *edges;  /* scratch: a train's sums over the first and the last bins of its segments */
} nci_factors;

typedef struct nci_tile {
    nci_loop *loop;
    size_t worker;
    const nci_plan *plan;
    nci_tile_blocks blocks;
    size_t rows;
    size_t columns;
    size_t stride; /* columns with padding */

    /*
     * Lags run up from `first_lag`: 0 on the diagonal, where the mirrored pair has the rest. Binned
     * trains have a slot per lag. A histogram has two planes of slots, for differences inside a bin
     * and on its lower edge, and one more lag for the last upper edge.
     */
    int64_t first_lag;
    size_t lags;
    size_t slots;
    double *sums;    /* [row][slot][column] */
    double *weights; /* [row][column]: summed over the lags and groups */
    double *defined; /* groups in each average: shaped as `sums` if per slot, else as `weights` */

    size_t first_group;
    size_t group;
    const nci_segment *segments;
    size_t segment_count;
    nci_interval bins; /* of the axis, which hold the rows' spikes */
    nci_train *row_trains;
    nci_train *column_trains;
    /* On a mixed layout, [row][column]: each one's spikes in the time that the two share. */
    double *shared_of_row;
    double *shared_of_column;
    nci_factors factors;
} nci_tile;

/* The largest tile of a run, from which each module sizes its scratch. */
typedef struct nci_tile_limits {
    const nci_plan *plan;
    size_t rows;
    size_t stride;
    size_t lags;
    size_t slots;
    size_t row_spikes;
    size_t column_spikes;
} nci_tile_limits;

/* Those of a tile of `rows` x `columns` units, but for its spikes. */
static inline nci_tile_limits nci_tile_limits_of(const nci_plan *plan, size_t rows, size_t columns)
{
    /* Kernels of binned trains take whole vectors of columns, unless there are very few. */
    const bool exact = plan->timeline.exact;
    const bool in_lanes = nci_plan_folds(plan) || (!exact && columns >= NCI_MAX_LANES / 2);
    const size_t lags = 2 * (size_t)plan->max_lag + 1 + exact;
    return (nci_tile_limits){.plan = plan,
                             .rows = rows,
                             .stride = in_lanes ? nci_round_up(columns, NCI_MAX_LANES) : columns,
                             .lags = lags,
                             .slots = exact ? 2 * lags : lags};
}

static inline double *nci_tile_sums(const nci_tile *tile, size_t row, size_t slot)
{
    return tile->sums + (row * tile->slots + slot) * tile->stride;
}

/* The row's and the slot's factors together. */
static inline double nci_tile_row_factor(const nci_tile *tile, size_t row, size_t slot)
{
    const nci_factors *factors = &tile->factors;
    return factors->row[factors->per_slot ? row * tile->slots + slot : row] * factors->slot[slot];
}

static inline double *nci_tile_column_factors(const nci_tile *tile, size_t row, size_t slot)
{
    const nci_factors *factors = &tile->factors;
    const size_t own = factors->per_pair ? row : 0;
    return factors->column + (factors->per_slot ? own * tile->slots + slot : own) * tile->stride;
}

static inline void nci_tile_add_count(const nci_tile *tile, size_t row, size_t slot, size_t column,
                                      double count)
{
    nci_tile_sums(tile, row, slot)[column] += nci_tile_row_factor(tile, row, slot) *
                                              nci_tile_column_factors(tile, row, slot)[column] *
                                              count;
}

/* Kernels ask between their chunks, and give up the tile if so. */
static inline bool nci_tile_is_cancelled(const nci_tile *tile)
{
    return nci_loop_is_cancelled(tile->loop, tile->worker);
}

/* The lowest code of any train, or INT64_MAX. */
static inline int64_t nci_earliest(const nci_train *trains, size_t count)
{
    int64_t earliest = INT64_MAX;
    for (size_t k = 0; k < count; k++)
        if (trains[k].count > 0)
            earliest = NCI_MIN(earliest, trains[k].ticks[0]);
    return earliest;
}

static inline size_t nci_total_spikes(const nci_train *trains, size_t count)
{
    size_t total = 0;
    for (size_t k = 0; k < count; k++)
        total += trains[k].count;
    return total;
}

static inline int64_t nci_tile_extent(const nci_tile *tile)
{
    return tile->bins.stop - tile->bins.start;
}

#endif
