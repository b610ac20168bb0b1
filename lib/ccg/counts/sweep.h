/*
 * Correlates sparse trains. The columns' spikes are merged in order of time (counts/chunks.h), and
 * each spike of a row adds 1 to a cell for each of them within its lags. The cells of one row fit
 * the first-level cache, so the cost is little more than one increment for each pair of spikes.
 * Cells have 32 bits, as some processors store narrower ones at half the speed.
 */
#ifndef NCI_CCG_SWEEP_H
#define NCI_CCG_SWEEP_H

#include "ccg/counts/chunks.h"

typedef struct nci_sweeper nci_sweeper;

typedef struct nci_sweep_kernels {
    /* Counts the pairs of a row's `spikes` with chunk `index`, at the lags of one band. */
    void (*count)(const nci_sweeper *sweeper, const nci_chunk *chunk, size_t index, size_t row,
                  size_t band, nci_train spikes);
    /* Scales [lag][column] cells of binned trains into a row's sums at the `lags`. */
    void (*add_cells)(const nci_tile *tile, size_t row, nci_interval lags, const uint32_t *cells);
    void (*add_short_cells)(const nci_tile *tile, size_t row, nci_interval lags,
                            const uint16_t *cells);
} nci_sweep_kernels;

NCI_DECLARE_KERNELS(nci_sweep_kernels, nci_sweep);

struct nci_sweeper {
    const nci_sweep_kernels *kernels;
    const nci_chunk *shared; /* the chunks of the tile's columns, or NULL to merge them in `own` */
    nci_chunk own;
    uint32_t *cells;
    size_t *increments; /* of each row, since its cells were empty */
    bool *has_sums;     /* each row of a histogram; most never need theirs */
    nci_train *rows_left, *columns_now;

    /* Of the latest group. */
    const nci_tile *tile;
    nci_chunk_grid grid;
    size_t bands;
    size_t row_step; /* of the cells; 0 if the rows take turns with them */
};

void nci_sweeper_reserve(nci_reserver *reserver, const nci_tile_limits *limits, bool shares_chunks,
                         nci_sweeper *sweeper);

/* Adds the group's pairs to the tile if its trains are binned, and else keeps them to be read. */
void nci_sweeper_add(nci_sweeper *sweeper, const nci_tile *tile);

/* Sets a pair's histogram at the tile's lags. */
void nci_sweeper_read(const nci_sweeper *sweeper, const nci_tile *tile, size_t row, size_t column,
                      double *inside, double *on_edge);

/* Moves a row's cells into the tile's sums. Kernels do so before any could overflow. */
void nci_sweeper_empty_row(const nci_sweeper *sweeper, size_t row);

static inline uint32_t *nci_band_cells(const nci_sweeper *sweeper, size_t row, size_t band)
{
    return sweeper->cells + row * sweeper->row_step + band * sweeper->grid.band_cells;
}

/* Counted from the tile's first lag. */
static inline nci_interval nci_band_lags(const nci_sweeper *sweeper, size_t band)
{
    const size_t first = band * sweeper->grid.band_lags;
    return (nci_interval){(int64_t)first,
                          (int64_t)NCI_MIN(first + sweeper->grid.band_lags, sweeper->tile->lags)};
}

#endif
