/**
 * @file
 * Who is connected to whom: tests of every pair of units, with error rates.
 *
 * Each method gives a table of all its tests, and one of those that it accepts as edges. Both have
 * these columns, then the method's own:
 *
 * - `source`, `target`: Unit ids. The target's spikes come `lag` seconds after the source's.
 * - `sign`: 1 for more spikes than expected, -1 for fewer.
 * - `lag`, `strength`: Where and how large the effect is. The strength has its sign.
 * - `z`: Its size in SDs of the null.
 * - `p`: Corrected for the lags and tails that were searched. NaN if nothing could be tested.
 * - `q`: `p` adjusted for the false discovery rate; 1 where the method rules out an edge.
 *
 * After those come the checks. All but the first are made only for *candidates*, the tests that
 * pass the false discovery rate before the checks, and are NaN for the others. Once candidates are
 * set aside, the rate is controlled anew without them, so a faint one may end with a `q` too high.
 *
 * - `flagged`: 1 for a pair in ncorr_audit_pairs(), two units that are locked to the mains, or a
 *   trough within the detector's dead time. Such a test is no edge.
 * - `shared_part`: The share of the effect, from 0 to 1, that other units predict.
 * - `direct`: 1 if the effect clearly exceeds that prediction, and 0 if it is shared input. This
 *   and `shared_part` are NaN if fewer than six other units fire with the pair.
 * - `both_halves`: 1 if the earlier and the later half of the source's spikes each show the effect.
 * - `implausible`: 1 if the peak is too sharp for a synapse, or the strength is beyond 1.1.
 *
 * Where the windows of trials overlap, every method shortens them or leaves trials out, with a
 * warning, so that no spike is evidence twice. The methods on binned trains take the trials of
 * ncorr_trials_equalise(). Bins are widened to whole steps of coarse spike times, and a method
 * fails with #NCORR_ERROR_DATA if those are too coarse for its lags.
 *
 * With `row_ids` or `column_ids`, a method tests only that block of pairs, and memory grows with
 * the square of the block's units. Its `q`, its candidates and its verdict are then those of the
 * block, and all else is as in the whole. Faults and shared input are still sought among all units.
 */
#ifndef NEUROCORR_CONNECTIONS_H
#define NEUROCORR_CONNECTIONS_H

#include <neurocorr/graph.h>
#include <neurocorr/stats.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The outcome of testing all pairs. */
typedef struct ncorr_connections ncorr_connections;

/** Settings of ncorr_connections_by_flank(). */
typedef struct ncorr_flank_options {
    uint64_t size;        /**< Set by ncorr_flank_options_init(). */
    double bin_width;     /**< Default 0.001 s. */
    double jitter_window; /**< Default 0.025 s. */
    double peak_lag;      /**< A peak counts only within this of 0. Default 0.01 s. */
    double flank_lag;     /**< The flanks run from this, on both sides. Default 0.05 s. */
    double max_lag;       /**< And up to this. Default 0.1 s. */
    double threshold;     /**< In SDs of the flanks. Default 7. */
    /** The highest `q` of an edge. Default 0.05; 1 is the paper's rule, the threshold alone. */
    double fdr;
    int32_t fdr_method;  /**< A ::ncorr_fdr_method. Default #NCORR_FDR_BENJAMINI_HOCHBERG. */
    int32_t jitter;      /**< A ::ncorr_jitter. */
    int32_t clip;        /**< Non-zero counts at most one spike in a bin. Default 1. */
    int32_t pool;        /**< Non-zero takes all trials as one condition. Default 1. */
    uint64_t controls;   /**< How many to test too; see ncorr_connections_verdict(). Default 0. */
    uint64_t seed;       /**< Of the controls. Default 0. */
    int64_t audit;       /**< 0 skips the audit of the sorting. Default 1. */
    int64_t common_grid; /**< As in ::ncorr_ccg_options. Default 0. */
    const int64_t *row_ids;    /**< One side of a block. Default NULL: all units. */
    uint64_t row_count;        /**< Length of `row_ids`. */
    const int64_t *column_ids; /**< The other; either may lead. Default NULL: all units. */
    uint64_t column_count;     /**< Length of `column_ids`. */
} ncorr_flank_options;

/** Sets the defaults: but for `fdr`, those of Trepka et al. 2022. Pass `sizeof *options`. */
NCORR_API void ncorr_flank_options_init(ncorr_flank_options *options, size_t size);

