/*
 * Vector code lists the cells of many spikes in a queue, and one long scalar loop then updates
 * them. That keeps unpredictable branches out of the loop that takes the time.
 */
#include "ccg/counts/sweep.h"

#include "core/vector.h"

enum {
    QUEUE = 1024,
    BATCH = 128,
    STEP = 16, /* entries. Wider vectors would mostly list those that are out of range. */
    LANES = NCI_VECTOR_BYTES / 2 < STEP ? NCI_VECTOR_BYTES / 2 : STEP,
    LINE = 32,          /* entries in one of the cache */
    AHEAD = 4,          /* spikes, whose entries are fetched meanwhile */
    FETCHED_CELLS = 512 /* of the next row, each time that the queue is emptied */
};

typedef uint16_t words __attribute__((vector_size(2 * LANES), aligned(2), may_alias));
typedef int16_t signed_words __attribute__((vector_size(2 * LANES), aligned(2), may_alias));

/* Of a row's spikes: the entries within their lags, and their own words. */
typedef struct batch {
    size_t count;
    uint32_t first[BATCH + AHEAD];
    uint32_t end[BATCH];
    uint16_t keys[BATCH];
    uint16_t residuals[NCI_MOST_RESIDUAL_WORDS][BATCH];
} batch;

typedef struct queue {
    const nci_sweeper *sweeper;
    size_t row;
    size_t band;
    size_t fetched; /* cells of the next row */
    uint16_t cells[QUEUE + NCI_CHUNK_PADDING];
} queue;

NCI_INLINE void decode(const nci_sweeper *sweeper, const nci_chunk *chunk, size_t index,
                       size_t band, nci_train spikes, batch *restrict to,
                       const size_t residual_words)
{
    const nci_chunk_grid grid = sweeper->grid;
    const nci_plan *plan = sweeper->tile->plan;
    const nci_interval lags = nci_band_lags(sweeper, band);
    const int64_t origin = nci_chunk_origin(&grid, index), bin = INT64_C(1) << grid.residual_bits;
    /* For centred bins, each spike moves back half a bin, past the residuals that none has. */
    const int64_t shift = nci_plan_edge_shift(plan), unused = bin - plan->timeline.bin_ticks;
    const uint32_t to_first = (uint32_t)(sweeper->tile->first_lag + lags.start - origin);
    const uint32_t to_last =
        (uint32_t)(NCI_MIN(lags.stop, (int64_t)sweeper->tile->lags - 1) - lags.start);
    const uint32_t to_key = (uint32_t)origin - (uint32_t)grid.margin,
                   lag_step = (uint32_t)grid.lag_step;
    to->count = spikes.count;
    for (size_t k = 0; k < spikes.count; k++) {
        const int64_t code = spikes.ticks[k];
        const uint64_t moved = (uint64_t)(code - shift - ((code & (bin - 1)) < shift ? unused : 0));
        const uint32_t first = (uint32_t)(moved >> grid.residual_bits) + to_first;
        to->first[k] = first >> grid.bucket_bits;
        to->end[k] = ((first + to_last) >> grid.bucket_bits) + 1;
        to->keys[k] = (uint16_t)((first + to_key) * lag_step);
        for (size_t word = 0; word < residual_words; word++)
            to->residuals[word][k] = nci_residual_word(moved, grid.residual_bits, word);
    }
    for (size_t k = 0; k < spikes.count; k++) {
        to->first[k] = chunk->first[nci_scalar(to->first[k])];
        to->end[k] = chunk->first[nci_scalar(to->end[k])];
    }
    memset(to->first + spikes.count, 0, AHEAD * sizeof *to->first);
}

static void empty_queue(queue *from, size_t count)
{
    const nci_sweeper *sweeper = from->sweeper;
    uint32_t *cells = nci_band_cells(sweeper, from->row, from->band);
    if (sweeper->increments[from->row] + count > sweeper->tile->plan->cell_capacity)
        nci_sweeper_empty_row(sweeper, from->row);
    sweeper->increments[from->row] += count;
    if (from->row + 1 < sweeper->tile->rows && from->fetched < sweeper->grid.band_cells) {
        for (size_t k = 0; k < FETCHED_CELLS; k += 16)
            __builtin_prefetch(cells + sweeper->row_step + from->fetched + k, 1, 2);
        from->fetched += FETCHED_CELLS;
    }
    size_t k = 0;
    for (; k + 16 <= count; k += 16) {
        NCI_UNROLL
        for (size_t u = 0; u < 16; u += 2) {
            /* The loop is bound by memory operations, and reading two cells at once saves some. */
            uint32_t two;
            memcpy(&two, from->cells + k + u, sizeof two);
            const size_t both = nci_scalar(two);
            cells[both & UINT16_MAX]++;
            cells[both >> 16]++;
        }
    }
    for (; k < count; k++)
        cells[from->cells[k]]++;
}

