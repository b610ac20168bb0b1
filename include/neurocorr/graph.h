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
#include <neurocorr/stats.h>

/** The threshold of Jia et al. 2022: about two SDs of the noise in weights from 600 s of trials. */
#define NCORR_JIA_THRESHOLD 1e-6

/** Below this split-half reliability, single weights are mostly noise. */
#define NCORR_LOW_RELIABILITY 0.2

#ifdef __cplusplus
extern "C" {
#endif

/** A square matrix of weights with its units, in ascending id, and their annotations. */
typedef struct ncorr_graph ncorr_graph;

/**
 * Computes the weights of all pairs without storing a correlogram, in a fraction of the time of
 * ncorr_ccg_compute() and with its warnings and errors. `max_lag` is not used. Weights of a silent
 * unit are NaN.
 *
 * With `row_ids` or `column_ids` the graph has the units of that block, and takes about its time.
 * Weights are NaN except from its rows to its columns and back.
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
 * Measures whether there are enough data: the correlation, over all ordered pairs, between the
 * weights from the odd and from the even trials of each condition. Without trials, the halves are
 * alternate blocks of
 * @p block_duration seconds; 0 means 10 s, or a twentieth of a recording shorter than 200 s.
 *
 * Warns below #NCORR_LOW_RELIABILITY. Gives NaN, with a warning, if the data cannot be halved.
 * Overlapping windows are first shortened or left out, with a warning. A few strong pairs raise the
 * reliability too, so it is no verdict on modules: ncorr_modules_compute() gives that.
 * Cost: as ncorr_graph_compute().
 */
NCORR_API ncorr_status ncorr_graph_reliability(ncorr_context *ctx, const ncorr_spikes *spikes,
                                               const ncorr_trials *trials,
                                               const ncorr_ccg_options *options,
                                               double block_duration, double *reliability);

/**
 * Returns a copy whose units are named `driver`, `driven` or `weak` in the annotation `module`.
 *
 * The rows of weights are clustered with ncorr_consensus_compute(), and the ordered pair of
 * clusters with the highest mean weight is driver and driven. That needs many weak units, so it is
 * checked against the *strongest block*: the two sets of units with the clearest flow from one to
 * the other. The block names the modules if the clusters miss it, or if the weights hold nothing
 * else, unless the option `literal` is set. The units also gain these annotations:
 *
 * - `cluster`: The unit's label in the consensus clustering. If the block names the modules, it is
 *   0 for drivers, 1 for driven units and 2 for weak ones.
 * - `stability`: As from ncorr_consensus_stability().
 * - `confidence`: The share of 50 resamples of the weights in which the unit keeps its name.
 * - `relay`: 1 in the middle of a chain of groups, where a unit both follows and leads.
 *
 * Warns if the flow is too weak or ambiguous; see ncorr_graph_verdict(). Errors are those of the
 * clustering. It finds clusters in noise too, so where there are spikes, use
 * ncorr_modules_compute().
 */
NCORR_API ncorr_status ncorr_graph_find_modules(ncorr_context *ctx, const ncorr_graph *graph,
                                                const ncorr_consensus_options *options,
                                                ncorr_graph **out);

/** Settings of ncorr_modules_compute(). */
typedef struct ncorr_modules_options {
    uint64_t size; /**< Set by ncorr_modules_options_init(). */
    const ncorr_ccg_options
        *ccg; /**< Of the weights, without a block. Default NULL: the defaults. */
    /** Of the clustering and the resamples; the verdict uses no seed. Default NULL: the defaults.
     */
    const ncorr_consensus_options *consensus;
    /** Copies with shuffled trials or shifted trains that passing modules must beat. Default 3. */
    uint64_t controls;
    int64_t audit; /**< 0 skips the audit of the sorting. Default 1. */
} ncorr_modules_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_modules_options_init(ncorr_modules_options *options, size_t size);

/**
 * ncorr_graph_compute() on the trials of ncorr_trials_equalise(), and ncorr_graph_find_modules(),
 * with a verdict on whether the modules repeat in the halves of ncorr_graph_reliability(). The
 * halves leave out the artefacts and pairs that ncorr_audit_compute() flags. Warns if they do not
 * repeat, and if they coincide with values of the annotation `probe`. Where units are too few to
 * cluster, all are `weak`, with a warning. Cost: 2 + `controls` times that of the two calls.
 */
NCORR_API ncorr_status ncorr_modules_compute(ncorr_context *ctx, const ncorr_spikes *spikes,
                                             const ncorr_trials *trials,
                                             const ncorr_modules_options *options,
                                             ncorr_graph **out);

/**
 * Whether a graph's modules can be trusted, as a table of one row; NULL unless it came from
 * ncorr_modules_compute() or ncorr_graph_find_modules(). The latter sees no halves, so its
 * `trusted` is 0. Later releases may add columns.
 *
 * - `trusted`: 1 if the flow is not `weak`, artefacts hold under 1% of the spikes, `agreement`
 *   is 0.25 above 0 and above the controls', and `literal` clusters do not miss the block.
 * - `checked`: 1 if any control was analysed. The modules have passed only if this and `trusted`
 *   are both 1.
 * - `text`: The verdict as a sentence.
 * - `flow`: `weak` if noise or a few pairs could make the strongest block; `ambiguous` if another
 *   block has three quarters of its score; else `clear`.
 * - `flow_consistency`: How uniformly that block's drivers lead its driven units. Noise gives
 *   about 0.65.
 * - `reliability`: As from ncorr_graph_reliability().
 * - `agreement`: The adjusted Rand index between the strongest block of one half and the names
 *   that it gives in the other, averaged over both ways.
 * - `controls`: The number that were analysed: none if the modules fail without them.
 * - `control_agreement`: The highest `agreement` among them; NaN without any.
 * - `flagged_pairs`, `artefact_share`: From the audit; the share is of the analysed spikes.
 * - `named_by`: `consensus` or `block`.
 * - `relay_units`: The number in the middle of a chain.
 * - `rhythm`: In Hz, if the drivers lead by their phase in a shared rhythm; 0 if that is slower
 *   than 4 Hz; else NaN. It is sought only for modules that agree between the halves.
 */
NCORR_API const ncorr_table *ncorr_graph_verdict(const ncorr_graph *graph);

/**
 * Returns a copy in which every weight is 0 except those from units whose annotation @p column is
 * @p source to units where it is @p target. Fails with #NCORR_ERROR_DATA if no unit has one of
 * them.
 */
NCORR_API ncorr_status ncorr_graph_subnetwork(ncorr_context *ctx, const ncorr_graph *graph,
                                              const char *column, const char *source,
                                              const char *target, ncorr_graph **out);

/**
 * Returns a graph with one node for each combination of the comma-separated annotations
 * @p columns: `area,channel` gives the recording sites of Jia et al. 2022. Its weights are means
 * over the defined weights between the nodes' units. The nodes have ids from 0 in ascending order
 * of their values, those annotations, and their number of `units`.
 *
 * Units with a missing value are left out, with a warning; #NCORR_ERROR_DATA if none is left.
 */
NCORR_API ncorr_status ncorr_graph_average(ncorr_context *ctx, const ncorr_graph *graph,
                                           const char *columns, ncorr_graph **out);

/**
 * Returns the units' table with two more columns: `divergence`, the share of the other units to
 * which a unit's weight is above @p threshold, and `convergence`, the share where it is below minus
 * that. An undefined weight counts as no edge, and both are NaN for a unit with no other. See
 * #NCORR_JIA_THRESHOLD.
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

/** Evidence on whether a graph's modules are real. */
typedef struct ncorr_validation ncorr_validation;

/** Settings of ncorr_graph_validate(). */
typedef struct ncorr_validation_options {
    uint64_t size;             /**< Set by ncorr_validation_options_init(). */
    const char *module_column; /**< The annotation to judge. Default "module". */
    /** Gives the features, the number of clusters and every seed. Default NULL: the defaults. */
    const ncorr_consensus_options *consensus;
    uint64_t controls;     /**< Of the spectrum. Default 99. */
    uint64_t max_clusters; /**< Of the scan of k. Default 10. */
    uint64_t references;   /**< Of the gap statistic. Default 20. */
    uint64_t neighbours;   /**< Of the hit rate. Default 3. */
} ncorr_validation_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_validation_options_init(ncorr_validation_options *options, size_t size);

/**
 * Runs the checks of Jia et al. 2022 (Figures S1 and S3), with the errors of the functions that the
 * accessors name. Distances are taken in the features of ncorr_consensus_compute(). Units with no
 * module count as one more, `none`. Cost: about 2 x controls consensus clusterings.
 */
NCORR_API ncorr_status ncorr_graph_validate(ncorr_context *ctx, const ncorr_graph *graph,
                                            const ncorr_validation_options *options,
                                            ncorr_validation **out);

/** From ncorr_matrix_spectrum() with `keep_pairs`, without units that have no defined weight. */
NCORR_API const ncorr_table *ncorr_validation_spectrum(const ncorr_validation *validation);

/** From ncorr_k_scan_compute(). */
NCORR_API const ncorr_k_scan *ncorr_validation_k_scan(const ncorr_validation *validation);

/** A row for each `module`: `size`, `d_prime` and `hit_rate` from ncorr_labels_separation(). */
NCORR_API const ncorr_table *ncorr_validation_separation(const ncorr_validation *validation);

/**
 * A row for each unit: `unit_id`, `module`, its `silhouette` in that module, its cluster by each
 * method (`consensus`, `spectral`, `bicluster`), its `stability` in the consensus, and its first
 * two features (`feature_1`, `feature_2`), for plotting.
 */
NCORR_API const ncorr_table *ncorr_validation_units(const ncorr_validation *validation);

/** A row for each pair among `module` and the three methods: `first`, `second`, `adjusted_rand`. */
NCORR_API const ncorr_table *ncorr_validation_agreement(const ncorr_validation *validation);

/** Frees a validation, with all that its accessors returned. */
NCORR_API void ncorr_validation_free(ncorr_validation *validation);

/** Settings of ncorr_modules_shares(). The strings name columns. */
typedef struct ncorr_share_options {
    uint64_t size;             /**< Set by ncorr_share_options_init(). */
    const char *place_column;  /**< Default "area"; or a layer, for example. */
    const char *module_column; /**< Default "module". */
    uint64_t resamples;        /**< Default 100. */
    uint64_t sample_size;      /**< Drawn from each place. Default 0: as the smallest has. */
    uint64_t seed;             /**< Default 0. */
} ncorr_share_options;

/** Sets the defaults, which are those of Jia et al. 2022. Pass `sizeof *options`. */
NCORR_API void ncorr_share_options_init(ncorr_share_options *options, size_t size);

/**
 * How each module is spread over places, free of how many units were recorded in each (Jia et al.
 * 2022, Figure 3). Pools the unit tables of @p count recordings, and draws equally many units from
 * each place, with replacement.
 *
 * The result has a row for each module and place: those two columns under their own names, `units`
 * (as recorded), and the mean and SD over resamples of the module's share, `share` and `share_sd`.
 * Units that lack either value are left out, with a warning; #NCORR_ERROR_DATA if none is left.
 * Cost: resamples x places x sample size.
 */
NCORR_API ncorr_status ncorr_modules_shares(ncorr_context *ctx,
                                            const ncorr_table *const *recordings, size_t count,
                                            const ncorr_share_options *options, ncorr_table **out);

/** Settings of ncorr_hierarchy_correlate(). The strings name columns. */
typedef struct ncorr_hierarchy_options {
    uint64_t size;            /**< Set by ncorr_hierarchy_options_init(). */
    const char *area_column;  /**< In the measurements and in the scores. Default "area". */
    const char *score_column; /**< Default "score". */
    /** Comma-separated. Each combination is correlated alone. Default "module"; NULL pools all. */
    const char *group_columns;
    int64_t method; /**< A ::ncorr_correlation. Default #NCORR_CORRELATION_SPEARMAN. */
} ncorr_hierarchy_options;

/** Sets the defaults, which are those of Jia et al. 2022. Pass `sizeof *options`. */
NCORR_API void ncorr_hierarchy_options_init(ncorr_hierarchy_options *options, size_t size);

/**
 * Pools @p count tables, averages their column @p measure in each area, skipping NaN, and
 * correlates those means with the caller's @p scores, a table with one row for each area. The
 * tables may hold units, module shares or in-out indices.
 *
 * The result has the group columns, `areas` (the number used), `r` and its two-sided `p` from
 * ncorr_stats_correlate(). Areas without a score are left out, with a warning. Fails with
 * #NCORR_ERROR_DATA if none has one, or if one has two. Cost: a sort of the rows.
 */
NCORR_API ncorr_status ncorr_hierarchy_correlate(ncorr_context *ctx,
                                                 const ncorr_table *const *tables, size_t count,
                                                 const char *measure, const ncorr_table *scores,
                                                 const ncorr_hierarchy_options *options,
                                                 ncorr_table **out);

/** Which weights become edges. Those on the diagonal and NaN never do. */
typedef struct ncorr_edge_options {
    uint64_t size;    /**< Set by ncorr_edge_options_init(). */
    double threshold; /**< Weights above this. Default #NCORR_JIA_THRESHOLD. */
    /** Non-zero adds those below minus the threshold, which mirror the others. Default 0. */
    int64_t negative;
} ncorr_edge_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_edge_options_init(ncorr_edge_options *options, size_t size);

/** The edge list, for ncorr_table_write(): unit ids `source` and `target`, and `weight`. */
NCORR_API ncorr_status ncorr_graph_edges(ncorr_context *ctx, const ncorr_graph *graph,
                                         const ncorr_edge_options *options, ncorr_table **out);

/**
 * Writes a directed GraphML file, as NetworkX, igraph and Gephi read: every unit with its
 * annotations, and the edges with their `weight`. A failure leaves @p path as it was:
 * #NCORR_ERROR_FILE, or #NCORR_ERROR_DATA for text that XML cannot hold.
 */
NCORR_API ncorr_status ncorr_graph_write_graphml(ncorr_context *ctx, const char *path,
                                                 const ncorr_graph *graph,
                                                 const ncorr_edge_options *options);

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