/**
 * The test of Trepka et al. 2022. The highest and the lowest value of each corrected correlogram,
 * on the per-spike scale, is an edge if it lies within `peak_lag` and beyond the flanks' mean by
 * more than `threshold` of their sample SDs, and if its `q` is at most `fdr`. @p trials may be
 * NULL.
 *
 * Each unordered pair has two tests, its peak and its trough, with the unit that leads as the
 * source. `strength` is the efficacy: the correlogram's value there. The own column `width` is the
 * full width at half that value above the flanks. `p` is from exact jitter tests
 * of the extreme, so it holds for sparse correlograms too; it is 1 below both 4 SDs and the
 * threshold. `shadow` is 1, and `q` with it, where the extreme is the other side of a stronger one
 * or comes from locking to the stimulus.
 *
 * Errors and cost are those of ncorr_ccg_compute().
 */
NCORR_API ncorr_status ncorr_connections_by_flank(ncorr_context *ctx, const ncorr_spikes *spikes,
                                                  const ncorr_trials *trials,
                                                  const ncorr_flank_options *options,
                                                  ncorr_connections **out);

/** What an exact jitter test counts. */
typedef enum ncorr_jitter_statistic {
    NCORR_JITTER_TEST_COUNT = 0, /**< Pairs of spikes within a range of lags. */
    /** Those from `first_lag` to `last_lag` minus those at the same negative lags. */
    NCORR_JITTER_TEST_WEIGHT = 1
} ncorr_jitter_statistic;

/** Settings of ncorr_connections_by_jitter(). Lags are rounded to bins, and both ends count. */
typedef struct ncorr_jitter_test_options {
    uint64_t size;        /**< Set by ncorr_jitter_test_options_init(). */
    double bin_width;     /**< Default 0.001 s. */
    double jitter_window; /**< Default 0.025 s. */
    double first_lag;     /**< Default 0.001 s. */
    /** Default NaN: 0.01 s for a count, and for a weight the 0.013 s of Jia et al. 2022. */
    double last_lag;
    /**
     * A count is taken over the best range of this length between the two lags, and `p` is
     * multiplied by the number of such ranges. Default 0.002 s; 0 tests the whole at once.
     */
    double range;
    double fdr;         /**< The highest `q` of an edge. Default 0.05. */
    int32_t fdr_method; /**< A ::ncorr_fdr_method. Default #NCORR_FDR_BENJAMINI_HOCHBERG. */
    int32_t jitter;    /**< A ::ncorr_jitter. Interval jitter mistakes sharp responses for edges. */
    int32_t statistic; /**< A ::ncorr_jitter_statistic. Default #NCORR_JITTER_TEST_COUNT. */
    int32_t alternative; /**< A ::ncorr_alternative. Default #NCORR_ALTERNATIVE_TWO_SIDED. */
    uint64_t controls;   /**< How many to test too; see ncorr_connections_verdict(). Default 0. */
    uint64_t seed;       /**< Of the controls. Default 0. */
    int64_t audit;       /**< 0 skips the audit of the sorting. Default 1. */
    /**
     * Where a target has more short intervals than chance gives, its spikes that follow each other
     * within up to this move as one clump. Default 0.01 s; 0 moves every spike alone.
     */
    double clump_gap;
    int64_t common_grid;       /**< As in ::ncorr_ccg_options. Default 0. */
    const int64_t *row_ids;    /**< The sources of a block. Default NULL: all units. */
    uint64_t row_count;        /**< Length of `row_ids`. */
    const int64_t *column_ids; /**< Its targets. Default NULL: all units. */
    uint64_t column_count;     /**< Length of `column_ids`. */
    /**
     * Non-zero skips the tests that a cheap score shows to be far from an edge, which is several
     * times faster. ncorr_connections_tests() then lists only the others. Default 0.
     */
    int64_t edges_only;
} ncorr_jitter_test_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_jitter_test_options_init(ncorr_jitter_test_options *options, size_t size);

