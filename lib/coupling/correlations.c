/* Correlations of spike counts. Only one block of bins is ever dense, and its sums are exact. */
#include "coupling/correlations.h"

#include "core/arguments.h"
#include "core/array.h"
#include "core/parallel.h"
#include "coupling/coincidences.h"
#include "numeric/linalg.h"

#include <neurocorr/coupling.h>
#include <string.h>

enum { BLOCK_BINS = 2048 };

void ncorr_count_correlation_options_init(ncorr_count_correlation_options *options, size_t size)
{
    const ncorr_count_correlation_options defaults = {.bin_width = 0.02};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

double nci_correlation_bytes(size_t rows)
{
    return 8 * (double)rows * ((double)rows + BLOCK_BINS + 2) +
           (NCI_STRIP_BINS + 1.0) * NCI_STRIP_BYTES;
}

/* Turns sums of products into correlations. `spreads` is room for one value a row. */
static void normalise(double *products, const double *sums, size_t rows, double bins,
                      double *spreads)
{
    for (size_t i = 0; i < rows; i++) {
        const double squares = bins * products[i * rows + i] - sums[i] * sums[i];
        spreads[i] = squares > 0 ? sqrt(squares) : NAN;
    }
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < rows; j++) {
            const double r =
                (bins * products[i * rows + j] - sums[i] * sums[j]) / (spreads[i] * spreads[j]);
            products[i * rows + j] = isnan(r) ? NAN : i == j ? 1 : fmax(-1, fmin(1, r));
        }
}

/* One strip of rows within one block of bins. */
typedef struct block {
    const nci_coincidence_kernels *kernels;
    const nci_raster *raster;
    size_t start;
    size_t first_row;
    uint8_t *strip;
    double *products;
} block;

enum { BINS_A_TASK = 4096, ROWS_A_TASK = 8 };

static void set_bits(void *data, size_t task, size_t worker)
{
    (void)worker;
    const block job = *(const block *)data;
    const size_t first = task * BINS_A_TASK, end = NCI_MIN(first + BINS_A_TASK, NCI_STRIP_BINS);
    memset(job.strip + first * NCI_STRIP_BYTES, 0, (size_t)BINS_A_TASK * NCI_STRIP_BYTES);
    for (size_t place = 0; place < NCI_MIN(job.raster->rows - job.first_row, NCI_STRIP_ROWS);
         place++) {
        const nci_row row = nci_row_within(nci_raster_row(job.raster, job.first_row + place),
                                           job.start + first, job.start + end);
        for (size_t k = 0; k < row.count; k++)
            job.strip[(row.bin[k] - job.start) * NCI_STRIP_BYTES + place / 8] |=
                (uint8_t)(1U << place % 8);
    }
}

/* Each row meets those up to itself. */
static void add_coincidences(void *data, size_t task, size_t worker)
{
    (void)worker;
    const block *job = data;
    const size_t rows = job->raster->rows, first = job->first_row + task * ROWS_A_TASK;
    for (size_t row = first; row < NCI_MIN(first + ROWS_A_TASK, rows); row++)
        job->kernels->add(job->strip, job->start,
                          nci_row_within(nci_raster_row(job->raster, row), job->start,
                                         job->start + NCI_STRIP_BINS),
                          NCI_MIN(row + 1 - job->first_row, NCI_STRIP_ROWS),
                          job->products + row * rows + job->first_row);
}

static ncorr_status correlate_binary(ncorr_context *ctx, const nci_raster *raster,
                                     double *correlations)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t rows = raster->rows, workers = nci_worker_count(ctx, rows / 32);
    block job = {NCI_SELECT_KERNELS(ctx, nci_coincidences), raster, .products = correlations};
    double *sums = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, job.strip, (size_t)(NCI_STRIP_BINS + 1) * NCI_STRIP_BYTES);
    NCI_ALLOC_RAW(ctx, &scratch, sums, 2 * rows);
    memset(correlations, 0, rows * rows * sizeof *correlations);
    for (; job.start < raster->bins; job.start += NCI_STRIP_BINS) {
        NCI_TRY(nci_progress(ctx, "correlations", (double)job.start / (double)raster->bins));
        for (job.first_row = 0; job.first_row < rows; job.first_row += NCI_STRIP_ROWS) {
            NCI_TRY(nci_parallel_for(ctx, NULL, (NCI_STRIP_BINS + 1) / BINS_A_TASK, workers,
                                     set_bits, &job));
            NCI_TRY(nci_parallel_for(ctx, NULL, nci_divide_up(rows - job.first_row, ROWS_A_TASK),
                                     workers, add_coincidences, &job));
        }
    }
    for (size_t i = 0; i < rows; i++) {
        sums[i] = correlations[i * rows + i];
        for (size_t j = 0; j < i; j++)
            correlations[j * rows + i] = correlations[i * rows + j];
    }
    normalise(correlations, sums, rows, (double)raster->bins, sums + rows);
    return nci_progress(ctx, "correlations", 1);
}

