/**
 * @file
 * Classes of interaction: correlograms grouped by their shape (Trepka et al. 2022).
 */
#ifndef NEUROCORR_CLASSES_H
#define NEUROCORR_CLASSES_H

#include <neurocorr/connections.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Correlograms sorted into classes, with each class's template. */
typedef struct ncorr_classes ncorr_classes;

/** Settings of a classification. */
typedef struct ncorr_classes_options {
    uint64_t size;        /**< Set by ncorr_classes_options_init(). */
    uint64_t classes;     /**< Default 4; 0 takes the number with the highest silhouette. */
    uint64_t max_classes; /**< The scan runs from 1 to this or `classes`. Default 10. */
    uint64_t restarts;    /**< Of k-means. Default 50. */
    uint64_t dimensions;  /**< Of t-SNE: 2 or 3. Default 3. */
    uint64_t iterations;  /**< Of t-SNE; the first quarter is exaggerated. Default 1000. */
    uint64_t seed;        /**< Default 0. */
    double perplexity;    /**< Of t-SNE. Default 30. */
    double min_asymmetry; /**< A template beyond this is forward or reverse. Default 0.2. */
    double sharp_width;   /**< A synchronous template up to this wide is sharp. Default 0.005 s. */
} ncorr_classes_options;

/** Sets the defaults, which follow Trepka et al. 2022. Pass `sizeof *options`. */
NCORR_API void ncorr_classes_options_init(ncorr_classes_options *options, size_t size);

/**
 * Z-scores each of @p rows correlograms, embeds them by t-SNE and clusters them by k-means. Each
 * has an odd number of @p lags, @p bin_width seconds apart, with lag 0 in the middle.
 *
 * Fails with #NCORR_ERROR_DATA if one is constant or not finite, or unless there are more rows than
 * the perplexity. Cost: that of ncorr_tsne_compute().
 */
NCORR_API ncorr_status ncorr_classes_compute(ncorr_context *ctx, const double *correlograms,
                                             size_t rows, size_t lags, double bin_width,
                                             const ncorr_classes_options *options,
                                             ncorr_classes **out);

/**
 * As ncorr_classes_compute(), for the peaks that ncorr_connections_by_flank() accepted, within its
 * `peak_lag`. Each gives two rows: from source to target, then the reverse. Fails with
 * #NCORR_ERROR_DATA if they are too few, as in a recording without connections.
 */
NCORR_API ncorr_status ncorr_classes_from_connections(ncorr_context *ctx,
                                                      const ncorr_connections *connections,
                                                      const ncorr_classes_options *options,
                                                      ncorr_classes **out);

/**
 * A row for each correlogram: its `class`, from 0, and that class's `name`. From connections there
 * are also `source`, `target`, `lag` (negative where the target leads), `strength`, `z` and
 * `width`.
 */
NCORR_API const ncorr_table *ncorr_classes_pairs(const ncorr_classes *classes);

/**
 * A row for each `class`, with its `name`, `shape`, `count` and `share` of the correlograms, and
 * its template's `lag` (of the peak), `width` (at half height), both in seconds, and `asymmetry`
 * (the area after lag 0 minus that before, over the whole). Heights are above the template's
 * minimum.
 *
 * The shape is `sharp synchronous`, `broad synchronous`, `forward`, `reverse`, or `other` for a
 * symmetric template that is low at lag 0. Classes are in that order, then by falling count. The
 * name is the shape, with a number where it repeats: `forward 1`, `forward 2`.
 */
NCORR_API const ncorr_table *ncorr_classes_summary(const ncorr_classes *classes);

/** A row for each number of classes `k`: `explained` variance and `silhouette` in the embedding. */
NCORR_API const ncorr_table *ncorr_classes_scan(const ncorr_classes *classes);

/** The mean z-scored correlogram of each class, classes x lags. It belongs to @p classes. */
NCORR_API const ncorr_array *ncorr_classes_templates(const ncorr_classes *classes);

/** The t-SNE coordinates, correlograms x dimensions. It belongs to @p classes. */
NCORR_API const ncorr_array *ncorr_classes_embedding(const ncorr_classes *classes);

/** The lag of each column of the templates, in seconds. */
NCORR_API const double *ncorr_classes_lags(const ncorr_classes *classes);

/**
 * Asks whether classes differ in how often they join two values of the units' annotation @p column,
 * such as two layers or cell types (Figures 6 and 7 of Trepka et al. 2022). Each pair of units
 * counts once: in the order of the pairing where that settles it, else in a seeded random order.
 * Pairs with a missing value are left out. There is a row for each class of each pairing that
 * occurs:
 *
 * - `source`, `target`: The two values, as text.
 * - `class`, `name`: The class.
 * - `count`, `total`: The class's pairs in this pairing, and in all.
 * - `share`, `low`, `high`: Their ratio, with Wilson's 95% interval.
 * - `p_share`: z test of `share` against the pairing's share of all pairs.
 * - `p_top`: Chi-squared test of `share` against the class where it is highest.
 * - `chi_squared`, `p`: Test that all classes have the same share; one for each pairing.
 * - `p_bonferroni`: `p` times the number of pairings that were tested.
 *
 * Warns once if expected counts are below 5. Fails with #NCORR_ERROR_ARGUMENT unless @p classes
 * came from connections, and with #NCORR_ERROR_DATA if the column is absent or no pair has both
 * values. Cost: pairs x pairings.
 */
NCORR_API ncorr_status ncorr_classes_by_annotation(ncorr_context *ctx, const ncorr_classes *classes,
                                                   const char *column, ncorr_table **out);

/**
 * The ncorr_connections_verdict() of the connections that the classes came from, whose `peaks` are
 * the pairs here. NULL for a caller's matrix.
 */
NCORR_API const ncorr_table *ncorr_classes_verdict(const ncorr_classes *classes);

/** Frees classes. */
NCORR_API void ncorr_classes_free(ncorr_classes *classes);

#ifdef __cplusplus
}
#endif

#endif
