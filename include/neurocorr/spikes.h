/**
 * @file
 * Spike trains with their units' ids, annotations and observed time; trials and conditions.
 *
 * Times are stored as 64-bit ticks, so binning is exact. Sample indices keep their own rate, and
 * seconds are rounded once to the nearest nanosecond. Units are always in ascending id.
 *
 * Every analysis first leaves out the trials that lie outside all stated observed time; the tests
 * also those beyond the first and the last spike. It warns where all units are implausibly silent.
 */
#ifndef NEUROCORR_SPIKES_H
#define NEUROCORR_SPIKES_H

#include <neurocorr/data.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The spike trains of simultaneously recorded units. */
typedef struct ncorr_spikes ncorr_spikes;

/** Stretches of a recording that repeat a stimulus or task, grouped into conditions. */
typedef struct ncorr_trials ncorr_trials;

/**
 * Describes the caller's arrays to ncorr_spikes_create(). Start from all zeros, then set `size`,
 * one of `seconds` and `samples`, and one of `spike_units` and `train_lengths`.
 */
typedef struct ncorr_spike_arrays {
    uint64_t size;          /**< `sizeof(ncorr_spike_arrays)`. */
    uint64_t spike_count;   /**< Length of `seconds`, `samples` and `spike_units`. */
    const double *seconds;  /**< Spike times, in any order. */
    const int64_t *samples; /**< Spike times as sample indices, in any order. */
    /** Samples per second. `samples` need it. With `seconds` it rounds each to the nearest sample.
     */
    double sample_rate;
    const int64_t *spike_units;   /**< The unit id of each spike. */
    const int64_t *train_lengths; /**< Spikes of each unit, where the times are unit after unit. */
    /**
     * Optional. With `train_lengths`, each train's id (default 0, 1, ...). With `spike_units`, all
     * units, so that silent ones are kept (default: those that fire).
     */
    const int64_t *unit_ids;
    uint64_t unit_count; /**< Length of `train_lengths` and `unit_ids`. */
} ncorr_spike_arrays;

/**
 * Copies spike trains from the caller's arrays. Until ncorr_spikes_restrict() says otherwise, every
 * unit counts as observed from the recording's first spike to its last.
 *
 * Warns of placeholder times and of times that do not look like seconds. Fails with
 * #NCORR_ERROR_DATA on a time that is not finite or a repeated id. Cost: linear in the spikes.
 */
NCORR_API ncorr_status ncorr_spikes_create(ncorr_context *ctx, const ncorr_spike_arrays *arrays,
                                           ncorr_spikes **out);

/**
 * Returns a copy whose units have the columns of @p table, matched by `unit_name` if both have that
 * column and else by `unit_id`. The library gives meaning to `area`, `channel`, `depth`, `layer`,
 * `quality`, and the position `x` and `y` on the probe in micrometres.
 *
 * Rows of other units are ignored, and units without a row get a warning. A unit keeps an earlier
 * value where the table has none, unless that is an empty `quality`; and a `quality` that only
 * repeats `KSLabel` replaces none. Fails with #NCORR_ERROR_DATA if an id is repeated or none
 * matches.
 */
NCORR_API ncorr_status ncorr_spikes_annotate(ncorr_context *ctx, const ncorr_spikes *spikes,
                                             const ncorr_table *table, ncorr_spikes **out);

/**
 * Returns a copy that is observed only within the intervals `[starts[k], stops[k])`, such as epochs
 * of sleep. Spikes outside are dropped and counted. Intervals that overlap or touch are joined, and
 * observed time that was stated earlier is intersected with them.
 *
 * With @p unit_ids NULL the intervals apply to every unit. Otherwise interval k applies to unit
 * `unit_ids[k]`, and units that are not named stay as they are.
 */
NCORR_API ncorr_status ncorr_spikes_restrict(ncorr_context *ctx, const ncorr_spikes *spikes,
                                             const double *starts, const double *stops,
                                             const int64_t *unit_ids, size_t count,
                                             ncorr_spikes **out);

