/*
 * Correlograms under PSTH jitter, for a strip of NCI_MAX_LANES columns. The jittered term is
 * J(lag) = sum over t of p_i(t) p_j(t + lag) G(w(t), w(t + lag)), where p is a bin's share of its
 * window's spikes and G sums the products of two windows' counts over the trials. The rows are the
 * slower units, and stay lists of spikes. The columns are taken a chunk of windows at a time.
 *
 * The cheapest way depends on how full the PSTHs are (psth_choice.c):
 * - With few spikes in the columns, both expected trains are lists (kernels/psth_lists.c).
 * - Otherwise the columns are tables, and each bin of a row's PSTH that is not empty adds a stretch
 *   of them (kernels/psth_taps.c).
 * - A row with several such bins a window does better by spectra (kernels/psth_spectra.c).
 */
#ifndef NCI_CCG_PSTH_JITTER_H
#define NCI_CCG_PSTH_JITTER_H

#include "ccg/tiles/tile.h"

typedef struct nci_psth_jitter nci_psth_jitter;

/* Bins of a row's PSTH that are not empty. */
typedef struct nci_psth_bins {
    uint32_t *bins; /* from the chunk's start */
    uint32_t *windows;
    uint32_t *ends;   /* from index 1: the row's spikes up to and in each */
    uint32_t *totals; /* of each window that has any */
    size_t count;
    float factor; /* of the row, with the term's sign */
} nci_psth_bins;

/* A bin of one trial in which a unit's expected train is not 0. */
typedef struct nci_psth_entry {
    uint32_t key; /* ([trial][bin of the places]) x NCI_MAX_LANES + column */
    float expected;
    float excess; /* the real count less the expected one */
} nci_psth_entry;

enum {
    NCI_PSTH_BATCH = 248, /* of a row's spikes. No counter of 8 bits can wrap within one. */
    NCI_PSTH_BUCKET = 8,  /* bins whose entries are in no order; also the margin of `lagged` */
    NCI_PSTH_ENTRIES_AT_ONCE = 4,
    NCI_PSTH_PADDING = 32, /* bins that a vector of bits may pass the end of a run */
    /* Beyond these, a way would take too much memory. */
    NCI_PSTH_WIDEST_SPECTRUM = 256,
    NCI_PSTH_MOST_LISTED_TRIALS = 32
};

typedef struct nci_psth_kernels {
    /* Each prepares the chunk's columns from `columns_now`. */
    void (*tabulate)(nci_psth_jitter *scratch, const nci_tile *tile);
    void (*list)(nci_psth_jitter *scratch, const nci_tile *tile);
    /* Each adds the chunk's part of both terms, and returns the additions that a sum has had. */
    size_t (*add_by_tables)(const nci_psth_jitter *scratch, const nci_tile *tile, size_t row,
                            nci_train spikes);
    size_t (*add_by_lists)(const nci_psth_jitter *scratch, const nci_tile *tile, size_t row,
                           nci_train spikes);
    /* Moves a row's single-precision sums into the tile's. */
    void (*flush_row)(const nci_psth_jitter *scratch, const nci_tile *tile, size_t row);
} nci_psth_kernels;

NCI_DECLARE_KERNELS(nci_psth_kernels, nci_psth);

struct nci_psth_jitter {
    const nci_psth_kernels *kernels;
    size_t window;
    size_t window_count; /* of a trial */
    size_t chunk;        /* most windows of the rows at once */

    /* Of the tile. Its lags that a trial can hold are `first_lag` + period x window + phase. */
    int64_t first_lag;
    size_t lags;
    size_t periods;
    size_t before;  /* windows that the lags reach back */
    size_t offsets; /* windows of the columns that one of a row meets */
    size_t places;  /* windows of the columns' tables, which start `before` the chunk */
    bool by_lists;
    size_t spectral_rows; /* these come first */

    /* Of the chunk. */
    size_t first_window;
    size_t windows;
    int64_t origin; /* the folded bin at its start */
    nci_train *rows_left, *columns_left, *columns_now;

    /* The last axis of these is the columns. */
    float *profiles; /* [bin of the window][place], times the column's factor */
    float *counts;   /* [trial][place] */
    uint16_t *bits;  /* [trial][bin of the places], and then zeros */
    float *filtered; /* for weights, [bin of the chunk][offset]: the profiles under their kernel */
    float *spectra;  /* [frequency][place][2] */
    float *products; /* G of a row: [window][offset] */
    float *lagged;   /* [row][cell] */
    float *cross;    /* of each row's spectra with the columns' */

    /* Of the columns, by bucket. With tables, `excess` counts a bin's spikes after its first. */
    size_t entry_count;
    nci_psth_entry *entries;
    uint32_t *first_entry;
    bool *meets_entry; /* with tables: whether lags that start in each bucket can */
    nci_psth_entry *unsorted;
    uint32_t *trial_slots; /* zeros, for each trial */
    uint32_t *tallies;     /* room for twice the trials and the bins of a window */

    float *column_factors;
    float *kernel;       /* of the weight, at each lag */
    float *basis;        /* [bin of the window][cosine or sine][frequency] */
    float *row_spectra;  /* [window of a row][2][frequency] */
    uint32_t *lag_cells; /* of each lag in a row's `lagged`, in floats */
    bool has_basis;
    size_t row_floats; /* of `lagged` */
    size_t *load;      /* additions since each row's last flush */
    nci_psth_bins row;
};

void nci_psth_jitter_reserve(nci_reserver *reserver, const nci_tile_limits *limits,
                             nci_psth_jitter *scratch);

/* Fails with NCORR_ERROR_DATA if the tables' cells or a unit's spikes need over 32 bits. */
ncorr_status nci_psth_jitter_check(ncorr_context *ctx, const nci_plan *plan);

/* Prepares for a tile of a new shape. */
void nci_psth_jitter_begin(nci_psth_jitter *scratch, const nci_tile *tile);

/* Adds the group's terms. Some reach the tile only with the flush after the last group. */
void nci_psth_jitter_add(nci_psth_jitter *scratch, const nci_tile *tile);
void nci_psth_jitter_flush(const nci_psth_jitter *scratch, const nci_tile *tile);

/* Sets `by_lists` and `spectral_rows`, from the tile's rates. */
void nci_psth_choose(nci_psth_jitter *scratch, const nci_tile *tile);

/* Sorts the `unsorted` entries into buckets. */
void nci_psth_sort_entries(const nci_psth_jitter *scratch, size_t trials);

static inline size_t nci_psth_frequencies(const nci_psth_jitter *scratch)
{
    return nci_round_up(scratch->window, 2 * NCI_MAX_LANES);
}

/* Factors that differ by lag or by pair are applied by a flush after each group. */
static inline bool nci_psth_scales_late(const nci_tile *tile)
{
    return tile->factors.per_slot || tile->factors.per_pair;
}

#endif
