/**
 * @file
 * What units respond to and when: PSTHs, latency, tuning, receptive fields, and cortical layers.
 *
 * Times are seconds from each trial's own start, which is taken as the onset of the stimulus. A
 * unit counts only in the trials in which it was observed throughout. A unit that is silent or
 * flat, or whose fit fails, gets NaN for what is then undefined, and never fails the call.
 */
#ifndef NEUROCORR_RESPONSE_H
#define NEUROCORR_RESPONSE_H

#include <neurocorr/spikes.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Peristimulus time histograms (PSTHs): units x groups of trials x bins. */
typedef struct ncorr_psth ncorr_psth;

/** Settings of ncorr_psth_compute(). */
typedef struct ncorr_psth_options {
    uint64_t size;         /**< Set by ncorr_psth_options_init(). */
    double bin_width;      /**< Default 0.001 s. */
    double smoothing;      /**< SD of a Gaussian; 0 for none. Default 0.003 s. */
    double baseline_start; /**< For `normalise`. Default 0 s. */
    double baseline_stop;  /**< Default 0.03 s. */
    double peak_start;     /**< For `normalise`. Default 0 s. */
    double peak_stop;      /**< Default 1.5 s. */
    /** Non-zero subtracts the baseline's mean, then divides by the peak's maximum. Default 0. */
    int32_t normalise;
    int32_t
        by_condition; /**< Non-zero gives a group per condition. Default 0: one of all trials. */
} ncorr_psth_options;

/** Sets the defaults, which are those of Jia et al. 2022. Pass `sizeof *options`. */
NCORR_API void ncorr_psth_options_init(ncorr_psth_options *options, size_t size);

/**
 * Averages each unit's rate over the trials' analysis window. Unequal trials are cut to the
 * shortest, with a warning. A normalised PSTH that never rises above its baseline is NaN. Fails
 * with #NCORR_ERROR_DATA if the baseline or the peak range holds no bin. Cost: spikes + values.
 */
NCORR_API ncorr_status ncorr_psth_compute(ncorr_context *ctx, const ncorr_spikes *spikes,
                                          const ncorr_trials *trials,
                                          const ncorr_psth_options *options, ncorr_psth **out);

/** Units x groups x bins, in spikes/s unless normalised. */
NCORR_API const ncorr_array *ncorr_psth_values(const ncorr_psth *psth);

/** The centre of each bin. */
NCORR_API const double *ncorr_psth_times(const ncorr_psth *psth);

/** Frees PSTHs. */
NCORR_API void ncorr_psth_free(ncorr_psth *psth);

/** Settings of ncorr_response_test(). */
typedef struct ncorr_responsive_options {
    uint64_t size; /**< Set by ncorr_responsive_options_init(). */
    double alpha;  /**< The highest `p` of a responsive unit. Default 0.05. */
    uint64_t seed; /**< Of the permutations. Default 0. */
} ncorr_responsive_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_responsive_options_init(ncorr_responsive_options *options, size_t size);

/**
 * Tests whether each unit responds at all; the latency and tuning of one that does not are noise.
 * Only the analysis window is used, so start it before the stimulus to compare with a baseline.
 * Trials are cut to the shortest, and parted with a warning if they overlap. The result has a row
 * per unit:
 * - `unit_id`.
 * - `p_time`: that its rate is the same throughout the window.
 * - `p_condition`: that it is the same in all conditions; at least 0.0025, and NaN with only one.
 *   Only nearby trials are compared, so conditions that come in long blocks give little evidence.
 * - `p`: the two combined; `responsive`: 1 if that is at most `alpha`, else 0.
 *
 * Cost: about linear in the spikes, and up to 400 x units x trials.
 */
NCORR_API ncorr_status ncorr_response_test(ncorr_context *ctx, const ncorr_spikes *spikes,
                                           const ncorr_trials *trials,
                                           const ncorr_responsive_options *options,
                                           ncorr_table **out);

/**
 * Settings of ncorr_response_latencies() and ncorr_response_onsets(). Its ranges do not follow
 * the analysis window: for a baseline before the stimulus, set negative times here. They end where
 * both that window and the trial have ended.
 */