/**
 * An exact test of every ordered pair (Amarasingham et al. 2012). The source's spikes stay, and
 * each of the target's falls anew within its jitter window; a burst or a repeated spike moves as a
 * whole (Harrison and Geman 2009). The statistic's distribution is
 * computed, not sampled, so p-values keep their accuracy far into the tails. @p trials may be NULL.
 *
 * `strength` is the excess per spike of the source. The own columns are `observed`, `expected`,
 * `p_greater` and `p_less` (the uncorrected tails), and `shadow`. That is 1 where the effect is
 * only the other side of a stronger one, such as the dip beside a peak, or the
 * negative weight from a unit that follows; it is then no edge.
 *
 * Errors are those of ncorr_ccg_compute(). Cost: units x spikes of all units. Without clumps it
 * grows steeply where hundreds of spikes of a unit fall within one range, as in an artefact.
 */
NCORR_API ncorr_status ncorr_connections_by_jitter(ncorr_context *ctx, const ncorr_spikes *spikes,
                                                   const ncorr_trials *trials,
                                                   const ncorr_jitter_test_options *options,
                                                   ncorr_connections **out);

/** Whose firing pattern is divided out of a correlogram before a strength is measured. */
typedef enum ncorr_deconvolution {
    /** The source's, so that each spike of a burst is credited with its own effect alone. */
    NCORR_DECONVOLVE_SOURCE = 0,
    NCORR_DECONVOLVE_BOTH =
        1, /**< Also the target's (Spivak et al. 2022); see its bias in the docs. */
    NCORR_DECONVOLVE_NONE = 2 /**< Neither, as in English et al. 2017. */
} ncorr_deconvolution;

/** Settings of ncorr_connections_by_synapse(). Lags are rounded to bins, and both ends count. */
typedef struct ncorr_synapse_options {
    uint64_t size;    /**< Set by ncorr_synapse_options_init(). */
    double bin_width; /**< Rounded to the step of the spike times. Default 0.0004 s. */
    double first_lag; /**< At least one bin. Default 0.0008 s. */
    double last_lag;  /**< Default 0.0058 s. */
    /**
     * Ranges of this length, twice it, four times and so on are tried between the two lags.
     * Default 0.0008 s; 0 tests only the whole.
     */
    double range;
    double margin;       /**< An effect may spill this far out of its range. Default 0.002 s. */
    double baseline_sd;  /**< Of the Gaussian. Default 0.01 s. */
    double baseline_cut; /**< Where the Gaussian ends, in SDs. Default 3. */
    double hollow;       /**< The share taken off its centre weight. Default 0.6. */
    /**
     * Where the lags from a range's mirror image up to the range share its effect by more than this
     * many SDs, it must differ from them too. Default -1: unless they lean the other way.
     */
    double inner_threshold;
    double outer_threshold; /**< The same for the lags beyond its margin. Default 1. */
    /**
     * The same for a peak and the lags within `first_lag` of 0. Default 3. With all three infinite,
     * the baseline is the only test.
     */
    double centre_threshold;
    /** An effect goes on past its margin while it keeps this many SDs. Default 2. */
    double tail_threshold;
    /** Bins around lag 0 below this share of the baseline are spikes that the sorter missed.
     * Default 0.2. */
    double hole_share;
    /** Below this `p`, an effect is taken out before the reverse is tested, and a flag is set.
     * Default 0.01. */
    double clear_p;
    double duplicate_lag; /**< Double-counted spikes lie within this. Default 0.0004 s. */
    /** The share of the sparser unit's spikes that flags a pair. Default 0.05. */
    double duplicate_share;
    /** A peak with this share of its size in the next bins is synchrony instead. Default 0.1. */
    double duplicate_spill;
    /** Deconvolution divides by no less than this; a Poisson train has 1. Default 0.2. */
    double spectrum_floor;
    double fdr;            /**< The highest `q` of an edge. Default 0.05. */
    int32_t fdr_method;    /**< A ::ncorr_fdr_method. Default #NCORR_FDR_BENJAMINI_HOCHBERG. */
    int32_t deconvolution; /**< A ::ncorr_deconvolution. Default #NCORR_DECONVOLVE_SOURCE. */
    uint64_t controls;     /**< How many to test too; see ncorr_connections_verdict(). Default 0. */
    uint64_t seed;         /**< Of the controls. Default 0. */
    int64_t audit;         /**< 0 skips the audit of the sorting. Default 1. */
    const int64_t *row_ids;    /**< The sources of a block. Default NULL: all units. */
    uint64_t row_count;        /**< Length of `row_ids`. */
    const int64_t *column_ids; /**< Its targets. Default NULL: all units. */
    uint64_t column_count;     /**< Length of `column_ids`. */
} ncorr_synapse_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_synapse_options_init(ncorr_synapse_options *options, size_t size);

