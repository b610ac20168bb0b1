#include "ccg/psth_jitter.h"

#include <inttypes.h>
#include <string.h>

enum {
    /* Keeps a chunk's window products in the first-level cache, and single-precision sums short. */
    MAX_CHUNK = 96,
    /* The sparse path never wins beyond this many non-zero bins a spike. */
    MAX_SPREAD = 8,
    MAX_EXPECTED = 1 << 20
};

static size_t most_trials(const nci_timeline *timeline)
{
    size_t most = 0;
    for (size_t c = 0; c < timeline->condition_count; c++)
        most = NCI_MAX(most, timeline->condition_first[c + 1] - timeline->condition_first[c]);
    return most;
}

void nci_psth_jitter_reserve(nci_reserver *reserver, const nci_tile_limits *limits,
                             nci_psth_jitter *scratch)
{
    const nci_plan *plan = limits->plan;
    const size_t bins = (size_t)plan->timeline.trial_bins;
    const size_t window = scratch->window = NCI_MIN((size_t)plan->timeline.window_bins, bins);
    const size_t windows = scratch->window_count = nci_divide_up(bins, window);
    scratch->kernels = NCI_SELECT_KERNELS(reserver->ctx, nci_psth);
    scratch->reach = NCI_MIN((size_t)nci_plan_window_reach(plan), windows - 1);
    scratch->chunk = nci_divide_up(windows, nci_divide_up(windows, MAX_CHUNK));
    scratch->features = nci_round_up(
        plan->weights_only ? window + 2 * (size_t)plan->max_lag : 2 * window, NCI_PSTH_BLOCK);

    const size_t offsets = 2 * scratch->reach + 1;
    const size_t column_windows = scratch->chunk + offsets - 1;
    const size_t lanes = NCI_MAX_LANES;
    NCI_RESERVE(reserver, scratch->basis, nci_round_up(window, NCI_PSTH_BLOCK) * scratch->features);
    NCI_RESERVE(reserver, scratch->row_features, limits->rows * scratch->chunk * scratch->features);
    NCI_RESERVE(reserver, scratch->row_first, limits->rows * scratch->chunk + 2);
    NCI_RESERVE(reserver, scratch->row_spikes, limits->row_spikes);
    NCI_RESERVE(reserver, scratch->profiles, column_windows * window * lanes);
    NCI_RESERVE(reserver, scratch->spectra, column_windows * scratch->features * lanes);
    NCI_RESERVE(reserver, scratch->counts,
                (most_trials(&plan->timeline) * column_windows + 1) * lanes);
    NCI_RESERVE(reserver, scratch->products, scratch->chunk * offsets * lanes);
    NCI_RESERVE(reserver, scratch->cross,
                plan->weights_only ? 0 : limits->rows * limits->stride * offsets * 2 * window);
    NCI_RESERVE(reserver, scratch->lagged, limits->slots * lanes);

    const size_t spikes = limits->row_spikes + limits->column_spikes;
    scratch->expected_capacity = NCI_MIN(MAX_SPREAD * spikes, MAX_EXPECTED);
    NCI_RESERVE(reserver, scratch->expected.codes, scratch->expected_capacity);
    NCI_RESERVE(reserver, scratch->expected.values, scratch->expected_capacity);
    NCI_RESERVE(reserver, scratch->expected.rows, limits->rows);
    NCI_RESERVE(reserver, scratch->expected.columns, limits->stride);
    NCI_RESERVE(reserver, scratch->psth, bins);
    NCI_RESERVE(reserver, scratch->occupied, windows * window);
    NCI_RESERVE(reserver, scratch->occupied_count, windows);
    NCI_RESERVE(reserver, scratch->window_totals, windows);
}

ncorr_status nci_psth_jitter_check(ncorr_context *ctx, const nci_plan *plan)
{
    const nci_timeline *timeline = &plan->timeline;
    const int64_t window =
        NCI_MIN(timeline->window_bins, timeline->trial_bins) * timeline->bin_ticks;
    for (const size_t *unit = plan->columns.units; unit < plan->columns.units + plan->columns.count;
         unit++) {
        const nci_train train = nci_spikes_train(timeline->spikes, *unit);
        for (size_t k = UINT16_MAX; k < train.count; k++)
            if (train.ticks[k] - train.ticks[k - UINT16_MAX] < window)
                return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                                "unit %" PRId64
                                " has more than %d spikes within one jitter window, the limit of "
                                "PSTH jitter; check the time unit",
                                timeline->spikes->unit_ids[*unit], UINT16_MAX);
    }
    return NCORR_OK;
}