/** How ncorr_spikes_align() gets from a recording's clock to a reference clock. */
typedef struct ncorr_align_options {
    uint64_t size; /**< Set by ncorr_align_options_init(). */
    /**
     * Seconds to add to every time. With pulses it is only a first guess, which evenly spaced
     * pulses need to within half their period. Default 0.
     */
    double offset;
    const double *pulses; /**< Ascending times of sync pulses, on the recording's clock, or NULL. */
    uint64_t pulse_count; /**< Length of `pulses`. */
    const double *reference_pulses; /**< The same pulses on the reference clock, or NULL. */
    uint64_t reference_count;       /**< Length of `reference_pulses`. */
} ncorr_align_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_align_options_init(ncorr_align_options *options, size_t size);

/**
 * Returns a copy whose spikes and observed time are on another clock, as before merging two probes.
 * Pulses are matched by their intervals, so either list may lack some, and times are interpolated
 * between them. A copy with ticks coarser than those of 20 kHz has nanoseconds instead.
 *
 * Fails with #NCORR_ERROR_DATA if the pulses do not ascend, if their intervals differ by more than
 * 2 ms and 0.1%, or if pulses are given for times that TPrime has adjusted. Cost:
 * a search among the pulses for each spike.
 */
NCORR_API ncorr_status ncorr_spikes_align(ncorr_context *ctx, const ncorr_spikes *spikes,
                                          const ncorr_align_options *options, ncorr_spikes **out);

/**
 * Joins the recordings of several probes that share a clock. Unit u of part k gets the id
 * k x step + u, where step is 10,000 or the next power of ten that keeps all ids distinct. The
 * columns `probe` and `probe_unit_id` hold k and u; annotations and observed time carry over.
 *
 * Parts with different tick rates are converted to nanoseconds. Fails with #NCORR_ERROR_DATA if
 * the new ids or times are out of range. Cost: linear in the spikes.
 */
NCORR_API ncorr_status ncorr_spikes_merge(ncorr_context *ctx, const ncorr_spikes *const *parts,
                                          size_t count, ncorr_spikes **out);

/** Criteria of ncorr_spikes_select(). A unit must meet all that are set. */
typedef struct ncorr_select_options {
    uint64_t size;           /**< Set by ncorr_select_options_init(). */
    const int64_t *unit_ids; /**< Keep only these units. Default NULL: all. */
    uint64_t unit_count;     /**< Length of `unit_ids`. */
    const char *column;      /**< Annotation to test. Default NULL: none. */
    const char *values;      /**< Comma-separated values of `column` to keep. Default NULL: any. */
    double min_value;        /**< Lowest value of a numeric `column` to keep. Default -infinity. */
    double max_value;        /**< Highest value of a numeric `column` to keep. Default infinity. */
    double min_rate;         /**< Keep rates strictly above this. Default -infinity. */
} ncorr_select_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_select_options_init(ncorr_select_options *options, size_t size);

/**
 * Returns the units that meet the criteria. Rates are those of ncorr_spikes_rates() for @p trials,
 * which may be NULL. Fails with #NCORR_ERROR_DATA if an id or the column is unknown, or if no unit
 * is left.
 */
NCORR_API ncorr_status ncorr_spikes_select(ncorr_context *ctx, const ncorr_spikes *spikes,
                                           const ncorr_trials *trials,
                                           const ncorr_select_options *options, ncorr_spikes **out);

/**
 * Each unit's mean rate over the trials in which it was observed throughout or, with @p trials
 * NULL, over its observed time. NaN where there is none.
 */
NCORR_API ncorr_status ncorr_spikes_rates(ncorr_context *ctx, const ncorr_spikes *spikes,
                                          const ncorr_trials *trials, double *rates,
                                          size_t capacity);

/**
 * Counts spikes in bins, as an array of units x trials x bins. Trials are cut to the shortest. With
 * @p trials NULL the whole recording is one trial. A bin that was not wholly observed is NaN.
 *
 * @p bin_width is rounded to whole ticks. Fails with #NCORR_ERROR_BUDGET if the array is too large.
 */
