/**
 * @file
 * Population coupling, and the pairwise correlations that it explains (Okun et al. 2015).
 *
 * Every function of spikes analyses the time in which all units were observed, within the trials
 * if there are any, and warns where that cuts some units short. Choose epochs with
 * ncorr_spikes_restrict(). Each unbroken stretch of that time is binned from its own start, and no
 * smoothing or lag reaches across a gap. A unit that was never observed there counts as silent.
 * These functions fail with #NCORR_ERROR_DATA if no bin is left, and with #NCORR_ERROR_BUDGET if
 * their memory, which grows with spikes plus bins, would pass the budget.
 */
#ifndef NEUROCORR_COUPLING_H
#define NEUROCORR_COUPLING_H

#include <neurocorr/spikes.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Each unit's spike-triggered average of a population signal, and the size of that average. */
typedef struct ncorr_coupling ncorr_coupling;

/** Settings of ncorr_coupling_compute() and ncorr_spikes_population_rate(). */
typedef struct ncorr_coupling_options {
    uint64_t size;            /**< Set by ncorr_coupling_options_init(). */
    double bin_width;         /**< Default 0.001 s. */
    double smoothing;         /**< SD of the Gaussian, cut at 5 SD; 0 for none. Default 0.012 s. */
    double max_lag;           /**< Reach of the spike-triggered rate. Default 0.2 s. */
    double pearson_bin_width; /**< Bins of the Pearson coupling; 0 skips it. Default 0.02 s. */
    const int64_t *population_ids; /**< The units that form the population. Default NULL: all. */
    uint64_t population_count;     /**< Length of `population_ids`. */
    uint64_t min_spikes; /**< Units with fewer do not enter the reliability. Default 180. */
    int64_t normalise;   /**< 0 skips the shuffle, and what needs it is NaN. Default 1. */
    uint64_t sweeps;     /**< As in ::ncorr_shuffle_options. */
    uint64_t seed;       /**< Of the shuffle. Default 0. */
} ncorr_coupling_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_coupling_options_init(ncorr_coupling_options *options, size_t size);

/**
 * The smoothed sum of the population's spikes: one row per bin, with its centre `time` and
 * `rate_hz`. Beyond each stretch the rate is taken to be its mean. Cost: linear in spikes and bins.
 */
NCORR_API ncorr_status ncorr_spikes_population_rate(ncorr_context *ctx, const ncorr_spikes *spikes,
                                                    const ncorr_trials *trials,
                                                    const ncorr_coupling_options *options,
                                                    ncorr_table **out);

/**
 * Computes each unit's spike-triggered population rate (stPR): the smoothed, mean-subtracted rate
 * of the population's *other* units around its spikes. The table of the result has:
 * - `unit_id`, `spikes` and `rate_hz`, within the analysed time;
 * - `coupling_hz`, the stPR at lag 0, and `first_half_hz` and `second_half_hz`, the same for each
 *   half of the time;
 * - `shuffled_hz`, the same after a raster-marginals shuffle of the population; NaN outside it;
 * - `coupling`, which is `coupling_hz` over the median of `shuffled_hz`. It is NaN, with a warning,
 *   unless that median is three standard errors above 0;
 * - `pearson`, the correlation of the unit's counts with the others' sum, which depends on rate.
 *
 * Fails with #NCORR_ERROR_DATA if a population id is unknown. Cost: spikes x lags, plus bins x the
 * Gaussian's length.
 */
NCORR_API ncorr_status ncorr_coupling_compute(ncorr_context *ctx, const ncorr_spikes *spikes,
                                              const ncorr_trials *trials,
                                              const ncorr_coupling_options *options,
                                              ncorr_coupling **out);

/** One row per unit. The function that made the result lists the columns. */
NCORR_API const ncorr_table *ncorr_coupling_units(const ncorr_coupling *coupling);

/** Number of lags, which is odd. */
NCORR_API size_t ncorr_coupling_lag_count(const ncorr_coupling *coupling);

/** The lags in seconds; positive ones come after the spike. */
NCORR_API const double *ncorr_coupling_lags(const ncorr_coupling *coupling);

/** The spike-triggered averages, units x lags. NaN where no spike has a signal at that lag. */
NCORR_API const double *ncorr_coupling_averages(const ncorr_coupling *coupling);

