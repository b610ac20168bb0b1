/**
 * @file
 * Clustering and embedding of any matrix whose rows are the things to group.
 *
 * Values must be finite and at most 1e100 in magnitude, or the call fails with #NCORR_ERROR_DATA.
 * So does a clustering of a matrix that has fewer distinct rows than clusters. Clusters are
 * numbered from 0 in the order of their first rows. For a given seed, results are bit-identical on
 * any number of the context's threads.
 */
#ifndef NEUROCORR_CLUSTER_H
#define NEUROCORR_CLUSTER_H

#include <neurocorr/data.h>

#ifdef __cplusplus
extern "C" {
#endif

/** @name Principal components
 * @{ */

/** The principal components of a matrix's rows. */
typedef struct ncorr_pca ncorr_pca;

/** How many components are kept. Those without variance never are. */
typedef struct ncorr_pca_options {
    uint64_t size; /**< Set by ncorr_pca_options_init(). */
    /** Keeps the fewest components that reach this share of the variance. Default 0.8; 1 is all. */
    double variance;
    uint64_t max_components; /**< Keeps no more than these. Default 0: no limit. */
} ncorr_pca_options;

/** Sets the defaults, which are those of Jia et al. 2022. Pass `sizeof *options`. */
NCORR_API void ncorr_pca_options_init(ncorr_pca_options *options, size_t size);

/**
 * Centres the columns and finds the principal components. Fails with #NCORR_ERROR_DATA if all rows
 * are equal. Cost: rows x columns x the smaller of the two.
 */
NCORR_API ncorr_status ncorr_pca_compute(ncorr_context *ctx, const double *matrix, size_t rows,
                                         size_t columns, const ncorr_pca_options *options,
                                         ncorr_pca **out);

/** Number of components kept. */
NCORR_API size_t ncorr_pca_component_count(const ncorr_pca *pca);

/** Each row's coordinates, rows x components. */
NCORR_API const double *ncorr_pca_scores(const ncorr_pca *pca);

/** The unit vectors of the components, components x columns. Each one's largest entry is positive.
 */
NCORR_API const double *ncorr_pca_axes(const ncorr_pca *pca);

/** The mean of each column. */
NCORR_API const double *ncorr_pca_means(const ncorr_pca *pca);

/** Each component's share of the whole variance, descending. */
NCORR_API const double *ncorr_pca_explained(const ncorr_pca *pca);

/** Frees principal components. */
NCORR_API void ncorr_pca_free(ncorr_pca *pca);

/** @}
 * @name k-means
 * @{ */

/** The best of several runs of k-means. */
typedef struct ncorr_kmeans ncorr_kmeans;

/** Where a run's centres start. */
typedef enum ncorr_kmeans_start {
    NCORR_START_PLUS_PLUS = 0,  /**< Greedy k-means++ (Arthur and Vassilvitskii 2007). */
    NCORR_START_RANDOM_ROWS = 1 /**< At rows drawn without replacement. */
} ncorr_kmeans_start;

/** Settings of k-means. */
typedef struct ncorr_kmeans_options {
    uint64_t size;           /**< Set by ncorr_kmeans_options_init(). */
    uint64_t restarts;       /**< Runs, each from its own start. Default 50 (Trepka et al. 2022). */
    uint64_t max_iterations; /**< A run ends when no row moves, or after these. Default 300. */
    uint64_t seed;           /**< Default 0. */
    int64_t start;           /**< A ::ncorr_kmeans_start. Default #NCORR_START_PLUS_PLUS. */
} ncorr_kmeans_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_kmeans_options_init(ncorr_kmeans_options *options, size_t size);

/**
 * Runs Lloyd's algorithm from each start and keeps the run of lowest inertia. No cluster is empty.
 * Cost: restarts x iterations x rows x columns x clusters.
 */
NCORR_API ncorr_status ncorr_kmeans_compute(ncorr_context *ctx, const double *matrix, size_t rows,
                                            size_t columns, size_t clusters,
                                            const ncorr_kmeans_options *options,
                                            ncorr_kmeans **out);

/** The cluster of each row. */
NCORR_API const int64_t *ncorr_kmeans_labels(const ncorr_kmeans *kmeans);

/** The mean of each cluster, clusters x columns. */
NCORR_API const double *ncorr_kmeans_centres(const ncorr_kmeans *kmeans);

/** The sum of squared distances from the rows to their centres. */
NCORR_API double ncorr_kmeans_inertia(const ncorr_kmeans *kmeans);

/** The share of variance explained: 1 - inertia / total sum of squares. NaN if that total is 0. */
NCORR_API double ncorr_kmeans_explained(const ncorr_kmeans *kmeans);

/** Frees a k-means result. */
NCORR_API void ncorr_kmeans_free(ncorr_kmeans *kmeans);

/** @}
 * @name Ward's linkage
 * @{ */

/** A tree of merges. */
typedef struct ncorr_ward ncorr_ward;

/**
 * Joins the rows by Ward's (1963) minimum-variance rule on Euclidean distances.
 * Cost: rows^2 x columns, and 8 rows^2 bytes.
 */
NCORR_API ncorr_status ncorr_ward_compute(ncorr_context *ctx, const double *matrix, size_t rows,
                                          size_t columns, ncorr_ward **out);

/**
 * The merges by ascending height, (rows - 1) x 4, as in SciPy's `linkage`: the two nodes joined,
 * the height, and the number of rows in the new node. Merge m makes node `rows + m`.
 */
NCORR_API const double *ncorr_ward_merges(const ncorr_ward *ward);

/** The rows in the order of the dendrogram's leaves. */
NCORR_API const int64_t *ncorr_ward_order(const ncorr_ward *ward);

/** Writes each row's cluster when the tree is cut into exactly @p clusters. */
NCORR_API ncorr_status ncorr_ward_cut(ncorr_context *ctx, const ncorr_ward *ward, size_t clusters,
                                      int64_t *labels, size_t capacity);

/** Frees a tree. */
NCORR_API void ncorr_ward_free(ncorr_ward *ward);

/** @}
 * @name Consensus clustering
 * @{ */

/** Clusters on which many runs of k-means agree. */
typedef struct ncorr_consensus ncorr_consensus;

/** Settings of consensus clustering. */
typedef struct ncorr_consensus_options {
    uint64_t size;           /**< Set by ncorr_consensus_options_init(). */
    uint64_t clusters;       /**< Of each run, and of the result. Default 3. */
    uint64_t runs;           /**< Default 100. */
    uint64_t max_iterations; /**< Of one run. Default 300. */
    uint64_t seed;           /**< Default 0. */
    double variance; /**< The share that the principal components keep. Default 0.8; 1 skips PCA. */
    int32_t standardise; /**< Non-zero z-scores each column, then each row. Default 1. */
    int32_t start;       /**< A ::ncorr_kmeans_start. Default #NCORR_START_RANDOM_ROWS. */
} ncorr_consensus_options;

/** Sets the defaults, which are those of Jia et al. 2022. Pass `sizeof *options`. */
NCORR_API void ncorr_consensus_options_init(ncorr_consensus_options *options, size_t size);

/**
 * Clusters the rows as Jia et al. 2022 do, after Monti et al. 2003: sets NaN to 0, z-scores,
 * projects on principal components, runs k-means many times, and cuts Ward's tree of the rows of
 * the consensus matrix. Cost: about rows^3 for a square matrix, and 40 rows^2 bytes.
 */
NCORR_API ncorr_status ncorr_consensus_compute(ncorr_context *ctx, const double *matrix,
                                               size_t rows, size_t columns,
                                               const ncorr_consensus_options *options,
                                               ncorr_consensus **out);

/** The cluster of each row. */
NCORR_API const int64_t *ncorr_consensus_labels(const ncorr_consensus *consensus);

/** The share of runs that put two rows in one cluster, rows x rows. */
NCORR_API const double *ncorr_consensus_matrix(const ncorr_consensus *consensus);

/** Each row's mean consensus with the other rows of its cluster; NaN if there are none. */
NCORR_API const double *ncorr_consensus_stability(const ncorr_consensus *consensus);

/** The tree that was cut. It belongs to @p consensus: do not free it. */
NCORR_API const ncorr_ward *ncorr_consensus_tree(const ncorr_consensus *consensus);

/** Number of columns that k-means saw: the principal components kept. */
NCORR_API size_t ncorr_consensus_feature_count(const ncorr_consensus *consensus);

/** What k-means saw, rows x features: the space in which to judge the clusters. */
NCORR_API const double *ncorr_consensus_features(const ncorr_consensus *consensus);

/** Frees a consensus. */
NCORR_API void ncorr_consensus_free(ncorr_consensus *consensus);

/** @}
 * @name Judging clusters
 * @{ */

/**
 * The adjusted Rand index (Hubert and Arabie 1985) of two labellings of @p count items: 1 for the
 * same partition, about 0 by chance. Labels are any integers. Cost: count log count.
 */
NCORR_API ncorr_status ncorr_labels_adjusted_rand(ncorr_context *ctx, const int64_t *first,
                                                  const int64_t *second, size_t count,
                                                  double *index);

/** @} */

#ifdef __cplusplus
}
#endif

#endif
