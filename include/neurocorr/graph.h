/**
 * @file
 * Directed weights between units, and the modules, degrees and signal flow of Jia et al. 2022.
 *
 * The weight `(i, j)` is the mean of the corrected correlogram over lags from one bin up to
 * `weight_lag`, minus its mean over the same negative lags. It is positive where i leads j.
 */
#ifndef NEUROCORR_GRAPH_H
#define NEUROCORR_GRAPH_H

#include <neurocorr/ccg.h>
#include <neurocorr/cluster.h>

/** The threshold of Jia et al. 2022: about two SDs of the noise in weights from 600 s of trials. */
#define NCORR_JIA_THRESHOLD 1e-6

/** Below this split-half reliability, weights are mostly noise and modules may be too. */
#define NCORR_LOW_RELIABILITY 0.2

#ifdef __cplusplus
extern "C" {
#endif

/** A square matrix of weights with its units, in ascending id, and their annotations. */
typedef struct ncorr_graph ncorr_graph;

/**
 * Computes the weights of all pairs without storing a correlogram, in a fraction of the time of
 * ncorr_ccg_compute() and with its warnings and errors. `max_lag` is not used, and the options
 * that choose rows and columns must be unset. Weights of a silent unit are NaN.
 */
NCORR_API ncorr_status ncorr_graph_compute(ncorr_context *ctx, const ncorr_spikes *spikes,
                                           const ncorr_trials *trials,
                                           const ncorr_ccg_options *options, ncorr_graph **out);

/**
 * The weights of stored correlograms, which must be of binned trains on the rate scale, reach their
 * `weight_lag`, and have the same units as rows and as columns.
 */
NCORR_API ncorr_status ncorr_graph_from_ccg(ncorr_context *ctx, const ncorr_ccg *ccg,
                                            ncorr_graph **out);

/**
 * Copies the caller's @p count x @p count weights, which may hold NaN. @p units has a row for each
 * row of the matrix, or is NULL; without a `unit_id` column, ids count from 0. Fails with
 * #NCORR_ERROR_DATA on an infinite weight, a repeated id or a table of another length.
 */
NCORR_API ncorr_status ncorr_graph_create(ncorr_context *ctx, const double *weights, size_t count,
                                          const ncorr_table *units, ncorr_graph **out);

/**
 * Measures whether there are enough data: the Pearson correlation between the weights from the odd
 * and from the even trials of each condition. Without trials, the halves are alternate blocks of
 * @p block_duration seconds; 0 means 10 s, or a twentieth of a recording shorter than 200 s.
 *
 * Warns below #NCORR_LOW_RELIABILITY. Gives NaN, with a warning, if the data cannot be halved.
 * Cost: as ncorr_graph_compute().
 */
NCORR_API ncorr_status ncorr_graph_reliability(ncorr_context *ctx, const ncorr_spikes *spikes,
                                               const ncorr_trials *trials,
                                               const ncorr_ccg_options *options,
                                               double block_duration, double *reliability);

/**
 * Returns a copy whose units are clustered by their rows of weights, with
 * ncorr_consensus_compute() and its errors. They gain the annotations `cluster`, `stability` and
 * `module`, which is `driver` in the cluster of highest mean weight, `driven` in that of the
 * lowest, and `weak` in the rest.
 *
 * Clustering finds clusters in noise too: check ncorr_graph_reliability() first.
 */
NCORR_API ncorr_status ncorr_graph_find_modules(ncorr_context *ctx, const ncorr_graph *graph,
                                                const ncorr_consensus_options *options,
                                                ncorr_graph **out);

/**
 * Returns a copy in which every weight is 0 except those from units whose annotation @p column is
 * @p source to units where it is @p target. Fails with #NCORR_ERROR_DATA if no unit has one of
 * them.
 */
NCORR_API ncorr_status ncorr_graph_subnetwork(ncorr_context *ctx, const ncorr_graph *graph,
                                              const char *column, const char *source,
                                              const char *target, ncorr_graph **out);

/**
 * Returns the units' table with two more columns: `divergence`, the share of the other units to
 * which a unit's weight is above @p threshold, and `convergence`, the share where it is below minus
 * that. Both are NaN for a unit with no defined weight. See #NCORR_JIA_THRESHOLD.
 */
NCORR_API ncorr_status ncorr_graph_degrees(ncorr_context *ctx, const ncorr_graph *graph,
                                           double threshold, ncorr_table **out);

/** Settings of ncorr_graph_in_out(). The strings name annotations. */
typedef struct ncorr_in_out_options {
    uint64_t size;           /**< Set by ncorr_in_out_options_init(). */
    double threshold;        /**< Default #NCORR_JIA_THRESHOLD. */
    const char *area_column; /**< Default "area". */
    /** Each ordered pair of its values is a subnetwork. Default "module"; NULL is the whole graph.
     */
    const char *module_column;
    /**
     * Default NULL: pairs of units are counted. With "channel", pairs of recording sites are, after
     * averaging the subnetwork's weights over all their units. The paper's values are by site.
     */
    const char *site_column;
} ncorr_in_out_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_in_out_options_init(ncorr_in_out_options *options, size_t size);

/**
 * The in-out index of each area in each subnetwork, as a table of `source_module`, `target_module`,
 * `area`, `in_out`, `in` and `out`. Among the weights from an area's rows to other areas, `out`
 * counts those above the threshold and `in` those below minus it. The index is
 * (in - out) / (in + out): -1 for an area that only leads, and NaN with neither.
 *
 * Units without an area or site are left out, with a warning. Cost: units^2.
 */
NCORR_API ncorr_status ncorr_graph_in_out(ncorr_context *ctx, const ncorr_graph *graph,
                                          const ncorr_in_out_options *options, ncorr_table **out);

/** Number of units. */
NCORR_API size_t ncorr_graph_unit_count(const ncorr_graph *graph);

/** One row per unit: `unit_id` and the annotations. */
NCORR_API const ncorr_table *ncorr_graph_units(const ncorr_graph *graph);

/** The weights, units x units. */
NCORR_API const double *ncorr_graph_weights(const ncorr_graph *graph);

/** Frees a graph. */
NCORR_API void ncorr_graph_free(ncorr_graph *graph);

#ifdef __cplusplus
}
#endif

#endif
