/*
 * The p-values of the flank test. Sparse counts are far from normal, so an extreme is tested
 * exactly. It must stand out within the jitter windows of its correlogram; where those hold few
 * coincidences, how surely it stands above the flanks is then asked of windows that reach them.
 */
#include "connections/flank.h"

#include "connections/jitter/runner.h"
#include "connections/shift_predictor.h"
#include "core/parallel.h"

/* Under the first null, an extreme with a higher p is not sharp enough to go on. */
#define NOTABLE_P 0.05

/* With a larger variance under the first null, wider windows add little power. */
#define SPARSE_VARIANCE 20.0

typedef struct job {
    const nci_extremes *extremes;
    bool wide;
    uint32_t *tested_range; /* of each test */
    float *spreads;         /* of each test's count, under the first null */
    float *excesses;
    nci_shift_predictor predictor;
    double *predictions; /* for each worker */
} job;

static size_t range_count(const nci_extremes *extremes)
{
    return 2 * (size_t)extremes->peak_lag + 3;
}

static size_t test_count(const nci_extremes *extremes)
{
    return extremes->plan->unit_count * (extremes->plan->unit_count - 1);
}

static uint32_t *range_of(const nci_extremes *extremes, const nci_test *test)
{
    const size_t slot = nci_ordered_slot(extremes->plan->unit_count, test->source, test->target);
    return &extremes->range_of[2 * slot + (test->sign < 0)];
}

ncorr_status nci_extremes_open(ncorr_context *ctx, nci_pool *pool, nci_extremes *extremes)
{
    NCI_ALLOC(ctx, pool, extremes->ranges, range_count(extremes));
    for (int64_t k = 0; k < (int64_t)range_count(extremes); k++)
        extremes->ranges[k] = (nci_lag_range){(k + 1) / 2 - 1, k / 2, false};
    NCI_ALLOC(ctx, pool, extremes->surroundings, test_count(extremes));
    NCI_ALLOC_RAW(ctx, pool, extremes->range_of, 2 * test_count(extremes));
    for (size_t k = 0; k < 2 * test_count(extremes); k++)
        extremes->range_of[k] = NCI_NO_RANGE;
    return NCORR_OK;
}

/* The extreme is tested alone, or with a neighbour if the two stand out more. */
void nci_extremes_request(const nci_extremes *extremes, size_t test, const double *centre)
{
    const nci_test *asking = &extremes->tests[test];
    const int64_t peak = llround(asking->lag / nci_plan_bin_width(extremes->plan));
    const double before = asking->sign * centre[peak - 1], after = asking->sign * centre[peak + 1];
    size_t range = 2 * (size_t)peak + 1;
    if (fmax(before, after) > (M_SQRT2 - 1) * asking->sign * centre[peak])
        range = after > before ? range + 1 : range - 1;
    *range_of(extremes, asking) = (uint32_t)range;
    extremes->surroundings[test] = nci_surroundings_of(
        extremes->plan, centre, extremes->peak_lag + 1, extremes->ranges[range]);
}

static void record(void *data, size_t index, size_t source_spikes, const nci_null_result *result)
{
    (void)source_spikes;
    const job *work = data;
    const nci_extremes *extremes = work->extremes;
    const size_t others = extremes->plan->unit_count - 1;
    const size_t source = index / 2 / others, other = index / 2 % others;
    const size_t slot = 2 * nci_unordered_slot(source, other + (other >= source)) + index % 2;
    nci_test *test = &extremes->tests[slot];
    const double searched = (double)(4 * extremes->peak_lag + 3);
    const double p = searched * (test->sign > 0 ? result->tails.at_least : result->tails.at_most);
    test->p = fmin(p, work->wide ? NOTABLE_P : 1);
    if (work->wide)
        return;
    work->spreads[slot] = (float)sqrt(result->variance);
    work->excesses[slot] = (float)(result->observed - result->mean);
    test->doubtful = p < NOTABLE_P && nci_is_shadow(extremes->surroundings[slot],
                                                    extremes->ranges[extremes->range_of[index]],
                                                    work->excesses[slot] / work->spreads[slot]);
    test->own[NCI_FLANK_SHADOW] = test->doubtful;
    work->tested_range[slot] = extremes->range_of[index];
    if (p >= NOTABLE_P || result->variance > SPARSE_VARIANCE)
        extremes->range_of[index] = NCI_NO_RANGE;
}

