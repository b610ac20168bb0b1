#include "ccg/tiles/scale.h"

#include <string.h>

void nci_scale_reserve(nci_reserver *reserver, const nci_tile_limits *limits, nci_tile *tile)
{
    const nci_plan *plan = limits->plan;
    nci_factors *factors = &tile->factors;
    factors->per_slot = plan->scale == NCORR_SCALE_PER_SPIKE && !plan->timeline.exact;
    factors->per_pair = plan->timeline.mixed && !plan->timeline.exact;
    const size_t each = factors->per_slot ? limits->slots : 1;
    NCI_RESERVE(reserver, factors->row, limits->rows * each);
    NCI_RESERVE(reserver, factors->column,
                (factors->per_pair ? limits->rows : 1) * each * limits->stride);
    NCI_RESERVE(reserver, factors->slot, limits->slots);
    NCI_RESERVE(reserver, tile->defined, limits->rows * each * limits->stride);
    NCI_RESERVE(reserver, factors->edges, factors->per_slot ? 4 * ((size_t)plan->max_lag + 1) : 0);
}

static double segment_length(const nci_timeline *timeline, const nci_segment *segment)
{
    if (!timeline->exact)
        return (double)segment->bins;
    return (double)(segment->ticks.stop - segment->ticks.start) / (double)timeline->bin_ticks;
}

double nci_scale_overlaps(const nci_timeline *timeline, const nci_segment *segments,
                          size_t segment_count, double first_lag, size_t count, double *overlaps)
{
    const double farthest = fmax(fabs(first_lag), fabs(first_lag + (double)count));
    double total = 0, long_total = 0, long_count = 0;
    memset(overlaps, 0, count * sizeof *overlaps);
    for (size_t s = 0; s < segment_count; s++) {
        const double length = segment_length(timeline, &segments[s]);
        total += length;
        if (length >= farthest) {
            long_total += length;
            long_count++;
            continue;
        }
        for (size_t k = 0; k < count; k++)
            overlaps[k] += fmax(length - fabs(first_lag + (double)k), 0);
    }
    for (size_t k = 0; k < count; k++)
        overlaps[k] += long_total - long_count * fabs(first_lag + (double)k);
    return total;
}

/* Adds spikes that lie at `bins` of a segment, each spread evenly over its `window`. */
static void add_to_edges(nci_train bins, unsigned shift, nci_segment segment, int64_t window,
                         int64_t reach, double *head)
{
    double *tail = head + reach + 1;
    const int64_t margin = reach + window;
    const nci_train first =
        nci_train_take_below(&bins, (segment.offset + NCI_MIN(margin, segment.bins)) << shift);
    (void)nci_train_take_below(&bins, (segment.offset + NCI_MAX(segment.bins - margin, 0))
                                          << shift);
    for (size_t k = 0; k < first.count + bins.count; k++) {
        const int64_t code = k < first.count ? first.ticks[k] : bins.ticks[k - first.count];
        const int64_t own = (code >> shift) - segment.offset;
        const int64_t start = window == 1 ? own : own / window * window;
        const int64_t end = NCI_MIN(start + window, segment.bins);
        const double share = 1 / (double)(end - start);
        for (int64_t bin = start; bin < NCI_MIN(end, reach); bin++)
            head[bin + 1] += share;
        for (int64_t bin = NCI_MAX(start, segment.bins - reach); bin < end; bin++)
            tail[segment.bins - bin] += share;
    }
}

/* head[k] and tail[k] become the train's sums over the first and last k bins of all segments. */
static void sum_edges(const nci_tile *tile, nci_train train, int64_t window, double *head)
{
    const nci_timeline *timeline = &tile->plan->timeline;
    const int64_t reach = tile->plan->max_lag;
    double *tail = head + reach + 1;
    memset(head, 0, 2 * (size_t)(reach + 1) * sizeof *head);
    if (nci_plan_folds(tile->plan)) {
        const nci_segment all = {.offset = (int64_t)tile->group * timeline->trial_bins,
                                 .bins = timeline->trial_bins};
        add_to_edges(train, timeline->trial_bits, all, window, reach, head);
        train.count = 0;
    }
    for (const nci_segment *segment = tile->segments; train.count > 0; segment++)
        add_to_edges(nci_train_take_below(&train, segment->offset + segment->bins), 0, *segment,
                     window, reach, head);
    for (int64_t k = 1; k <= reach; k++) {
        head[k] += head[k - 1];
        tail[k] += tail[k - 1];
    }
}

/* 1 / sqrt(spikes that overlap the other train) at each lag. `direction` is 1 for a row. */
static void per_spike_factors(const nci_tile *tile, nci_train train, bool spread, int64_t direction,
                              double *factors, size_t step)
{
    const int64_t reach = tile->plan->max_lag;
    double *real = tile->factors.edges;
    double *expected = spread ? real + 2 * (reach + 1) : real;
    sum_edges(tile, train, 1, real);
    if (spread)
        sum_edges(tile, train, tile->plan->timeline.window_bins, expected);
    for (size_t slot = 0; slot < tile->slots; slot++) {
        const int64_t lag = direction * (tile->first_lag + (int64_t)slot);
        const int64_t cut = lag > 0 ? reach + 1 + lag : -lag;
        const double total = (double)train.count;
        factors[slot * step] = total > real[cut] ? 1 / sqrt(total - expected[cut]) : 0;
    }
}

static void prepare_per_spike(nci_tile *tile, ncorr_ccg_term term)
{
    const bool spread = term == NCORR_TERM_JITTERED;
    memset(tile->factors.column, 0, tile->slots * tile->stride * sizeof(double));
    for (size_t row = 0; row < tile->rows; row++)
        per_spike_factors(tile, tile->row_trains[row], spread, 1,
                          tile->factors.row + row * tile->slots, 1);
    for (size_t column = 0; column < tile->columns; column++)
        per_spike_factors(tile, tile->column_trains[column], spread, -1,
                          tile->factors.column + column, tile->stride);
}

