/**
 * @file
 * Networks of linear-threshold neurons, whose wiring is known (Muir et al. 2017; Okun et al. 2015).
 *
 * Neuron i has a current x and the rate `r = max(x, 0)`, and follows
 * `tau_i dx_i/dt = -x_i + sum_j W_ij r_j + input_i + noise`. So `W_ij` is the weight *from j to i*.
 * Currents are in the unit of rates, and a threshold is a negative input. Weights and currents are
 * held in single precision. Lengths are micrometres and orientations are degrees.
 */
#ifndef NEUROCORR_NETWORK_H
#define NEUROCORR_NETWORK_H

#include <neurocorr/data.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Neurons and the synapses between them. */
typedef struct ncorr_network ncorr_network;

/**
 * Creates a network from the @p neuron_count x @p neuron_count matrix W, whose rows are targets.
 * Fails with #NCORR_ERROR_DATA on a weight that is not finite or is beyond 1e9.
 */
NCORR_API ncorr_status ncorr_network_from_matrix(ncorr_context *ctx, const double *weights,
                                                 size_t neuron_count, ncorr_network **out);

/**
 * Creates a network from @p count synapses in any order. Those of one pair add up. Fails with
 * #NCORR_ERROR_DATA on such a weight, or an index outside 0 .. @p neuron_count - 1.
 */
NCORR_API ncorr_status ncorr_network_from_synapses(ncorr_context *ctx, size_t neuron_count,
                                                   const int64_t *sources, const int64_t *targets,
                                                   const double *weights, size_t count,
                                                   ncorr_network **out);

/** Number of neurons. */
NCORR_API size_t ncorr_network_neuron_count(const ncorr_network *network);

/** Number of synapses. A pair of neurons may have several. */
NCORR_API size_t ncorr_network_synapse_count(const ncorr_network *network);

/**
 * One row per neuron: `unit_id` (its index), `inhibitory` (1 if its outgoing weights sum to less
 * than 0), and any columns that the network's constructor lists.
 */
NCORR_API const ncorr_table *ncorr_network_neurons(const ncorr_network *network);

/**
 * The synapses made by @p count neurons from index @p first, by ascending source: `source`,
 * `target` and `weight`. Fails with #NCORR_ERROR_BUDGET if they are too many.
 */
NCORR_API ncorr_status ncorr_network_synapses(ncorr_context *ctx, const ncorr_network *network,
                                              size_t first, size_t count, ncorr_table **out);

/** The dense matrix W. Fails with #NCORR_ERROR_BUDGET if it is too large. */
NCORR_API ncorr_status ncorr_network_matrix(ncorr_context *ctx, const ncorr_network *network,
                                            ncorr_array **out);

/** Frees a network. */
NCORR_API void ncorr_network_free(ncorr_network *network);

/** What a network did in response to each of several stimuli. */
typedef struct ncorr_activity ncorr_activity;

/** Settings of a network's dynamics. Each function reads those that apply to it. */
typedef struct ncorr_dynamics_options {
    uint64_t size;                /**< Set by ncorr_dynamics_options_init(). */
    double time_constant;         /**< Default 0.01 s. */
    const double *time_constants; /**< One per neuron, in its place. Default NULL. */
    /**
     * Longest step of Euler's method. Default 0: a tenth of the shortest time constant, or less if
     * the weights are strong enough to make that unstable. A step beyond that limit gives a
     * warning.
     */
    double step;
    const double *initial; /**< Currents at time 0, neurons x stimuli. Default NULL: zeros. */
    double duration;       /**< Of a run. Default 1 s. */
    double onset_share;    /**< Share of the run that the mean rates leave out. Default 0.5. */
    /** Equal parts of the run, each with its own input. Default 1: a constant input. */
    uint64_t input_frames;
    /** Equal parts of the run, whose mean rates are kept as its time course. Default 0: none. */
    uint64_t course_bins;
    /** White noise, as the SD that it gives the current of an isolated neuron. Default 0. */
    double noise;
    uint64_t seed;       /**< Of the noise, which differs between neurons and stimuli. Default 0. */
    double tolerance;    /**< The imbalance at which a fixed point is reached. Default 1e-5. */
    double max_settling; /**< Time allowed for reaching it. Default 30 s. */
} ncorr_dynamics_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_dynamics_options_init(ncorr_dynamics_options *options, size_t size);