static int64_t predicted_reach(const nci_extremes *extremes)
{
    return extremes->peak_lag + 3;
}

/* Pooled trials share one PSTH, which leaves each condition's own response in the correlogram. */
static void discount_locking(void *data, size_t column, size_t worker)
{
    const job *work = data;
    const nci_extremes *extremes = work->extremes;
    const int64_t reach = predicted_reach(extremes);
    double *centre = work->predictions + (2 * reach + 1) * (int64_t)worker + reach;
    for (size_t slot = column * (column - 1); slot < column * (column + 1); slot++) {
        nci_test *test = &extremes->tests[slot];
        if (!(test->p < NOTABLE_P) || test->doubtful ||
            !(test->sign * test->z > extremes->threshold))
            continue;
        const nci_lag_range range = extremes->ranges[work->tested_range[slot]];
        nci_shift_predict(&work->predictor, test->source, test->target,
                          (nci_lag_axis){extremes->plan->timeline.bin_ticks, reach}, centre);
        const double scale = test->sign / work->spreads[slot];
        const double locked = nci_locking_excess(centre, reach, range.first, range.last);
        test->own[NCI_FLANK_SHADOW] = test->doubtful =
            nci_is_explained(scale * work->excesses[slot], scale * locked);
    }
}

static ncorr_status run_nulls(ncorr_context *ctx, const nci_plan *plan, double bytes, job *work)
{
    const nci_jitter_request request = {
        .plan = plan,
        .ranges = work->extremes->ranges,
        .range_count = range_count(work->extremes),
        .tests_per_pair = 2,
        .range_of = work->extremes->range_of,
        .clump_gap = llround(fmin(NCI_CLUMP_GAP / nci_plan_bin_width(plan), INT32_MAX)),
        .receive = record,
        .data = work};
    return nci_run_jitter_nulls(ctx, &request, bytes);
}

ncorr_status nci_extremes_test(ncorr_context *ctx, const nci_extremes *extremes,
                               const nci_plan *wide, const nci_analysed_time *time,
                               double taken_bytes)
{
    NCI_SCRATCH(scratch, ctx);
    const nci_plan *plan = extremes->plan;
    job work = {.extremes = extremes};
    NCI_ALLOC(ctx, &scratch, work.tested_range, test_count(extremes));
    NCI_ALLOC(ctx, &scratch, work.spreads, test_count(extremes));
    NCI_ALLOC(ctx, &scratch, work.excesses, test_count(extremes));
    NCI_TRY(run_nulls(ctx, plan, taken_bytes, &work));
    bool any = false;
    for (size_t k = 0; k < test_count(extremes) && !any; k++)
        any = extremes->tests[k].p < NOTABLE_P;
    if (!any)
        return NCORR_OK;
    for (size_t k = 0; k < 2 * test_count(extremes) && !work.wide; k++)
        work.wide = extremes->range_of[k] != NCI_NO_RANGE;
    if (work.wide)
        NCI_TRY(run_nulls(ctx, wide, taken_bytes, &work));

    bool pooled = false;
    for (size_t k = 1; k < time->trial_count && plan->timeline.condition_count == 1; k++)
        pooled |= time->trials[k].condition != time->trials[0].condition;
    if (plan->jitter != NCORR_JITTER_PSTH || !pooled)
        return NCORR_OK;
    NCI_TRY(nci_shift_predictor_open(ctx, &scratch, time, 2, &work.predictor));
    const size_t units = plan->unit_count, workers = nci_worker_count(ctx, units);
    NCI_ALLOC(ctx, &scratch, work.predictions,
              workers * (2 * (size_t)predicted_reach(extremes) + 1));
    return nci_parallel_for(ctx, "shift predictors", units, workers, discount_locking, &work);
}