static ncorr_status correlate_counts(ncorr_context *ctx, const nci_columns *columns,
                                     double *correlations)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t rows = columns->rows;
    const uint32_t mask = nci_columns_row_mask(columns);
    double *dense = NULL, *gram = NULL, *sums = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, dense, rows * NCI_MIN(columns->bins, BLOCK_BINS));
    NCI_ALLOC_RAW(ctx, &scratch, gram, rows * rows);
    NCI_ALLOC(ctx, &scratch, sums, 2 * rows);
    memset(correlations, 0, rows * rows * sizeof *correlations);
    for (size_t start = 0; start < columns->bins; start += BLOCK_BINS) {
        NCI_TRY(nci_progress(ctx, "correlations", (double)start / (double)columns->bins));
        const size_t bins = NCI_MIN(BLOCK_BINS, columns->bins - start);
        memset(dense, 0, bins * rows * sizeof *dense);
        for (size_t bin = 0; bin < bins; bin++)
            for (size_t k = columns->first[start + bin]; k < columns->first[start + bin + 1]; k++) {
                dense[bin * rows + (columns->cells[k] & mask)]++;
                sums[columns->cells[k] & mask]++;
            }
        NCI_TRY(nci_gram(ctx, nci_transpose_of(dense, bins, rows), gram));
        for (size_t k = 0; k < rows * rows; k++)
            correlations[k] += gram[k];
    }
    normalise(correlations, sums, rows, (double)columns->bins, sums + rows);
    return nci_progress(ctx, "correlations", 1);
}

ncorr_status nci_raster_correlate(ncorr_context *ctx, const nci_raster *raster,
                                  double *correlations)
{
    NCI_SCRATCH(scratch, ctx);
    bool binary = true;
    for (size_t row = 0; row < raster->rows && binary; row++)
        for (size_t k = raster->first[row] + 1; k < raster->first[row + 1]; k++)
            binary &= raster->bin[k] != raster->bin[k - 1];
    if (binary)
        return correlate_binary(ctx, raster, correlations);
    nci_columns columns;
    NCI_TRY(nci_columns_create(ctx, &scratch, raster, &columns));
    return correlate_counts(ctx, &columns, correlations);
}

ncorr_status ncorr_spikes_correlate(ncorr_context *ctx, const ncorr_spikes *spikes,
                                    const ncorr_trials *trials,
                                    const ncorr_count_correlation_options *options,
                                    ncorr_array **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_READ_OPTIONS(ctx, ncorr_count_correlation_options, settings, options);
    NCI_SCRATCH(scratch, ctx);
    const size_t units = spikes->unit_count;
    const nci_footprint footprint = {
        8, 4, 8 * (double)units * (double)units + nci_correlation_bytes(units)};
    nci_shared_time time;
    nci_bin_axis axis;
    nci_raster raster;
    NCI_TRY(nci_shared_time_find(ctx, &scratch, spikes, trials, &time));
    NCI_TRY(nci_raster_plan(ctx, &scratch, spikes, &time, settings.bin_width, footprint, &axis));
    NCI_TRY(nci_raster_create(ctx, &scratch, spikes, &axis, &raster));
    if (settings.clip)
        nci_raster_clip(&raster, NULL);
    NCI_AUTO ncorr_array *array = NULL;
    NCI_TRY(nci_array_create(ctx, (size_t[]){units, units}, 2, &array));
    NCI_TRY(nci_raster_correlate(ctx, &raster, array->values));
    *out = nci_take(&array);
    return NCORR_OK;
}