/** The median size after the shuffle, by which `coupling` is normalised. */
NCORR_API double ncorr_coupling_shuffled_median(const ncorr_coupling *coupling);

/** The rank correlation across units between the sizes in the two halves of the time. */
NCORR_API double ncorr_coupling_reliability(const ncorr_coupling *coupling);

/** Spikes that lay outside the analysed time. */
NCORR_API size_t ncorr_coupling_left_out(const ncorr_coupling *coupling);

/** Frees a result. */
NCORR_API void ncorr_coupling_free(ncorr_coupling *coupling);

/** Settings of ncorr_spikes_shuffle(). */
typedef struct ncorr_shuffle_options {
    uint64_t size;    /**< Set by ncorr_shuffle_options_init(). */
    double bin_width; /**< Default 0.001 s; the paper's coupling model uses 0.02 s. */
    /** Non-zero also keeps each row's inner product with the sum of all rows. Default 0. */
    int64_t keep_coupling;
    /** How far that inner product may move. Default -1: by the number of units, as in the paper. */
    int64_t tolerance;
    /**
     * In a sweep every spike is offered one exchange. Default 0: enough that a spike has a chance
     * below 1e-4 of being refused every time, from 3 to 500, with a warning if 500 are too few.
     */
    uint64_t sweeps;
    uint64_t seed; /**< Default 0. */
} ncorr_shuffle_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_shuffle_options_init(ncorr_shuffle_options *options, size_t size);

/**
 * Draws a random binary raster with the recording's number of occupied bins for each unit and of
 * active units in each bin (the raster-marginals model of Okun et al. 2012). In the limit of many
 * sweeps all such rasters are equally likely. With `keep_coupling` it is the coupling model.
 *
 * The result has one spike at the centre of each occupied bin, and is observed over the bins.
 * Cost: spikes x sweeps.
 */
NCORR_API ncorr_status ncorr_spikes_shuffle(ncorr_context *ctx, const ncorr_spikes *spikes,
                                            const ncorr_trials *trials,
                                            const ncorr_shuffle_options *options,
                                            ncorr_spikes **out);

/** Settings of ncorr_spikes_correlate(). */
typedef struct ncorr_count_correlation_options {
    uint64_t size;    /**< Set by ncorr_count_correlation_options_init(). */
    double bin_width; /**< Default 0.02 s. */
    int64_t clip;     /**< Non-zero counts at most one spike in a bin. Default 0. */
} ncorr_count_correlation_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_count_correlation_options_init(ncorr_count_correlation_options *options,
                                                    size_t size);

/**
 * Pearson correlations of spike counts, units x units; NaN for a unit whose count never varies.
 * Cost: bins x units squared, on BLAS.
 */
NCORR_API ncorr_status ncorr_spikes_correlate(ncorr_context *ctx, const ncorr_spikes *spikes,
                                              const ncorr_trials *trials,
                                              const ncorr_count_correlation_options *options,
                                              ncorr_array **out);

/** The pairwise correlations that a model of the population predicts, and how well it does. */
typedef struct ncorr_prediction ncorr_prediction;

/** What a model knows of the recording. */
typedef enum ncorr_raster_model {
    /** Each unit's count and coupling, and the distribution of the population rate. */
    NCORR_RASTER_COUPLING = 0,
    NCORR_RASTER_MARGINALS = 1, /**< The same without coupling. */
    /** Poisson counts whose log rates are linear in a few Gaussian factors. */
    NCORR_RASTER_FACTORS = 2
} ncorr_raster_model;

/** Settings of ncorr_prediction_compute(). */
typedef struct ncorr_prediction_options {
    uint64_t size;     /**< Set by ncorr_prediction_options_init(). */
    double bin_width;  /**< Default 0.02 s. */
    int32_t model;     /**< A ::ncorr_raster_model. Default #NCORR_RASTER_COUPLING. */
    int32_t factors;   /**< For #NCORR_RASTER_FACTORS, from 1 to 8. Default 1. */
    uint64_t samples;  /**< Random rasters drawn from each fit, at least 2. Default 8. */
    int64_t tolerance; /**< As in ::ncorr_shuffle_options. */
    uint64_t sweeps;   /**< Default 0: until under 1e-4 of the coincidences are unmoved. */
    uint64_t seed;     /**< Equal seeds give all models the same test bins. Default 0. */
    /**
     * Non-zero gives just the explained shares, in a third of the time. The matrices are then NULL,
     * and ncorr_prediction_units() has only `unit_id`. Default 0.
     */
    int64_t scores_only;
} ncorr_prediction_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_prediction_options_init(ncorr_prediction_options *options, size_t size);

