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
    /**
     * Non-zero makes ncorr_graph_find_modules() and ncorr_modules_compute() keep these clusters, as
     * in the paper, even where the strongest block is better. Default 0.
     */
    int64_t literal;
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
 * @name Spectral methods
 * @{ */

/** Settings of spectral clustering and biclustering. */
typedef struct ncorr_spectral_options {
    uint64_t size;       /**< Set by ncorr_spectral_options_init(). */
    uint64_t neighbours; /**< Clustering links each row to this many others. Default 9. */
    uint64_t vectors;    /**< Biclustering looks at this many singular vectors. Default 6. */
    uint64_t best;       /**< Of those it keeps the ones most like steps. Default 3. */
    uint64_t restarts;   /**< Of k-means. Default 10. */
    uint64_t seed;       /**< Default 0. */
} ncorr_spectral_options;

/** Sets the defaults, which are scikit-learn's, as in Jia et al. 2022. Pass `sizeof *options`. */
NCORR_API void ncorr_spectral_options_init(ncorr_spectral_options *options, size_t size);

/**
 * Writes each row's cluster by the normalised cut (Shi and Malik 2000) of the graph of nearest
 * neighbours. Warns if the graph falls into more pieces than @p clusters. Cost: rows^3.
 */
NCORR_API ncorr_status ncorr_spectral_cluster(ncorr_context *ctx, const double *matrix, size_t rows,
                                              size_t columns, size_t clusters,
                                              const ncorr_spectral_options *options,
                                              int64_t *labels, size_t capacity);

/**
 * Finds a checkerboard of @p row_clusters x @p column_clusters blocks (Kluger et al. 2003, with
 * bistochastic scaling). Writes the cluster of each row, then of each column, so @p labels takes
 * `rows + columns` values. Fails with #NCORR_ERROR_DATA if the matrix is only the product of a
 * column and a row. Cost: as PCA.
 */
NCORR_API ncorr_status ncorr_spectral_bicluster(ncorr_context *ctx, const double *matrix,
                                                size_t rows, size_t columns, size_t row_clusters,
                                                size_t column_clusters,
                                                const ncorr_spectral_options *options,
                                                int64_t *labels, size_t capacity);

/** Settings of a spectrum's controls. */
typedef struct ncorr_spectrum_options {
    uint64_t size;     /**< Set by ncorr_spectrum_options_init(). */
    uint64_t controls; /**< Matrices of each kind. Default 99, so that p can reach 0.01. */
    uint64_t seed;     /**< Default 0. */
    /**
     * For a graph's square matrix. Non-zero shuffles entries (i, j) and (j, i) as a pair and leaves
     * the diagonal, so that symmetry or antisymmetry does not count as structure. Default 0.
     */
    int64_t keep_pairs;
} ncorr_spectrum_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_spectrum_options_init(ncorr_spectrum_options *options, size_t size);

/**
 * Tests for structure as in Jia et al. 2022: subtracts the mean of all entries, then compares the
 * singular values with those of the entries shuffled, and of independent normal ones of equal SD.
 *
 * The table has a row for each singular value, descending: `component` (from 1), `singular_value`,
 * `explained` (its square's share of the sum of squares), `shuffled` and `random` (the controls'
 * mean share), `shuffled_max` (the highest share in a shuffle) and `p` (that a shuffle reaches
 * `explained`). Fails with #NCORR_ERROR_DATA if all entries are equal. Cost: 2 x controls PCAs.
 */
NCORR_API ncorr_status ncorr_matrix_spectrum(ncorr_context *ctx, const double *matrix, size_t rows,
                                             size_t columns, const ncorr_spectrum_options *options,
                                             ncorr_table **out);

/** @}
 * @name t-SNE
 * @{ */

/** Rows placed in two or three dimensions so that neighbours stay close. */
typedef struct ncorr_tsne ncorr_tsne;

/** Settings of t-SNE. */
typedef struct ncorr_tsne_options {
    uint64_t size;       /**< Set by ncorr_tsne_options_init(). */
    uint64_t dimensions; /**< 2 or 3. Default 3. */
    double perplexity;   /**< A row's effective number of neighbours. Default 30. */
    uint64_t iterations; /**< Default 1000. */
    /** The first iterations, in which attraction is multiplied by `exaggeration`. Default 250. */
    uint64_t early_iterations;
    double exaggeration;  /**< Default 12. */
    double learning_rate; /**< Default 0: `max(rows / exaggeration / 4, 50)`, as in scikit-learn. */
    /** A cell repels as one point if its width is below this times its distance; 0 is exact. */
    double angle;
    uint64_t seed; /**< Of the noise in the start. Default 0. */
    /** Of the t kernel: 1 (default), or 2, which scikit-learn uses for three dimensions. */
    int32_t degrees_of_freedom;
    /** Non-zero starts from noise alone. Default 0: from the principal components. */
    int32_t random_start;
} ncorr_tsne_options;

/** Sets the defaults: the dimensions and perplexity of Trepka et al. 2022, and an angle of 0.5. */
NCORR_API void ncorr_tsne_options_init(ncorr_tsne_options *options, size_t size);

/**
 * Embeds the rows by Barnes-Hut t-SNE (van der Maaten 2014), from the Euclidean distances to each
 * row's 3 x perplexity nearest neighbours. The descent amplifies rounding, so coordinates differ
 * between CPU levels. Fails with #NCORR_ERROR_DATA unless there are more rows than the perplexity,
 * and with #NCORR_ERROR_NUMERIC if the learning rate makes it diverge.
 * Cost: rows^2 x columns once, then rows log rows an iteration.
 */
NCORR_API ncorr_status ncorr_tsne_compute(ncorr_context *ctx, const double *matrix, size_t rows,
                                          size_t columns, const ncorr_tsne_options *options,
                                          ncorr_tsne **out);

/** Number of dimensions. */
NCORR_API size_t ncorr_tsne_dimensions(const ncorr_tsne *tsne);

/** The coordinates, rows x dimensions. */
NCORR_API const double *ncorr_tsne_embedding(const ncorr_tsne *tsne);

/** The Kullback-Leibler divergence that remains, in nats. */
NCORR_API double ncorr_tsne_divergence(const ncorr_tsne *tsne);

/** Frees an embedding. */
NCORR_API void ncorr_tsne_free(ncorr_tsne *tsne);

/** @}
 * @name Judging clusters
 * Labels are any integers, one a row.
 * @{ */

/** How far apart two rows are. */
typedef enum ncorr_distance {
    NCORR_DISTANCE_EUCLIDEAN = 0, /**< scikit-learn's default for silhouettes. */
    NCORR_DISTANCE_SQUARED = 1    /**< Its square: MATLAB's default, used by Trepka et al. 2022. */
} ncorr_distance;

/**
 * The adjusted Rand index (Hubert and Arabie 1985) of two labellings of @p count items: 1 for the
 * same partition, about 0 by chance. Cost: count log count.
 */
NCORR_API ncorr_status ncorr_labels_adjusted_rand(ncorr_context *ctx, const int64_t *first,
                                                  const int64_t *second, size_t count,
                                                  double *index);

/** The share of the variance that lies between clusters; NaN if all rows are equal. */
NCORR_API ncorr_status ncorr_labels_explained(ncorr_context *ctx, const double *matrix, size_t rows,
                                              size_t columns, const int64_t *labels, double *share);

/**
 * Writes each row's silhouette (Rousseeuw 1987), from -1 to 1; their mean is the silhouette score.
 * A row alone in its cluster has 0, and with a single cluster all are NaN.
 * Cost: rows^2 x columns, or rows x clusters x columns for squared distances.
 */
NCORR_API ncorr_status ncorr_labels_silhouette(ncorr_context *ctx, const double *matrix,
                                               size_t rows, size_t columns, const int64_t *labels,
                                               ncorr_distance distance, double *silhouettes,
                                               size_t capacity);

/**
 * How well each cluster stands apart from all other rows, as in Jia et al. 2022. The table has a
 * row for each cluster, by ascending `label`, with `size`, `d_prime` (along Fisher's discriminant)
 * and `hit_rate` (the share of its rows' nearest @p neighbours that are in it; the paper takes 3).
 * The discriminant is fitted to the same rows, so d' grows with the number of columns even for
 * arbitrary labels. Cost: rows^2 x columns.
 */
NCORR_API ncorr_status ncorr_labels_separation(ncorr_context *ctx, const double *matrix,
                                               size_t rows, size_t columns, const int64_t *labels,
                                               size_t neighbours, ncorr_table **out);

/** @}
 * @name Choosing the number of clusters
 * @{ */

/** k-means for each k from 1 up, with the criteria for choosing among them. */
typedef struct ncorr_k_scan ncorr_k_scan;

/** Rules for choosing k. */
typedef enum ncorr_k_criterion {
    /** Where the logarithm of the inertia bends most. It cannot choose 1. */
    NCORR_K_ELBOW = 0,
    /** The smallest k whose gap (Tibshirani et al. 2001) no larger k beats by `gap_errors`. */
    NCORR_K_GAP = 1,
    NCORR_K_DENSITY = 2,   /**< The lowest f(k) of Pham et al. 2005. */
    NCORR_K_SILHOUETTE = 3 /**< The highest mean silhouette. It cannot choose 1. */
} ncorr_k_criterion;

/** Settings of a scan. */
typedef struct ncorr_k_scan_options {
    uint64_t size;           /**< Set by ncorr_k_scan_options_init(). */
    uint64_t max_clusters;   /**< Default 10. The scan ends sooner if the rows allow no more. */
    uint64_t restarts;       /**< Of k-means++, for the data and each reference. Default 10. */
    uint64_t max_iterations; /**< Of one run. Default 300. */
    /** Uniform data sets, in the box of the principal axes. Default 20; 0 leaves the gap out. */
    uint64_t references;
    double gap_errors; /**< The standard errors by which a gap must be larger. Default 2. */
    uint64_t seed;     /**< Default 0. */
    int64_t distance;  /**< The silhouette's ::ncorr_distance. Default #NCORR_DISTANCE_EUCLIDEAN. */
} ncorr_k_scan_options;

/** Sets the defaults. Pass `sizeof *options`. */
NCORR_API void ncorr_k_scan_options_init(ncorr_k_scan_options *options, size_t size);

/** Scans k. Cost: (1 + references) x max_clusters calls of k-means, and the silhouettes. */
NCORR_API ncorr_status ncorr_k_scan_compute(ncorr_context *ctx, const double *matrix, size_t rows,
                                            size_t columns, const ncorr_k_scan_options *options,
                                            ncorr_k_scan **out);

/** A row for each `k`: `inertia`, `explained`, `gap`, `gap_error`, `density` and `silhouette`. */
NCORR_API const ncorr_table *ncorr_k_scan_table(const ncorr_k_scan *scan);

/** The k that a criterion chooses, or 0 if it has nothing to go on. */
NCORR_API size_t ncorr_k_scan_choice(const ncorr_k_scan *scan, ncorr_k_criterion criterion);

/** The clustering into @p clusters. It belongs to @p scan: do not free it. */
NCORR_API const ncorr_kmeans *ncorr_k_scan_kmeans(const ncorr_k_scan *scan, size_t clusters);

/** Frees a scan. */
NCORR_API void ncorr_k_scan_free(ncorr_k_scan *scan);

/** @} */

#ifdef __cplusplus
}
#endif

#endif
