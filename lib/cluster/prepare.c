#include "cluster/points.h"

#include "core/parallel.h"
#include "numeric/moments.h"

#include <math.h>

enum { LINES_PER_TASK = 64 };

/* Rows or columns. */
typedef struct lines {
    double *values;
    size_t count;
    size_t spacing;
    size_t length;
    size_t stride;
} lines;

static void standardise_some(void *data, size_t task, size_t worker)
{
    (void)worker;
    const lines *job = data;
    const size_t end = NCI_MIN((task + 1) * LINES_PER_TASK, job->count);
    for (size_t line = task * LINES_PER_TASK; line < end; line++)
        nci_standardise(job->values + line * job->spacing, job->length, job->stride);
}

static ncorr_status standardise_all(ncorr_context *ctx, lines job)
{
    const size_t tasks = nci_divide_up(job.count, LINES_PER_TASK);
    return nci_parallel_for(ctx, NULL, tasks, nci_worker_count(ctx, tasks), standardise_some, &job);
}

ncorr_status nci_prepare_scores(ncorr_context *ctx, nci_pool *pool, const double *matrix,
                                size_t rows, size_t columns, bool standardise, double **copy)
{
    NCI_REQUIRE(ctx, matrix != NULL, "matrix is NULL");
    NCI_TRY(nci_check_budget(ctx, (double)rows * (double)columns * sizeof *matrix,
                             "a copy of the matrix", "use fewer rows or columns"));
    const size_t length = nci_times(rows, columns);
    double *values;
    NCI_ALLOC_RAW(ctx, pool, values, length);
    for (size_t k = 0; k < length; k++)
        values[k] = isnan(matrix[k]) ? 0 : matrix[k];
    NCI_TRY(nci_check_points(ctx, values, rows, columns));
    if (standardise) {
        NCI_TRY(standardise_all(ctx, (lines){values, columns, 1, rows, columns}));
        NCI_TRY(standardise_all(ctx, (lines){values, rows, columns, columns, 1}));
    }
    *copy = values;
    return NCORR_OK;
}