/**
 * Predicts the correlations of the binary raster from random rasters of a model. The matrices come
 * from a fit to all bins. The scores come from a fit to a random half, tested on the other half.
 *
 * Always ends, and warns if the rasters could not be mixed or the factors did not converge. Fails
 * with #NCORR_ERROR_DATA with fewer than 3 units, 4 bins, or more factors than units. Cost:
 * samples x (spikes x sweeps + bins x units squared); factors add bins x units for each iteration.
 */
NCORR_API ncorr_status ncorr_prediction_compute(ncorr_context *ctx, const ncorr_spikes *spikes,
                                                const ncorr_trials *trials,
                                                const ncorr_prediction_options *options,
                                                ncorr_prediction **out);

/**
 * One row per unit: `unit_id`, `active_bins`, and
 * - for factors, `log_rate` (of spikes per bin with all factors at 0) and `loading_1`, `loading_2`
 *   and so on, the strongest factor first;
 * - otherwise `inner_product`, of its row with the sum of all rows, and `inner_product_error`, the
 *   furthest that any random raster departed from it.
 */
NCORR_API const ncorr_table *ncorr_prediction_units(const ncorr_prediction *prediction);

/** The recording's correlations, units x units; NaN for a unit that is always or never active. */
NCORR_API const double *ncorr_prediction_observed(const ncorr_prediction *prediction);

/** The mean correlations of the random rasters, units x units. */
NCORR_API const double *ncorr_prediction_predicted(const ncorr_prediction *prediction);

/** Observed minus predicted correlations, units x units. */
NCORR_API const double *ncorr_prediction_residual(const ncorr_prediction *prediction);

/**
 * The paper's share of explainable variance: how well one random raster predicts the test half,
 * relative to how well the training half does. At least 0, and can pass 1 by chance. NaN, with a
 * warning, if the training half predicts no better than the mean correlation.
 */
NCORR_API double ncorr_prediction_explained(const ncorr_prediction *prediction);

/**
 * The same share with the sampling noise of the random raster and of the training half taken out.
 * It suits short recordings, where that noise drives the paper's share to 0 or NaN. It is NaN
 * itself unless the correlations of the two halves agree by at least two standard errors.
 */
NCORR_API double ncorr_prediction_explained_denoised(const ncorr_prediction *prediction);

/** Frees a prediction. */
NCORR_API void ncorr_prediction_free(ncorr_prediction *prediction);

/** Settings of ncorr_spikes_burstiness(). Lags are rounded to whole bins. */
typedef struct ncorr_burstiness_options {
    uint64_t size;         /**< Set by ncorr_burstiness_options_init(). */
    double bin_width;      /**< Of the autocorrelogram. Default 0.002 s. */
    double peak_lag;       /**< The peak is sought below this lag. Default 0.02 s. */
    double baseline_start; /**< The baseline is the mean from this lag. Default 0.1 s. */
    double baseline_stop;  /**< Up to this one. Default 0.5 s. */
} ncorr_burstiness_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_burstiness_options_init(ncorr_burstiness_options *options, size_t size);

/**
 * Each unit's burstiness: the peak of its autocorrelogram over the baseline, each as pairs of
 * spikes per second of overlap at that lag. NaN where the baseline is empty. With few spikes the
 * peak is too high by chance. Cost: linear in the spikes and their pairs within `peak_lag`.
 */
NCORR_API ncorr_status ncorr_spikes_burstiness(ncorr_context *ctx, const ncorr_spikes *spikes,
                                               const ncorr_trials *trials,
                                               const ncorr_burstiness_options *options,
                                               double *burstiness, size_t capacity);

