#include "ccg/jitter/interval_jitter.h"

#include "core/vector.h"

enum { VECTORS = 6, BATCH = 256 };

typedef struct pass {
    const nci_interval_jitter *scratch;
    const nci_tile *tile;
    int64_t window;
    int64_t first_offset; /* of a column's window from a row's */
    int64_t last_offset;
    size_t row_size;
    size_t count_bytes;
    int64_t chunk; /* windows of the rows that are served at once */
    size_t batch;  /* spikes whose partners' counts can be summed without overflow */
} pass;

/* Exact for the bins of a chunk, and unlike an integer division it becomes vector code. */
NCI_INLINE uint32_t window_of(int64_t bin, double per_window)
{
    return (uint32_t)(int32_t)(((double)bin + 0.5) * per_window);
}

/*
 * For counts of one width: add_stretches adds `length` of them from each of the `starts` to
 * `products`, and tally counts a column's spikes by window.
 */
#define DEFINE_COUNTS(bits)                                                                    \
    static void add_stretches_##bits(const void *table, const uint32_t *starts,                \
                                     size_t start_count, size_t length, double *products)      \
    {                                                                                          \
        typedef uint##bits##_t lanes                                                           \
            __attribute__((vector_size(NCI_VECTOR_BYTES), aligned(2), may_alias));             \
        enum { BLOCK = VECTORS * NCI_VECTOR_BYTES * 8 / (bits) };                              \
        for (size_t first = 0; first < length; first += BLOCK) {                               \
            const uint##bits##_t *counts = (const uint##bits##_t *)table + first;              \
            lanes sums[VECTORS] = {{0}};                                                       \
            for (size_t k = 0; k < start_count; k++) {                                         \
                NCI_UNROLL                                                                     \
                for (size_t v = 0; v < VECTORS; v++)                                           \
                    sums[v] += ((const lanes *)(counts + starts[k]))[v];                       \
            }                                                                                  \
            uint##bits##_t flat[BLOCK];                                                        \
            NCI_UNROLL                                                                         \
            for (size_t v = 0; v < VECTORS; v++)                                               \
                ((lanes *)flat)[v] = sums[v];                                                  \
            for (size_t k = 0; k < BLOCK; k++)                                                 \
                products[first + k] += flat[k];                                                \
        }                                                                                      \
    }                                                                                          \
    static void tally_##bits(const pass *work, nci_train train, int64_t origin, size_t column) \
    {                                                                                          \
        uint##bits##_t *counts = (uint##bits##_t *)work->scratch->counts + column;             \
        const size_t stride = work->tile->stride;                                              \
        const double per_window = 1 / (double)work->window;                                    \
        for (size_t k = 0; k < train.count; k++)                                               \
            counts[window_of(train.ticks[k] - origin, per_window) * stride]++;                 \
    }

DEFINE_COUNTS(16)
DEFINE_COUNTS(32)

/* Tabulates the columns' spikes of [origin, end) by window, dropping earlier ones for good. */
static void count_columns(const pass *work, int64_t origin, int64_t end, size_t counts)
{
    const nci_interval_jitter *scratch = work->scratch;
    memset(scratch->counts, 0, counts * work->count_bytes);
    for (size_t column = 0; column < work->tile->columns; column++) {
        (void)nci_train_take_below(&scratch->columns_now[column], origin);
        nci_train ahead = scratch->columns_now[column];
        (work->count_bytes == 2 ? tally_16 : tally_32)(work, nci_train_take_below(&ahead, end),
                                                       origin, column);
    }
}

/* Correlates the next chunk of a segment's full windows before `end`. False if none is left. */
static bool correlate_chunk(const pass *work, int64_t end)
{
    const nci_interval_jitter *scratch = work->scratch;
    const nci_tile *tile = work->tile;
    int64_t start = nci_earliest(scratch->rows_now, tile->rows);
    if (start >= end)
        return false;
    start -= start % work->window;
    const int64_t stop = NCI_MIN(start + work->chunk * work->window, end);
    count_columns(work, start + work->first_offset * work->window,
                  NCI_MIN(stop + work->last_offset * work->window, end),
                  (size_t)((stop - start) / work->window) * tile->stride + work->row_size);

    const size_t length = (size_t)(work->last_offset - work->first_offset + 1) * tile->stride;
    const double per_window = 1 / (double)work->window;
    const uint32_t stride = (uint32_t)tile->stride;
    for (size_t row = 0; row < tile->rows; row++) {
        const nci_train spikes = nci_train_take_below(&scratch->rows_now[row], stop);
        for (size_t first = 0; first < spikes.count; first += work->batch) {
            uint32_t starts[BATCH];
            const size_t count = NCI_MIN(spikes.count - first, work->batch);
            for (size_t k = 0; k < count; k++)
                starts[k] = window_of(spikes.ticks[first + k] - start, per_window) * stride;
            (work->count_bytes == 2 ? add_stretches_16 : add_stretches_32)(
                scratch->counts, starts, count, length, scratch->products + row * work->row_size);
        }
    }
    return true;
}

