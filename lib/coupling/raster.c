#include "coupling/raster.h"

#include "core/parallel.h"

#include <string.h>

/* Bins whose sums stay in the second-level cache while every row is added. */
enum { SUM_BLOCK = 131072 };

ncorr_status nci_raster_plan(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                             const nci_shared_time *time, double bin_width, nci_footprint footprint,
                             nci_bin_axis *out)
{
    NCI_TRY(nci_bin_axis_create(ctx, pool, time, "bin_width", bin_width, out));
    if (out->bins == 0)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "no unbroken stretch of the analysed time holds a bin of %g s", bin_width);
    const double bytes = footprint.per_spike * (double)ncorr_spikes_count(spikes) +
                         footprint.per_bin * (double)out->bins + footprint.fixed;
    return nci_check_budget(ctx, bytes, "the analysis of the raster",
                            "check the time unit, or use fewer units, lags or epochs");
}

typedef struct binning {
    const ncorr_spikes *spikes;
    const nci_bin_axis *axis;
    nci_raster *raster;
} binning;

/* `inverse` is UINT64_MAX / divisor, with which the product's high half is at most 1 too low. */
static inline uint64_t quotient(uint64_t value, uint64_t divisor, uint64_t inverse)
{
    const uint64_t estimate = (uint64_t)((__uint128_t)value * inverse >> 64);
    return estimate + (value - estimate * divisor >= divisor);
}

/* Returns the number of the unit's spikes in the axis. Writes their bins unless given NULL. */
static size_t bin_train(const binning *job, size_t unit, uint32_t *bins)
{
    const nci_bin_axis *axis = job->axis;
    const uint64_t width = (uint64_t)axis->width, inverse = UINT64_MAX / width;
    size_t count = 0;
    for (size_t s = 0; s < axis->count; s++) {
        const nci_stretch stretch = axis->stretches[s];
        const nci_train train = nci_train_within(nci_spikes_train(job->spikes, unit),
                                                 nci_stretch_interval(axis, stretch));
        for (size_t k = 0; bins != NULL && k < train.count; k++)
            bins[count + k] =
                (uint32_t)(stretch.first +
                           quotient((uint64_t)(train.ticks[k] - stretch.start), width, inverse));
        count += train.count;
    }
    return count;
}

static void fill_row(void *data, size_t unit, size_t worker)
{
    (void)worker;
    const binning *job = data;
    (void)bin_train(job, unit, job->raster->bin + job->raster->first[unit]);
}

ncorr_status nci_raster_create(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                               const nci_bin_axis *axis, nci_raster *out)
{
    *out = (nci_raster){.rows = spikes->unit_count, .bins = axis->bins};
    binning job = {spikes, axis, out};
    NCI_ALLOC(ctx, pool, out->first, out->rows + 1);
    for (size_t unit = 0; unit < out->rows; unit++)
        out->first[unit + 1] = out->first[unit] + bin_train(&job, unit, NULL);
    if (nci_raster_total(out) > UINT32_MAX)
        return NCI_FAIL(ctx, NCORR_ERROR_BUDGET,
                        "%zu spikes are too many for one raster; restrict the recording to epochs",
                        nci_raster_total(out));
    NCI_ALLOC_RAW(ctx, pool, out->bin, nci_raster_total(out));
    return nci_parallel_for(ctx, NULL, out->rows, ctx->threads, fill_row, &job);
}

void nci_raster_clip(nci_raster *raster, const bool *kept)
{
    size_t count = 0;
    for (size_t r = 0; r < raster->rows; r++) {
        const nci_row row = nci_raster_row(raster, r);
        raster->first[r] = count;
        if (kept != NULL && !kept[r])
            continue;
        uint32_t previous = UINT32_MAX;
        for (size_t k = 0; k < row.count; k++) {
            const uint32_t bin = row.bin[k];
            raster->bin[count] = bin;
            count += bin != previous;
            previous = bin;
        }
    }
    raster->first[raster->rows] = count;
}

typedef struct summing {
    const nci_raster *raster;
    const bool *members;
    uint32_t *sums;
} summing;

static void sum_block(void *data, size_t block, size_t worker)
{
    (void)worker;
    const summing *job = data;
    const size_t first = block * SUM_BLOCK;
    const size_t end = NCI_MIN(first + SUM_BLOCK, job->raster->bins);
    memset(job->sums + first, 0, (end - first) * sizeof *job->sums);
    for (size_t r = 0; r < job->raster->rows; r++) {
        if (job->members != NULL && !job->members[r])
            continue;
        const nci_row row = nci_row_within(nci_raster_row(job->raster, r), first, end);
        for (size_t k = 0; k < row.count; k++)
            job->sums[row.bin[k]]++;
    }
}

ncorr_status nci_raster_sum(ncorr_context *ctx, const nci_raster *raster, const bool *members,
                            uint32_t *sums)
{
    summing job = {raster, members, sums};
    return nci_parallel_for(ctx, NULL, nci_divide_up(raster->bins, SUM_BLOCK), ctx->threads,
                            sum_block, &job);
}

ncorr_status nci_raster_take_bins(ncorr_context *ctx, nci_pool *pool, const nci_raster *raster,
                                  const bool *side_of, bool side, nci_raster *out)
{
    NCI_SCRATCH(scratch, ctx);
    uint32_t *number = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, number, raster->bins);
    *out = (nci_raster){.rows = raster->rows};
    for (size_t bin = 0; bin < raster->bins; bin++) {
        number[bin] = (uint32_t)out->bins;
        out->bins += side_of[bin] == side;
    }
    size_t count = 0;
    for (size_t k = 0; k < nci_raster_total(raster); k++)
        count += side_of[raster->bin[k]] == side;
    NCI_ALLOC(ctx, pool, out->first, out->rows + 1);
    NCI_ALLOC_RAW(ctx, pool, out->bin, count + 1);
    count = 0;
    for (size_t r = 0; r < raster->rows; r++) {
        const nci_row row = nci_raster_row(raster, r);
        for (size_t k = 0; k < row.count; k++) {
            out->bin[count] = number[row.bin[k]];
            count += side_of[row.bin[k]] == side;
        }
        out->first[r + 1] = count;
    }
    return NCORR_OK;
}
