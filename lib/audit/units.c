/* Each unit's refractory violations, repeated spikes and presence. */
#include "audit/audit.h"

#include "core/parallel.h"

enum { SHORT_RECORDING_BINS = 10 };

typedef struct job {
    const ncorr_spikes *spikes;
    int64_t refractory;
    int64_t presence_bin;
    double *contamination;
    double *presence;
    int64_t *counts;
    int64_t *violations;
    int64_t *repeats;
} job;

size_t nci_count_repeats(nci_train train, double tick_rate)
{
    const int64_t lag = (int64_t)(NCI_DOUBLE_COUNT_LAG * tick_rate);
    size_t repeats = 0;
    for (size_t k = 1; k < train.count; k++)
        repeats += train.ticks[k] - train.ticks[k - 1] <= lag;
    return repeats;
}

/* Bins follow each other through the observed intervals, and a last partial one is left out. */
static double presence_of(nci_train train, nci_intervals observed, int64_t bin)
{
    const int64_t length = nci_intervals_length(observed);
    bin = length >= bin ? bin : NCI_MAX(length / SHORT_RECORDING_BINS, 1);
    const int64_t bins = length / bin;
    int64_t present = 0, next = 0, before = 0;
    for (const nci_interval *part = observed.items; part < observed.items + observed.count;
         part++) {
        const nci_train inside = nci_train_within(train, *part);
        for (size_t k = 0; k < inside.count; k++) {
            const int64_t elapsed = before + inside.ticks[k] - part->start;
            if (elapsed >= next && elapsed < bins * bin) {
                present++;
                next = (elapsed / bin + 1) * bin;
            }
        }
        before += part->stop - part->start;
    }
    return train.count > 0 ? (double)present / (double)bins : NAN;
}

static void audit_unit(void *data, size_t unit, size_t worker)
{
    (void)worker;
    const job *work = data;
    const nci_train train = nci_spikes_train(work->spikes, unit);
    const nci_intervals observed = nci_spikes_schedule(work->spikes, unit)->observed;
    const double count = (double)train.count;
    const double violations = nci_train_pairs_within(train, work->refractory);
    /* Independent spikes would give this share of the violations: 1 - (1 - contamination)^2. */
    const double share = violations * (double)nci_intervals_length(observed) /
                         (count * count * (double)work->refractory);
    work->contamination[unit] = train.count > 1 ? 1 - sqrt(fmax(1 - share, 0)) : NAN;
    work->presence[unit] = presence_of(train, observed, work->presence_bin);
    work->counts[unit] = (int64_t)train.count;
    work->violations[unit] = (int64_t)violations;
    work->repeats[unit] = (int64_t)nci_count_repeats(train, work->spikes->tick_rate);
}

/* A copy in `pool` that is observed only within the trials. */
static ncorr_status keep_trials(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                                const ncorr_spikes **out)
{
    nci_intervals analysed;
    NCI_AUTO ncorr_spikes *copy = NULL;
    NCI_TRY(nci_time_of_any_unit(ctx, pool, time, &analysed));
    NCI_TRY(nci_spikes_take_units(ctx, time->spikes, NULL, time->spikes->unit_count, &copy));
    NCI_TRY(nci_spikes_restrict_in_place(ctx, copy, analysed.items, NULL, analysed.count));
    *out = copy;
    nci_pool_adopt(pool, nci_take(&copy));
    return NCORR_OK;
}

ncorr_status nci_audit_units(ncorr_context *ctx, const nci_analysed_time *time,
                             const ncorr_audit_options *settings, ncorr_table **out)
{
    NCI_SCRATCH(scratch, ctx);
    const ncorr_spikes *spikes = time->spikes;
    if (time->trials != NULL)
        NCI_TRY(keep_trials(ctx, &scratch, time, &spikes));
    const size_t units = spikes->unit_count;
    job work = {.spikes = spikes};
    NCI_TRY(nci_duration_to_ticks(ctx, "refractory_period", settings->refractory_period,
                                  spikes->tick_rate, 0, &work.refractory));
    work.refractory = NCI_MAX(work.refractory, 1);
    NCI_TRY(nci_duration_to_ticks(ctx, "presence_bin", settings->presence_bin, spikes->tick_rate, 1,
                                  &work.presence_bin));
    NCI_ALLOC(ctx, &scratch, work.contamination, units);
    NCI_ALLOC(ctx, &scratch, work.presence, units);
    NCI_ALLOC(ctx, &scratch, work.counts, units);
    NCI_ALLOC(ctx, &scratch, work.violations, units);
    NCI_ALLOC(ctx, &scratch, work.repeats, units);
    NCI_TRY(nci_parallel_for(ctx, "audit of units", units, nci_worker_count(ctx, units), audit_unit,
                             &work));
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_copy(ctx, spikes->units, "unit_id", &table));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "contamination", work.contamination, units));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "presence", work.presence, units));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "spikes", work.counts, units));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "violations", work.violations, units));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "repeats", work.repeats, units));
    *out = nci_take(&table);
    return NCORR_OK;
}
