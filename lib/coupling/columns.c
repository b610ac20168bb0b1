/* Transposes a sparse raster, block by block so that the scattered writes stay in cache. */
#include "coupling/columns.h"

#include "core/parallel.h"

#include <string.h>

enum { BLOCK_CELLS = 65536, MAX_BLOCKS = 256 };

typedef struct transposition {
    const nci_raster *raster;
    const nci_columns *columns;
    size_t block_bins; /* whole runs */
    size_t blocks;
    uint32_t *cursors;
} transposition;

static transposition plan(const nci_raster *raster, const nci_columns *columns)
{
    const size_t blocks = NCI_MIN(nci_raster_total(raster) / BLOCK_CELLS + 1, MAX_BLOCKS);
    const size_t block_bins = nci_round_up(raster->bins / blocks + 1, NCI_RUN_BINS);
    return (transposition){raster, columns, block_bins, nci_divide_up(raster->bins, block_bins),
                           NULL};
}

static void fill_columns(void *data, size_t block, size_t worker)
{
    (void)worker;
    const transposition *job = data;
    uint32_t *cells = job->columns->cells;
    const unsigned shift = job->columns->shift;
    for (size_t r = 0; r < job->raster->rows; r++) {
        const nci_row row = nci_row_within(nci_raster_row(job->raster, r), block * job->block_bins,
                                           (block + 1) * job->block_bins);
        for (size_t k = 0; k < row.count; k++)
            cells[job->cursors[row.bin[k]]++] = (row.bin[k] % NCI_RUN_BINS) << shift | (uint32_t)r;
    }
}

ncorr_status nci_columns_create(ncorr_context *ctx, nci_pool *pool, const nci_raster *raster,
                                nci_columns *out)
{
    if (raster->rows > NCI_MAX_COLUMN_ROWS)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA, "a raster can have %d units, not %zu",
                        NCI_MAX_COLUMN_ROWS, raster->rows);
    *out = (nci_columns){.rows = raster->rows, .bins = raster->bins};
    while ((size_t)1 << out->shift < out->rows)
        out->shift++;
    const size_t padded = nci_round_up(raster->bins, NCI_RUN_BINS);
    NCI_ALLOC(ctx, pool, out->first, padded + 1);
    NCI_ALLOC_RAW(ctx, pool, out->cells, nci_raster_total(raster));

    /* first[b + 1] starts where bin b does, and filling the bin moves it to where the bin ends. */
    transposition job = plan(raster, out);
    job.cursors = out->first + 1;
    NCI_TRY(nci_raster_sum(ctx, raster, NULL, job.cursors));
    uint32_t start = 0;
    for (size_t bin = 0; bin < padded; bin++) {
        const uint32_t count = job.cursors[bin];
        job.cursors[bin] = start;
        start += count;
    }
    return nci_parallel_for(ctx, NULL, job.blocks, ctx->threads, fill_columns, &job);
}

static void count_rows(void *data, size_t block, size_t worker)
{
    (void)worker;
    const transposition *job = data;
    const nci_columns *columns = job->columns;
    const uint32_t mask = nci_columns_row_mask(columns);
    uint32_t *counts = job->cursors + block * columns->rows;
    const size_t end = columns->first[NCI_MIN((block + 1) * job->block_bins, columns->bins)];
    for (size_t k = columns->first[block * job->block_bins]; k < end; k++)
        counts[columns->cells[k] & mask]++;
}

static void fill_rows(void *data, size_t block, size_t worker)
{
    (void)worker;
    const transposition *job = data;
    const nci_columns columns = *job->columns;
    const uint32_t mask = nci_columns_row_mask(&columns);
    uint32_t *cursors = job->cursors + block * columns.rows;
    uint32_t *bins = job->raster->bin;
    const size_t end_bin = NCI_MIN((block + 1) * job->block_bins, columns.bins);
    for (size_t run = block * job->block_bins; run < end_bin; run += NCI_RUN_BINS) {
        const size_t end = columns.first[run + NCI_RUN_BINS];
        for (size_t k = columns.first[run]; k < end; k++) {
            const uint32_t cell = columns.cells[k];
            bins[cursors[cell & mask]++] = (uint32_t)run + (cell >> columns.shift);
        }
    }
}

ncorr_status nci_columns_to_raster(ncorr_context *ctx, const nci_columns *columns,
                                   nci_raster *raster)
{
    NCI_SCRATCH(scratch, ctx);
    transposition job = plan(raster, columns);
    NCI_ALLOC(ctx, &scratch, job.cursors, job.blocks * raster->rows);
    NCI_TRY(nci_parallel_for(ctx, NULL, job.blocks, ctx->threads, count_rows, &job));
    uint32_t start = 0;
    for (size_t r = 0; r < raster->rows; r++)
        for (size_t block = 0; block < job.blocks; block++) {
            const uint32_t count = job.cursors[block * raster->rows + r];
            job.cursors[block * raster->rows + r] = start;
            start += count;
        }
    return nci_parallel_for(ctx, NULL, job.blocks, ctx->threads, fill_rows, &job);
}

void nci_columns_inner_products(const nci_columns *columns, int64_t *products)
{
    const uint32_t mask = nci_columns_row_mask(columns);
    memset(products, 0, columns->rows * sizeof *products);
    for (size_t bin = 0; bin < columns->bins; bin++)
        for (size_t k = columns->first[bin]; k < columns->first[bin + 1]; k++)
            products[columns->cells[k] & mask] += columns->first[bin + 1] - columns->first[bin];
}