void nci_psth_jitter_prepare(const nci_psth_jitter *scratch, const nci_plan *plan)
{
    const size_t window = scratch->window;
    memset(scratch->psth, 0, (size_t)plan->timeline.trial_bins * sizeof *scratch->psth);
    memset(scratch->basis, 0,
           nci_round_up(window, NCI_PSTH_BLOCK) * scratch->features * sizeof(float));
    /* Odd multiples of pi / (2 window): `window` complex numbers hold all 2 window - 1 lags. */
    for (size_t bin = 0; bin < window && !plan->weights_only; bin++)
        for (size_t f = 0; f < window; f++) {
            const double angle = M_PI * (double)((2 * f + 1) * bin) / (double)(2 * window);
            scratch->basis[bin * scratch->features + 2 * f] = (float)cos(angle);
            scratch->basis[bin * scratch->features + 2 * f + 1] = (float)sin(angle);
        }
}

/* Feature k is the column's bin k - max_lag from the start of the row's window. */
static void set_weight_basis(const nci_psth_jitter *scratch, const nci_tile *tile)
{
    const int64_t reach = tile->plan->max_lag;
    for (size_t bin = 0; bin < scratch->window; bin++)
        for (int64_t lag = -reach; lag <= reach; lag++) {
            const double factor =
                lag < tile->first_lag ? 0 : tile->factors.slot[lag - tile->first_lag];
            scratch->basis[bin * scratch->features + bin + (size_t)(lag + reach)] =
                (float)(factor * NCI_COMPARE(lag, 0));
        }
}

/* Counts the unit's spikes by bin and by window, and lists its occupied bins. */
static void tally_psth(const nci_psth_jitter *scratch, const nci_tile *tile, nci_train train)
{
    const int64_t stride = nci_timeline_stride(&tile->plan->timeline, tile->segments->bins);
    const nci_divider per_trial = nci_divider_of(stride);
    const nci_divider per_window = nci_divider_of((int64_t)scratch->window);
    memset(scratch->window_totals, 0, scratch->window_count * sizeof(uint32_t));
    memset(scratch->occupied_count, 0, scratch->window_count * sizeof(uint32_t));
    for (size_t k = 0; k < train.count; k++) {
        const int64_t position = train.ticks[k] - tile->segments->offset;
        const int64_t bin = position - nci_quotient(position, per_trial) * stride;
        const size_t window = (size_t)nci_quotient(bin, per_window);
        scratch->window_totals[window]++;
        if (scratch->psth[bin]++ > 0)
            continue;
        /* An insertion keeps the expected train ascending. */
        uint32_t *bins = scratch->occupied + window * scratch->window;
        size_t place = scratch->occupied_count[window]++;
        for (; place > 0 && bins[place - 1] > bin; place--)
            bins[place] = bins[place - 1];
        bins[place] = (uint32_t)bin;
    }
}

/* Appends the non-zero bins of a unit's expected train. False if they do not fit. */
static bool expect_train(const nci_psth_jitter *scratch, const nci_tile *tile, nci_train train,
                         size_t *used, nci_train *expected)
{
    const int64_t stride = nci_timeline_stride(&tile->plan->timeline, tile->segments->bins);
    const nci_divider per_trial = nci_divider_of(stride);
    const nci_divider per_window = nci_divider_of((int64_t)scratch->window);
    const size_t first = *used;
    tally_psth(scratch, tile, train);
    size_t k = 0;
    while (k < train.count && *used + scratch->window <= scratch->expected_capacity) {
        const int64_t position = train.ticks[k] - tile->segments->offset;
        const int64_t trial_start =
            tile->segments->offset + nci_quotient(position, per_trial) * stride;
        const size_t window = (size_t)nci_quotient(train.ticks[k] - trial_start, per_window);
        float count = 0;
        for (const int64_t end = trial_start + (int64_t)((window + 1) * scratch->window);
             k < train.count && train.ticks[k] < end; k++)
            count++;
        const float share = count / (float)scratch->window_totals[window];
        const uint32_t *bins = scratch->occupied + window * scratch->window;
        for (size_t b = 0; b < scratch->occupied_count[window]; b++) {
            scratch->expected.codes[*used] = trial_start + bins[b];
            scratch->expected.values[(*used)++] = share * (float)scratch->psth[bins[b]];
        }
    }
    for (size_t window = 0; window < scratch->window_count; window++)
        for (size_t b = 0; b < scratch->occupied_count[window]; b++)
            scratch->psth[scratch->occupied[window * scratch->window + b]] = 0;
    *expected = (nci_train){scratch->expected.codes + first, *used - first};
    return k == train.count;
}

