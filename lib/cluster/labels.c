#include "cluster/labels.h"

#include "cluster/points.h"
#include "core/sort.h"

#include <math.h>
#include <neurocorr/cluster.h>
#include <string.h>

ncorr_status nci_labels_renumber(ncorr_context *ctx, int64_t *labels, size_t count, size_t bound)
{
    NCI_SCRATCH(scratch, ctx);
    int64_t *number_from_one, used = 0;
    NCI_ALLOC(ctx, &scratch, number_from_one, bound);
    for (size_t k = 0; k < count; k++) {
        if (number_from_one[labels[k]] == 0)
            number_from_one[labels[k]] = ++used;
        labels[k] = number_from_one[labels[k]] - 1;
    }
    return NCORR_OK;
}

ncorr_status nci_partition_create(ncorr_context *ctx, nci_pool *pool, const int64_t *labels,
                                  size_t count, nci_partition *partition)
{
    NCI_REQUIRE(ctx, labels != NULL, "labels is NULL");
    NCI_SCRATCH(scratch, ctx);
    size_t *order, clusters = 0;
    NCI_ALLOC_RAW(ctx, &scratch, order, nci_times(count, 2));
    NCI_ALLOC(ctx, pool, partition->of_row, count);
    NCI_ALLOC(ctx, pool, partition->labels, count);
    NCI_ALLOC(ctx, pool, partition->sizes, count);
    nci_order_integers(labels, count, order, order + count);
    for (size_t k = 0; k < count; k++) {
        if (k == 0 || labels[order[k]] != labels[order[k - 1]])
            partition->labels[clusters++] = labels[order[k]];
        partition->of_row[order[k]] = (int64_t)clusters - 1;
        partition->sizes[clusters - 1]++;
    }
    partition->clusters = clusters;
    return NCORR_OK;
}

ncorr_status nci_cluster_means(ncorr_context *ctx, const double *matrix, size_t rows,
                               size_t columns, const int64_t *labels, size_t clusters,
                               double *means, double *squares)
{
    NCI_SCRATCH(scratch, ctx);
    double *sizes;
    NCI_ALLOC(ctx, &scratch, sizes, clusters);
    memset(means, 0, clusters * columns * sizeof *means);
    *squares = 0;
    /* Welford's running update is exact for equal rows and does not mind a large offset. */
    for (size_t row = 0; row < rows; row++) {
        const size_t cluster = labels != NULL ? (size_t)labels[row] : 0;
        const double weight = 1 / ++sizes[cluster];
        double *mean = means + cluster * columns, sum = 0;
        for (size_t column = 0; column < columns; column++) {
            const double step = matrix[row * columns + column] - mean[column];
            mean[column] += weight * step;
            sum += step * step;
        }
        *squares += (1 - weight) * sum;
    }
    return NCORR_OK;
}

static double pairs_within(const nci_partition *partition)
{
    double pairs = 0;
    for (size_t k = 0; k < partition->clusters; k++)
        pairs += (double)partition->sizes[k] * (double)(partition->sizes[k] - 1) / 2;
    return pairs;
}

ncorr_status ncorr_labels_adjusted_rand(ncorr_context *ctx, const int64_t *first,
                                        const int64_t *second, size_t count, double *index)
{
    NCI_ENTER(ctx);
    NCI_REQUIRE_GIVEN(ctx, first);
    NCI_REQUIRE_GIVEN(ctx, second);
    NCI_REQUIRE_GIVEN(ctx, index);
    NCI_REQUIRE(ctx, count > 0 && count <= INT32_MAX, "count is %zu; it must be from 1 to %d",
                count, INT32_MAX);
    NCI_SCRATCH(scratch, ctx);
    nci_partition a, b, both;
    int64_t *joint;
    NCI_TRY(nci_partition_create(ctx, &scratch, first, count, &a));
    NCI_TRY(nci_partition_create(ctx, &scratch, second, count, &b));
    NCI_ALLOC_RAW(ctx, &scratch, joint, count);
    for (size_t k = 0; k < count; k++)
        joint[k] = a.of_row[k] * (int64_t)b.clusters + b.of_row[k];
    NCI_TRY(nci_partition_create(ctx, &scratch, joint, count, &both));

    const double in_both = pairs_within(&both), in_a = pairs_within(&a), in_b = pairs_within(&b);
    if (in_both == in_a && in_both == in_b) {
        *index = 1;
        return NCORR_OK;
    }
    const double by_chance = in_a * in_b / ((double)count * (double)(count - 1) / 2);
    *index = (in_both - by_chance) / ((in_a + in_b) / 2 - by_chance);
    return NCORR_OK;
}

ncorr_status ncorr_labels_explained(ncorr_context *ctx, const double *matrix, size_t rows,
                                    size_t columns, const int64_t *labels, double *share)
{
    NCI_ENTER(ctx);
    NCI_REQUIRE_GIVEN(ctx, share);
    NCI_TRY(nci_check_points(ctx, matrix, rows, columns));
    NCI_SCRATCH(scratch, ctx);
    nci_partition partition;
    double *means, total = 0, within = 0;
    NCI_TRY(nci_partition_create(ctx, &scratch, labels, rows, &partition));
    NCI_ALLOC_RAW(ctx, &scratch, means, partition.clusters * columns);
    NCI_TRY(nci_cluster_means(ctx, matrix, rows, columns, NULL, 1, means, &total));
    NCI_TRY(nci_cluster_means(ctx, matrix, rows, columns, partition.of_row, partition.clusters,
                              means, &within));
    *share = total > 0 ? 1 - within / total : NAN;
    return NCORR_OK;
}
