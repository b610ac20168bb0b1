/* A correlogram request with its defaults resolved and its durations in bins. */
#ifndef NCI_CCG_PLAN_H
#define NCI_CCG_PLAN_H

#include "ccg/tiles/tiling.h"
#include "ccg/time/packing.h"

#include <neurocorr/ccg.h>

/* Of several ways to the same numbers, the engine takes the cheapest. Tests force each. */
typedef enum nci_path {
    NCI_PATH_CHEAPER,
    NCI_PATH_SPARSE,
    NCI_PATH_SPECTRAL,
    NCI_PATH_BITS
} nci_path;

enum { NCI_ROW_AXIS = 1, NCI_COLUMN_AXIS = 2, NCI_BOTH_AXES = 3 };

typedef struct nci_plan {
    nci_timeline timeline;
    ncorr_ccg_binning binning;
    ncorr_ccg_term term;
    ncorr_jitter jitter;
    ncorr_ccg_scale scale;
    int64_t max_lag;    /* bins */
    int64_t weight_lag; /* bins */
    size_t lag_count;
    bool weights_only; /* each pair gives one value, its weight */
    nci_axis rows;
    nci_axis columns;
    size_t *units; /* those of either axis, once each */
    size_t unit_count;
    uint8_t *axes_of;   /* each unit of the recording */
    size_t spike_count; /* the most that they can pack */
    bool mirrored;      /* (j, i) follows from (i, j) */
    size_t part;
    size_t part_count;
    double receiving_cycles; /* that the caller will spend on each pair; 0 unless it says so */
    size_t cell_capacity;    /* of the sweep; tests lower it */
    nci_path raw_path;
    nci_path psth_path; /* by lists, by spectra, or by taps */
} nci_plan;

/* `options` may be NULL. Binned trains take their bins from the `time`. */
ncorr_status nci_plan_open(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                           const ncorr_ccg_options *options, bool weights_only, nci_plan *plan);

/* The time of correlograms that are asked for as such, and not for a test. `trials` may be NULL. */
ncorr_status nci_ccg_time_open(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                               const ncorr_trials *trials, const ncorr_ccg_options *options,
                               nci_analysed_time *time);

/* Rounds the option `name` to whole bins, of which it needs at least `minimum`. */
ncorr_status nci_plan_to_bins(ncorr_context *ctx, const nci_plan *plan, const char *name,
                              double seconds, int64_t minimum, int64_t *bins);

/* Roughly the bins of one pair's layout, without its gaps; at least 1. */
double nci_plan_analysed_bins(const nci_plan *plan);

static inline bool nci_plan_jitters_by(const nci_plan *plan, ncorr_jitter jitter)
{
    return plan->term != NCORR_TERM_RAW && plan->jitter == jitter;
}

/* Whether trains are packed by nci_layout_fold. */
static inline bool nci_plan_folds(const nci_plan *plan)
{
    return nci_plan_jitters_by(plan, NCORR_JITTER_PSTH);
}

/* With one group, raw counts are summed as they are and scaled once. */
static inline bool nci_plan_sums_whole_numbers(const nci_plan *plan)
{
    return plan->timeline.condition_count == 1 && !nci_plan_folds(plan);
}

/* Packs a unit as the plan's kernels take it. Only folding needs `spare`. */
static inline nci_train nci_plan_pack(const nci_plan *plan, const nci_layout *layout, size_t unit,
                                      int64_t *codes, int64_t *spare)
{
    return nci_plan_folds(plan) ? nci_layout_fold(&plan->timeline, layout, unit, codes, spare)
                                : nci_layout_pack(&plan->timeline, layout, unit, codes);
}

/* The lowest code after a group. */
static inline int64_t nci_plan_group_end(const nci_plan *plan, const nci_layout *layout,
                                         size_t group)
{
    const nci_timeline *timeline = &plan->timeline;
    return nci_plan_folds(plan)
               ? (int64_t)(group + 1) * timeline->trial_bins << timeline->trial_bits
               : nci_layout_bins(layout, group).stop << timeline->residual_bits;
}

static inline double nci_plan_bin_width(const nci_plan *plan)
{
    return (double)plan->timeline.bin_ticks / plan->timeline.spikes->tick_rate;
}

/* Jitter windows that the lags reach to each side. */
static inline int64_t nci_plan_window_reach(const nci_plan *plan)
{
    return (int64_t)nci_divide_up((size_t)plan->max_lag, (size_t)plan->timeline.window_bins);
}

/* Centred bins start this many ticks below a multiple of the width. */
static inline int64_t nci_plan_edge_shift(const nci_plan *plan)
{
    return plan->binning == NCORR_BINNING_CENTRED ? plan->timeline.bin_ticks / 2 : 0;
}

#endif