/**
 * Simulates the response to each stimulus. @p input is neurons x stimuli x `input_frames`. Repeat a
 * stimulus to get trials that differ in their noise.
 *
 * Fails with #NCORR_ERROR_DIVERGED once a current is a million times the largest input, initial
 * current and noise. Cost: steps x synapses of active neurons, for every 16 stimuli.
 */
NCORR_API ncorr_status ncorr_network_run(ncorr_context *ctx, const ncorr_network *network,
                                         const double *input, size_t stimulus_count,
                                         const ncorr_dynamics_options *options,
                                         ncorr_activity **out);

/**
 * Runs without noise until the currents rest, under a constant @p input of neurons x stimuli. The
 * result's currents and rates are those of the fixed point that is reached from `initial`.
 *
 * Fails with #NCORR_ERROR_DIVERGED as ncorr_network_run() does, and with #NCORR_ERROR_NUMERIC if
 * activity still changes after `max_settling`, as when it oscillates.
 */
NCORR_API ncorr_status ncorr_network_settle(ncorr_context *ctx, const ncorr_network *network,
                                            const double *input, size_t stimulus_count,
                                            const ncorr_dynamics_options *options,
                                            ncorr_activity **out);

/** Mean rates after the onset, neurons x stimuli. */
NCORR_API const double *ncorr_activity_rates(const ncorr_activity *activity);

/** Currents at the end, neurons x stimuli. */
NCORR_API const double *ncorr_activity_currents(const ncorr_activity *activity);

/** Rates over time, neurons x stimuli x `course_bins`; NULL if none were asked for. */
NCORR_API const double *ncorr_activity_course(const ncorr_activity *activity);

/** The step that was used, in seconds. Every frame and bin is a whole number of steps. */
NCORR_API double ncorr_activity_step(const ncorr_activity *activity);

/** The time that was simulated, in seconds. */
NCORR_API double ncorr_activity_duration(const ncorr_activity *activity);

/**
 * How far from rest the last step was: the largest `tau dx/dt` over the largest current or input,
 * for the stimulus where that is highest.
 */
NCORR_API double ncorr_activity_imbalance(const ncorr_activity *activity);

/** Frees activity. */
NCORR_API void ncorr_activity_free(ncorr_activity *activity);

/** What becomes of a small disturbance. */
typedef enum ncorr_regime {
    NCORR_REGIME_STABLE = 0, /**< It decays, and would without the negative weights too. */
    NCORR_REGIME_INHIBITION_STABILISED = 1, /**< It decays only because of them. */
    NCORR_REGIME_OSCILLATING = 2,           /**< It grows, fastest in a mode that oscillates. */
    NCORR_REGIME_UNSTABLE = 3               /**< It grows, fastest in a mode that does not. */
} ncorr_regime;

/**
 * Linearises the network about @p currents, one per neuron, of which only the signs matter. NULL
 * means that all neurons are active, as in Muir et al. 2017.
 *
 * Unless NULL, @p eigenvalues gets the Jacobian's, per second, in the columns `real` (descending)
 * and `imaginary`. Fails with #NCORR_ERROR_BUDGET if the dense matrix is too large. Cost: neurons
 * cubed.
 */
NCORR_API ncorr_status ncorr_network_stability(ncorr_context *ctx, const ncorr_network *network,
                                               const double *currents,
                                               const ncorr_dynamics_options *options,
                                               ncorr_regime *regime, ncorr_table **eigenvalues);

/**
 * The correlations, neurons x neurons, that equal and independent noise gives the rates of the same
 * linearised network, over windows much longer than its time constants. NaN for a silent neuron.
 *
 * Unless NULL, @p coupling gets each neuron's correlation with the summed rate of the other
 * excitatory neurons. Fails with #NCORR_ERROR_DIVERGED if the state is not stable. Cost: as above.
 */
