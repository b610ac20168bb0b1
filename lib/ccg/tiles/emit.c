#include "ccg/tiles/emit.h"

#include "ccg/tiles/scale.h"
#include "ccg/time/cover.h"

void nci_emitter_reserve(nci_reserver *reserver, const nci_tile_limits *limits,
                         nci_emitter *emitter)
{
    NCI_RESERVE(reserver, emitter->slots, 4 * limits->lags);
    NCI_RESERVE(reserver, emitter->values, limits->lags);
    NCI_RESERVE(reserver, emitter->lag_factors, limits->lags);
}

/* From the overlaps, what is left to apply at each lag; NaN where the trains never overlap. */
static void finish_lag_factors(const nci_emitter *emitter, const nci_plan *plan, double total)
{
    const bool applied = !plan->timeline.exact && plan->timeline.covers == NULL;
    const double seconds = total * nci_plan_bin_width(plan);
    double *factors = emitter->lag_factors;
    for (size_t k = 0; k < plan->lag_count; k++)
        factors[k] = factors[k] == 0 ? NAN : applied ? 1 : seconds / factors[k];
}

static void set_lag_factors(const nci_emitter *emitter, const nci_plan *plan,
                            const nci_segment *segments, size_t count)
{
    const double first = (plan->binning == NCORR_BINNING_EDGE ? 0.5 : 0) - (double)plan->max_lag;
    finish_lag_factors(emitter, plan,
                       nci_scale_overlaps(&plan->timeline, segments, count, first, plan->lag_count,
                                          emitter->lag_factors));
}

/* On a mixed layout the overlap is the pair's own, but for binned trials, which are all alike. */
static void set_pair_lag_factors(const nci_emitter *emitter, const nci_tile *tile, size_t row,
                                 size_t column)
{
    const nci_plan *plan = tile->plan;
    const nci_timeline *timeline = &plan->timeline;
    if (!timeline->mixed || plan->scale != NCORR_SCALE_RATE)
        return;
    const size_t row_unit = tile->blocks.rows.units[row];
    const size_t column_unit = tile->blocks.columns.units[column];
    if (timeline->exact) {
        nci_layout_fill(timeline, row_unit, column_unit, emitter->room);
        set_lag_factors(emitter, plan, emitter->room->segments,
                        nci_layout_segment_count(emitter->room));
    } else if (timeline->covers != NULL) {
        double *centre = emitter->lag_factors + plan->max_lag;
        nci_cover_overlaps(timeline, row_unit, column_unit, plan->max_lag, centre);
        finish_lag_factors(emitter, plan, *centre);
    }
}

/* Slots [first, first + count) of a pair, averaged over the groups, to every `step`th of `to`. */
static void read_slots(const nci_tile *tile, size_t row, size_t column, size_t first, size_t count,
                       double *to, ptrdiff_t step)
{
    const size_t stride = tile->stride;
    const double *sums = nci_tile_sums(tile, row, first) + column;
    if (tile->factors.per_slot) {
        const double *defined = tile->defined + (sums - tile->sums);
        for (size_t k = 0; k < count; k++)
            to[(ptrdiff_t)k * step] =
                defined[k * stride] > 0 ? sums[k * stride] / defined[k * stride] : NAN;
        return;
    }
    const double groups = tile->defined[row * stride + column];
    const bool summed = tile->plan->scale == NCORR_SCALE_COUNTS || tile->plan->weights_only;
    const double factor = summed ? 1 : groups > 0 ? 1 / groups : NAN;
    for (size_t k = 0; k < count; k++)
        to[(ptrdiff_t)k * step] = sums[k * stride] * factor;
}

static void read_binned(const nci_emitter *emitter, const nci_tile *tile, size_t row, size_t column)
{
    const size_t reach = (size_t)tile->plan->max_lag;
    double *centre = emitter->slots + reach;
    if (nci_is_diagonal(tile->blocks))
        read_slots(tile, column, row, 0, reach + 1, centre, -1);
    read_slots(tile, row, column, 0, tile->lags, centre + tile->first_lag, 1);
    for (size_t k = 0; k <= 2 * reach; k++)
        emitter->slots[k] *= emitter->lag_factors[k];
}

double nci_weight_of(const double *zero_lag, size_t reach, double summed)
{
    size_t lags = 0;
    for (; lags < reach && !isnan(zero_lag[lags + 1] + *(zero_lag - lags - 1)); lags++)
        summed += zero_lag[lags + 1] - *(zero_lag - lags - 1);
    return lags > 0 ? summed / (double)lags : NAN;
}

static void set_tile_lag_factors(const nci_emitter *emitter, const nci_tile *tile)
{
    for (size_t k = 0; k < tile->plan->lag_count; k++)
        emitter->lag_factors[k] = 1;
    if (tile->plan->scale == NCORR_SCALE_RATE)
        set_lag_factors(emitter, tile->plan, tile->segments, tile->segment_count);
}