typedef struct ncorr_timing_options {
    uint64_t size;         /**< Set by ncorr_timing_options_init(). */
    double search_start;   /**< First spikes and first peaks lie from here on. Default 0.03 s. */
    double search_stop;    /**< And before this. Default 0.25 s. */
    double baseline_start; /**< Of the baseline rate. Default 0 s. */
    double baseline_stop;  /**< Default 0.03 s. */
    double bin_width;      /**< Of the PSTH. Default NaN: 0.001 s for units, 0.002 s for onsets. */
    double
        smoothing; /**< SD of its Gaussian. Default NaN: 0.003 s for units, 0.005 s for onsets. */
    /** A first peak has at least this share of the greatest prominence in range. Default 0.5. */
    double peak_share;
    double
        onset_reach; /**< First spikes farther from their median are not fitted. Default 0.04 s. */
} ncorr_timing_options;

/** Sets the defaults, which follow Jia et al. 2022. Pass `sizeof *options`. */
NCORR_API void ncorr_timing_options_init(ncorr_timing_options *options, size_t size);

/**
 * The timing and size of each unit's response over all trials. The result has a row per unit:
 * - `unit_id`.
 * - `first_spike`: mean time of the first spike in range, over the `first_spike_trials` with one.
 * - `peak_time`, `peak_rate`, `peak_half_width`: of the PSTH's first peak. The width is half of
 *   that at half the peak's prominence.
 * - `baseline_rate`, and `evoked_rate`, which is over the analysis window from `search_start` on.
 * - `rate_change`: evoked minus baseline; `relative_change`: that over the baseline.
 *
 * Cost: linear in the spikes.
 */
NCORR_API ncorr_status ncorr_response_latencies(ncorr_context *ctx, const ncorr_spikes *spikes,
                                                const ncorr_trials *trials,
                                                const ncorr_timing_options *options,
                                                ncorr_table **out);

/**
 * How closely the units, as one population, start to respond in each trial (Jia et al. 2022).
 * Select a module or area first. The result has a row per trial:
 * - `onset`, `dispersion`: mean and SD of the Gaussian that best fits the units' first spikes
 *   near their median; `onset_units`: how many those are. NaN with fewer than two.
 * - `peak_time`, `peak_rate`, `peak_half_width`: of the first peak of the mean rate per unit.
 */
NCORR_API ncorr_status ncorr_response_onsets(ncorr_context *ctx, const ncorr_spikes *spikes,
                                             const ncorr_trials *trials,
                                             const ncorr_timing_options *options,
                                             ncorr_table **out);

/** Responses of units in each trial, and their means by condition. */
typedef struct ncorr_tuning ncorr_tuning;

/**
 * Takes each unit's rate over each trial's analysis window, whatever its length, as its response.
 * Cost: a binary search per unit and trial.
 */
NCORR_API ncorr_status ncorr_tuning_compute(ncorr_context *ctx, const ncorr_spikes *spikes,
                                            const ncorr_trials *trials, ncorr_tuning **out);

/**
 * The same from any @p responses, units x trials, such as calcium signals; NaN marks a missing one.
 * Each trial has a value in @p conditions, and the conditions are in ascending order of those.
 */
NCORR_API ncorr_status ncorr_tuning_create(ncorr_context *ctx, const double *responses,
                                           size_t units, size_t trials, const int64_t *conditions,
                                           ncorr_tuning **out);

/** The responses, units x trials. */
NCORR_API const ncorr_array *ncorr_tuning_responses(const ncorr_tuning *tuning);

/** The tuning curves, units x conditions: means over trials. */
NCORR_API const ncorr_array *ncorr_tuning_means(const ncorr_tuning *tuning);

/** Their standard errors. */
NCORR_API const ncorr_array *ncorr_tuning_standard_errors(const ncorr_tuning *tuning);

/** The index of each unit's first condition of highest mean; -1 for a silent or flat unit. */
NCORR_API const int64_t *ncorr_tuning_preferred(const ncorr_tuning *tuning);

