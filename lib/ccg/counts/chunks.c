#include "ccg/counts/chunks.h"

#include <stdatomic.h>
#include <string.h>

enum {
    MOST_WORDS = 200000,    /* of a usual chunk, which then fits the second-level cache */
    COLUMN_ENTRIES = 3000,  /* few columns need no more, and then stay in the first-level one */
    TILES_WORTH_SHARING = 3 /* for each block */
};

/* The lags of a band, with its margins, that keys can tell apart in the widest tile. */
static size_t most_lags(const nci_plan *plan)
{
    const size_t columns = NCI_MIN(plan->columns.count, NCI_MOST_COLUMNS);
    return (UINT16_MAX + 1) / nci_tile_limits_of(plan, 1, columns).stride /
           (1 + plan->timeline.exact);
}

/*
 * A spike meets whole buckets, so these stay small against the lags. With few columns the pairs
 * just out of range cost less than the empty buckets.
 */
static unsigned most_bucket_bits(const nci_plan *plan)
{
    const size_t widest =
        NCI_MIN((size_t)plan->max_lag / (plan->columns.count < NCI_MAX_LANES ? 1 : 6),
                most_lags(plan) / 10);
    unsigned bits = 0;
    while ((size_t)2 << bits <= widest)
        bits++;
    return bits;
}

static void lay_out_cells(const nci_plan *plan, size_t stride, nci_chunk_grid *grid)
{
    const bool exact = plan->timeline.exact;
    const size_t all = nci_tile_limits_of(plan, 1, 1).lags;
    const size_t bands = nci_divide_up(all, most_lags(plan) * 3 / 4);
    grid->band_lags = nci_divide_up(all, bands);
    grid->margin = ((size_t)1 << grid->bucket_bits) + 1;
    const size_t lags = grid->band_lags + 2 * grid->margin;
    grid->lag_step = exact ? 1 : stride;
    grid->column_step = exact ? lags : 1;
    grid->plane_cells = lags * stride;
    grid->band_cells = grid->plane_cells * (exact ? 2 : 1);
    grid->row_cells = bands * grid->band_cells;
}

/* Aims at two to four entries a bucket. */
nci_chunk_grid nci_chunk_grid_of(const nci_plan *plan, nci_interval bins, size_t stride,
                                 size_t spikes)
{
    const unsigned bits = plan->timeline.residual_bits;
    nci_chunk_grid grid = {.start = bins.start,
                           .reach = plan->max_lag + 1,
                           .residual_bits = bits,
                           .residual_words =
                               NCI_MAX(nci_divide_up(bits, 16), plan->timeline.exact)};
    const size_t extent = (size_t)(bins.stop - bins.start);
    const double density = (double)NCI_MAX(spikes, 1) / (double)extent;
    while (grid.bucket_bits < most_bucket_bits(plan) && ldexp(density, (int)grid.bucket_bits) <= 2)
        grid.bucket_bits++;
    lay_out_cells(plan, stride, &grid);
    /* Long lags need long chunks, since what lies within their reach is merged again for each. */
    const double entries = fmin(fmax(COLUMN_ENTRIES, 4 * (double)grid.reach) * (double)stride,
                                MOST_WORDS / (1 + (double)grid.residual_words));
    const double span = fmin(entries / density, ldexp(NCI_MOST_BUCKETS, (int)grid.bucket_bits));
    /* With this least span, no spike is in more than two chunks. */
    grid.span = NCI_MAX((int64_t)fmin(span, (double)extent), 4 * grid.reach);
    grid.count = nci_divide_up(extent, (size_t)grid.span);
    grid.buckets = (size_t)((grid.span + 2 * grid.reach) >> grid.bucket_bits) + 1;
    const double mean = (double)(grid.band_lags + grid.margin) * density;
    grid.usual_entries = (size_t)fmin(mean + 1.5 * sqrt(mean) + 1, NCI_CHUNK_PADDING);
    return grid;
}

size_t nci_chunk_select(const nci_chunk_grid *grid, size_t index, nci_train *trains, size_t count)
{
    const int64_t origin = nci_chunk_origin(grid, index);
    const nci_interval codes = {origin << grid->residual_bits,
                                (origin + grid->span + 2 * grid->reach) << grid->residual_bits};
    for (size_t column = 0; column < count; column++)
        trains[column] = nci_train_within(trains[column], codes);
    return nci_total_spikes(trains, count);
}

static inline __attribute__((always_inline)) void place_spikes(const nci_chunk_grid *grid,
                                                               int64_t origin, nci_train train,
                                                               size_t column, nci_chunk chunk,
                                                               const size_t words)
{
    const unsigned bits = grid->residual_bits, shift = bits + grid->bucket_bits;
    const size_t lag_step = grid->lag_step, of_column = column * grid->column_step;
    for (const int64_t *next = train.ticks; next < train.ticks + train.count; next++) {
        const uint64_t code = (uint64_t)*next;
        uint16_t *entry = chunk.keys + chunk.first[((code - (uint64_t)origin) >> shift) + 1]++;
        *entry = (uint16_t)((code >> bits) * lag_step + of_column);
        for (size_t word = 0; word < words; word++)
            entry[(word + 1) * chunk.word_step] = nci_residual_word(code, bits, word);
    }
}

