/*
 * The tiles that suit each way of computing, and what its steps cost in cycles. These costs only
 * even out the tiles; docs/correlograms.md says how they are measured.
 */
#include "ccg/tiles/workspace.h"

enum {
    ROW_BYTES = 26000,   /* a swept row's cells stay in the first-level cache */
    TILE_SUMS = 1300000, /* a tile's sums stay in the last */
    MIN_COLUMNS = 16,
    MAX_ROWS = 1024,
    MAX_SWEPT_ROWS = 64, /* tiles share the merged columns, so more would not help */
    TASKS = 192,         /* keeps 32 threads busy to the end */
    TASKS_A_THREAD = 6,
    FEW_TASKS = 16,
    COLUMN_SHARES = 8,
    MAX_SLICES = 40,
    EMITTING = 50 /* for each value */
};

static void shape_for_psth(const nci_plan *plan, double lags, nci_tile_shape *shape)
{
    const nci_timeline *timeline = &plan->timeline;
    const double groups = (double)timeline->condition_count;
    shape->most_columns = NCI_MAX_LANES;
    shape->tile = groups * (double)timeline->trial_bins * (plan->weights_only ? 5 + lags : 8);
    shape->column_spike = 10;
    shape->row_spike = plan->weights_only ? 30 : 30 + lags;
    shape->pair += groups * (plan->weights_only ? 20 : 20 + 2 * lags);
}

static void shape_for_sweep(const nci_plan *plan, double lags, nci_tile_shape *shape)
{
    const size_t columns = ROW_BYTES / sizeof(uint32_t) / ((size_t)lags + 6);
    shape->most_columns = NCI_MIN(NCI_MAX(columns, MIN_COLUMNS), NCI_MOST_COLUMNS);
    shape->column_spike = 2;
    shape->row_spike = 30;
    shape->spike_pair = 1.8 * fmin(lags / nci_plan_analysed_bins(plan), 1);
    shape->pair = 8 * lags + plan->receiving_cycles;
}

static void shape_for_bits(const nci_plan *plan, double lags, nci_tile_shape *shape)
{
    const double bins = nci_plan_analysed_bins(plan);
    shape->most_columns = NCI_MOST_COLUMNS / 2;
    shape->tile = bins * (plan->weights_only ? 6 : 1);
    shape->column_spike = plan->weights_only ? 15 : 8;
    shape->row_spike = plan->weights_only ? 36 : 20;
    shape->row_spike_and_column = 0.15 + lags / 130;
    shape->spike_pair = fmin(lags / bins, 1) / (plan->weights_only ? 1 : 2);
    shape->pair += plan->weights_only ? bins / 450 : 0;
    shape->pair += (double)plan->timeline.condition_count * 2 * lags;
}

/* Preparing the columns is most of the cost of weights, and slices do not repeat that. */
static size_t most_slices(const nci_plan *plan)
{
    const nci_layout *layout = plan->timeline.common;
    if (!plan->weights_only || layout == NULL || layout->group_count == 0)
        return 1;
    return layout->group_count == 1 && !nci_plan_folds(plan)
               ? MAX_SLICES
               : NCI_MIN(layout->group_count, MAX_SLICES);
}

/*
 * Each cut prepares some columns once more. Where sums are of whole numbers, the cuts cannot change
 * a result, so few threads get few of them.
 */
static size_t task_count(const nci_plan *plan, size_t threads)
{
    const bool free =
        nci_plan_sums_whole_numbers(plan) && !plan->weights_only && plan->part_count == 1;
    return free ? NCI_MAX(TASKS_A_THREAD * threads, FEW_TASKS) : TASKS;
}

nci_tile_shape nci_tile_shape_of(const nci_plan *plan, size_t fft_length, size_t threads)
{
    const nci_tile_limits one = nci_tile_limits_of(plan, 1, 1);
    const double lags = (double)one.lags;
    nci_tile_shape shape = {.tasks = task_count(plan, threads),
                            .most_slices = most_slices(plan),
                            .pair = EMITTING * lags + plan->receiving_cycles};
    /* Blocks decide which unit of a pair is the row, and only histograms round alike either way. */
    shape.column_shares = plan->timeline.exact    ? (size_t)ceil(sqrt((double)shape.tasks / 2))
                          : shape.most_slices > 1 ? 1
                                                  : COLUMN_SHARES;
    if (fft_length > 0) {
        shape.most_rows = shape.most_columns = nci_fft_counts_side(fft_length);
        return shape;
    }
    if (nci_plan_folds(plan))
        shape_for_psth(plan, lags, &shape);
    else if (plan->timeline.exact)
        shape_for_sweep(plan, lags, &shape);
    else
        shape_for_bits(plan, lags, &shape);
    const size_t sums = nci_plan_folds(plan) ? TILE_SUMS / 4 : TILE_SUMS;
    shape.most_rows = NCI_MIN(NCI_MAX(sums / one.lags / shape.most_columns, 1), MAX_ROWS);
    if (shape.most_rows < shape.most_columns && !nci_plan_folds(plan))
        shape.most_rows = shape.most_columns = (size_t)fmax(sqrt(TILE_SUMS / lags), 1);
    if (plan->timeline.exact)
        shape.most_rows = NCI_MIN(shape.most_rows, MAX_SWEPT_ROWS);
    return shape;
}
