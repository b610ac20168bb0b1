/**
 * @file
 * Faults of spike sorting that pass for connections: contaminated and drifting units, spikes that
 * were counted twice, cells that were split in two, electrical artefacts and mains hum. Also time
 * in which nothing was recorded, and probes whose clocks disagree.
 *
 * Controls cannot expose these, as they are real relations between the trains. The tests of
 * connections and ncorr_modules_compute() therefore run the audit themselves.
 */
#ifndef NEUROCORR_AUDIT_H
#define NEUROCORR_AUDIT_H

#include <neurocorr/spikes.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The faults that were found in a recording. */
typedef struct ncorr_audit ncorr_audit;

/** Settings of ncorr_audit_compute(). */
typedef struct ncorr_audit_options {
    uint64_t size;            /**< Set by ncorr_audit_options_init(). */
    double refractory_period; /**< For `violations` and `contamination`. Default 0.001 s. */
    /** For `presence`. Default 60 s. A unit observed for less is cut into ten bins. */
    double presence_bin;
    int64_t pairs; /**< 0 leaves out the pairs, which take most of the time. Default 1. */
    /**
     * The units, the silences and the artefacts' share are measured within these. Pairs and
     * artefacts are still sought in all observed time, as the tests do. Default NULL: all observed
     * time.
     */
    const ncorr_trials *trials;
} ncorr_audit_options;

/** Sets the defaults, which are SpikeInterface's. Pass `sizeof *options`. */
NCORR_API void ncorr_audit_options_init(ncorr_audit_options *options, size_t size);

/**
 * Audits units, pairs and the recording, and warns of artefacts, repeated spikes and silences.
 * Where the annotation `probe` has several values, it also warns if their summed spikes suggest an
 * offset or a drift between their clocks.
 *
 * Spike times are enough. The annotations `x` and `y`, or else `depth`, in micrometres, make the
 * search for split cells surer. Cost: less than that of lag histograms to 50 ms.
 */
NCORR_API ncorr_status ncorr_audit_compute(ncorr_context *ctx, const ncorr_spikes *spikes,
                                           const ncorr_audit_options *options, ncorr_audit **out);

/**
 * A row for each `unit_id`:
 *
 * - `contamination`: The share of its spikes from other cells that would explain the violations
 *   (Llobet et al. 2022). NaN below two spikes.
 * - `presence`: The share of whole bins of its observed time in which it fires. NaN if it never
 *   does.
 * - `spikes`: Their number.
 * - `violations`: Pairs of its spikes at most the refractory period apart.
 * - `repeats`: Spikes at most 1/6 ms after its previous one.
 * - `mains_locked`: 1 if its spikes keep the rhythm of the mains, at 50 or 60 Hz.
 */
NCORR_API const ncorr_table *ncorr_audit_units(const ncorr_audit *audit);

/**
 * A row for each flagged pair, by ascending ids `first` and `second`:
 *
 * - `kind`: `duplicate`: a needle in their correlogram within 0.5 ms of 0. `split`: a refractory
 *   gap on both sides.
 * - `lag`: The needle's, of `second` after `first`; or how far the gap reaches on its narrower
 *   side.
 * - `observed`, `expected`: Pairs of spikes in the needle or the gap, and at the level around it.
 * - `p`: The chance of that count at that level, not corrected for the search.
 * - `distance`: In micrometres; NaN if unknown, and infinite between probes.
 */
NCORR_API const ncorr_table *ncorr_audit_pairs(const ncorr_audit *audit);

/** A row for each stretch of artefact, ascending: `start_time`, `stop_time` and `spikes`. */
NCORR_API const ncorr_table *ncorr_audit_artefacts(const ncorr_audit *audit);

/**
 * A row for each stretch in which all units are implausibly silent: `start_time` and `stop_time`.
 * Pauses that recur with only brief activity between them, such as down states, are none.
 */
NCORR_API const ncorr_table *ncorr_audit_silences(const ncorr_audit *audit);

/**
 * A table of one row. Later releases may add columns.
 *
 * - `trusted`: 0 if artefacts hold 1% of the spikes or more, or silences 1% of the time; else 1.
 * - `text`: The findings as a sentence.
 * - `artefact_share`: Of the analysed spikes.
 * - `duplicates`, `splits`: Pairs of each kind.
 * - `silent_time`: The analysed seconds that lie in silences.
 * - `mains_units`: The number of units that are `mains_locked`.
 * - `dead_time`: Of the detector, in seconds; NaN unless the recording shows one above 1.1 ms.
 * - `checked`: 0 if the pairs were not audited, by choice or for too coarse spike times.
 */
NCORR_API const ncorr_table *ncorr_audit_verdict(const ncorr_audit *audit);

/** Frees an audit. */
NCORR_API void ncorr_audit_free(ncorr_audit *audit);

/** Settings of ncorr_spikes_clean(). 0 skips a step. */
typedef struct ncorr_clean_options {
    uint64_t size;      /**< Set by ncorr_clean_options_init(). */
    int64_t noise;      /**< Default 1. */
    int64_t artefacts;  /**< Default 1. */
    int64_t duplicates; /**< Default 1. */
    int64_t silences;   /**< Default 1. */
    /** Those that will be analysed, so that silences are sought only there. Default NULL. */
    const ncorr_trials *trials;
} ncorr_clean_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_clean_options_init(ncorr_clean_options *options, size_t size);

/**
 * Returns a copy without these, in this order:
 *
 * 1. Units whose `quality` is `noise`.
 * 2. The stretches of artefact and of silence, which leave observed time. A trial that holds one
 *    is then no longer analysed.
 * 3. Double-counted spikes: those within 1/6 ms in one unit, or in two that are within 50
 *    micrometres by their `x` and `y` or else their `depth` (Jia et al. 2022; Trepka et al. 2022),
 *    and those in a `duplicate` pair's needle. Of two units, the one with fewer spikes loses them.
 *
 * Split cells stay apart. @p removed may be NULL; it gets one row with `noise_units`,
 * `noise_spikes`, `artefact_time`, `artefact_spikes`, `duplicate_spikes`, a sentence in `text`,
 * and `silent_time`. Fails with #NCORR_ERROR_DATA if every unit is noise. Cost: that of the audit.
 */
NCORR_API ncorr_status ncorr_spikes_clean(ncorr_context *ctx, const ncorr_spikes *spikes,
                                          const ncorr_clean_options *options, ncorr_spikes **out,
                                          ncorr_table **removed);

#ifdef __cplusplus
}
#endif

#endif
