#include "numeric/reflect.h"

#include "core/memory.h"
#include "core/parallel.h"

#include <string.h>

typedef struct reflect_job {
    const nci_reflect_kernels *kernels;
    nci_reflections *blocks;
    size_t block_count;
    double *vectors;
    size_t count;
    size_t size;
    double *panels;
} reflect_job;

/* Writes out the zeros and the 1 that LAPACK leaves implicit. The last block has idle places. */
static void gather_block(double *reduced, const double *scales, size_t size, size_t first,
                         nci_reflections *block)
{
    const size_t start = block->start = first + 1;
    for (size_t a = 0; a < NCI_REFLECTED_TOGETHER; a++) {
        const size_t row = NCI_MIN(first + a, size - 2);
        double *v = reduced + row * size;
        memset(v + start, 0, (row - first) * sizeof *v);
        v[row + 1] = 1;
        block->v[a] = v;
        block->scales[a] = row == first + a ? scales[row] : 0;
    }
    for (size_t k = start; k < size; k++)
        for (size_t a = 0; a < NCI_REFLECTED_TOGETHER; a++)
            for (size_t b = a + 1; b < NCI_REFLECTED_TOGETHER; b++)
                block->overlaps[a][b] += block->v[a][k] * block->v[b][k];
}

static void reflect_some(void *data, size_t task, size_t worker)
{
    const reflect_job *job = data;
    const size_t first = task * NCI_VECTORS_TOGETHER;
    job->kernels->apply(job->blocks, job->block_count, job->vectors + first * job->size,
                        NCI_MIN(job->count - first, NCI_VECTORS_TOGETHER), job->size,
                        job->panels + worker * NCI_VECTORS_TOGETHER * job->size);
}

ncorr_status nci_reflect_back(ncorr_context *ctx, double *reduced, const double *scales,
                              size_t size, double *vectors, size_t count)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t tasks = nci_divide_up(count, NCI_VECTORS_TOGETHER);
    const size_t workers = nci_worker_count(ctx, tasks);
    reflect_job job = {.kernels = NCI_SELECT_KERNELS(ctx, nci_reflect_kernels),
                       .block_count = nci_divide_up(size - 1, NCI_REFLECTED_TOGETHER),
                       .vectors = vectors,
                       .count = count,
                       .size = size};
    NCI_ALLOC(ctx, &scratch, job.blocks, job.block_count);
    NCI_ALLOC_RAW(ctx, &scratch, job.panels, workers * NCI_VECTORS_TOGETHER * size);
    for (size_t k = 0; k < job.block_count; k++)
        gather_block(reduced, scales, size, k * NCI_REFLECTED_TOGETHER, &job.blocks[k]);
    return nci_parallel_for(ctx, NULL, tasks, workers, reflect_some, &job);
}