/* A true comparison is all ones, which is -1. */
NCI_INLINE void list_cells(const uint16_t *entries, size_t word_step, const words *own,
                           uint16_t plane_cells, uint16_t *cells, const size_t residual_words)
{
    signed_words earlier = {0}, on_edge = ~earlier;
    for (size_t word = residual_words; word > 0; word--) {
        const signed_words theirs = *(const signed_words *)(entries + word * word_step);
        earlier |= on_edge & (theirs < (signed_words)own[word]);
        on_edge &= theirs == (signed_words)own[word];
    }
    words cell = *(const words *)entries - own[0] + (words)earlier;
    if (residual_words > 0)
        cell += (words)on_edge & plane_cells;
    *(words *)cells = cell;
}

/* Lists `step` entries at a time. The next spike writes over those that were out of range. */
NCI_INLINE size_t count_batch(nci_chunk chunk, const batch *spikes, queue *waiting, size_t queued,
                              const size_t step, const size_t residual_words)
{
    const uint16_t plane_cells = (uint16_t)waiting->sweeper->grid.plane_cells;
    for (size_t spike = 0; spike < spikes->count; spike++) {
        const size_t end = spikes->end[spike], ahead = spikes->first[spike + AHEAD];
        words own[1 + NCI_MOST_RESIDUAL_WORDS] = {(words){0} + spikes->keys[spike]};
        for (size_t word = 0; word < residual_words; word++)
            own[word + 1] += spikes->residuals[word][spike];
        for (size_t k = 0; step > STEP && k < step; k += LINE)
            for (size_t word = 0; word <= residual_words; word++)
                __builtin_prefetch(chunk.keys + word * chunk.word_step + ahead + k);
        size_t entry = spikes->first[spike];
        do {
            for (size_t k = 0; k < step; k += LANES)
                list_cells(chunk.keys + entry + k, chunk.word_step, own, plane_cells,
                           waiting->cells + queued + k, residual_words);
            queued += NCI_MIN(end - entry, step);
            entry += step;
            if (queued >= QUEUE) {
                empty_queue(waiting, queued);
                queued = 0;
            }
        } while (entry < end);
    }
    return queued;
}

NCI_INLINE void count_with(const nci_sweeper *sweeper, const nci_chunk *chunk, size_t index,
                           nci_train spikes, queue *waiting, const size_t residual_words)
{
    const size_t step = nci_round_up(sweeper->grid.usual_entries, STEP);
    batch now;
    size_t queued = 0;
    for (size_t first = 0; first < spikes.count; first += BATCH) {
        decode(sweeper, chunk, index, waiting->band,
               (nci_train){spikes.ticks + first, NCI_MIN(spikes.count - first, BATCH)}, &now,
               residual_words);
        queued = step == STEP ? count_batch(*chunk, &now, waiting, queued, STEP, residual_words)
                              : count_batch(*chunk, &now, waiting, queued, step, residual_words);
    }
    empty_queue(waiting, queued);
}

static void count(const nci_sweeper *sweeper, const nci_chunk *chunk, size_t index, size_t row,
                  size_t band, nci_train spikes)
{
    const size_t residual_words = sweeper->grid.residual_words;
    queue waiting;
    waiting.sweeper = sweeper;
    waiting.row = row;
    waiting.band = band;
    waiting.fetched = 0;
    if (residual_words == 0)
        count_with(sweeper, chunk, index, spikes, &waiting, 0);
    else if (residual_words == 1)
        count_with(sweeper, chunk, index, spikes, &waiting, 1);
    else if (residual_words == 2)
        count_with(sweeper, chunk, index, spikes, &waiting, 2);
    else
        count_with(sweeper, chunk, index, spikes, &waiting,
                   NCI_MIN(residual_words, NCI_MOST_RESIDUAL_WORDS));
}

#define DEFINE_ADDITION(name, cell_type)                                                          \
    static void name(const nci_tile *tile, size_t row, nci_interval lags, const cell_type *cells) \
    {                                                                                             \
        const size_t stride = tile->stride;                                                       \
        for (size_t lag = (size_t)lags.start; lag < (size_t)lags.stop; lag++, cells += stride) {  \
            const double factor = nci_tile_row_factor(tile, row, lag);                            \
            const double *restrict columns = nci_tile_column_factors(tile, row, lag);             \
            double *restrict sums = nci_tile_sums(tile, row, lag);                                \
            for (size_t column = 0; column < stride; column++)                                    \
                sums[column] += factor * columns[column] * (int32_t)cells[column];                \
        }                                                                                         \
    }

DEFINE_ADDITION(add_cells, uint32_t)
DEFINE_ADDITION(add_short_cells, uint16_t)

const nci_sweep_kernels NCI_KERNELS(nci_sweep) = {count, add_cells, add_short_cells};
