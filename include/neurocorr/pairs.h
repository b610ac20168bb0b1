/**
 * @file
 * What edges depend on: their units' place and tuning, and the state or task of the animal.
 *
 * A table of pairs is any table with the unit ids `source` and `target`, such as the tests or edges
 * of a method. These functions fail with #NCORR_ERROR_DATA if it lacks them or names an unknown
 * unit.
 */
#ifndef NEUROCORR_PAIRS_H
#define NEUROCORR_PAIRS_H

#include <neurocorr/spikes.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Copies a table of @p pairs and adds these columns, which are NaN where they cannot be known:
 *
 * - `distance`: Between the units, by their `x` and `y` or else their `depth`. NaN between
 *   different values of `probe` or `electrode_group`, and without `x` of `shank` or `tetrode`.
 * - `signal_correlation`, `noise_correlation`: As from ncorr_tuning_correlate(), over @p trials,
 *   which may be NULL.
 * - Every annotation of the two units, as in `source_area` and `target_area`.
 *
 * Pairs that share a unit are not independent; see `groups` in ::ncorr_bootstrap_options. Cost:
 * units squared x trials, on BLAS.
 */
NCORR_API ncorr_status ncorr_pairs_describe(ncorr_context *ctx, const ncorr_table *pairs,
                                            const ncorr_spikes *spikes, const ncorr_trials *trials,
                                            ncorr_table **out);

/** The tables of ncorr_pairs_relate(). Each also has an `estimate`, `low`, `high` and `count`. */
typedef enum ncorr_pair_relation {
    /**
     * Rank correlations of a `measure` `against` distance or signal correlation. The `finding` says
     * whether the interval lies on the side that the paper found, on the other, or around 0.
     */
    NCORR_PAIRS_TRENDS = 0,
    /** The same measures in ten quantile bins, with the `statistic` and ncorr_stats_bin()'s `x`. */
    NCORR_PAIRS_BINS = 1,
    /** Each `term` of the paper's regressions, by `measure`, `against` and `model`. */
    NCORR_PAIRS_REGRESSIONS = 2,
    /** The median of each `measure` for each `class_name`, a column that the pairs must have. */
    NCORR_PAIRS_CLASS_MEDIANS = 3
} ncorr_pair_relation;

/**
 * Relates the lag and strength of @p pairs to their distance and tuning, as in Figures 2, 3 and 5
 * of Trepka et al. 2022. The pairs come from ncorr_pairs_describe(), with a `strength` and either
 * a `lag` or a `lag_ms`. What rests on a column that is absent or constant is left out, so the
 * result can be empty. The 95% intervals resample units, as pairs that share one are not
 * independent. Cost: 1,000 x pairs.
 */
NCORR_API ncorr_status ncorr_pairs_relate(ncorr_context *ctx, const ncorr_table *pairs,
                                          ncorr_pair_relation relation, uint64_t seed,
                                          ncorr_table **out);

/** Settings of ncorr_pairs_compare(). */
typedef struct ncorr_change_options {
    uint64_t size;    /**< Set by ncorr_change_options_init(). */
    double bin_width; /**< Rounded to the step of the spike times. Default 0.001 s. */
    double max_lag;   /**< For pairs without a `lag`, the latest to search. Default 0.01 s. */
} ncorr_change_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_change_options_init(ncorr_change_options *options, size_t size);

/**
 * Tests whether each edge is stronger in the @p second set of trials than in the @p first. Epochs
 * are trials too, of any lengths. Find the @p edges in both sets together: those found in one alone
 * are biased towards it.
 *
 * Each edge is measured over one range of up to six bins, which is chosen in both sets together. It
 * holds the edge's `lag` and has its `sign`, if the table has those columns. The result has a row
 * for each edge:
 *
 * - `source`, `target`.
 * - `lag_low`, `lag_high`: The centres of the range's first and last bin.
 * - `first_strength`, `second_strength`: Spikes that the target gains there for each spike of the
 *   source, beyond the lags around and beyond locking to the stimulus.
 * - `difference`, `standard_error`: Second minus first.
 * - `baseline_ratio`: The target's rate around the source's spikes, second over first.
 * - `p`: Two-sided. An edge counts as changed only if its strength changes in the same direction
 *   both as it is and relative to that baseline, so a change of firing rates alone is none. NaN if
 *   a set has too few spikes.
 * - `q`: `p` adjusted for the false discovery rate over the rows, by Benjamini and Hochberg.
 *
 * Fails with #NCORR_ERROR_DATA if the two sets overlap in time. Cost: edges x spikes of a pair.
 */
NCORR_API ncorr_status ncorr_pairs_compare(ncorr_context *ctx, const ncorr_table *edges,
                                           const ncorr_spikes *spikes, const ncorr_trials *first,
                                           const ncorr_trials *second,
                                           const ncorr_change_options *options, ncorr_table **out);

#ifdef __cplusplus
}
#endif

#endif
