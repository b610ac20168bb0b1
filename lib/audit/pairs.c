/* Looks at the lag histogram of every pair. */
#include "audit/pairs.h"

#include "audit/dead_time.h"
#include "ccg/ccg.h"
#include "core/parallel.h"
#include "spikes/lags.h"

/* Seconds. */
#define BIN_WIDTH 0.0004
#define REACH 0.02
#define COARSEST_STEP 0.0011

typedef struct job {
    const ncorr_spikes *spikes;
    nci_pair_set set;
    const nci_plan *plan;
    nci_places places;
    nci_time_step step;
    double dead_time;
    double *own;   /* each unit's autocorrelogram, from lag 0 */
    double *sums;  /* for each worker: room for that of a pair */
    nci_flag *all; /* of each pair, by ascending first and second */
} job;

static void count_own(void *data, size_t unit, size_t worker)
{
    (void)worker;
    const job *work = data;
    const int64_t reach = work->plan->max_lag;
    nci_count_own_lags(nci_spikes_train(work->spikes, unit), work->plan->timeline.bin_ticks, reach,
                       work->own + unit * (size_t)(reach + 1));
}

static bool is_split(const job *work, size_t worker, nci_histogram cross, nci_flag *flag)
{
    const size_t length = (size_t)cross.reach + 1;
    double *sum = work->sums + worker * 2 * length + cross.reach;
    for (int64_t lag = 0; lag <= cross.reach; lag++)
        sum[lag] = sum[-lag] =
            work->own[flag->first * length + lag] + work->own[flag->second * length + lag];
    return nci_is_split(cross, (nci_histogram){sum, cross.reach, cross.bin_width, cross.dead_time},
                        nci_distance(&work->places, flag->first, flag->second), flag);
}

static void audit_pair(void *data, size_t worker, const nci_pair *pair)
{
    const job *work = data;
    const ncorr_spikes *spikes = work->spikes;
    nci_histogram cross = {pair->values + work->plan->max_lag, work->plan->max_lag,
                           nci_plan_bin_width(work->plan), NCI_USUAL_DEAD_TIME};
    /* A long dead time holds only between the units of one electrode, which have no lag within it.
     */
    const int64_t within = (int64_t)(work->dead_time / cross.bin_width) - 1;
    if (work->dead_time > 0 && nci_histogram_sum(cross, -within, within) == 0)
        cross.dead_time = fmax(work->dead_time, NCI_USUAL_DEAD_TIME);
    nci_flag flag = {.first = (uint32_t)pair->row, .second = (uint32_t)pair->column};
    if ((nci_may_be_duplicate(cross) && nci_is_duplicate(nci_spikes_train(spikes, pair->row),
                                                         nci_spikes_train(spikes, pair->column),
                                                         spikes->tick_rate, work->step, &flag)) ||
        (nci_may_be_split(cross) && is_split(work, worker, cross, &flag)))
        work->all[pair->row * (2 * spikes->unit_count - pair->row - 3) / 2 + pair->column - 1] =
            flag;
}

static ncorr_status audit_all(ncorr_context *ctx, nci_pool *pool, size_t pairs, job *work)
{
    NCI_SCRATCH(scratch, ctx);
    /* Gaps in observed time are rare next to the lags, and own schedules would only slow this. */
    ncorr_spikes unbroken = *work->spikes;
    nci_interval span = nci_spikes_span(work->spikes);
    nci_schedule whole = {{&span, 1}, false};
    unbroken.schedules = &whole;
    unbroken.schedule_count = 1;
    const size_t units = unbroken.unit_count;
    NCI_ALLOC(ctx, &scratch, unbroken.schedule_of, units);

    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    NCI_PAIR_SET_APPLY(work->set, options);
    options.binning = NCORR_BINNING_CENTRED;
    options.bin_width = (double)nci_step_histogram_bin(work->step, BIN_WIDTH * unbroken.tick_rate) /
                        unbroken.tick_rate;
    options.max_lag = REACH;
    nci_plan *plan = NULL;
    NCI_ALLOC(ctx, &scratch, plan, 1);
    nci_analysed_time time;
    NCI_TRY(nci_time_open(ctx, &scratch, &unbroken, NULL, (nci_time_rules){0}, &time));
    NCI_TRY(nci_plan_open(ctx, &scratch, &time, &options, false, plan));
    work->plan = plan;
    const size_t length = (size_t)plan->max_lag + 1;
    const double bytes =
        (double)pairs * sizeof *work->all + (double)(units * length) * sizeof(double);
    NCI_TRY(nci_check_budget(ctx, bytes, "the audit of all pairs",
                             "select fewer units or raise the budget"));
    NCI_AUTO_ENGINE(engine);
    NCI_TRY(nci_engine_open(ctx, plan, (nci_engine_extra){.bytes = bytes}, &engine));
    NCI_ALLOC(ctx, pool, work->all, pairs);
    NCI_ALLOC(ctx, &scratch, work->own, units * length);
    NCI_ALLOC(ctx, &scratch, work->sums, engine.workers * 2 * length);
    NCI_TRY(nci_parallel_for(ctx, NULL, units, nci_worker_count(ctx, units), count_own, work));
    return nci_engine_run_unordered(ctx, &engine, "audit of pairs", (nci_sink){audit_pair, work});
}

bool nci_pairs_can_be_audited(const nci_analysed_time *time)
{
    return time->step.ticks <= COARSEST_STEP * time->spikes->tick_rate;
}

ncorr_status nci_pairs_audit(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                             nci_pair_set set, nci_flagged_pairs *flagged)
{
    const ncorr_spikes *spikes = time->spikes;
    job work = {.spikes = spikes, .set = set, .step = time->step, .dead_time = flagged->dead_time};
    const size_t pairs = spikes->unit_count * (spikes->unit_count - 1) / 2;
    if (pairs == 0 || ncorr_spikes_count(spikes) == 0 || !nci_pairs_can_be_audited(time))
        return NCORR_OK;
    NCI_SCRATCH(scratch, ctx);
    NCI_TRY(nci_places_open(ctx, &scratch, spikes->units, &work.places));
    NCI_TRY(audit_all(ctx, &scratch, pairs, &work));
    for (size_t k = 0; k < pairs; k++)
        if (work.all[k].kind != NCI_PAIR_SOUND)
            work.all[flagged->count++] = work.all[k];
    NCI_ALLOC_COPY(ctx, pool, flagged->items, work.all, flagged->count);
    return NCORR_OK;
}

nci_pair_fault nci_pair_fault_of(nci_flagged_pairs flagged, size_t a, size_t b)
{
    const size_t first = NCI_MIN(a, b), second = NCI_MAX(a, b);
    for (size_t low = 0, high = flagged.count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        const nci_flag *flag = &flagged.items[middle];
        const int order = flag->first != first ? NCI_COMPARE(flag->first, first)
                                               : NCI_COMPARE(flag->second, second);
        if (order == 0)
            return flag->kind;
        *(order < 0 ? &low : &high) = middle + (order < 0);
    }
    return flagged.mains && flagged.mains[a] && flagged.mains[b] ? NCI_PAIR_MAINS : NCI_PAIR_SOUND;
}