/* For pairs whose overlaps differ. */
static void weigh_each(const nci_emitter *emitter, const nci_tile *tile)
{
    const size_t reach = (size_t)tile->plan->max_lag;
    for (size_t row = 0; row < tile->rows; row++)
        for (size_t column = nci_is_diagonal(tile->blocks) ? row : 0; column < tile->columns;
             column++) {
            set_pair_lag_factors(emitter, tile, row, column);
            read_binned(emitter, tile, row, column);
            tile->weights[row * tile->stride + column] =
                nci_weight_of(emitter->slots + reach, reach, 0);
        }
}

void nci_emitter_weigh(const nci_emitter *emitter, const nci_tile *tile)
{
    set_tile_lag_factors(emitter, tile);
    if (tile->plan->timeline.covers != NULL) {
        weigh_each(emitter, tile);
        return;
    }
    const int64_t reach = tile->plan->max_lag;
    int64_t lags = 0;
    while (lags < reach && !isnan(emitter->lag_factors[reach + lags + 1]))
        lags++;
    const size_t stride = tile->stride, columns = tile->columns;
    for (size_t row = 0; row < tile->rows; row++) {
        double *restrict weights = tile->weights + row * stride;
        for (int64_t lag = NCI_MAX(-lags, tile->first_lag); lag <= lags; lag++) {
            const double *restrict sums = nci_tile_sums(tile, row, (size_t)(lag - tile->first_lag));
            const double sign = NCI_COMPARE(lag, 0);
            for (size_t column = 0; column < columns; column++)
                weights[column] += sign * sums[column];
        }
        for (size_t column = 0; column < columns; column++)
            weights[column] /= lags > 0 ? (double)lags : NAN;
    }
    for (size_t row = 0; nci_is_diagonal(tile->blocks) && row < tile->rows; row++)
        for (size_t column = row; column < columns; column++)
            tile->weights[row * stride + column] -= tile->weights[column * stride + row];
}

typedef struct planes {
    const nci_plan *plan;
    double *inside;
    double *on_edge;
} planes;

static void remove_stray(void *data, int64_t difference)
{
    const planes *from = data;
    const int64_t width = from->plan->timeline.bin_ticks, reach = from->plan->max_lag;
    const int64_t shifted = difference + nci_plan_edge_shift(from->plan);
    const int64_t lag = shifted / width - (shifted % width < 0);
    if (lag >= -reach && lag <= reach + 1)
        (shifted % width == 0 ? from->on_edge : from->inside)[lag]--;
}

/* Fills `slots` with both planes over all lags: inside[k], then on_edge[k], for k from -max_lag. */
static void read_histogram(const nci_emitter *emitter, const nci_tile *tile, size_t row,
                           size_t column)
{
    const nci_plan *plan = tile->plan;
    const size_t reach = (size_t)plan->max_lag;
    double *inside = emitter->slots + reach;
    double *on_edge = inside + 2 * reach + 2;
    const bool edge = plan->binning == NCORR_BINNING_EDGE;
    if (nci_is_diagonal(tile->blocks)) {
        /* Mirrored, a bin's lower edge is the next bin's; an odd centred bin has no shared edge. */
        const bool shared_edge = !edge && plan->timeline.bin_ticks % 2 == 0;
        double *mirror = emitter->slots + 4 * reach + 4, *mirror_on_edge = mirror + tile->lags;
        nci_sweeper_read(emitter->sweeper, tile, column, row, mirror, mirror_on_edge);
        for (size_t k = 0; k < reach; k++) {
            *(inside - 1 - k) = mirror[!edge + k];
            *(on_edge - 1 - k) = mirror_on_edge[1 + shared_edge + k];
        }
    }
    nci_sweeper_read(emitter->sweeper, tile, row, column, inside + tile->first_lag,
                     on_edge + tile->first_lag);
    const size_t row_unit = tile->blocks.rows.units[row];
    const size_t column_unit = tile->blocks.columns.units[column];
    if (row_unit == column_unit)
        *(nci_plan_edge_shift(plan) == 0 ? on_edge : inside) -= (double)tile->row_trains[row].count;
    if (plan->timeline.covers != NULL)
        nci_cover_strays(&plan->timeline, row_unit, column_unit,
                         (plan->max_lag + 1) * plan->timeline.bin_ticks, remove_stray,
                         &(planes){plan, inside, on_edge});
}

static double histogram_scale(const nci_plan *plan, const nci_pair *pair)
{
    const double rows = (double)pair->row_spikes, columns = (double)pair->column_spikes;
    if (plan->scale == NCORR_SCALE_COUNTS)
        return 1;
    if (rows * columns == 0)
        return NAN;
    return 1 / (plan->scale == NCORR_SCALE_CONDITIONAL_RATE ? rows * nci_plan_bin_width(plan)
                                                            : sqrt(rows * columns));
}