/**
 * Looks for a short-latency peak or trough in every ordered pair's lag histogram, by the Poisson
 * mid-p against a hollow-Gaussian baseline (Stark and Abeles 2009; English et al. 2017). @p trials
 * may be NULL.
 *
 * `strength` is the transmission probability: spikes that the target gains, or loses, for each
 * spike of the source. The own columns are:
 *
 * - `observed` and `expected`: the count in the best range of lags, and its baseline.
 * - `dispersion`: that count's variance over its mean, which bursts raise above 1.
 * - `shadow`: 1 where the histogram leaves its baseline only as the side of something else, such as
 *   common input around lag 0, an effect in the other direction or locking to the stimulus. It is
 *   then no edge.
 * - `duplicate`: 1 in both orders of a pair with double-counted spikes. Its `p` is NaN.
 *
 * Errors are those of ncorr_ccg_compute(), and #NCORR_ERROR_DATA if the spike times are too coarse
 * for these lags. Cost: that of the histograms, and a constant for each pair.
 */
NCORR_API ncorr_status ncorr_connections_by_synapse(ncorr_context *ctx, const ncorr_spikes *spikes,
                                                    const ncorr_trials *trials,
                                                    const ncorr_synapse_options *options,
                                                    ncorr_connections **out);

/** Settings of ncorr_connections_by_glm(). */
typedef struct ncorr_glm_options {
    uint64_t size;     /**< Set by ncorr_glm_options_init(). */
    double fdr;        /**< The highest `q` of an edge. Default 0.05. */
    uint64_t controls; /**< How many to test too; see ncorr_connections_verdict(). Default 0. */
    uint64_t seed;     /**< Of the controls. Default 0. */
    int64_t audit;     /**< 0 skips the audit of the sorting. Default 1. */
    const int64_t *row_ids;    /**< The sources of a block. Default NULL: all units. */
    uint64_t row_count;        /**< Length of `row_ids`. */
    const int64_t *column_ids; /**< Its targets. Default NULL: all units. */
    uint64_t column_count;     /**< Length of `column_ids`. */
    /**
     * The latest start of a synapse's effect, from 0.002 to 0.025 s. Default 0.0058 s. Cultures and
     * distant areas need a longer one, which takes more time and costs some power.
     */
    double max_latency;
    int64_t edges_only; /**< As in ::ncorr_jitter_test_options. Default 0. */
} ncorr_glm_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_glm_options_init(ncorr_glm_options *options, size_t size);

/**
 * Looks for synapses with Poisson models of each pair's lag histogram, averaged over baselines from
 * flat to wavy, in the line of Kobayashi et al. 2019 and Ren et al. 2020. The baselines follow
 * common input and oscillations, which ncorr_connections_by_synapse() takes for synapses. With @p
 * trials, which may be NULL, locking to the stimulus is none either. Nor is a test that is
 * `implausible` or not `direct`.
 *
 * `p` is a tenth of the inverse of a large Bayes factor: it is calibrated, not exact. `lag` is the
 * effect's peak and `strength` the transmission probability. The own columns are those of
 * ncorr_connections_by_synapse(), and:
 *
 * - `latency` and `time_constant`: when the effect starts, and how fast it rises and decays.
 * - `strength_low` and `strength_high`: a 95% interval.
 *
 * The baselines' prior is learnt from the pairs of up to 200 units of the whole recording, also for
 * a block, so a pair's `p` depends a little on the others. Errors are those of
 * ncorr_connections_by_synapse(). Cost: that of the lag histograms, and a fit for each pair that
 * takes as long for few spikes as for many.
 */
NCORR_API ncorr_status ncorr_connections_by_glm(ncorr_context *ctx, const ncorr_spikes *spikes,
                                                const ncorr_trials *trials,
                                                const ncorr_glm_options *options,
                                                ncorr_connections **out);

/**
 * The histogram behind each edge of ncorr_connections_by_glm(), as edges x 4 x bins; NULL for other
 * methods. The rows are the lags, the counts, the fitted baseline, and that with the synapse. The
 * array belongs to @p connections.
 */