static bool expect_trains(const nci_psth_jitter *scratch, const nci_tile *tile)
{
    size_t used = 0;
    for (size_t row = 0; row < tile->rows; row++)
        if (!expect_train(scratch, tile, tile->row_trains[row], &used,
                          &scratch->expected.rows[row]))
            return false;
    for (size_t column = 0; column < tile->columns; column++)
        if (nci_tile_is_diagonal(tile))
            scratch->expected.columns[column] = scratch->expected.rows[column];
        else if (!expect_train(scratch, tile, tile->column_trains[column], &used,
                               &scratch->expected.columns[column]))
            return false;
    return true;
}

/* Non-zero bins of the expected trains of Poisson units: trials that fire x bins that do. */
static double estimate_entries(const nci_psth_jitter *scratch, const nci_tile *tile,
                               const nci_train *trains, size_t count)
{
    const double trials = (double)tile->segment_count;
    const double bins = (double)scratch->window;
    double entries = 0;
    for (size_t k = 0; k < count; k++) {
        const double mean = (double)trains[k].count / (double)scratch->window_count;
        entries += mean * (1 + mean) / (1 + mean / trials) / (1 + mean / bins);
    }
    return entries * (double)scratch->window_count;
}

/* Costs are in cycles of 256-bit code, whatever the level, so that all levels take one path. */
static bool sparse_is_cheaper(const nci_psth_jitter *scratch, const nci_tile *tile)
{
    if (tile->plan->psth_path != NCI_PATH_CHEAPER)
        return tile->plan->psth_path == NCI_PATH_SPARSE;
    const double rows = estimate_entries(scratch, tile, tile->row_trains, tile->rows);
    const double columns = estimate_entries(scratch, tile, tile->column_trains, tile->columns);
    const double bins = (double)tile->segments->bins;
    const double pairs = rows * columns * (double)tile->lags / (bins * (double)tile->segment_count);
    const double sparse = 2.5 * pairs + 40 * (rows + columns);

    const double window = (double)scratch->window;
    const double per_bin = tile->plan->weights_only ? (double)scratch->features / window
                                                    : 2.5 * ((double)tile->lags / window + 1);
    const double transforms = (double)((tile->rows + tile->stride) * scratch->features) / 2;
    return sparse < bins * ((double)(tile->rows * tile->stride) * per_bin + transforms) / 8;
}

void nci_psth_jitter_add(nci_psth_jitter *scratch, nci_sweeper *sweeper, const nci_tile *tile)
{
    if (sparse_is_cheaper(scratch, tile) && expect_trains(scratch, tile)) {
        nci_sweeper_add(sweeper, tile, &scratch->expected);
        return;
    }
    if (tile->plan->weights_only) {
        set_weight_basis(scratch, tile);
    } else if (!scratch->cross_in_use) {
        const size_t offsets = (tile->first_lag < 0 ? 2 : 1) * scratch->reach + 1;
        memset(scratch->cross, 0,
               tile->rows * tile->stride * offsets * 2 * scratch->window * sizeof(float));
        scratch->cross_in_use = true;
    }
    for (size_t first = 0; first < scratch->window_count; first += scratch->chunk)
        scratch->kernels->add(scratch, tile, first,
                              NCI_MIN(scratch->chunk, scratch->window_count - first));
    /* Factors that differ by lag cannot be applied to a spectrum. */
    if (tile->factors.per_slot)
        nci_psth_jitter_flush(scratch, tile);
}

void nci_psth_jitter_flush(nci_psth_jitter *scratch, const nci_tile *tile)
{
    if (scratch->cross_in_use)
        scratch->kernels->flush(scratch, tile);
    scratch->cross_in_use = false;
}