NCORR_API ncorr_status ncorr_network_correlations(ncorr_context *ctx, const ncorr_network *network,
                                                  const double *currents,
                                                  const ncorr_dynamics_options *options,
                                                  ncorr_array **out, ncorr_array **coupling);

/** Settings of the five-node model. */
typedef struct ncorr_five_node_options {
    uint64_t size;      /**< Set by ncorr_five_node_options_init(). */
    double specificity; /**< Share of excitatory wiring kept within a subnetwork. Default 0.2. */
    double excitatory_weight; /**< One neuron's total output. Default 8142 x 0.01 x 0.066. */
    double inhibitory_weight; /**< The same, as a magnitude. Default 8566 x 0.1 x 0.066. */
    double inhibitory_share;  /**< Default 0.2. */
} ncorr_five_node_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_five_node_options_init(ncorr_five_node_options *options, size_t size);

/**
 * The analytical model of Muir et al. 2017 (equation 2): excitatory subnetworks {0, 1} and {2, 3},
 * and the inhibitory node 4.
 */
NCORR_API ncorr_status ncorr_network_five_node(ncorr_context *ctx,
                                               const ncorr_five_node_options *options,
                                               ncorr_network **out);

/**
 * Settles the five-node model with unit current into node 0. @p amplification is that node's rate
 * over its rate without specificity. @p competition is minus the current in the other subnetwork,
 * so it is positive where they compete. Fails as ncorr_network_settle() does.
 */
NCORR_API ncorr_status ncorr_five_node_measure(ncorr_context *ctx,
                                               const ncorr_five_node_options *options,
                                               double *amplification, double *competition);

/** How excitatory neurons choose among excitatory targets: the paper's sets of s1 and s2. */
typedef enum ncorr_wiring_rule {
    NCORR_WIRING_RANDOM = 0,              /**< By distance alone (Peters' rule): 0 and 0. */
    NCORR_WIRING_LIKE_TO_LIKE = 1,        /**< Also by similar orientation: 0.8 and 0. */
    NCORR_WIRING_FEATURE_BINDING = 2,     /**< Also by subnetwork: 0.1 and 0.25, from Table 1. */
    NCORR_WIRING_FEATURE_BINDING_TEXT = 3 /**< The same with 0.45 and 0.225, from the Methods. */
} ncorr_wiring_rule;

/** Settings of ncorr_network_sheet(). */
typedef struct ncorr_sheet_options {
    uint64_t size;                /**< Set by ncorr_sheet_options_init(). */
    uint64_t seed;                /**< Equal seeds give every rule the same neurons. Default 0. */
    uint64_t neuron_count;        /**< Default 80,000. */
    double side;                  /**< Of the square torus. Default 2200. */
    double inhibitory_share;      /**< Default 0.18. */
    uint64_t excitatory_synapses; /**< Made by each such neuron. Default 814, a tenth of cortex. */
    uint64_t inhibitory_synapses; /**< Default 857. */
    double excitatory_weight;     /**< Of all those together. Default 8142 x 0.01 x 0.066. */
    double inhibitory_weight;     /**< The same, as a magnitude. Default 8566 x 0.1 x 0.066. */
    double dendrite_spread;       /**< SD of the Gaussian field. Default 75. */
    double excitatory_spread;     /**< SD of an excitatory axon's field. Default 290. */
    double inhibitory_spread;     /**< Default 100. */
    int32_t rule;             /**< A ::ncorr_wiring_rule. Default #NCORR_WIRING_FEATURE_BINDING. */
    int32_t subnetwork_count; /**< Up to 64. Default 6. */
    double like_to_like;      /**< s1, from 0 to 1. Default NaN: the rule's. */
    double feature_binding;   /**< s2, from 0 to 1. Default NaN: the rule's. */
    double concentration;     /**< Of like-to-like wiring's von Mises factor. Default 0.5. */
    uint64_t bound_orientations; /**< That a subnetwork joins at each place. Default 2. */
    double subnetwork_spread;    /**< SD of the filter that smooths them. Default 75. */
} ncorr_sheet_options;

