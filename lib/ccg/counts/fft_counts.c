#include "ccg/counts/fft_counts.h"

#include <string.h>

enum { MIN_LENGTH = 4096, MAX_LENGTH = 1 << 24, MAX_SIDE = 32, CROSS_DOUBLES = 8 << 20 };

/* Nanoseconds, from profiles of both paths. */
#define PAIR_COST 0.7
#define BIT_COST 0.003
#define PRODUCT_COST 0.6
#define TRANSFORM_COST 4.0

size_t nci_fft_counts_side(size_t length)
{
    const size_t side = (size_t)sqrt((double)CROSS_DOUBLES / (double)length);
    return NCI_MAX(NCI_MIN(side, MAX_SIDE), 1);
}

size_t nci_fft_counts_length(const nci_plan *plan)
{
    const size_t reach = (size_t)plan->max_lag + 1;
    const bool allowed = plan->raw_path == NCI_PATH_CHEAPER || plan->raw_path == NCI_PATH_SPECTRAL;
    if (!allowed || plan->timeline.exact || nci_plan_folds(plan) ||
        plan->term == NCORR_TERM_JITTERED || 8 * reach > MAX_LENGTH)
        return 0;
    const size_t length = nci_fft_good_length(NCI_MAX(8 * reach, MIN_LENGTH));
    if (plan->raw_path == NCI_PATH_SPECTRAL)
        return length;

    const double gap_bins = (double)plan->timeline.max_segments * (double)plan->timeline.gap_bins;
    const double bins = nci_plan_analysed_bins(plan);
    double per_spike_and_lag =
        PAIR_COST * (double)plan->columns.spikes_before[plan->columns.count] / bins;
    if (plan->columns.count >= NCI_MAX_LANES / 2)
        per_spike_and_lag = fmin(per_spike_and_lag, BIT_COST * (double)plan->columns.count);
    const double row_spikes = (double)plan->rows.spikes_before[plan->rows.count];
    const double sweep = per_spike_and_lag * row_spikes * fmin((double)plan->lag_count, bins);
    const double useful = 1 - 2 * (double)reach / (double)length;
    const double points = (bins + gap_bins) / useful;
    const size_t side = nci_fft_counts_side(length);
    const double transforms = 1 / (double)NCI_MIN(side, plan->rows.count) +
                              1 / (double)NCI_MIN(side, plan->columns.count);
    const double inverses = (double)plan->timeline.condition_count * (double)length;
    const double per_pair =
        points * (PRODUCT_COST + TRANSFORM_COST * transforms) + 2 * TRANSFORM_COST * inverses;
    return per_pair * (double)plan->rows.count * (double)plan->columns.count < sweep ? length : 0;
}

/* Doubles from one spectrum to the next, which keeps each aligned. */
static size_t spectrum_stride(size_t length)
{
    return nci_round_up(length + 2, 8);
}

void nci_fft_counter_reserve(nci_reserver *reserver, const nci_tile_limits *limits, size_t length,
                             nci_fft_counter *counter)
{
    const size_t size = spectrum_stride(length);
    const size_t columns = NCI_MIN(limits->stride, nci_fft_counts_side(length));
    NCI_RESERVE(reserver, counter->signal, length);
    NCI_RESERVE(reserver, counter->row_spectrum, size);
    NCI_RESERVE(reserver, counter->column_spectra, columns * size);
    NCI_RESERVE(reserver, counter->cross, limits->rows * columns * size);
    NCI_RESERVE(reserver, counter->rows_left, limits->rows);
    NCI_RESERVE(reserver, counter->columns_left, columns);
}

static void transform(const nci_fft_counter *counter, nci_train train, int64_t origin,
                      double *spectrum)
{
    memset(counter->signal, 0, counter->fft->length * sizeof *counter->signal);
    for (size_t k = 0; k < train.count; k++)
        counter->signal[train.ticks[k] - origin]++;
    nci_fft_forward(counter->fft, counter->signal, spectrum);
}

static void add_conjugate_product(const double *restrict a, const double *restrict b, size_t size,
                                  double *restrict sum)
{
    for (size_t k = 0; k < size; k += 2) {
        sum[k] += a[k] * b[k] + a[k + 1] * b[k + 1];
        sum[k + 1] += a[k] * b[k + 1] - a[k + 1] * b[k];
    }
}

/* Adds the block that starts at the rows' next spike. False if there is none. */
static bool add_block(const nci_fft_counter *counter, const nci_tile *tile)
{
    const int64_t reach = tile->plan->max_lag + 1;
    const size_t size = spectrum_stride(counter->fft->length);
    const int64_t start = nci_earliest(counter->rows_left, tile->rows);
    if (start == INT64_MAX)
        return false;
    const int64_t end = start - reach + (int64_t)counter->fft->length;
    for (size_t column = 0; column < tile->columns; column++) {
        (void)nci_train_take_below(&counter->columns_left[column], start - reach);
        nci_train ahead = counter->columns_left[column];
        transform(counter, nci_train_take_below(&ahead, end), start - reach,
                  counter->column_spectra + column * size);
    }
    for (size_t row = 0; row < tile->rows; row++) {
        const nci_train spikes = nci_train_take_below(&counter->rows_left[row], end - reach);
        if (spikes.count == 0)
            continue;
        transform(counter, spikes, start, counter->row_spectrum);
        for (size_t column = 0; column < tile->columns; column++)
            add_conjugate_product(counter->row_spectrum, counter->column_spectra + column * size,
                                  nci_fft_spectrum_size(counter->fft),
                                  counter->cross + (row * tile->columns + column) * size);
    }
    return true;
}

/* `signal` holds the pair's counts from the lag -reach up. */
static void add_pair(const nci_fft_counter *counter, const nci_tile *tile, size_t row,
                     size_t column)
{
    const double *counts = counter->signal + tile->plan->max_lag + 1 + tile->first_lag;
    const double normal = 1 / (double)counter->fft->length;
    for (size_t lag = 0; lag < tile->lags; lag++)
        nci_tile_add_count(tile, row, lag, column, (double)(int64_t)(counts[lag] * normal + 0.5));
}

void nci_fft_counter_add(const nci_fft_counter *counter, const nci_tile *tile)
{
    const size_t size = spectrum_stride(counter->fft->length);
    memset(counter->cross, 0, tile->rows * tile->columns * size * sizeof *counter->cross);
    memcpy(counter->rows_left, tile->row_trains, tile->rows * sizeof(nci_train));
    memcpy(counter->columns_left, tile->column_trains, tile->columns * sizeof(nci_train));
    while (add_block(counter, tile) && !nci_tile_is_cancelled(tile)) {
    }
    for (size_t pair = 0; pair < tile->rows * tile->columns; pair++) {
        nci_fft_inverse(counter->fft, counter->cross + pair * size, counter->signal);
        add_pair(counter, tile, pair / tile->columns, pair % tile->columns);
    }
}