/** What two units may have in common. */
typedef enum ncorr_tuning_correlation {
    NCORR_TUNING_SIGNAL = 0, /**< Their tuning curves. */
    NCORR_TUNING_NOISE = 1   /**< Their responses, z-scored within each condition. */
} ncorr_tuning_correlation;

/**
 * Pearson correlations, units x units, each over the values that both units have. Warns that signal
 * correlations say little with fewer than three conditions. Cost: a matrix product.
 */
NCORR_API ncorr_status ncorr_tuning_correlate(ncorr_context *ctx, const ncorr_tuning *tuning,
                                              ncorr_tuning_correlation kind, ncorr_array **out);

/** Frees tuning. */
NCORR_API void ncorr_tuning_free(ncorr_tuning *tuning);

/**
 * Orientation selectivity from mean @p responses, units x conditions, to gratings at @p angles in
 * degrees. Angles that all lie within less than 180 degrees are orientations, and others are
 * directions of motion. Conditions at one angle are averaged, and NaN responses and angles are left
 * out. With @p angles NULL each condition stands alone and only `osi_muir` is defined.
 *
 * The result has a row per unit:
 * - `preferred_angle`: of the largest response, from 0 up to 360. NaN if all are equal.
 * - `osi_okun`: (preferred - orthogonal) / (preferred + orthogonal), where the response at right
 *   angles is interpolated linearly and averaged over both sides (Okun et al. 2015).
 * - `osi_muir`: (largest - smallest) / sum (Muir et al. 2017).
 *
 * An index is NaN where its denominator is not above 0, or with fewer than two angles.
 */
NCORR_API ncorr_status ncorr_response_orientation(ncorr_context *ctx, const double *responses,
                                                  size_t units, size_t conditions,
                                                  const double *angles, ncorr_table **out);

/**
 * Welch's power spectral density of each row of @p signals, as SciPy's default: Hann windows of
 * @p segment samples (at most the length) that overlap by half, each less its mean.
 *
 * The result is rows x (segment / 2 + 1), one-sided, in squared units per Hz. Column k is at
 * `k sample_rate / segment` Hz. A row with NaN gives NaN. Cost: an FFT per segment.
 */
NCORR_API ncorr_status ncorr_signals_power(ncorr_context *ctx, const double *signals, size_t rows,
                                           size_t length, double sample_rate, size_t segment,
                                           ncorr_array **out);

/** Settings of ncorr_response_modulation(). */
typedef struct ncorr_modulation_options {
    uint64_t size;    /**< Set by ncorr_modulation_options_init(). */
    double frequency; /**< Temporal frequency of the grating. Default 2 Hz. */
    /** Instead, one per condition; 0 or NaN marks a blank, which is left out. Default NULL. */
    const double *frequencies;
    uint64_t frequency_count; /**< Length of `frequencies`. */
    /** Each unit's spontaneous rate, to take off F0 as Okun et al. 2015 do. Default NULL: none. */
    const double *baselines;
    uint64_t baseline_count; /**< Length of `baselines`. */
    double bin_width;        /**< Of the PSTH whose spectrum is taken. Default 0.01 s. */
    uint64_t segment;        /**< Bins in a segment of Welch's method. Default 256. */
    double simple_ratio;     /**< A simple cell has an F1/F0 above this. Default 1. */
} ncorr_modulation_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_modulation_options_init(ncorr_modulation_options *options, size_t size);

/**
 * How each unit follows a drifting grating in its preferred condition. Unequal trials are cut to
 * the shortest. The result has a row per unit:
 * - `unit_id`, and `condition`: the preferred one's index.
 * - `f0`, `f1`: the mean rate and the amplitude at the grating's frequency, over whole cycles.
 * - `f1_f0`, and `cell_class`, which is `simple`, `complex` or empty (Trepka et al. 2022).
 * - `modulation_index`: how many SDs the PSTH's power at that frequency lies from its mean over
 *   all frequencies (Jia et al. 2022).
 *
 * Fails with #NCORR_ERROR_DATA if the analysis window is shorter than a cycle.
 */
NCORR_API ncorr_status ncorr_response_modulation(ncorr_context *ctx, const ncorr_spikes *spikes,
                                                 const ncorr_trials *trials,
                                                 const ncorr_modulation_options *options,
                                                 ncorr_table **out);

