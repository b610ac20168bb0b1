#include "ccg/counts/bit_counts.h"

#include <string.h>

enum {
    TABLE_BYTES = 256 << 10, /* stays in the second-level cache */
    MAX_REPEATS = 1 << 18
};

void nci_bit_counter_reserve(nci_reserver *reserver, const nci_tile_limits *limits,
                             nci_bit_counter *counter)
{
    const size_t run = nci_bit_run_bytes(limits->slots, limits->stride);
    counter->kernels = NCI_SELECT_KERNELS(reserver->ctx, nci_bits);
    counter->repeat_capacity = NCI_MIN(limits->column_spikes, MAX_REPEATS);
    NCI_RESERVE(reserver, counter->bits, TABLE_BYTES + 2 * run);
    NCI_RESERVE(reserver, counter->counters, limits->rows * run * NCI_BIT_PLANES);
    NCI_RESERVE(reserver, counter->cells, run * 8);
    NCI_RESERVE(reserver, counter->repeats, counter->repeat_capacity);
    NCI_RESERVE(reserver, counter->repeat_trains, limits->stride);
    NCI_RESERVE(reserver, counter->rows_left, limits->rows);
    NCI_RESERVE(reserver, counter->columns_left, limits->stride);
}

/* Costs are in cycles of 256-bit code. */
static bool is_cheaper(const nci_tile *tile)
{
    if (tile->plan->raw_path != NCI_PATH_CHEAPER)
        return tile->plan->raw_path == NCI_PATH_BITS;
    const double rows = (double)nci_total_spikes(tile->row_trains, tile->rows);
    const double columns = (double)nci_total_spikes(tile->column_trains, tile->columns);
    const double bins = (double)nci_tile_extent(tile);
    const double cells = (double)(tile->slots * tile->stride);
    const double by_sweep = rows * (20 + 2.2 * columns * (double)tile->slots / bins) + 8 * columns;
    const double by_bits = (rows + 8 * (double)tile->rows) * cells / 170 +
                           (double)tile->rows * cells / 4 + bins * (double)tile->stride / 200;
    return by_bits < by_sweep;
}

static bool list_repeats(const nci_bit_counter *counter, const nci_tile *tile)
{
    size_t used = 0;
    for (size_t column = 0; column < tile->columns; column++) {
        const nci_train train = tile->column_trains[column];
        const size_t first = used;
        for (size_t k = 1; k < train.count; k++) {
            if (train.ticks[k] != train.ticks[k - 1])
                continue;
            if (used == counter->repeat_capacity)
                return false;
            counter->repeats[used++] = train.ticks[k];
        }
        counter->repeat_trains[column] = (nci_train){counter->repeats + first, used - first};
    }
    return true;
}

/* Sets the bits of the columns' spikes in [origin, end). */
static void fill_table(const nci_bit_counter *counter, const nci_tile *tile, int64_t origin,
                       int64_t end, uint8_t *table)
{
    const size_t bin_bytes = tile->stride / 8;
    for (size_t column = 0; column < tile->columns; column++) {
        (void)nci_train_take_below(&counter->columns_left[column], origin);
        nci_train ahead = counter->columns_left[column];
        const nci_train train = nci_train_take_below(&ahead, end);
        const uint8_t bit = (uint8_t)(1U << column % 8);
        for (size_t k = 0; k < train.count; k++)
            table[(size_t)(train.ticks[k] - origin) * bin_bytes + column / 8] |= bit;
    }
}

/* The runs of a row's spikes, in a table whose first run is that of bin `start`. */
static void add_row(const nci_bit_counter *counter, const nci_tile *tile, size_t row,
                    nci_train spikes, int64_t start, uint8_t *counters)
{
    for (size_t first = 0; first < spikes.count; first += NCI_BIT_BATCH)
        counter->kernels->add(
            tile, row, counter->bits,
            (nci_train){spikes.ticks + first, NCI_MIN(spikes.count - first, NCI_BIT_BATCH)}, start,
            counters);
}

bool nci_bit_counter_add(const nci_bit_counter *counter, nci_sweeper *sweeper, const nci_tile *tile)
{
    if (tile->stride % 8 != 0 || !is_cheaper(tile) || !list_repeats(counter, tile))
        return false;
    const size_t run = nci_bit_run_bytes(tile->slots, tile->stride);
    const size_t row_bytes = run * NCI_BIT_PLANES, bin_bytes = tile->stride / 8;
    const int64_t end = tile->bins.stop;
    const int64_t span = (int64_t)(TABLE_BYTES / bin_bytes);
    /* If one table holds everything, the rows take turns with the same counters. */
    const bool single = nci_tile_extent(tile) <= span;
    memset(counter->counters, 0, (single ? 1 : tile->rows) * row_bytes);
    memcpy(counter->rows_left, tile->row_trains, tile->rows * sizeof(nci_train));
    memcpy(counter->columns_left, tile->column_trains, tile->columns * sizeof(nci_train));

    for (int64_t start = nci_earliest(counter->rows_left, tile->rows);
         start < end && !nci_tile_is_cancelled(tile);) {
        const int64_t stop = NCI_MIN(start + span, end);
        memset(counter->bits, 0, (size_t)(stop - start) * bin_bytes + 2 * run);
        fill_table(counter, tile, start + tile->first_lag, stop + tile->plan->max_lag,
                   counter->bits + run);
        for (size_t row = 0; row < tile->rows; row++) {
            uint8_t *counters = counter->counters + (single ? 0 : row * row_bytes);
            const nci_train spikes = nci_train_take_below(&counter->rows_left[row], stop);
            add_row(counter, tile, row, spikes, start, counters);
            if (spikes.count > 0 && counter->rows_left[row].count == 0) {
                counter->kernels->unpack(tile, counters, counter->cells);
                sweeper->kernels->add_short_cells(tile, row, (nci_interval){0, (int64_t)tile->lags},
                                                  counter->cells);
            }
        }
        start = nci_earliest(counter->rows_left, tile->rows);
    }
    nci_tile of_repeats = *tile;
    of_repeats.column_trains = counter->repeat_trains;
    nci_sweeper_add(sweeper, &of_repeats);
    return true;
}