/* A counting sort. Counting two places up and placing one up leaves each bucket's start. */
void nci_chunk_merge(const nci_chunk_grid *grid, size_t index, const nci_train *trains,
                     size_t count, nci_chunk chunk)
{
    const unsigned shift = grid->residual_bits + grid->bucket_bits;
    const int64_t origin = nci_chunk_origin(grid, index) << grid->residual_bits;
    const size_t buckets = grid->buckets;
    uint32_t *first = memset(chunk.first, 0, (buckets + 2) * sizeof *first), total = 0;
    for (const nci_train *train = trains; train < trains + count; train++)
        for (const int64_t *code = train->ticks, *end = code + train->count; code < end; code++)
            first[((*code - origin) >> shift) + 2]++;
#pragma GCC unroll 4
    for (size_t bucket = 2; bucket < buckets + 2; bucket++)
        first[bucket] = total += first[bucket];
    for (size_t column = 0; column < count; column++)
        if (grid->residual_words == 1)
            place_spikes(grid, origin, trains[column], column, chunk, 1);
        else
            place_spikes(grid, origin, trains[column], column, chunk,
                         NCI_MIN(grid->residual_words, NCI_MOST_RESIDUAL_WORDS));
}

typedef struct block {
    nci_block_of_units columns;
    nci_chunk_grid grid;
    size_t first_chunk; /* among those of all blocks */
    size_t first_bucket;
} block;

typedef struct sharing {
    const nci_packed *packed;
    block *blocks; /* and one more, for the totals */
    size_t block_count;
    nci_chunk *chunks;
    nci_chunk memory;
    atomic_size_t entries; /* taken so far */
} sharing;

static void merge_shared(void *data, size_t task, size_t worker)
{
    (void)worker;
    sharing *job = data;
    const block *own = job->blocks;
    while (own[1].first_chunk <= task)
        own++;
    const size_t index = task - own->first_chunk, count = own->columns.count;
    nci_train trains[NCI_MOST_COLUMNS];
    for (size_t column = 0; column < count; column++)
        trains[column] = job->packed[own->columns.units[column]].codes;
    const size_t entry =
        atomic_fetch_add(&job->entries, nci_chunk_select(&own->grid, index, trains, count));
    job->chunks[task] =
        (nci_chunk){job->memory.first + own->first_bucket + index * (own->grid.buckets + 2),
                    job->memory.keys + entry, job->memory.word_step};
    nci_chunk_merge(&own->grid, index, trains, count, job->chunks[task]);
}

/* `numbers[rank]` becomes that of the block which starts there, counted from 1. */
static void list_blocks(const nci_plan *plan, const nci_tiling *tiling, size_t *numbers,
                        sharing *job)
{
    const nci_interval bins = nci_layout_bins(plan->timeline.common, 0);
    for (size_t tile = 0; tile < tiling->count; tile++) {
        if (numbers[tiling->tiles[tile].first_column] > 0)
            continue;
        block *own = &job->blocks[job->block_count++];
        numbers[tiling->tiles[tile].first_column] = job->block_count;
        own->columns = nci_tiling_blocks(tiling, tile).columns;
        size_t spikes = 0;
        for (size_t column = 0; column < own->columns.count; column++)
            spikes += job->packed[own->columns.units[column]].codes.count;
        own->grid = nci_chunk_grid_of(plan, bins, own->columns.count, spikes);
        own[1].first_chunk = own->first_chunk + own->grid.count;
        /* Saturates, where a stray spike makes the axis vast. */
        own[1].first_bucket =
            own->first_bucket +
            NCI_MIN(nci_times(own->grid.count, own->grid.buckets + 2), (size_t)UINT32_MAX);
        job->memory.word_step += 2 * spikes;
    }
}

ncorr_status nci_chunks_share(ncorr_context *ctx, nci_pool *pool, const nci_plan *plan,
                              const nci_tiling *tiling, const nci_packed *packed, double room,
                              nci_chunk ***blocks)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t columns = tiling->columns->count;
    sharing job = {.packed = packed, .memory.word_step = NCI_CHUNK_PADDING};
    size_t *numbers = NULL;
    NCI_ALLOC(ctx, &scratch, numbers, columns);
    NCI_ALLOC(ctx, &scratch, job.blocks, NCI_MIN(columns, tiling->count) + 1);
    list_blocks(plan, tiling, numbers, &job);
    const block *all = &job.blocks[job.block_count];
    const size_t most_entries = job.memory.word_step;
    const size_t words = most_entries * (1 + job.blocks->grid.residual_words);
    const double bytes = (double)all->first_bucket * sizeof *job.memory.first +
                         (double)words * sizeof *job.memory.keys +
                         (double)all->first_chunk * sizeof *job.chunks;
    /* Tiles skip the chunks in which their rows are silent, so sparse columns are left to them. */
    if (tiling->count < TILES_WORTH_SHARING * job.block_count || bytes > room ||
        all->first_bucket > NCI_MIN(2 * most_entries, (size_t)UINT32_MAX - 1))
        return NCORR_OK;
    NCI_ALLOC_RAW(ctx, pool, job.chunks, all->first_chunk);
    NCI_ALLOC_RAW(ctx, pool, job.memory.first, all->first_bucket);
    NCI_ALLOC_RAW(ctx, pool, job.memory.keys, words);
    NCI_ALLOC(ctx, pool, *blocks, columns);
    for (size_t rank = 0; rank < columns; rank++)
        if (numbers[rank] > 0)
            (*blocks)[rank] = job.chunks + job.blocks[numbers[rank] - 1].first_chunk;
    return nci_parallel_for(ctx, NULL, all->first_chunk, nci_spike_workers(ctx, most_entries / 2),
                            merge_shared, &job);
}