/** Receptive-field maps and what was fitted to them. */
typedef struct ncorr_fields ncorr_fields;

/** Settings of receptive fields. Lengths are in the unit of the positions, by default degrees. */
typedef struct ncorr_fields_options {
    uint64_t size;        /**< Set by ncorr_fields_options_init(). */
    const char *x_column; /**< The trials' column with the stimulus position. Default "x". */
    const char *y_column; /**< Default "y". */
    double threshold;    /**< Below this share of its maximum, a map is fitted as 0. Default 0.2. */
    double mixture_sd;   /**< SD of each Gaussian of the mixture. Default 7.5. */
    double screen_x;     /**< The screen's centre. Default 0. */
    double screen_y;     /**< Default 0. */
    double screen_width; /**< Default 120. */
    double screen_height; /**< Default 95. */
    double margin;        /**< Least distance of an on-screen centre from an edge. Default 10. */
} ncorr_fields_options;

/** Sets the defaults, which are Jia's and, for the mixture, Muir's. Pass `sizeof *options`. */
NCORR_API void ncorr_fields_options_init(ncorr_fields_options *options, size_t size);

/**
 * Maps each unit's mean rate against the stimulus position of the trials, and fits the maps. Trials
 * without a position are left out, and a grid point without trials is NaN. Fails with
 * #NCORR_ERROR_DATA unless there are 3 to 256 positions along each axis. Reports progress.
 */
NCORR_API ncorr_status ncorr_fields_compute(ncorr_context *ctx, const ncorr_spikes *spikes,
                                            const ncorr_trials *trials,
                                            const ncorr_fields_options *options,
                                            ncorr_fields **out);

/** The same from any @p maps, units x @p rows x @p columns, at the ascending @p y and @p x. */
NCORR_API ncorr_status ncorr_fields_create(ncorr_context *ctx, const double *maps, size_t units,
                                           const double *y, size_t rows, const double *x,
                                           size_t columns, const ncorr_fields_options *options,
                                           ncorr_fields **out);

/** The maps, units x rows x columns. */
NCORR_API const ncorr_array *ncorr_fields_maps(const ncorr_fields *fields);

/** The position of each column. */
NCORR_API const double *ncorr_fields_x(const ncorr_fields *fields);

/** The position of each row. */
NCORR_API const double *ncorr_fields_y(const ncorr_fields *fields);

/**
 * One row per unit:
 * - `unit_id`, if the maps are from spikes.
 * - `x`, `y`, `sd_x`, `sd_y`, `amplitude`, `r_squared`: the least-squares Gaussian of the
 *   thresholded map (Jia et al. 2022).
 * - `on_screen`: 1 if its centre is within the margin, else 0; NaN without a fit.
 * - `mixture_x`, `mixture_y`: the peak of the sum of one Gaussian per position, each weighted by
 *   the response there (Muir et al. 2017).
 */
NCORR_API const ncorr_table *ncorr_fields_units(const ncorr_fields *fields);

/** Frees receptive fields. */
NCORR_API void ncorr_fields_free(ncorr_fields *fields);

/** Weights of neighbouring contacts in the second derivative of the potential. */
typedef enum ncorr_csd_method {
    /** (1, 2, 1) / 4 with the end contacts repeated, then (1, -2, 1) (Jia et al. 2022). */
    NCORR_CSD_SMOOTHED_THREE_POINT = 0,
    NCORR_CSD_FIVE_POINT = 1, /**< (2, -1, -2, -1, 2) / 7 (Trepka et al. 2022). */
    NCORR_CSD_THREE_POINT = 2 /**< (1, -2, 1) alone. */
} ncorr_csd_method;