/** Sets the defaults, which are those of the paper's Table 1. Pass `sizeof *options`. */
NCORR_API void ncorr_sheet_options_init(ncorr_sheet_options *options, size_t size);

/**
 * The large model of Muir et al. 2017: a sheet of layer 2/3 on a torus. Its neurons have the
 * columns `x`, `y`, `orientation` and `subnetwork`; the last two are NaN and -1 for inhibitory
 * ones.
 *
 * Each neuron makes exactly its number of synapses, none onto itself. Fails with
 * #NCORR_ERROR_DATA if a neuron has no partner in reach, and with #NCORR_ERROR_BUDGET if about 7
 * bytes a synapse are too many. Cost: linear in the synapses.
 */
NCORR_API ncorr_status ncorr_network_sheet(ncorr_context *ctx, const ncorr_sheet_options *options,
                                           ncorr_network **out);

/** Settings of ncorr_network_plaid_input(). */
typedef struct ncorr_stimulus_options {
    uint64_t size;          /**< Set by ncorr_stimulus_options_init(). */
    uint64_t grating_count; /**< Default 5. */
    /** Of each grating. Default NULL: evenly spaced from -40 to 40 degrees. */
    const double *orientations;
    double concentration; /**< Of the input's von Mises tuning. Default 4. */
    double amplitude;     /**< Mean input of the tuned neurons, for every stimulus. Default 1. */
} ncorr_stimulus_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_stimulus_options_init(ncorr_stimulus_options *options, size_t size);

/**
 * Input, neurons x stimuli, for the gratings and then the plaids of all their pairs: (0, 1),
 * (0, 2), ... (1, 2), ... A plaid is the mean of its components. Neurons without an `orientation`
 * get none. Fails with #NCORR_ERROR_DATA if that leaves no neuron with input.
 */
NCORR_API ncorr_status ncorr_network_plaid_input(ncorr_context *ctx, const ncorr_network *network,
                                                 const ncorr_stimulus_options *options,
                                                 ncorr_array **out);

/** Settings of ncorr_network_chorus(). Each weight is a neuron's total input of that kind. */
typedef struct ncorr_chorus_options {
    uint64_t size;             /**< Set by ncorr_chorus_options_init(). */
    uint64_t seed;             /**< Default 0. */
    uint64_t excitatory_count; /**< Default 200. They come first. */
    uint64_t inhibitory_count; /**< Default 50. */
    double specific_weight;    /**< From similarly tuned excitatory neurons. Default 1.05. */
    double concentration;      /**< Of that similarity's von Mises factor. Default 4. */
    double nonspecific_weight; /**< From all excitatory neurons, on average. Default 1. */
    double diversity; /**< Neurons' nonspecific weights span 1 +- this times that. Default 0.9. */
    double inhibitory_weight; /**< Magnitude, onto an excitatory neuron. Default 1.1. */
    double recruiting_weight; /**< From excitatory neurons onto an inhibitory one. Default 2. */
    double mutual_weight;     /**< Magnitude, among inhibitory neurons. Default 1. */
    /** Above 0, each pair has a Poisson number of synapses this strong. Default 0: their mean. */
    double synapse_weight;
} ncorr_chorus_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_chorus_options_init(ncorr_chorus_options *options, size_t size);

/**
 * A network of choristers and soloists, after Okun et al. 2015 (Extended Data Figure 10): all
 * excitatory neurons have the same specific wiring, but each its own nonspecific input. The
 * equations and defaults are this library's, as the paper's text gives none.
 *
 * Its neurons have the columns `orientation` and `nonspecific` (NaN for inhibitory ones), and
 * `holding_input`, which holds every rate at 1. Cost: neurons squared.
 */
NCORR_API ncorr_status ncorr_network_chorus(ncorr_context *ctx, const ncorr_chorus_options *options,
                                            ncorr_network **out);

#ifdef __cplusplus
}
#endif

#endif
