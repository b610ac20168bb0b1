/* A sparse units x bins matrix of counts, stored by unit. columns.h stores it by bin. */
#ifndef NCI_COUPLING_RASTER_H
#define NCI_COUPLING_RASTER_H

#include "coupling/bin_axis.h"

typedef struct nci_raster {
    size_t rows;
    size_t bins;
    size_t *first; /* row r has bin[first[r] .. first[r + 1]) */
    uint32_t *bin;
} nci_raster;

/* The ascending bins of a unit's spikes, a bin repeated for each of its spikes. */
typedef struct nci_row {
    const uint32_t *bin;
    size_t count;
} nci_row;

static inline nci_row nci_raster_row(const nci_raster *raster, size_t row)
{
    return (nci_row){raster->bin + raster->first[row], raster->first[row + 1] - raster->first[row]};
}

static inline size_t nci_raster_total(const nci_raster *raster)
{
    return raster->first[raster->rows];
}

/* The number of the row's spikes before `bin`. Quickest when they are few. */
static inline size_t nci_row_before(nci_row row, size_t bin)
{
    size_t reach = 32;
    while (reach < row.count && row.bin[reach] < bin)
        reach *= 8;
    size_t first = 0;
    size_t count = NCI_MIN(reach, row.count);
    for (; count > 1; count -= count / 2)
        first += row.bin[first + count / 2 - 1] < bin ? count / 2 : 0;
    return first + (count == 1 && row.bin[first] < bin);
}

/* Takes the spikes before `bin` off the front of `row`, and returns them. */
static inline nci_row nci_row_take(nci_row *row, size_t bin)
{
    const nci_row front = {row->bin, nci_row_before(*row, bin)};
    *row = (nci_row){row->bin + front.count, row->count - front.count};
    return front;
}

static inline nci_row nci_row_within(nci_row row, size_t first, size_t end)
{
    (void)nci_row_take(&row, first);
    return nci_row_take(&row, end);
}

/* What a caller will allocate in all, for the check of the memory budget. */
typedef struct nci_footprint {
    double per_spike;
    double per_bin;
    double fixed;
} nci_footprint;

/* As nci_bin_axis_create, but fails if there is no bin or if the budget is too small. */
ncorr_status nci_raster_plan(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                             const nci_shared_time *time, double bin_width, nci_footprint footprint,
                             nci_bin_axis *out);

ncorr_status nci_raster_create(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                               const nci_bin_axis *axis, nci_raster *out);

/* Keeps one spike a bin, and none of the rows for which `kept`, unless it is NULL, is false. */
void nci_raster_clip(nci_raster *raster, const bool *kept);

/* Fills `sums` with each bin's spikes of the rows in `members`, or of all if that is NULL. */
ncorr_status nci_raster_sum(ncorr_context *ctx, const nci_raster *raster, const bool *members,
                            uint32_t *sums);

/* A raster of the bins where `side_of` is `side`, numbered anew. */
ncorr_status nci_raster_take_bins(ncorr_context *ctx, nci_pool *pool, const nci_raster *raster,
                                  const bool *side_of, bool side, nci_raster *out);

#endif