static void fold_histogram(const nci_emitter *emitter, const nci_plan *plan, const nci_pair *pair,
                           bool reversed)
{
    const size_t count = plan->lag_count;
    const double *inside = emitter->slots;
    const double *on_edge = inside + 2 * plan->max_lag + 2;
    const double scale = histogram_scale(plan, pair);
    /* The share of a bin's upper edge that it takes; its lower edge gives it the rest. */
    const double upper = plan->binning == NCORR_BINNING_EDGE ? reversed
                         : plan->timeline.bin_ticks % 2 == 0 ? 0.5
                                                             : 0;
    const double *restrict factors = emitter->lag_factors;
    double *restrict values = emitter->values;
    for (size_t k = 0; !reversed && k < count; k++)
        values[k] =
            (inside[k] + (1 - upper) * on_edge[k] + upper * on_edge[k + 1]) * scale * factors[k];
    for (size_t k = 0, from = count - 1; reversed && k < count; k++, from--)
        values[k] = (inside[from] + (1 - upper) * on_edge[from] + upper * on_edge[from + 1]) *
                    scale * factors[k];
}

static void send(const nci_emitter *emitter, const nci_tile *tile, const nci_pair *pair,
                 bool reversed, double weight)
{
    const nci_plan *plan = tile->plan;
    const size_t count = plan->lag_count;
    if (plan->weights_only) {
        /* Adding 0 turns -0 into 0, so that parts add up to the same bits. */
        emitter->values[0] = isnan(weight) ? NAN : (reversed ? -weight : weight) + 0.0;
    } else if (plan->timeline.exact) {
        fold_histogram(emitter, plan, pair, reversed);
    } else if (reversed) {
        for (size_t k = 0; k < count; k++)
            emitter->values[k] = emitter->slots[count - 1 - k];
    } else {
        for (size_t k = 0; k < count; k++)
            emitter->values[k] = emitter->slots[k];
    }
    emitter->sink.receive(emitter->sink.data, tile->worker, pair);
}

/* Where rows and columns differ but overlap, the tiles can hold a pair in both orders. */
static bool is_first_of_its_orders(const nci_plan *plan, const size_t units[2])
{
    return plan->mirrored || units[0] < units[1] || plan->axes_of[units[0]] != NCI_BOTH_AXES ||
           plan->axes_of[units[1]] != NCI_BOTH_AXES;
}

static void emit_pair(const nci_emitter *emitter, const nci_tile *tile, size_t index, size_t row,
                      size_t column)
{
    const nci_plan *plan = tile->plan;
    const bool diagonal = nci_is_diagonal(tile->blocks);
    const bool mixed = plan->timeline.mixed;
    const size_t cell = row * tile->stride + column;
    double weight = NAN;
    if (!plan->weights_only) {
        set_pair_lag_factors(emitter, tile, row, column);
        (plan->timeline.exact ? read_histogram : read_binned)(emitter, tile, row, column);
    } else if (tile->defined[cell] > 0) {
        weight = tile->weights[cell] / tile->defined[cell];
    }

    const size_t places[] = {tile->blocks.rows.places[row], tile->blocks.columns.places[column]};
    const size_t units[] = {tile->blocks.rows.units[row], tile->blocks.columns.units[column]};
    const size_t spikes[] = {
        mixed ? (size_t)tile->shared_of_row[cell] : tile->row_trains[row].count,
        mixed ? (size_t)tile->shared_of_column[cell] : tile->column_trains[column].count};
    const size_t *names = emitter->unordered ? units : places;
    for (size_t reversed = 0; reversed < 2; reversed++) {
        const nci_pair pair = {.row = names[reversed],
                               .column = names[!reversed],
                               .values = emitter->values,
                               .row_spikes = spikes[reversed],
                               .column_spikes = spikes[!reversed],
                               .tile = index,
                               .mirror = reversed && !diagonal,
                               .tile_place = reversed ? column * tile->rows + row
                                                      : row * tile->columns + column};
        if (emitter->unordered ? pair.row < pair.column && is_first_of_its_orders(plan, units)
                               : !reversed || (plan->mirrored && !(diagonal && row == column)))
            send(emitter, tile, &pair, reversed, weight);
    }
}

void nci_emit_tile(const nci_emitter *emitter, const nci_tile *tile, size_t index)
{
    set_tile_lag_factors(emitter, tile);
    for (size_t row = 0; row < tile->rows && !nci_tile_is_cancelled(tile); row++)
        for (size_t column = nci_is_diagonal(tile->blocks) ? row : 0; column < tile->columns;
             column++)
            emit_pair(emitter, tile, index, row, column);
}