/** Settings of ncorr_csd_compute(). Depths are micrometres. */
typedef struct ncorr_csd_options {
    uint64_t size;      /**< Set by ncorr_csd_options_init(). */
    int64_t method;     /**< A ::ncorr_csd_method. Default Jia's. */
    double first_depth; /**< Of the first, uppermost, contact. Default 0. */
    double first_time;  /**< Of the first sample, from the stimulus. Default 0 s. */
    /** SD of a Gaussian over depth. Default NaN: 120 for the five-point method, else 0. */
    double depth_smoothing;
    double time_smoothing; /**< SD of a Gaussian over time. Default 0 s. */
    double sink_start;     /**< The first sink lies from here on. Default 0 s. */
    double sink_stop;      /**< And before this. Default 0.1 s. */
    /** It has at least this share of the strongest sink's size; 1 picks that one. Default 0.5. */
    double sink_share;
} ncorr_csd_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_csd_options_init(ncorr_csd_options *options, size_t size);

/** Current source density (CSD) along a probe, and its first sink. */
typedef struct ncorr_csd ncorr_csd;

/**
 * Takes minus the second derivative over depth of the evoked @p potentials, @p contacts x
 * @p samples. The contacts run from the top down, @p spacing micrometres apart. Fails with
 * #NCORR_ERROR_DATA on a value that is not finite or on too few contacts. Cost: linear.
 */
NCORR_API ncorr_status ncorr_csd_compute(ncorr_context *ctx, const double *potentials,
                                         size_t contacts, size_t samples, double spacing,
                                         double sample_rate, const ncorr_csd_options *options,
                                         ncorr_csd **out);

/**
 * Contacts x samples, in the potentials' unit per square micrometre. Sinks are negative. The first
 * and last contact are NaN, as are the next two with the five-point method.
 */
NCORR_API const ncorr_array *ncorr_csd_values(const ncorr_csd *csd);

/**
 * One row for the earliest local minimum that is strong enough: its `contact`, `depth`, `time` and
 * `value`, and the depths `upper_reversal` and `lower_reversal` at which it turns into a source.
 * What does not exist is NaN.
 */
NCORR_API const ncorr_table *ncorr_csd_sink(const ncorr_csd *csd);

/** Frees a CSD. */
NCORR_API void ncorr_csd_free(ncorr_csd *csd);

/** Settings of ncorr_units_label_layers(). */
typedef struct ncorr_layer_options {
    uint64_t size; /**< Set by ncorr_layer_options_init(). */
    /** The layers from the top down. Default "superficial,middle,deep". */
    const char *names;
    /** Ascending distances below the anchor, one fewer than names. Default -80 and 80. */
    const double *borders;
    uint64_t border_count; /**< Length of `borders`. */
    int64_t from_tip;      /**< Non-zero if `depth` grows upwards, as in Kilosort. Default 0. */
} ncorr_layer_options;

/** Sets the defaults, which follow Jia et al. 2022. Pass `sizeof *options`. */
NCORR_API void ncorr_layer_options_init(ncorr_layer_options *options, size_t size);

/**
 * Sets the column `layer` of @p units from their `depth` relative to @p anchor: the sink's `depth`
 * for Jia's layers, or its `lower_reversal` for Trepka's. A unit on a border is in the lower layer.
 * The label is empty where the depth or the anchor is NaN. Fails with #NCORR_ERROR_DATA without
 * numeric depths.
 */
NCORR_API ncorr_status ncorr_units_label_layers(ncorr_context *ctx, ncorr_table *units,
                                                double anchor, const ncorr_layer_options *options);

/**
 * Seconds from the trough of each mean waveform, @p units x @p samples, to the highest point after
 * it, both refined by a parabola. NaN if either lies at an end or the waveform has NaN.
 */
NCORR_API ncorr_status ncorr_waveforms_trough_to_peak(ncorr_context *ctx, const double *waveforms,
                                                      size_t units, size_t samples,
                                                      double sample_rate, double *durations,
                                                      size_t capacity);

/**
 * Sets the column `spike_class` of @p units to `narrow` where their trough-to-peak time in
 * @p column is below @p boundary, else `wide`, or empty for NaN. A @p boundary of NaN means 0.00066
 * s (Okun et al. 2015). Fails with #NCORR_ERROR_DATA on a time outside 0 to 0.01 s.
 */
NCORR_API ncorr_status ncorr_units_label_waveforms(ncorr_context *ctx, ncorr_table *units,
                                                   const char *column, double boundary);

#ifdef __cplusplus
}
#endif

#endif
