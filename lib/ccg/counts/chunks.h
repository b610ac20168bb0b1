/*
 * The spikes of a block of columns, merged in order of time for the sweep (counts/sweep.h).
 *
 * The time axis is cut into chunks that fit the cache, and each chunk into buckets of a few bins. A
 * spike is kept in words of 16 bits, of which vectors take twice as many as of 32:
 *
 * - Its key is its column and bin, modulo 2^16. The key of a row's spike is subtracted from that to
 *   give the pair's cell. Lags that need more cells than that are swept in several bands.
 * - For a histogram, its residual is the ticks into its bin: one word for samples, and two for
 *   nanoseconds. If that is below the row's residual, the pair lies one bin earlier.
 */
#ifndef NCI_CCG_CHUNKS_H
#define NCI_CCG_CHUNKS_H

#include "ccg/tiles/tile.h"

enum {
    NCI_CHUNK_PADDING = 256,  /* entries that the sweep may read past the end */
    NCI_MOST_BUCKETS = 65536, /* in a span, unless long lags need more */
    NCI_MOST_RESIDUAL_WORDS = 4
};

/* How a block is cut, and where a row's cells lie. */
typedef struct nci_chunk_grid {
    int64_t start; /* bin */
    int64_t span;  /* bins of the rows that each chunk serves */
    int64_t reach; /* it also holds this many bins to each side of those */
    size_t count;
    unsigned bucket_bits; /* a bucket has 2^this bins */
    size_t buckets;       /* of a chunk */
    size_t usual_entries; /* that few of the rows' spikes have more of within their lags */

    /*
     * A row's cells are [band][lag][column] for binned trains, and [band][plane][column][lag] for
     * histograms, whose second plane takes the differences that lie on a bin's lower edge.
     */
    size_t band_lags;
    size_t margin; /* lags to each side of a band, for the rest of a bucket */
    size_t lag_step;
    size_t column_step;
    size_t plane_cells;
    size_t band_cells;
    size_t row_cells;
    unsigned residual_bits;
    size_t residual_words;
} nci_chunk_grid;

typedef struct nci_chunk {
    uint32_t *first; /* entry of each bucket, and two more */
    uint16_t *keys;  /* and then each word of the residuals, `word_step` further */
    size_t word_step;
} nci_chunk;

/* Word 0 is the lowest. It is shifted into a signed range, as vectors compare only those well. */
static inline uint16_t nci_residual_word(uint64_t code, unsigned residual_bits, size_t word)
{
    return (uint16_t)((code & ((UINT64_C(1) << residual_bits) - 1)) >> 16 * word) ^ 0x8000U;
}

/* For `stride` columns with these many spikes, and rows within `bins`. */
nci_chunk_grid nci_chunk_grid_of(const nci_plan *plan, nci_interval bins, size_t stride,
                                 size_t spikes);

static inline int64_t nci_chunk_origin(const nci_chunk_grid *grid, size_t index)
{
    return grid->start + (int64_t)index * grid->span - grid->reach;
}

/* Narrows the columns' trains to a chunk's time, and returns their spikes. */
size_t nci_chunk_select(const nci_chunk_grid *grid, size_t index, nci_train *trains, size_t count);

/* Fills a chunk from trains that were so narrowed. */
void nci_chunk_merge(const nci_chunk_grid *grid, size_t index, const nci_train *trains,
                     size_t count, nci_chunk chunk);

/*
 * Merges each block of a histogram's columns once, for all tiles, if several share a block and it
 * fits in `room` bytes. `(*blocks)[rank]` are then the chunks of the block that starts at a rank.
 */
ncorr_status nci_chunks_share(ncorr_context *ctx, nci_pool *pool, const nci_plan *plan,
                              const nci_tiling *tiling, const nci_packed *packed, double room,
                              nci_chunk ***blocks);

#endif
