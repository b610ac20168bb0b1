#include "cluster/silhouette.h"

#include "core/arguments.h"

#include <math.h>
#include <string.h>

/* `sums` has the row's summed distance to the rows of each cluster. */
static double silhouette_of(const nci_partition *partition, size_t row, const double *sums)
{
    const size_t own = partition->of_row[row];
    if (partition->clusters < 2)
        return NAN;
    if (partition->sizes[own] == 1)
        return 0;
    const double inside = sums[own] / (double)(partition->sizes[own] - 1);
    double outside = INFINITY;
    for (size_t cluster = 0; cluster < partition->clusters; cluster++)
        if (cluster != own)
            outside = fmin(outside, sums[cluster] / (double)partition->sizes[cluster]);
    return inside == outside ? 0 : (outside - inside) / fmax(inside, outside);
}

typedef struct pair_job {
    size_t rows;
    const nci_partition *partitions;
    size_t count;
    double *sums; /* workers x rows */
    double *silhouettes;
} pair_job;

static void sum_distances(void *data, size_t row, double *distances, size_t worker)
{
    const pair_job *job = data;
    const size_t rows = job->rows;
    double *sums = job->sums + worker * rows;
    for (size_t other = 0; other < rows; other++)
        distances[other] = sqrt(distances[other]);
    for (size_t k = 0; k < job->count; k++) {
        const nci_partition *partition = &job->partitions[k];
        memset(sums, 0, partition->clusters * sizeof *sums);
        for (size_t other = 0; partition->clusters > 1 && other < rows; other++)
            sums[partition->of_row[other]] += distances[other];
        job->silhouettes[k * rows + row] = silhouette_of(partition, row, sums);
    }
}

static double squared_distance(const double *a, const double *b, size_t columns)
{
    double sum = 0;
    for (size_t column = 0; column < columns; column++)
        sum += (a[column] - b[column]) * (a[column] - b[column]);
    return sum;
}

/* Squared distances to a cluster's rows add up to size x that to its mean, plus its scatter. */
static ncorr_status from_means(ncorr_context *ctx, const nci_points *points,
                               const nci_partition *partition, double *silhouettes)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t rows = points->rows, columns = points->columns, clusters = partition->clusters;
    double *means, *scatters, *sums, within = 0;
    NCI_ALLOC(ctx, &scratch, means, clusters * columns);
    NCI_ALLOC(ctx, &scratch, scatters, clusters);
    NCI_ALLOC(ctx, &scratch, sums, clusters);
    NCI_TRY(nci_cluster_means(ctx, points->values, rows, columns, partition->of_row, clusters,
                              means, &within));
    for (size_t row = 0; row < rows; row++)
        scatters[partition->of_row[row]] += squared_distance(
            points->values + row * columns, means + partition->of_row[row] * columns, columns);
    for (size_t row = 0; row < rows; row++) {
        const double *point = points->values + row * columns;
        for (size_t k = 0; k < clusters; k++)
            sums[k] = scatters[k] + (double)partition->sizes[k] *
                                        squared_distance(point, means + k * columns, columns);
        silhouettes[row] = silhouette_of(partition, row, sums);
    }
    return NCORR_OK;
}

ncorr_status nci_silhouettes(ncorr_context *ctx, const nci_points *points,
                             const nci_partition *partitions, size_t count, ncorr_distance distance,
                             double *silhouettes)
{
    const size_t rows = points->rows;
    if (distance == NCORR_DISTANCE_SQUARED) {
        for (size_t k = 0; k < count; k++)
            NCI_TRY(from_means(ctx, points, &partitions[k], silhouettes + k * rows));
        return NCORR_OK;
    }
    NCI_SCRATCH(scratch, ctx);
    pair_job job = {rows, partitions, count, NULL, silhouettes};
    NCI_ALLOC_RAW(ctx, &scratch, job.sums, nci_distance_workers(ctx, rows) * rows);
    return nci_visit_distances(ctx, "silhouettes", points, sum_distances, &job);
}

ncorr_status ncorr_labels_silhouette(ncorr_context *ctx, const double *matrix, size_t rows,
                                     size_t columns, const int64_t *labels, ncorr_distance distance,
                                     double *silhouettes, size_t capacity)
{
    NCI_ENTER(ctx);
    NCI_TRY(nci_check_range(ctx, "distance", distance, NCORR_DISTANCE_EUCLIDEAN,
                            NCORR_DISTANCE_SQUARED));
    NCI_TRY(nci_check_points(ctx, matrix, rows, columns));
    NCI_TRY(nci_check_capacity(ctx, "silhouettes", silhouettes, capacity, rows));
    NCI_SCRATCH(scratch, ctx);
    nci_points points;
    nci_partition partition;
    double *found;
    NCI_TRY(nci_partition_create(ctx, &scratch, labels, rows, &partition));
    NCI_TRY(nci_points_create(ctx, &scratch, matrix, rows, columns, &points));
    NCI_ALLOC_RAW(ctx, &scratch, found, rows);
    NCI_TRY(nci_silhouettes(ctx, &points, &partition, 1, distance, found));
    memcpy(silhouettes, found, rows * sizeof *found);
    return NCORR_OK;
}