/** Settings of ncorr_coupling_from_lfp(). */
typedef struct ncorr_lfp_options {
    uint64_t size;     /**< Set by ncorr_lfp_options_init(). */
    double start_time; /**< Of the first sample, on the spikes' clock. Default 0 s. */
    /**
     * For each unit in ascending id, the row of the LFP to use. The paper takes a neighbouring
     * shank, which is free of the unit's own waveform. Default NULL, only for a single channel.
     */
    const int64_t *channels;
    uint64_t unit_count;  /**< Length of `channels`. */
    double high_pass;     /**< Default 0.1 Hz; 0 removes only the mean. */
    double low_pass;      /**< Default 200 Hz; infinity for none. */
    int64_t filter_order; /**< Of the Butterworth filter, which runs both ways. Default 2. */
    double max_lag;       /**< Reach of the average. Default 0.5 s. */
    double bin_width;     /**< Of the shuffle. Default 0.001 s. */
    uint64_t min_spikes;  /**< Units with fewer do not enter the reliability. Default 180. */
    int64_t normalise;    /**< 0 skips the shuffle, and what needs it is NaN. Default 1. */
    uint64_t sweeps;      /**< As in ::ncorr_shuffle_options. */
    uint64_t seed;        /**< Of the shuffle. Default 0. */
} ncorr_lfp_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_lfp_options_init(ncorr_lfp_options *options, size_t size);

/**
 * Averages the band-passed local field potential, @p channel_count x @p sample_count, around each
 * unit's spikes (stLFP). Spikes are taken to the nearest sample, and a lag may reach out of an
 * epoch. The table of the result has:
 * - `unit_id` and `spikes`, within the analysed time and the LFP's;
 * - `trough`, the lowest value of the average in the LFP's unit, and `trough_lag`;
 * - `first_half` and `second_half`, the trough in each half of the time;
 * - `shuffled`, the trough after a raster-marginals shuffle;
 * - `coupling`, which is `trough` over the magnitude of the median of `shuffled`, and so negative
 *   for a coupled unit. It is NaN, with a warning, unless the shuffled units share a clear trough.
 *
 * Fails with #NCORR_ERROR_DATA on a sample that is not finite, or if the LFP covers none of the
 * analysed time. Cost: spikes x lags, plus two Fourier transforms for each channel that is used.
 */
NCORR_API ncorr_status ncorr_coupling_from_lfp(ncorr_context *ctx, const ncorr_spikes *spikes,
                                               const ncorr_trials *trials, const double *lfp,
                                               size_t channel_count, size_t sample_count,
                                               double sample_rate, const ncorr_lfp_options *options,
                                               ncorr_coupling **out);

/** Settings of ncorr_traces_coupling(). */
typedef struct ncorr_trace_options {
    uint64_t size; /**< Set by ncorr_trace_options_init(). */
    /** Non-zero takes the traces as raw fluorescence and converts them to dF/F. Default 1. */
    int64_t raw;
    double baseline_quantile; /**< The quantile of a raw trace that is its baseline. Default 0.5. */
    double high_pass;         /**< Default 0.02 Hz; 0 removes only the mean. */
    int64_t filter_order;     /**< Of the Butterworth filter, which runs both ways. Default 2. */
    const int64_t *population; /**< The cells, by their rows, that are summed. Default NULL: all. */
    uint64_t population_count; /**< Length of `population`. */
} ncorr_trace_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_trace_options_init(ncorr_trace_options *options, size_t size);

/**
 * Population coupling of calcium or other traces, @p cell_count x @p frame_count. One row per cell:
 * - `cell`, its row, and `baseline`, which is NaN unless the traces are raw;
 * - `coupling_raw`, the covariance of its filtered dF/F with the others' sum, over its own SD, and
 *   `first_half` and `second_half`, the same for each half of the frames;
 * - `coupling`, the z-score of `coupling_raw` among the cells, by their sample SD;
 * - `pearson`, its correlation with the others' sum.
 *
 * A cell whose baseline is not above 0 has no dF/F: it is left out of the population, its results
 * are NaN, and a warning names it. Fails with #NCORR_ERROR_DATA on a value that is not finite or
 * with fewer than two usable cells or frames, and with #NCORR_ERROR_BUDGET if a copy of the traces
 * would not fit. Cost: two Fourier transforms a cell.
 */
NCORR_API ncorr_status ncorr_traces_coupling(ncorr_context *ctx, const double *traces,
                                             size_t cell_count, size_t frame_count,
                                             double sample_rate, const ncorr_trace_options *options,
                                             ncorr_table **out);

#ifdef __cplusplus
}
#endif

#endif
