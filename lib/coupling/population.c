/*
 * The whole population is smoothed once. As smoothing is linear, a unit's own part of its triggered
 * sum is then taken off: its autocorrelogram, smoothed, and corrected at the ends of each stretch.
 */
#include "coupling/population.h"

#include "core/parallel.h"
#include "coupling/triggered.h"
#include "coupling/windows.h"

#include <string.h>

enum { SMOOTH_BLOCK = 16384, PAIR_BLOCK = 1024 };

typedef struct smoothing {
    const nci_window_kernels *kernels;
    const nci_population *population;
    const nci_bin_axis *axis;
    double *room; /* a padded block for each worker */
    size_t padded;
} smoothing;

static void smooth_block(void *data, size_t block, size_t worker)
{
    const smoothing *job = data;
    const nci_population *population = job->population;
    const nci_bin_axis *axis = job->axis;
    const size_t radius = population->smoother.radius;
    const double per_count = 1 / nci_bin_axis_bin_width(axis);
    const double mean = population->mean;
    double *centred = job->room + worker * job->padded;
    for (size_t s = nci_bin_axis_find(axis, block * SMOOTH_BLOCK);
         s < axis->count && axis->stretches[s].first < (block + 1) * SMOOTH_BLOCK; s++) {
        const nci_stretch stretch = axis->stretches[s];
        const size_t first = NCI_MAX(stretch.first, block * SMOOTH_BLOCK);
        const size_t end = NCI_MIN(stretch.end, (block + 1) * SMOOTH_BLOCK);
        const size_t before = NCI_MIN(radius, first - stretch.first);
        const size_t length = before + NCI_MIN(end + radius, stretch.end) - first;
        const uint32_t *counts = population->counts + (first - before);
        memset(centred, 0, radius * sizeof *centred);
        memset(centred + radius + (end - first), 0, radius * sizeof *centred);
        for (size_t k = 0; k < length; k++)
            centred[radius - before + k] = counts[k] * per_count - mean;
        job->kernels->weigh(centred, population->smoother.weights, 2 * radius + 1, end - first,
                            population->signal + first);
    }
}

ncorr_status nci_population_smooth(ncorr_context *ctx, nci_population *population,
                                   const nci_bin_axis *axis)
{
    uint64_t total = 0;
    for (size_t s = 0; s < axis->count; s++)
        for (size_t bin = axis->stretches[s].first; bin < axis->stretches[s].end; bin++)
            total += population->counts[bin];
    population->mean = (double)total / (double)axis->bins / nci_bin_axis_bin_width(axis);

    NCI_SCRATCH(scratch, ctx);
    const size_t blocks = nci_divide_up(population->raster->bins, SMOOTH_BLOCK);
    const size_t workers = nci_worker_count(ctx, blocks);
    smoothing job = {NCI_SELECT_KERNELS(ctx, nci_windows), population, axis, NULL,
                     SMOOTH_BLOCK + 2 * population->smoother.radius};
    NCI_ALLOC_RAW(ctx, &scratch, job.room, workers * job.padded);
    return nci_parallel_for(ctx, "population rate", blocks, workers, smooth_block, &job);
}

typedef struct removal {
    const nci_population *population;
    const nci_bin_axis *axis;
    nci_triggered triggered;
    double *tails; /* tails[d] is the weight that lies more than d bins to one side */
    double *room;  /* for each worker, a histogram of lags and an edge's excess */
    size_t room_size;
} removal;

/*
 * Counts each pair of spikes that are at most `span` bins apart, once. A loop over each spike's
 * neighbours would be mispredicted every time. This pairs a list of spikes with their first, second
 * and later predecessors, and drops those whose predecessor is too far.
 */
static void count_pairs(nci_row row, size_t span, double *pairs)
{
    uint32_t near[PAIR_BLOCK], lags[PAIR_BLOCK];
    for (size_t first = 0; first < row.count; first += PAIR_BLOCK) {
        size_t count = NCI_MIN(PAIR_BLOCK, row.count - first);
        for (size_t k = 0; k < count; k++)
            near[k] = (uint32_t)(first + k);
        for (size_t back = 1; count > 0; back++) {
            size_t kept = 0;
            for (size_t k = near[0] < back; k < count; k++) {
                const uint32_t spike = near[k], lag = row.bin[spike] - row.bin[spike - back];
                near[kept] = spike;
                lags[kept] = lag;
                kept += lag <= span;
            }
            for (size_t k = 0; k < kept; k++)
                pairs[lags[k]]++;
            count = kept;
        }
    }
}

