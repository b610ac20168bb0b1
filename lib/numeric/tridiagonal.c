/*
 * Eigenvectors by twisted factorisation (Fernando's method). LAPACK's divide and conquer can only
 * find all of them, and its inverse iteration orthogonalises nearly all against each other when
 * one eigenvalue dominates.
 */
#include "numeric/tridiagonal.h"

#include "core/parallel.h"

#include <float.h>
#include <math.h>

/* As shares of the norm. A vector leans towards a neighbour by about DBL_EPSILON / their gap. */
static const double least_gap = 1e-10, orthogonal_gap = 1e-5;

enum { VECTORS_PER_TASK = 32 };

typedef struct twist_job {
    const nci_tridiagonal *matrix;
    const nci_eigen *eigen;
    double norm;
    double *pivots; /* workers x 2 x size */
} twist_job;

static double dot(const double *a, const double *b, size_t size)
{
    double sum = 0;
    for (size_t k = 0; k < size; k++)
        sum += a[k] * b[k];
    return sum;
}

static void normalise(double *vector, size_t size)
{
    const double scale = 1 / sqrt(dot(vector, vector, size));
    for (size_t k = 0; k < size; k++)
        vector[k] *= scale;
}

/* Eliminates from both ends, and solves outwards from the row where the two agree best. */
static void find_vector(const twist_job *job, double value, double *down, double *vector)
{
    const size_t size = job->matrix->size;
    const double *diagonal = job->matrix->diagonal, *beside = job->matrix->beside;
    const double tiny = DBL_EPSILON * DBL_EPSILON * job->norm;
    double *up = down + size;
    for (size_t k = 0, back = size - 1; k < size; k++, back--) {
        const double above = k > 0 ? beside[k - 1] * beside[k - 1] / down[k - 1] : 0;
        const double below = k > 0 ? beside[back] * beside[back] / up[back + 1] : 0;
        const double first = diagonal[k] - value - above, second = diagonal[back] - value - below;
        down[k] = fabs(first) < tiny ? tiny : first;
        up[back] = fabs(second) < tiny ? tiny : second;
    }
    size_t twist = 0;
    double least = INFINITY;
    for (size_t k = 0; k < size; k++) {
        const double residual = fabs(down[k] + up[k] - (diagonal[k] - value));
        twist = residual < least ? k : twist;
        least = NCI_MIN(residual, least);
    }
    /* Tails are cut off before they become subnormal, which would slow BLAS down. */
    vector[twist] = 1;
    for (size_t k = twist; k-- > 0;)
        vector[k] = fabs(vector[k + 1]) < 1e-100 ? 0 : -beside[k] / down[k] * vector[k + 1];
    for (size_t k = twist + 1; k < size; k++)
        vector[k] = fabs(vector[k - 1]) < 1e-100 ? 0 : -beside[k - 1] / up[k] * vector[k - 1];
    normalise(vector, size);
}

static void find_vectors(void *data, size_t task, size_t worker)
{
    const twist_job *job = data;
    const size_t size = job->matrix->size;
    const size_t end = NCI_MIN((task + 1) * VECTORS_PER_TASK, job->eigen->count);
    for (size_t k = task * VECTORS_PER_TASK; k < end; k++)
        find_vector(job, job->eigen->values[k], job->pivots + worker * 2 * size,
                    job->eigen->vectors + k * size);
}

/* Returns false if a vector was far from orthogonal, and so not to be trusted. */
static bool orthogonalise(const nci_eigen *eigen, size_t size, double reach)
{
    for (size_t k = 1; k < eigen->count; k++) {
        double *vector = eigen->vectors + k * size;
        for (size_t near = k; near-- > 0 && eigen->values[near] - eigen->values[k] < reach;) {
            const double *other = eigen->vectors + near * size, overlap = dot(vector, other, size);
            if (!(fabs(overlap) < 1e-7))
                return false;
            for (size_t entry = 0; entry < size; entry++)
                vector[entry] -= overlap * other[entry];
        }
    }
    return true;
}

ncorr_status nci_tridiagonal_vectors(ncorr_context *ctx, const nci_tridiagonal *matrix,
                                     const nci_eigen *eigen, bool *solved)
{
    const size_t size = matrix->size;
    const double *values = eigen->values;
    twist_job job = {matrix, eigen, fmax(fabs(values[0]), fabs(values[size - 1])), NULL};
    *solved = size > 1;
    for (size_t k = 0; k < eigen->count && k + 1 < size; k++)
        *solved &= values[k] - values[k + 1] > least_gap * job.norm;
    if (!*solved)
        return NCORR_OK;
    NCI_SCRATCH(scratch, ctx);
    const size_t tasks = nci_divide_up(eigen->count, VECTORS_PER_TASK);
    const size_t workers = nci_worker_count(ctx, tasks);
    NCI_ALLOC_RAW(ctx, &scratch, job.pivots, workers * 2 * size);
    NCI_TRY(nci_parallel_for(ctx, NULL, tasks, workers, find_vectors, &job));
    *solved = orthogonalise(eigen, size, orthogonal_gap * job.norm);
    return NCORR_OK;
}
