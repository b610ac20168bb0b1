#include "cluster/labels.h"

#include "core/sort.h"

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

ncorr_status nci_labels_rank(ncorr_context *ctx, nci_pool *pool, const int64_t *labels,
                             size_t count, int64_t **ranks, size_t *distinct)
{
    NCI_SCRATCH(scratch, ctx);
    size_t *order;
    NCI_ALLOC_RAW(ctx, &scratch, order, nci_times(count, 2));
    NCI_ALLOC(ctx, pool, *ranks, count);
    nci_order_integers(labels, count, order, order + count);
    *distinct = 0;
    for (size_t k = 0; k < count; k++) {
        *distinct += k == 0 || labels[order[k]] != labels[order[k - 1]];
        (*ranks)[order[k]] = (int64_t)*distinct - 1;
    }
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

/* The number of pairs of equal values. Sorts them. */
static double count_equal_pairs(int64_t *values, size_t count, int64_t *spare)
{
    nci_sort_integers(values, count, spare);
    double pairs = 0, run = 0;
    for (size_t k = 1; k < count; k++) {
        run = values[k] == values[k - 1] ? run + 1 : 0;
        pairs += run;
    }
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
    int64_t *a, *b, *joint, *spare;
    size_t a_count, b_count;
    NCI_TRY(nci_labels_rank(ctx, &scratch, first, count, &a, &a_count));
    NCI_TRY(nci_labels_rank(ctx, &scratch, second, count, &b, &b_count));
    NCI_ALLOC_RAW(ctx, &scratch, joint, count);
    NCI_ALLOC_RAW(ctx, &scratch, spare, count);
    for (size_t k = 0; k < count; k++)
        joint[k] = a[k] * (int64_t)b_count + b[k];

    const double in_both = count_equal_pairs(joint, count, spare);
    const double in_a = count_equal_pairs(a, count, spare);
    const double in_b = count_equal_pairs(b, count, spare);
    if (in_both == in_a && in_both == in_b) {
        *index = 1;
        return NCORR_OK;
    }
    const double by_chance = in_a * in_b / ((double)count * (double)(count - 1) / 2);
    *index = (in_both - by_chance) / ((in_a + in_b) / 2 - by_chance);
    return NCORR_OK;
}
