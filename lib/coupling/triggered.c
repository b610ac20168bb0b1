#include "coupling/triggered.h"

#include "core/parallel.h"
#include "coupling/windows.h"

/* A task's rows all pass over one block of the signal while that is in the nearest cache. */
enum { WINDOW_ROWS = 25, MAX_TASK_ROWS = 256, BLOCK_BINS = 3072 };

typedef struct triggering {
    const nci_window_kernels *kernels;
    const nci_raster *raster;
    const nci_bin_axis *axis;
    const double *signal;
    nci_triggered result;
    size_t task_rows; /* no sum depends on it */
} triggering;

/* Until the task ends, `counts` holds the differences between successive lags. */
static void add_near_edge(const triggering *job, nci_stretch stretch, nci_row row, double *sums,
                          double *counts)
{
    const size_t reach = job->result.reach;
    for (size_t k = 0; k < row.count; k++) {
        const size_t back = NCI_MIN(reach, row.bin[k] - stretch.first);
        const size_t ahead = NCI_MIN(reach, stretch.end - 1 - row.bin[k]);
        job->kernels->add(job->signal, row.bin + k, 1, back, back + 1 + ahead, sums + reach - back);
        counts[reach - back]++;
        if (ahead < reach)
            counts[reach + ahead + 1]--;
    }
}

static void sum_rows(void *data, size_t task, size_t worker)
{
    (void)worker;
    const triggering *job = data;
    const size_t reach = job->result.reach, lags = 2 * reach + 1;
    const size_t rows = NCI_MIN(job->task_rows, job->raster->rows - task * job->task_rows);
    double *sums = job->result.sums + task * job->task_rows * lags;
    double *counts = job->result.counts + task * job->task_rows * lags;
    /* A single lag reads too little of a block to repay small ones. */
    const size_t block = reach == 0 ? 16 * BLOCK_BINS : BLOCK_BINS;
    nci_row rest[MAX_TASK_ROWS];
    for (size_t r = 0; r < rows; r++)
        rest[r] = nci_raster_row(job->raster, task * job->task_rows + r);

    for (size_t s = 0; s < job->axis->count; s++) {
        const nci_stretch stretch = job->axis->stretches[s];
        for (size_t r = 0; r < rows; r++) {
            (void)nci_row_take(&rest[r], stretch.first);
            const nci_row early =
                nci_row_take(&rest[r], NCI_MIN(stretch.first + reach, stretch.end));
            add_near_edge(job, stretch, early, sums + r * lags, counts + r * lags);
        }
        for (size_t bin = stretch.first + reach; bin + reach < stretch.end; bin += block)
            for (size_t r = 0; r < rows; r++) {
                const nci_row row =
                    nci_row_take(&rest[r], NCI_MIN(bin + block, stretch.end - reach));
                if (row.count > 0)
                    job->kernels->add(job->signal, row.bin, row.count, reach, lags,
                                      sums + r * lags);
                counts[r * lags] += (double)row.count;
            }
        for (size_t r = 0; r < rows; r++)
            add_near_edge(job, stretch, nci_row_take(&rest[r], stretch.end), sums + r * lags,
                          counts + r * lags);
    }
    for (size_t r = 0; r < rows; r++)
        for (size_t lag = 1; lag < lags; lag++)
            counts[r * lags + lag] += counts[r * lags + lag - 1];
}

ncorr_status nci_triggered_sum(ncorr_context *ctx, nci_pool *pool, const nci_raster *raster,
                               const nci_bin_axis *axis, const double *signal, size_t reach,
                               nci_triggered *out)
{
    *out = (nci_triggered){.reach = reach};
    NCI_ALLOC(ctx, pool, out->sums, nci_times(raster->rows, 2 * reach + 1));
    NCI_ALLOC(ctx, pool, out->counts, nci_times(raster->rows, 2 * reach + 1));
    /* A single lag costs less than fetching the signal, so each thread then fetches it once. */
    const size_t task_rows =
        NCI_MIN(nci_divide_up(raster->rows, ctx->threads), reach > 0 ? WINDOW_ROWS : MAX_TASK_ROWS);
    triggering job = {NCI_SELECT_KERNELS(ctx, nci_windows), raster, axis, signal, *out, task_rows};
    return nci_parallel_for(ctx, reach > 0 ? "spike-triggered averages" : NULL,
                            nci_divide_up(raster->rows, task_rows), ctx->threads, sum_rows, &job);
}

void nci_triggered_average(nci_triggered triggered, size_t rows, double *averages)
{
    for (size_t k = 0; k < rows * (2 * triggered.reach + 1); k++)
        averages[k] = triggered.counts[k] > 0 ? triggered.sums[k] / triggered.counts[k] : NAN;
}