/*
 * The autocorrelogram takes the unit's smoothed train to go on past an edge, and its mean to be
 * whole up to the edge. Takes the excess of both off `own`. Positions count inwards from the
 * stretch's first bin or, if `last`, from its last.
 */
static void mend_edge(const removal *job, nci_stretch stretch, nci_row row, bool last, double mean,
                      double *excess, double *own)
{
    const nci_smoother *smoother = &job->population->smoother;
    const ptrdiff_t radius = (ptrdiff_t)smoother->radius, reach = (ptrdiff_t)job->triggered.reach;
    const ptrdiff_t inside = NCI_MIN(radius, (ptrdiff_t)(stretch.end - stretch.first));
    const size_t span = NCI_MIN((size_t)(radius + reach), stretch.end - stretch.first);
    const nci_row near = last ? nci_row_within(row, stretch.end - span, stretch.end)
                              : nci_row_within(row, stretch.first, stretch.first + span);
    if (near.count == 0)
        return;
    excess += radius;
    for (ptrdiff_t p = -radius; p < inside; p++)
        excess[p] = p < 0 ? 0 : -mean * job->tails[p];
    for (size_t k = 0; k < near.count; k++) {
        const size_t depth = last ? stretch.end - 1 - near.bin[k] : near.bin[k] - stretch.first;
        for (ptrdiff_t p = (ptrdiff_t)depth - radius; p < 0; p++)
            excess[p] += smoother->weights[p - (ptrdiff_t)depth + radius];
    }
    for (size_t k = 0; k < near.count; k++) {
        const ptrdiff_t depth =
            (ptrdiff_t)(last ? stretch.end - 1 - near.bin[k] : near.bin[k] - stretch.first);
        for (ptrdiff_t p = NCI_MAX(-radius, depth - reach); p < inside && p <= depth + reach; p++)
            own[reach + (last ? depth - p : p - depth)] -= excess[p];
    }
}

static void remove_own_spikes(void *data, size_t unit, size_t worker)
{
    const removal *job = data;
    const nci_population *population = job->population;
    const nci_bin_axis *axis = job->axis;
    if (!population->members[unit])
        return;
    const size_t radius = population->smoother.radius, reach = job->triggered.reach;
    const size_t lags = 2 * reach + 1;
    double *own = job->room + worker * job->room_size;
    double *pairs = own + lags;
    double *excess = pairs + reach + radius + 1;
    memset(own, 0, job->room_size * sizeof *own);

    const double spikes = job->triggered.counts[unit * lags + reach];
    const double mean = spikes / (double)axis->bins;
    nci_row rest = nci_raster_row(population->raster, unit);
    for (size_t s = 0; s < axis->count; s++) {
        const nci_stretch stretch = axis->stretches[s];
        (void)nci_row_take(&rest, stretch.first);
        const nci_row row = nci_row_take(&rest, stretch.end);
        count_pairs(row, reach + radius, pairs);
        mend_edge(job, stretch, row, false, mean, excess, own);
        mend_edge(job, stretch, row, true, mean, excess, own);
    }
    pairs[0] = 2 * pairs[0] + spikes;
    for (size_t lag = 0; lag < lags; lag++) {
        for (size_t k = 0; k <= 2 * radius; k++) {
            const size_t at = lag + k, centre = reach + radius;
            own[lag] +=
                population->smoother.weights[k] * pairs[at > centre ? at - centre : centre - at];
        }
        own[lag] -= mean * job->triggered.counts[unit * lags + lag];
        job->triggered.sums[unit * lags + lag] -= own[lag] / nci_bin_axis_bin_width(axis);
    }
}

ncorr_status nci_population_trigger(ncorr_context *ctx, nci_population *population,
                                    const nci_bin_axis *axis, size_t reach, double *averages)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t rows = population->raster->rows, radius = population->smoother.radius;
    removal job = {population, axis, .room_size = nci_round_up(3 * (reach + radius) + 2, 16)};
    NCI_TRY(nci_population_smooth(ctx, population, axis));
    NCI_TRY(nci_triggered_sum(ctx, &scratch, population->raster, axis, population->signal, reach,
                              &job.triggered));
    NCI_ALLOC(ctx, &scratch, job.tails, radius + 1);
    for (size_t d = radius; d-- > 0;)
        job.tails[d] = job.tails[d + 1] + population->smoother.weights[radius + d + 1];
    const size_t workers = nci_worker_count(ctx, rows);
    NCI_ALLOC_RAW(ctx, &scratch, job.room, workers * job.room_size);
    NCI_TRY(nci_parallel_for(ctx, NULL, rows, workers, remove_own_spikes, &job));
    nci_triggered_average(job.triggered, rows, averages);
    return NCORR_OK;
}