NCORR_API ncorr_status ncorr_spikes_bin(ncorr_context *ctx, const ncorr_spikes *spikes,
                                        const ncorr_trials *trials, double bin_width,
                                        ncorr_array **out);

/** How a surrogate moves spikes. */
typedef enum ncorr_surrogate {
    NCORR_SURROGATE_DEFAULT = 0, /**< PSTH jitter with trials, interval jitter without. */
    /** Each is redrawn from its unit's spikes in that window over the condition's trials. */
    NCORR_SURROGATE_PSTH_JITTER = 1,
    NCORR_SURROGATE_INTERVAL_JITTER = 2, /**< Each falls uniformly within its window. */
    /** Each unit's trials are permuted within each condition. */
    NCORR_SURROGATE_TRIAL_SHUFFLE = 3,
    /**
     * Each train is rotated by at least a second within its observed time or, with trials, within
     * their windows laid end to end. This keeps bursts and rates, and removes locking to the
     * stimulus and to other units. The offsets are spread out, so that no two units stay aligned.
     */
    NCORR_SURROGATE_SHIFT = 4
} ncorr_surrogate;

/** Settings of ncorr_spikes_surrogate(). */
typedef struct ncorr_surrogate_options {
    uint64_t size;           /**< Set by ncorr_surrogate_options_init(). */
    int64_t method;          /**< A ::ncorr_surrogate. */
    double jitter_window;    /**< Rounded to whole ticks. Default 0.025 s. */
    uint64_t seed;           /**< Default 0. Give each surrogate its own. */
    const int64_t *unit_ids; /**< Only these units move. Default NULL: all. */
    uint64_t unit_count;     /**< Length of `unit_ids`. */
} ncorr_surrogate_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_surrogate_options_init(ncorr_surrogate_options *options, size_t size);

/**
 * Returns a copy with the spikes moved at random, as a null for any statistic (Amarasingham et al.
 * 2012). Jitter keeps each unit's count in every window. Windows start with each trial or, with
 * @p trials NULL, each observed interval, and the last may be shorter. Except in a shift, a
 * unit's random numbers depend only on the seed and its id. Spikes may land on the same tick.
 *
 * Spikes stay where they are outside the trials, and in trials that their unit was not observed
 * throughout. PSTH jitter and shuffling cut trials to the shortest and leave conditions of one
 * trial as they are, each with a warning. Observed time is kept, except that one presumed from the
 * first and last spike grows if a spike moves beyond it.
 *
 * Fails with #NCORR_ERROR_DATA if an id is unknown, if the method needs repeated trials and no
 * condition has two, if a shift has 2 s or less to rotate in, or if trials overlap in any other
 * method. Cost: about linear in the spikes.
 */
NCORR_API ncorr_status ncorr_spikes_surrogate(ncorr_context *ctx, const ncorr_spikes *spikes,
                                              const ncorr_trials *trials,
                                              const ncorr_surrogate_options *options,
                                              ncorr_spikes **out);

/** Number of units. */
NCORR_API size_t ncorr_spikes_unit_count(const ncorr_spikes *spikes);

/** The units' ids, ascending. A unit's position here is its index in every result. */
NCORR_API const int64_t *ncorr_spikes_unit_ids(const ncorr_spikes *spikes);

/** The index of the unit with this @p id, or -1 if there is none. */
NCORR_API int64_t ncorr_spikes_unit_index(const ncorr_spikes *spikes, int64_t id);

/** One row per unit: `unit_id` and the annotations. */
NCORR_API const ncorr_table *ncorr_spikes_units(const ncorr_spikes *spikes);

/** Ticks per second: the sample rate, or 1e9 for times that were given in seconds. */
NCORR_API double ncorr_spikes_tick_rate(const ncorr_spikes *spikes);

/** Number of spikes of all units. */
NCORR_API size_t ncorr_spikes_count(const ncorr_spikes *spikes);

