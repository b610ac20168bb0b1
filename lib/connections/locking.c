#include "connections/locking.h"

#include "core/parallel.h"

#include <string.h>

typedef struct job {
    const nci_timeline *timeline;
    const ncorr_trials *trials;
    nci_interval *windows;
    size_t longest;
    int64_t *spare;
    nci_locking *result;
} job;

/* Returns the number of the unit's spikes in trials, and unless `bins` is NULL writes theirs. */
static size_t fold(const job *work, size_t unit, bool by_condition, int64_t *bins)
{
    const ncorr_spikes *spikes = work->timeline->spikes;
    const nci_divider per_bin = nci_divider_of(work->timeline->bin_ticks);
    size_t count = 0;
    for (size_t trial = 0; trial < work->trials->count; trial++) {
        const nci_interval window = work->windows[trial];
        if (!nci_schedule_covers(nci_spikes_schedule(spikes, unit), window))
            continue;
        const nci_train part = nci_train_within(nci_spikes_train(spikes, unit), window);
        const int64_t block =
            by_condition ? work->trials->conditions.of_row[trial] : (int64_t)trial;
        for (size_t k = 0; bins != NULL && k < part.count; k++)
            bins[count + k] =
                block * work->result->stride + nci_quotient(part.ticks[k] - window.start, per_bin);
        count += part.count;
    }
    return count;
}

static void fold_unit(void *data, size_t unit, size_t worker)
{
    const job *work = data;
    for (int by_condition = 0; by_condition < 2; by_condition++) {
        const nci_occupancy *axis =
            by_condition ? &work->result->conditions : &work->result->trials;
        int64_t *bins = axis->bins + work->result->first[unit];
        uint32_t *counts = axis->counts + work->result->first[unit];
        const size_t count = fold(work, unit, by_condition, bins);
        if (by_condition)
            nci_sort_integers(bins, count, work->spare + worker * work->longest);
        size_t length = 0;
        for (size_t k = 0; k < count; k++) {
            if (length == 0 || bins[k] != bins[length - 1])
                bins[length++] = bins[k];
            counts[length - 1]++;
        }
        axis->lengths[unit] = length;
    }
}

static ncorr_status allocate_axes(ncorr_context *ctx, nci_pool *pool, const ncorr_trials *trials,
                                  size_t units, nci_locking *locking)
{
    nci_occupancy *const axes[] = {&locking->conditions, &locking->trials};
    for (size_t k = 0; k < NCI_COUNT(axes); k++) {
        NCI_ALLOC_RAW(ctx, pool, axes[k]->bins, locking->first[units]);
        NCI_ALLOC(ctx, pool, axes[k]->counts, locking->first[units]);
        NCI_ALLOC(ctx, pool, axes[k]->lengths, units);
        NCI_ALLOC(ctx, pool, axes[k]->weights, trials->count);
    }
    double *weights = locking->conditions.weights;
    for (size_t k = 0; k < trials->count; k++)
        weights[trials->conditions.of_row[k]]++;
    for (size_t c = 0; c < trials->conditions.count; c++)
        weights[c] = weights[c] > 1 ? 1 / (weights[c] - 1) : 0;
    for (size_t k = 0; k < trials->count; k++)
        locking->trials.weights[k] = weights[trials->conditions.of_row[k]];
    return NCORR_OK;
}

ncorr_status nci_locking_open(ncorr_context *ctx, nci_pool *pool, const nci_plan *plan,
                              const ncorr_trials *trials, int64_t reach, nci_locking *locking)
{
    *locking = (nci_locking){0};
    if (trials == NULL || trials->count == trials->conditions.count)
        return NCORR_OK;
    NCI_SCRATCH(scratch, ctx);
    const ncorr_spikes *spikes = plan->timeline.spikes;
    job work = {.timeline = &plan->timeline, .trials = trials, .result = locking};
    NCI_TRY(nci_trials_in_ticks(ctx, &scratch, trials, spikes->tick_rate, &work.windows));
    for (const nci_interval *window = work.windows; window < work.windows + trials->count; window++)
        locking->stride =
            NCI_MAX(locking->stride, (window->stop - window->start) / plan->timeline.bin_ticks);
    locking->stride += reach + 2;
    if ((double)locking->stride * (double)(trials->count + 1) > 0x1p62)
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "the trials hold too many bins; check their time unit, or use wider bins");
    NCI_ALLOC(ctx, pool, locking->first, spikes->unit_count + 1);
    for (size_t unit = 0; unit < spikes->unit_count; unit++) {
        const size_t count = fold(&work, unit, false, NULL);
        locking->first[unit + 1] = locking->first[unit] + count;
        work.longest = NCI_MAX(work.longest, count);
    }
    const size_t workers = nci_worker_count(ctx, spikes->unit_count);
    const size_t total = locking->first[spikes->unit_count];
    NCI_TRY(nci_check_budget(ctx, (double)(3 * total + workers * work.longest) * sizeof(int64_t),
                             "the shift predictor", "select fewer units or raise the budget"));
    NCI_TRY(allocate_axes(ctx, pool, trials, spikes->unit_count, locking));
    NCI_ALLOC_RAW(ctx, &scratch, work.spare, workers * work.longest);
    return nci_parallel_for(ctx, NULL, spikes->unit_count, workers, fold_unit, &work);
}

static void add_pairs(const nci_locking *locking, const nci_occupancy *axis, size_t source,
                      size_t target, int64_t reach, double sign, double *centre)
{
    const nci_divider per_block = nci_divider_of(locking->stride);
    size_t from = locking->first[target];
    const size_t end = from + axis->lengths[target];
    for (size_t k = locking->first[source]; k < locking->first[source] + axis->lengths[source];
         k++) {
        const int64_t bin = axis->bins[k];
        const double weight = sign * axis->counts[k] * axis->weights[nci_quotient(bin, per_block)];
        while (from < end && axis->bins[from] < bin - reach)
            from++;
        for (size_t other = from; other < end && axis->bins[other] <= bin + reach; other++)
            centre[axis->bins[other] - bin] += weight * axis->counts[other];
    }
}

void nci_locking_predict(const nci_locking *locking, size_t source, size_t target, int64_t reach,
                         double *centre)
{
    memset(centre - reach, 0, (2 * (size_t)reach + 1) * sizeof *centre);
    add_pairs(locking, &locking->conditions, source, target, reach, 1, centre);
    add_pairs(locking, &locking->trials, source, target, reach, -1, centre);
}

double nci_locking_excess(const double *centre, int64_t reach, int64_t first, int64_t last)
{
    double inside = 0, outside = 0;
    for (int64_t lag = -reach; lag <= reach; lag++)
        *(lag >= first && lag <= last ? &inside : &outside) += centre[lag];
    const double length = (double)(last - first + 1);
    return NCI_LOCKING_MARGIN * (inside - outside * length / ((double)(2 * reach + 1) - length));
}
