/* Correlations of spike counts. Only one block of bins is ever dense, and its sums are exact. */
#include "coupling/correlations.h"

#include "core/arguments.h"
#include "core/array.h"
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
    return 8 * (double)rows * ((double)rows + BLOCK_BINS + 2);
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

ncorr_status nci_columns_correlate(ncorr_context *ctx, const nci_columns *columns,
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
    nci_columns columns;
    NCI_TRY(nci_columns_create(ctx, &scratch, raster, &columns));
    return nci_columns_correlate(ctx, &columns, correlations);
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