NCORR_API const ncorr_array *ncorr_connections_fits(const ncorr_connections *connections);

/** Every test that was made, by ascending source and target. */
NCORR_API const ncorr_table *ncorr_connections_tests(const ncorr_connections *connections);

/** The tests that were accepted, in the same order. */
NCORR_API const ncorr_table *ncorr_connections_edges(const ncorr_connections *connections);

/**
 * The tests that would have been edges but were ruled out, in the same order. Each is `flagged`
 * or, from ncorr_connections_by_glm(), is `implausible` or not `direct`.
 */
NCORR_API const ncorr_table *ncorr_connections_set_aside(const ncorr_connections *connections);

/**
 * What shared input predicts for each edge, and then for each test that was set aside, as tests x 3
 * x bins. The rows are the lags, the pair's lag histogram, and the prediction, which is NaN where
 * `direct` is. The lags are those of ncorr_connections_fits(), if there are fits. The array belongs
 * to @p connections. It is NULL, after a warning, if it would take a quarter of the memory budget.
 */
NCORR_API const ncorr_array *ncorr_connections_predictions(const ncorr_connections *connections);

/**
 * How many tests that were made and could be edges lie beyond 1 to 7 SDs, as in Table 2 of Trepka
 * et al. 2022: the columns `sds`, `peaks` and `troughs`.
 */
NCORR_API const ncorr_table *ncorr_connections_beyond_sds(const ncorr_connections *connections);

/**
 * Whether the edges can be trusted, as a table of one row. A control is a copy of the recording
 * with its trials shuffled or, without enough repeats, its trains shifted, so that any edge in it
 * is false. Each costs as much as the test with `edges_only`. Later releases may add columns.
 *
 * - `trusted`: 0, with a warning, if the controls hold a tenth as many edges, if artefacts hold 1%
 *   of the spikes, or if a third of the edges rest on a few moments; else 1.
 * - `checked`: 1 if any control was tested. The edges have passed only if this and `trusted`
 *   are both 1.
 * - `text`: The verdict as a sentence.
 * - `edges`, `peaks`: The number of edges, and of those with the sign 1.
 * - `controls`: The number that were tested.
 * - `control_edges`, `control_peaks`: The means over the controls; NaN without any.
 * - `flagged_pairs`, `artefact_share`: From the audit; the share is of the analysed spikes.
 * - `moment_share`: Of the edges, by a sample: those that lose half their `z` without the artefacts
 *   and the most crowded 0.5% of the time.
 * - `bin_width`: That the test used, in seconds.
 * - `shared_edges`: The edges that are shared input or, for ncorr_connections_by_glm(), the tests
 *   that were set aside as such.
 * - `unchecked_edges`: Those that could not be checked for shared input.
 * - `edges_in_both_halves`: Those whose `both_halves` is 1.
 * - `set_aside`: The rows of ncorr_connections_set_aside().
 * - `mixed_sources`: Units with edges of both signs that are not shared input.
 * - `tests`: The number that have a `p`, counting those that `edges_only` skipped.
 * - `screening_p`: Tests were skipped only if they seemed unable to reach this `p`; 1 if none was.
 */
NCORR_API const ncorr_table *ncorr_connections_verdict(const ncorr_connections *connections);

/** Frees connections. */
NCORR_API void ncorr_connections_free(ncorr_connections *connections);

/** What the weights of a graph of connections are. */
typedef enum ncorr_connection_weights {
    /**
     * An edge adds the size of its strength to `(source, target)` and takes it from the reverse, so
     * degrees at threshold 0 count edges out and in. Edges at lag 0 have no direction and add
     * nothing.
     */
    NCORR_WEIGHTS_EDGES = 0,
    /**
     * Each ordered pair's `z`. After a jitter test of #NCORR_JITTER_TEST_WEIGHT these are the
     * directed weights in SDs of their own null, so thresholds can be given in SDs.
     */
    NCORR_WEIGHTS_Z = 1
} ncorr_connection_weights;

/** Makes a graph with the units' annotations, and NaN outside a block. The flank test has no
 * #NCORR_WEIGHTS_Z. */
NCORR_API ncorr_status ncorr_graph_from_connections(ncorr_context *ctx,
                                                    const ncorr_connections *connections,
                                                    ncorr_connection_weights weights,
                                                    ncorr_graph **out);

#ifdef __cplusplus
}
#endif

#endif
