#include "cluster/points.h"

#include "core/arguments.h"
#include "core/parallel.h"

#include <math.h>

enum { ROWS_PER_TASK = 16 };

ncorr_status nci_check_points(ncorr_context *ctx, const double *matrix, size_t rows, size_t columns)
{
    NCI_TRY(nci_check_matrix(ctx, "matrix", matrix, rows, columns));
    for (size_t k = 0; k < rows * columns; k++)
        if (fabs(matrix[k]) > 1e100)
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "matrix has %g at row %zu, column %zu; rescale it to within 1e100",
                            matrix[k], k / columns, k % columns);
    return NCORR_OK;
}

static bool are_equal(const double *a, const double *b, size_t count)
{
    for (size_t k = 0; k < count; k++)
        if (a[k] != b[k])
            return false;
    return true;
}

ncorr_status nci_count_distinct(ncorr_context *ctx, const double *matrix, size_t rows,
                                size_t columns, size_t most, size_t *count)
{
    NCI_SCRATCH(scratch, ctx);
    const double **seen;
    NCI_ALLOC(ctx, &scratch, seen, NCI_MIN(most, rows));
    *count = 0;
    for (size_t row = 0; row < rows && *count < most; row++) {
        size_t match = 0;
        while (match < *count && !are_equal(seen[match], matrix + row * columns, columns))
            match++;
        if (match == *count)
            seen[(*count)++] = matrix + row * columns;
    }
    return NCORR_OK;
}

ncorr_status nci_check_clusters(ncorr_context *ctx, const double *matrix, size_t rows,
                                size_t columns, size_t clusters)
{
    NCI_REQUIRE(ctx, clusters > 0, "clusters is 0; it must be at least 1");
    size_t distinct = 0;
    NCI_TRY(nci_count_distinct(ctx, matrix, rows, columns, clusters, &distinct));
    if (distinct < clusters)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "cannot form %zu clusters from %zu rows, %zu of them distinct", clusters,
                        rows, distinct);
    return NCORR_OK;
}

ncorr_status nci_points_create(ncorr_context *ctx, nci_pool *pool, const double *matrix,
                               size_t rows, size_t columns, nci_points *points)
{
    *points = (nci_points){.values = matrix,
                           .rows = rows,
                           .columns = columns,
                           .padded = nci_round_up(rows, NCI_PANEL),
                           .kernels = NCI_SELECT_KERNELS(ctx, nci_point_kernels)};
    NCI_TRY(nci_check_budget(ctx, (double)points->padded * (double)columns * sizeof(double),
                             "a copy of the matrix", "use fewer rows or columns"));
    NCI_ALLOC(ctx, pool, points->panels, points->padded * columns);
    for (size_t row = 0; row < rows; row++) {
        double *lane = points->panels + row / NCI_PANEL * NCI_PANEL * columns + row % NCI_PANEL;
        for (size_t column = 0; column < columns; column++)
            lane[column * NCI_PANEL] = matrix[row * columns + column];
    }
    return NCORR_OK;
}

typedef struct visit_job {
    const nci_points *points;
    nci_row_visitor visit;
    void *data;
    double *distances;
} visit_job;

static void visit_rows(void *data, size_t task, size_t worker)
{
    const visit_job *job = data;
    const nci_points *points = job->points;
    const size_t first = task * ROWS_PER_TASK, count = NCI_MIN(points->rows - first, ROWS_PER_TASK);
    double *distances = job->distances + worker * ROWS_PER_TASK * points->padded;
    points->kernels->distances(points, points->values + first * points->columns, count, distances);
    for (size_t k = 0; k < count; k++)
        job->visit(job->data, first + k, distances + k * points->padded, worker);
}

size_t nci_distance_workers(const ncorr_context *ctx, size_t rows)
{
    return nci_worker_count(ctx, nci_divide_up(rows, ROWS_PER_TASK));
}

ncorr_status nci_visit_distances(ncorr_context *ctx, const char *stage, const nci_points *points,
                                 nci_row_visitor visit, void *data)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t workers = nci_distance_workers(ctx, points->rows);
    visit_job job = {.points = points, .visit = visit, .data = data};
    NCI_ALLOC_RAW(ctx, &scratch, job.distances, nci_times(workers * ROWS_PER_TASK, points->padded));
    return nci_parallel_for(ctx, stage, nci_divide_up(points->rows, ROWS_PER_TASK), workers,
                            visit_rows, &job);
}