/** The ascending ticks of the unit at index @p unit; their number goes to @p length. */
NCORR_API const int64_t *ncorr_spikes_train(const ncorr_spikes *spikes, size_t unit,
                                            size_t *length);

/** Seconds for which the unit at index @p unit was observed. */
NCORR_API double ncorr_spikes_observed_time(const ncorr_spikes *spikes, size_t unit);

/** When the first unit's observed time starts, in seconds; NaN if no unit has any. */
NCORR_API double ncorr_spikes_start_time(const ncorr_spikes *spikes);

/** When the last unit's observed time stops. Unless stated, that is just after the last spike. */
NCORR_API double ncorr_spikes_stop_time(const ncorr_spikes *spikes);

/** Number of spikes that were dropped because they lay outside observed time. */
NCORR_API size_t ncorr_spikes_left_out(const ncorr_spikes *spikes);

/** Frees spike trains. */
NCORR_API void ncorr_spikes_free(ncorr_spikes *spikes);

/**
 * Creates trials `[starts[k], stops[k])`, which may overlap and keep their order. Trials with equal
 * values of @p conditions form a condition; NULL makes them all one. Fails with #NCORR_ERROR_DATA
 * on a time that is not finite or a stop that is not after its start.
 */
NCORR_API ncorr_status ncorr_trials_create(ncorr_context *ctx, const double *starts,
                                           const double *stops, const int64_t *conditions,
                                           size_t count, ncorr_trials **out);

/**
 * As ncorr_trials_create(), from the columns `start_time` and `stop_time`. Each combination of
 * values in the comma-separated @p condition_columns is a condition. NULL means the column
 * `condition` if there is one, and "" means one condition. Trials with a missing value there are
 * left out, with a warning.
 */
NCORR_API ncorr_status ncorr_trials_from_table(ncorr_context *ctx, const ncorr_table *table,
                                               const char *condition_columns, ncorr_trials **out);

/**
 * Returns trials whose analysis window runs from @p start to @p stop seconds after each trial's own
 * start. It may begin before the trial and outlast it. A @p stop of NaN means the length of the
 * shortest trial, with a warning if that cuts others.
 */
NCORR_API ncorr_status ncorr_trials_window(ncorr_context *ctx, const ncorr_trials *trials,
                                           double start, double stop, ncorr_trials **out);

/**
 * Returns the trials as modules and the tests on binned trains take them, all with one window.
 * Those in which no unit of @p spikes was observed are left out. Trials without a window are cut to
 * the shortest, with a warning; but where leaving out the shortest, such as aborted ones, keeps at
 * least twice as much time, that is done instead.
 */
NCORR_API ncorr_status ncorr_trials_equalise(ncorr_context *ctx, const ncorr_trials *trials,
                                             const ncorr_spikes *spikes, ncorr_trials **out);

/**
 * Returns the trials whose rows of ncorr_trials_table() meet @p where, as in ncorr_table_filter().
 * They keep their window and their conditions' values. Fails with #NCORR_ERROR_DATA if none does.
 */
NCORR_API ncorr_status ncorr_trials_select(ncorr_context *ctx, const ncorr_trials *trials,
                                           const char *where, ncorr_trials **out);

/** Number of trials. */
NCORR_API size_t ncorr_trials_count(const ncorr_trials *trials);

/** Number of conditions. They are in ascending order of their values. */
NCORR_API size_t ncorr_trials_condition_count(const ncorr_trials *trials);

/** The index of each trial's condition. */
NCORR_API const int64_t *ncorr_trials_conditions(const ncorr_trials *trials);

/** The value of a condition as text; the values of several columns are joined by ", ". */
NCORR_API const char *ncorr_trials_condition_name(const ncorr_trials *trials, size_t condition);

/** One row per trial: `start_time`, `stop_time` and any other columns, as they were given. */
NCORR_API const ncorr_table *ncorr_trials_table(const ncorr_trials *trials);

/** Frees trials. */
NCORR_API void ncorr_trials_free(ncorr_trials *trials);

#ifdef __cplusplus
}
#endif

#endif
