/* On a mixed layout, counts each unit's spikes in the time that it shares with each other one. */
#include "ccg/tiles/workspace.h"
#include "ccg/time/cover.h"

#include <string.h>

void nci_shared_reserve(nci_reserver *reserver, const nci_tile_limits *limits, nci_tile *tile,
                        nci_shared_scratch *scratch)
{
    const size_t trials = limits->plan->timeline.most_trials;
    NCI_RESERVE(reserver, tile->shared_of_row, limits->rows * limits->stride);
    NCI_RESERVE(reserver, tile->shared_of_column, limits->rows * limits->stride);
    NCI_RESERVE(reserver, scratch->of_row, trials);
    NCI_RESERVE(reserver, scratch->of_columns, trials * limits->stride);
    NCI_RESERVE(reserver, scratch->observed, trials * limits->stride);
}

static void count_by_trial(const nci_tile *tile, nci_train train, double *counts, size_t step)
{
    const nci_timeline *timeline = &tile->plan->timeline;
    for (size_t s = 0; s < tile->segment_count; s++)
        counts[s * step] = 0;
    if (nci_plan_folds(tile->plan)) {
        const size_t mask = ((size_t)1 << timeline->trial_bits) - 1;
        for (size_t k = 0; k < train.count; k++)
            counts[((size_t)train.ticks[k] & mask) * step]++;
        return;
    }
    for (size_t s = 0; train.count > 0; s++) {
        const int64_t end = tile->segments[s].offset + tile->segments[s].bins;
        counts[s * step] =
            (double)nci_train_take_below(&train, end << timeline->residual_bits).count;
    }
}

static void count_in_trials(const nci_tile *tile, const nci_shared_scratch *scratch)
{
    const nci_timeline *timeline = &tile->plan->timeline;
    const size_t columns = tile->columns;
    for (size_t column = 0; column < columns; column++) {
        const bool *uses = nci_timeline_uses(timeline, tile->blocks.columns.units[column]);
        count_by_trial(tile, tile->column_trains[column], scratch->of_columns + column, columns);
        for (size_t s = 0; s < tile->segment_count; s++)
            scratch->observed[s * columns + column] = uses[tile->segments[s].trial];
    }
    for (size_t row = 0; row < tile->rows; row++) {
        const bool *uses = nci_timeline_uses(timeline, tile->blocks.rows.units[row]);
        double *restrict of_row = tile->shared_of_row + row * tile->stride;
        double *restrict of_column = tile->shared_of_column + row * tile->stride;
        memset(of_row, 0, columns * sizeof *of_row);
        memset(of_column, 0, columns * sizeof *of_column);
        count_by_trial(tile, tile->row_trains[row], scratch->of_row, 1);
        for (size_t s = 0; s < tile->segment_count; s++) {
            if (!uses[tile->segments[s].trial])
                continue;
            const double own = scratch->of_row[s];
            for (size_t column = 0; column < columns; column++) {
                of_row[column] += own * scratch->observed[s * columns + column];
                of_column[column] += scratch->of_columns[s * columns + column];
            }
        }
    }
}

void nci_shared_count(const nci_tile *tile, const nci_shared_scratch *scratch)
{
    const nci_timeline *timeline = &tile->plan->timeline;
    if (timeline->trials != NULL) {
        count_in_trials(tile, scratch);
        return;
    }
    const size_t *rows = tile->blocks.rows.units, *columns = tile->blocks.columns.units;
    for (size_t row = 0; row < tile->rows; row++)
        for (size_t column = 0; column < tile->columns; column++) {
            tile->shared_of_row[row * tile->stride + column] = (double)nci_cover_count(
                timeline, rows[row], tile->row_trains[row], columns[column]);
            tile->shared_of_column[row * tile->stride + column] = (double)nci_cover_count(
                timeline, columns[column], tile->column_trains[column], rows[row]);
        }
}
