#include "ccg/plan.h"

#include "core/arguments.h"

#include <string.h>

/* Keeps the index of a cell within 32 bits. */
#define MAX_BINS 1e8

void ncorr_ccg_options_init(ncorr_ccg_options *options, size_t size)
{
    const ncorr_ccg_options defaults = {.bin_width = 0.001,
                                        .max_lag = 0.1,
                                        .jitter_window = 0.025,
                                        .weight_lag = 0.013,
                                        .part_count = 1};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static ncorr_status resolve_kind(ncorr_context *ctx, const ncorr_ccg_options *options,
                                 bool has_trials, nci_plan *plan)
{
    NCI_TRY(nci_check_range(ctx, "binning", options->binning, 0, NCORR_BINNING_EDGE));
    NCI_TRY(nci_check_range(ctx, "term", options->term, 0, NCORR_TERM_CORRECTED));
    NCI_TRY(nci_check_range(ctx, "jitter", options->jitter, 0, NCORR_JITTER_INTERVAL));
    NCI_TRY(nci_check_range(ctx, "scale", options->scale, 0, NCORR_SCALE_CONDITIONAL_RATE));
    const bool histogram = options->binning != NCORR_BINNING_TRAINS;
    plan->binning = (ncorr_ccg_binning)options->binning;
    plan->term = (ncorr_ccg_term)options->term;
    plan->jitter = (ncorr_jitter)options->jitter;
    plan->scale = (ncorr_ccg_scale)options->scale;
    if (plan->term == NCORR_TERM_DEFAULT)
        plan->term = histogram ? NCORR_TERM_RAW : NCORR_TERM_CORRECTED;
    if (plan->jitter == NCORR_JITTER_DEFAULT)
        plan->jitter = has_trials ? NCORR_JITTER_PSTH : NCORR_JITTER_INTERVAL;
    if (plan->scale == NCORR_SCALE_DEFAULT)
        plan->scale = histogram ? NCORR_SCALE_COUNTS : NCORR_SCALE_RATE;

    NCI_REQUIRE(ctx, !histogram || (plan->term == NCORR_TERM_RAW && !options->clip),
                "jitter and clip apply to binned trains; use NCORR_BINNING_TRAINS");
    NCI_REQUIRE(ctx, has_trials || !nci_plan_jitters_by(plan, NCORR_JITTER_PSTH),
                "PSTH jitter needs trials; without them use interval jitter");
    NCI_REQUIRE(ctx, !plan->weights_only || (!histogram && plan->scale == NCORR_SCALE_RATE),
                "weights are defined on binned trains and the rate scale");
    return NCORR_OK;
}

ncorr_status nci_plan_to_bins(ncorr_context *ctx, const nci_plan *plan, const char *name,
                              double seconds, int64_t minimum, int64_t *bins)
{
    /* The ratio to the real width keeps lags true where the width was rounded. */
    const double width = nci_plan_bin_width(plan);
    const double count = floor(seconds / width + 0.5 + 1e-9);
    NCI_REQUIRE(ctx, seconds >= 0 && count >= (double)minimum && count <= MAX_BINS,
                "%s is %g s; it must be from %d to %g bins of %g s", name, seconds, (int)minimum,
                MAX_BINS, width);
    *bins = (int64_t)count;
    return NCORR_OK;
}

static ncorr_status resolve_bins(ncorr_context *ctx, const ncorr_ccg_options *options,
                                 nci_plan *plan)
{
    nci_timeline *timeline = &plan->timeline;
    const bool edge = plan->binning == NCORR_BINNING_EDGE;
    if (plan->binning == NCORR_BINNING_TRAINS) {
        timeline->bin_ticks = timeline->time.bin_ticks;
        NCI_TRY(nci_plan_to_bins(ctx, plan, "weight_lag", options->weight_lag, plan->weights_only,
                                 &plan->weight_lag));
    } else {
        NCI_TRY(nci_duration_to_ticks(ctx, "bin_width", options->bin_width,
                                      timeline->spikes->tick_rate, 1, &timeline->bin_ticks));
    }
    plan->max_lag = plan->weight_lag;
    if (!plan->weights_only)
        NCI_TRY(nci_plan_to_bins(ctx, plan, "max_lag", options->max_lag, edge, &plan->max_lag));
    plan->lag_count = 2 * (size_t)plan->max_lag + !edge;
    timeline->window_bins = 1;
    if (plan->term != NCORR_TERM_RAW)
        NCI_TRY(nci_plan_to_bins(ctx, plan, "jitter_window", options->jitter_window, 1,
                                 &timeline->window_bins));
    timeline->gap_bins = plan->max_lag + 2;
    timeline->exact = plan->binning != NCORR_BINNING_TRAINS;
    timeline->clip = options->clip != 0;
    timeline->common_grid = options->common_grid != 0;
    timeline->min_trials = nci_plan_jitters_by(plan, NCORR_JITTER_PSTH) ? 2 : 1;
    return NCORR_OK;
}

static ncorr_status resolve_pairs(ncorr_context *ctx, nci_pool *pool,
                                  const ncorr_ccg_options *options, nci_plan *plan)
{
    const ncorr_spikes *spikes = plan->timeline.spikes;
    NCI_TRY(nci_axis_open(ctx, pool, spikes, options->row_ids, options->row_count, &plan->rows));
    NCI_TRY(nci_axis_open(ctx, pool, spikes, options->column_ids, options->column_count,
                          &plan->columns));
    /* The conditional rate weighs each condition by the row unit alone. */
    const bool symmetric_scale =
        plan->timeline.exact || plan->scale != NCORR_SCALE_CONDITIONAL_RATE;
    plan->mirrored =
        symmetric_scale && plan->rows.count == plan->columns.count &&
        memcmp(plan->rows.units, plan->columns.units, plan->rows.count * sizeof(size_t)) == 0;
    NCI_TRY(nci_check_range(ctx, "part_count", (double)options->part_count, 1, 1e9));
    NCI_TRY(
        nci_check_range(ctx, "part", (double)options->part, 0, (double)options->part_count - 1));
    plan->part = options->part;
    plan->part_count = options->part_count;
    return NCORR_OK;
}

static ncorr_status list_units(ncorr_context *ctx, nci_pool *pool, nci_plan *plan)
{
    const ncorr_spikes *spikes = plan->timeline.spikes;
    NCI_ALLOC(ctx, pool, plan->axes_of, spikes->unit_count);
    NCI_ALLOC(ctx, pool, plan->units, spikes->unit_count);
    for (size_t row = 0; row < plan->rows.count; row++)
        plan->axes_of[plan->rows.units[row]] |= NCI_ROW_AXIS;
    for (size_t column = 0; column < plan->columns.count; column++)
        plan->axes_of[plan->columns.units[column]] |= NCI_COLUMN_AXIS;
    for (size_t unit = 0; unit < spikes->unit_count; unit++)
        if (plan->axes_of[unit] != 0)
            plan->units[plan->unit_count++] = unit;
    return NCORR_OK;
}

double nci_plan_analysed_bins(const nci_plan *plan)
{
    const nci_timeline *timeline = &plan->timeline;
    double bins = 1;
    if (timeline->common != NULL) {
        for (size_t s = 0; s < nci_layout_segment_count(timeline->common); s++)
            bins += (double)timeline->common->segments[s].bins;
        return bins;
    }
    const nci_intervals stretches = timeline->trials
                                        ? (nci_intervals){timeline->trials, timeline->max_segments}
                                        : timeline->spikes->schedules->observed;
    return bins + (double)nci_intervals_length(stretches) / (double)timeline->bin_ticks;
}

ncorr_status nci_ccg_time_open(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                               const ncorr_trials *trials, const ncorr_ccg_options *options,
                               nci_analysed_time *time)
{
    NCI_READ_OPTIONS(ctx, ncorr_ccg_options, settings, options);
    const nci_time_rules rules = {.binned = settings.binning == NCORR_BINNING_TRAINS,
                                  .bin_width = settings.bin_width,
                                  .warn = true};
    return nci_time_open(ctx, pool, spikes, trials, rules, time);
}

ncorr_status nci_plan_open(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                           const ncorr_ccg_options *options, bool weights_only, nci_plan *plan)
{
    NCI_READ_OPTIONS(ctx, ncorr_ccg_options, settings, options);
    *plan = (nci_plan){.timeline = {.time = *time, .spikes = time->spikes},
                       .weights_only = weights_only,
                       .cell_capacity = INT32_MAX};
    NCI_TRY(resolve_kind(ctx, &settings, time->trials != NULL, plan));
    NCI_TRY(resolve_bins(ctx, &settings, plan));
    NCI_TRY(resolve_pairs(ctx, pool, &settings, plan));
    NCI_TRY(list_units(ctx, pool, plan));
    NCI_TRY(nci_timeline_open(ctx, pool, plan->units, plan->unit_count, &plan->timeline));
    for (size_t k = 0; k < plan->unit_count; k++)
        plan->spike_count += plan->timeline.unit_spikes[plan->units[k]];
    NCI_TRY(nci_axis_rank(ctx, pool, &plan->timeline, &plan->rows));
    return nci_axis_rank(ctx, pool, &plan->timeline, &plan->columns);
}
