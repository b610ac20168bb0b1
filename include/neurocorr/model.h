/**
 * @file
 * Simulated recordings whose structure is known, to try an analysis on before real data.
 */
#ifndef NEUROCORR_MODEL_H
#define NEUROCORR_MODEL_H

#include <neurocorr/spikes.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Settings of ncorr_spikes_simulate(). Each ingredient names the value that turns it off. */
typedef struct ncorr_simulation_options {
    uint64_t size;                 /**< Set by ncorr_simulation_options_init(). */
    uint64_t seed;                 /**< Default 0. */
    uint64_t unit_count;           /**< Default 150. */
    uint64_t area_count;           /**< Areas along the hierarchy, up to 99. Default 6. */
    uint64_t condition_count;      /**< Evenly spaced directions of a grating. Default 8. */
    uint64_t trials_per_condition; /**< Default 25. */
    double trial_duration;         /**< Default 2 s. */
    double trial_gap;              /**< Blank time before and after each trial. Default 0.5 s. */
    double sample_rate;            /**< Ticks per second. Default 30,000. */

    double baseline_rate; /**< Mean over units, without a stimulus. Default 5 spikes/s. */
    double rate_spread;   /**< SD of the logarithm of units' rates. Default 0.35; off at 0. */
    double
        refractory_period; /**< Spikes that follow sooner are lost. Default 0.0015 s; off at 0. */

    /** The sustained response, over all directions, in baseline rates. Default 1; off at 0. */
    double response_gain;
    double latency;      /**< Of the first area. Default 0.04 s. */
    double latency_step; /**< Added by each later area. Default 0.008 s. */
    /** Concentration of the von Mises tuning to orientation. Default 1.2; off at 0. */
    double tuning;
    /** The grating's cycles per second, which modulate each response. Default 2; off at 0. */
    double temporal_frequency;

    /** SD of the logarithm of the gain that all units share. Default 0.5; off at 0. */
    double fluctuation;
    double fluctuation_time; /**< Its time constant, from 0.01 s. Default 0.3 s. */

    double driver_share; /**< Share of the units that are drivers. Default 0.3. */
    double driven_share; /**< Share that are driven; the rest are weak. Default 0.35. */
    /**
     * Share of spikes that a driver or driven unit of mean rate fires in common volleys. Quieter
     * units give more, up to 0.6. Default 0.37; off at 0.
     */
    double module_strength;
    double volley_rate;   /**< Default 20 a second. */
    double volley_spread; /**< SD of a spike's time within its volley. Default 0.002 s. */
    double module_delay;  /**< By which driven units follow drivers. Default 0.006 s. */

    /**
     * Chance that one of two neighbours, which are units of one area at most ten ids apart, excites
     * the other after 1 to 4 ms. Default 0.05; off at 0.
     */
    double connection_chance;
    double sharp_synchrony_chance; /**< The same for synchrony of SD 0.5 ms. Default 0.04. */
    double broad_synchrony_chance; /**< The same for synchrony of SD 2.5 ms. Default 0.04. */
    /**
     * Mean share of one unit's spikes that such a link adds to the other; broad synchrony adds
     * three times as many. Up to 0.1. Default 0.07.
     */
    double transmission;
} ncorr_simulation_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_simulation_options_init(ncorr_simulation_options *options, size_t size);

/**
 * Simulates a recording of responses to drifting gratings, with the driver, driven and weak units
 * of Jia et al. 2022 and the pairwise interactions of Trepka et al. 2022. Drivers are commoner in
 * early areas. With every ingredient off, the units are independent Poisson processes.
 *
 * Units have ids from 0 and the annotations `area` (A1, A2, ...), `channel`, `depth` (micrometres),
 * `layer` and `quality`. The truth is in `planted_module` (`driver`, `driven` or `weak`),
 * `planted_latency`, `planted_direction` (degrees), `planted_modulation` (F1/F0 of the sustained
 * response) and `planted_gain` (0 to 1: how far the unit follows the shared fluctuation). A trial's
 * `condition` is its direction in degrees.
 *
 * @p links gets a row for each planted pair: `source`, `target`, `kind` (`connection`,
 * `sharp_synchrony` or `broad_synchrony`), `lag`, `spread` and `transmission`. It and @p trials may
 * be NULL. Fails with #NCORR_ERROR_BUDGET if the spikes would not fit. Cost: linear in the spikes.
 */
NCORR_API ncorr_status ncorr_spikes_simulate(ncorr_context *ctx,
                                             const ncorr_simulation_options *options,
                                             ncorr_spikes **spikes, ncorr_trials **trials,
                                             ncorr_table **links);

/** Settings of ncorr_spikes_from_rates(). */
typedef struct ncorr_poisson_options {
    uint64_t size;             /**< Set by ncorr_poisson_options_init(). */
    uint64_t seed;             /**< Default 0. */
    double bin_width;          /**< Rounded to whole ticks. Default 0.01 s. */
    double gain;               /**< Turns the given rates into spikes/s. Default 1. */
    double sample_rate;        /**< Ticks per second. Default 30,000. */
    const int64_t *conditions; /**< Of each trial. Default NULL: all are one. */
} ncorr_poisson_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_poisson_options_init(ncorr_poisson_options *options, size_t size);

/**
 * Draws Poisson spikes from @p rates, units x trials x bins, such as ncorr_activity_course(). The
 * units have ids from 0, and the trials follow each other from time 0. @p trials may be NULL.
 *
 * Fails with #NCORR_ERROR_DATA on a rate that is negative or not finite, and with
 * #NCORR_ERROR_BUDGET if the spikes would not fit. Cost: linear in rates and spikes.
 */
NCORR_API ncorr_status ncorr_spikes_from_rates(ncorr_context *ctx, const double *rates,
                                               size_t unit_count, size_t trial_count,
                                               size_t bin_count,
                                               const ncorr_poisson_options *options,
                                               ncorr_spikes **spikes, ncorr_trials **trials);

#ifdef __cplusplus
}
#endif

#endif
