/* The d' and hit rate of each cluster against all other rows. */
#include "cluster/labels.h"
#include "cluster/neighbours.h"
#include "cluster/pca.h"
#include "core/arguments.h"
#include "numeric/moments.h"

#include <math.h>

/* `projected` gets the cluster's rows from the front and the others from the back. */
static double d_prime_of(const double *white, size_t rows, size_t columns,
                         const nci_partition *partition, size_t cluster, const double *direction,
                         double *projected)
{
    size_t inside = 0, outside = 0;
    for (size_t row = 0; row < rows; row++) {
        double sum = 0;
        for (size_t column = 0; column < columns; column++)
            sum += white[row * columns + column] * direction[column];
        projected[(size_t)partition->of_row[row] == cluster ? inside++ : rows - ++outside] = sum;
    }
    const double own = nci_standard_deviation(projected, inside, 0);
    const double rest = nci_standard_deviation(projected + inside, outside, 0);
    return (nci_mean(projected, inside) - nci_mean(projected + inside, outside)) /
           sqrt((own * own + rest * rest) / 2);
}

/* Once the rows are centred and whitened, Fisher's discriminant points at the cluster's mean. */
static ncorr_status find_d_primes(ncorr_context *ctx, const double *matrix, size_t rows,
                                  size_t columns, const nci_partition *partition, double *d_primes)
{
    NCI_SCRATCH(scratch, ctx);
    size_t distinct = 0;
    for (size_t cluster = 0; cluster < partition->clusters; cluster++)
        d_primes[cluster] = NAN;
    NCI_TRY(nci_count_distinct(ctx, matrix, rows, columns, 2, &distinct));
    if (distinct < 2 || partition->clusters < 2)
        return NCORR_OK;

    double *copy, *means, *projected, within = 0;
    nci_components white;
    NCI_TRY(nci_prepare_scores(ctx, &scratch, matrix, rows, columns, false, &copy));
    for (size_t column = 0; column < columns; column++)
        nci_standardise(copy + column, rows, columns);
    NCI_TRY(nci_pca(ctx, &scratch, copy, rows, columns, &(ncorr_pca_options){.variance = 1}, false,
                    &white));
    if (white.count + 2 > rows) {
        nci_warn(ctx, "d' is undefined: %zu rows in %zu dimensions can always be separated", rows,
                 white.count);
        return NCORR_OK;
    }
    for (size_t column = 0; column < white.count; column++)
        nci_standardise(white.scores + column, rows, white.count);
    NCI_ALLOC(ctx, &scratch, means, partition->clusters * white.count);
    NCI_ALLOC(ctx, &scratch, projected, rows);
    NCI_TRY(nci_cluster_means(ctx, white.scores, rows, white.count, partition->of_row,
                              partition->clusters, means, &within));
    for (size_t cluster = 0; cluster < partition->clusters; cluster++)
        d_primes[cluster] = d_prime_of(white.scores, rows, white.count, partition, cluster,
                                       means + cluster * white.count, projected);
    return NCORR_OK;
}

ncorr_status ncorr_labels_separation(ncorr_context *ctx, const double *matrix, size_t rows,
                                     size_t columns, const int64_t *labels, size_t neighbours,
                                     ncorr_table **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_TRY(nci_check_points(ctx, matrix, rows, columns));
    NCI_TRY(nci_check_range(ctx, "neighbours", (double)neighbours, 1, (double)rows - 1));
    NCI_SCRATCH(scratch, ctx);
    nci_partition partition;
    nci_neighbour *near;
    double *d_primes, *hit_rates;
    NCI_TRY(nci_partition_create(ctx, &scratch, labels, rows, &partition));
    const size_t clusters = partition.clusters;
    NCI_ALLOC(ctx, &scratch, d_primes, clusters);
    NCI_ALLOC(ctx, &scratch, hit_rates, clusters);
    NCI_TRY(find_d_primes(ctx, matrix, rows, columns, &partition, d_primes));
    NCI_TRY(nci_find_neighbours(ctx, &scratch, matrix, rows, columns, neighbours, &near));
    for (size_t row = 0; row < rows; row++)
        for (size_t k = 0; k < neighbours; k++)
            hit_rates[partition.of_row[row]] +=
                labels[near[row * neighbours + k].row] == labels[row];
    for (size_t cluster = 0; cluster < clusters; cluster++)
        hit_rates[cluster] /= (double)partition.sizes[cluster] * (double)neighbours;

    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_create(ctx, clusters, &table));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "label", partition.labels, clusters));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "size", partition.sizes, clusters));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "d_prime", d_primes, clusters));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "hit_rate", hit_rates, clusters));
    *out = nci_take(&table);
    return NCORR_OK;
}