static double unit_factor(ncorr_ccg_scale scale, double spikes, bool is_row)
{
    if (spikes == 0)
        return 0;
    if (scale == NCORR_SCALE_RATE)
        return 1 / sqrt(spikes);
    return scale == NCORR_SCALE_CONDITIONAL_RATE && is_row ? 1 / spikes : 1;
}

/* What turns the factors of two units' own spikes into those of the spikes in their shared time. */
static double pair_factor(const nci_tile *tile, size_t row, size_t column)
{
    if (tile->plan->scale == NCORR_SCALE_COUNTS)
        return 1;
    const double of_row = tile->shared_of_row[row * tile->stride + column];
    const double of_column = tile->shared_of_column[row * tile->stride + column];
    if (of_row * of_column == 0)
        return 0;
    const double rows = (double)tile->row_trains[row].count;
    return tile->plan->scale == NCORR_SCALE_CONDITIONAL_RATE
               ? rows / of_row
               : sqrt(rows * (double)tile->column_trains[column].count / (of_row * of_column));
}

/* The first row's place holds the columns' own factors, so it comes last. */
static void apply_pair_factors(const nci_tile *tile)
{
    const size_t each = tile->factors.per_slot ? tile->slots : 1;
    for (size_t row = tile->rows; row-- > 0;)
        for (size_t column = 0; column < tile->stride; column++) {
            const double factor = column < tile->columns ? pair_factor(tile, row, column) : 0;
            for (size_t slot = 0; slot < each; slot++)
                nci_tile_column_factors(tile, row, slot)[column] =
                    factor * nci_tile_column_factors(tile, 0, slot)[column];
        }
}

static void prepare_slots(const nci_tile *tile, ncorr_ccg_scale scale, double sign)
{
    const nci_timeline *timeline = &tile->plan->timeline;
    const double width = nci_plan_bin_width(tile->plan);
    double *factors = tile->factors.slot;
    /* With covers the overlap differs by pair, and is applied to the finished sums. */
    if (scale != NCORR_SCALE_RATE || timeline->covers != NULL) {
        for (size_t slot = 0; slot < tile->slots; slot++)
            factors[slot] = scale == NCORR_SCALE_CONDITIONAL_RATE ? sign / width : sign;
        return;
    }
    /* Trials are equally long, so one stands for all, and the first group for the others. */
    if (nci_plan_folds(tile->plan) && tile->group > tile->first_group)
        return;
    const double seconds =
        width * nci_scale_overlaps(timeline, tile->segments,
                                   timeline->trials ? 1 : tile->segment_count,
                                   (double)tile->first_lag, tile->slots, factors);
    for (size_t slot = 0; slot < tile->slots; slot++)
        factors[slot] = factors[slot] > 0 ? sign * seconds / factors[slot] : 0;
}

void nci_scale_prepare(nci_tile *tile, ncorr_ccg_term term)
{
    const nci_plan *plan = tile->plan;
    const ncorr_ccg_scale scale = plan->scale;
    prepare_slots(tile, scale,
                  term == NCORR_TERM_JITTERED && plan->term == NCORR_TERM_CORRECTED ? -1 : 1);
    if (tile->factors.per_slot) {
        prepare_per_spike(tile, term);
    } else {
        for (size_t row = 0; row < tile->rows; row++)
            tile->factors.row[row] = unit_factor(scale, (double)tile->row_trains[row].count, true);
        for (size_t column = 0; column < tile->stride; column++) {
            const size_t spikes = column < tile->columns ? tile->column_trains[column].count : 0;
            tile->factors.column[column] = unit_factor(scale, (double)spikes, false);
        }
    }
    if (tile->factors.per_pair)
        apply_pair_factors(tile);
}

void nci_scale_prepare_counts(const nci_tile *tile)
{
    const nci_factors *factors = &tile->factors;
    const size_t each = factors->per_slot ? tile->slots : 1;
    for (size_t k = 0; k < tile->rows * each; k++)
        factors->row[k] = 1;
    for (size_t k = 0; k < tile->slots; k++)
        factors->slot[k] = 1;
    for (size_t k = 0; k < (factors->per_pair ? tile->rows : 1) * each * tile->stride; k++)
        factors->column[k] = 1;
}

void nci_scale_counts(nci_tile *tile)
{
    nci_scale_prepare(tile, NCORR_TERM_RAW);
    for (size_t row = 0; row < tile->rows; row++)
        for (size_t slot = 0; slot < tile->slots; slot++) {
            const double factor = nci_tile_row_factor(tile, row, slot);
            const double *restrict columns = nci_tile_column_factors(tile, row, slot);
            double *restrict sums = nci_tile_sums(tile, row, slot);
            for (size_t column = 0; column < tile->columns; column++)
                sums[column] *= factor * columns[column];
        }
}

void nci_scale_count_group(nci_tile *tile)
{
    const size_t each = tile->factors.per_slot ? tile->slots : 1, columns = tile->columns;
    for (size_t row = 0; row < tile->rows; row++)
        for (size_t slot = 0; slot < each; slot++) {
            const double *restrict factors = nci_tile_column_factors(tile, row, slot);
            double *restrict defined = tile->defined + (row * each + slot) * tile->stride;
            if (tile->factors.row[row * each + slot] != 0)
                for (size_t column = 0; column < columns; column++)
                    defined[column] += factors[column] != 0 ? 1 : 0;
        }
}