/* Spreads `weight` x `line` over the lags between a row's window and one `distance` bins later. */
static void spread(const nci_tile *tile, size_t row, double weight, const double *restrict line,
                   int64_t distance, int64_t row_length, int64_t column_length)
{
    const int64_t first = NCI_MAX(distance - row_length + 1, tile->first_lag);
    const int64_t last = NCI_MIN(distance + column_length - 1, tile->plan->max_lag);
    for (int64_t lag = first; lag <= last; lag++) {
        const size_t slot = (size_t)(lag - tile->first_lag);
        const int64_t shared =
            NCI_MIN(lag + row_length, distance + column_length) - NCI_MAX(lag, distance);
        const double factor = weight * (double)shared / (double)(row_length * column_length) *
                              nci_tile_row_factor(tile, row, slot);
        const double *restrict columns = nci_tile_column_factors(tile, row, slot);
        double *restrict sums = nci_tile_sums(tile, row, slot);
        for (size_t column = 0; column < tile->columns; column++)
            sums[column] += factor * columns[column] * line[column];
    }
}

static size_t count_between(nci_train train, int64_t start, int64_t stop)
{
    return nci_train_within(train, (nci_interval){start, stop}).count;
}

/* The pairs of one window of the rows and one of the columns, from the segment's spikes. */
static void add_window_pair(const pass *work, nci_interval of_rows, nci_interval of_columns)
{
    const nci_interval_jitter *scratch = work->scratch;
    const nci_tile *tile = work->tile;
    double any = 0;
    for (size_t column = 0; column < tile->columns; column++)
        any += scratch->line[column] =
            (double)count_between(scratch->columns_now[column], of_columns.start, of_columns.stop);
    for (size_t row = 0; row < tile->rows && any > 0; row++) {
        const size_t count = count_between(scratch->rows_now[row], of_rows.start, of_rows.stop);
        if (count > 0)
            spread(tile, row, (double)count, scratch->line, of_columns.start - of_rows.start,
                   of_rows.stop - of_rows.start, of_columns.stop - of_columns.start);
    }
}

static void add_segment(const pass *work, const nci_segment *segment)
{
    const nci_interval_jitter *scratch = work->scratch;
    const nci_tile *tile = work->tile;
    const int64_t end = segment->offset + segment->bins;
    for (size_t row = 0; row < tile->rows; row++)
        scratch->rows_now[row] = nci_train_take_below(&scratch->rows_left[row], end);
    for (size_t column = 0; column < tile->columns; column++)
        scratch->columns_now[column] = nci_train_take_below(&scratch->columns_left[column], end);

    const nci_interval last = {end - segment->bins % work->window, end};
    if (last.start < last.stop) {
        add_window_pair(work, last, last);
        const int64_t earliest =
            NCI_MAX(last.start - work->last_offset * work->window, segment->offset);
        for (int64_t start = earliest; start < last.start; start += work->window) {
            const nci_interval full = {start, start + work->window};
            add_window_pair(work, full, last);
            if (tile->first_lag < 0)
                add_window_pair(work, last, full);
        }
    }
    while (correlate_chunk(work, last.start) && !nci_tile_is_cancelled(tile)) {
    }
}

/* A window that holds none of a train's blocks of spikes whole has fewer than two blocks' worth. */
static size_t bound_window_counts(const nci_tile *tile, int64_t window)
{
    enum { BLOCK = 128 };
    for (const nci_train *own = tile->column_trains; own < tile->column_trains + tile->columns;
         own++)
        for (size_t k = 0; k + BLOCK <= own->count; k += BLOCK)
            if (own->ticks[k + BLOCK - 1] - own->ticks[k] < window)
                return nci_total_spikes(tile->column_trains, tile->columns);
    return 2 * BLOCK - 2;
}

static void add_term(const nci_interval_jitter *scratch, const nci_tile *tile)
{
    const int64_t window = tile->plan->timeline.window_bins;
    const int64_t reach = nci_plan_window_reach(tile->plan);
    const size_t most = bound_window_counts(tile, window);
    const size_t count_bytes = most <= UINT16_MAX / (BATCH / 4) ? 2 : 4;
    const pass work = {
        .scratch = scratch,
        .tile = tile,
        .window = window,
        .count_bytes = count_bytes,
        .chunk =
            (int64_t)NCI_MIN(NCI_INTERVAL_TABLE / count_bytes / tile->stride, NCI_INTERVAL_WINDOWS),
        .batch = NCI_MAX(NCI_MIN((count_bytes == 2 ? UINT16_MAX : UINT32_MAX) / most, BATCH), 1),
        .first_offset = tile->first_lag < 0 ? -reach : 0,
        .last_offset = reach,
        .row_size = nci_interval_row_size(tile->plan, tile->stride)};
    memset(scratch->products, 0, tile->rows * work.row_size * sizeof *scratch->products);
    memcpy(scratch->rows_left, tile->row_trains, tile->rows * sizeof(nci_train));
    memcpy(scratch->columns_left, tile->column_trains, tile->columns * sizeof(nci_train));
    for (size_t s = 0; s < tile->segment_count; s++)
        add_segment(&work, &tile->segments[s]);

    for (size_t row = 0; row < tile->rows; row++) {
        const double *line = scratch->products + row * work.row_size;
        for (int64_t offset = work.first_offset; offset <= reach; offset++, line += tile->stride)
            spread(tile, row, 1, line, offset * window, window, window);
    }
}

const nci_interval_kernels NCI_KERNELS(nci_interval) = {add_term};
