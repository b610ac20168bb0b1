/* Peaks and troughs against the flanks of the corrected correlogram (Trepka et al. 2022). */
#include "connections/flank.h"

#include "ccg/ccg.h"
#include "core/arguments.h"

#include <float.h>
#include <stdlib.h>

/* In coincidences. A smaller SD is the rounding of a correlogram whose flanks are constant. */
#define ROUNDING 1e-5

/* In SDs. An extreme below both this and the threshold is common in noise, and keeps a p of 1. */
#define WORTH_A_TEST 4.0

typedef struct job {
    const nci_plan *plan;
    int64_t peak_lag; /* bins */
    int64_t flank_lag;
    double least_z;
    nci_extremes extremes;
    float *shapes;   /* of each unordered pair, from the lower unit to the higher */
    double *mirrors; /* room for a correlogram for each worker */
} job;

typedef struct flanks {
    double count;
    double mean;
    double spread;
} flanks;

void ncorr_flank_options_init(ncorr_flank_options *options, size_t size)
{
    const ncorr_flank_options defaults = {.bin_width = 0.001,
                                          .jitter_window = 0.025,
                                          .peak_lag = 0.01,
                                          .flank_lag = 0.05,
                                          .max_lag = 0.1,
                                          .threshold = 7,
                                          .fdr = 0.05,
                                          .audit = 1,
                                          .clip = 1,
                                          .pool = 1};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static flanks measure_flanks(const job *work, const double *centre)
{
    flanks found = {0};
    for (int64_t lag = -work->plan->max_lag; lag <= work->plan->max_lag; lag++) {
        if (llabs(lag) < work->flank_lag || isnan(centre[lag]))
            continue;
        const double step = centre[lag] - found.mean;
        found.mean += step / ++found.count;
        found.spread += step * (centre[lag] - found.mean);
    }
    found.spread = found.count > 1 ? sqrt(found.spread / (found.count - 1)) : 0;
    return found;
}

/* Bins from the peak to where a line between bins falls to `half`; NaN if it never does. */
static double half_width(const double *centre, int64_t reach, int64_t peak, int64_t step, int sign,
                         double half)
{
    for (int64_t lag = peak + step; llabs(lag) <= reach; lag += step)
        if (!(sign * centre[lag] > sign * half))
            return (double)llabs(lag - peak) -
                   (half - centre[lag]) / (centre[lag - step] - centre[lag]);
    return NAN;
}

static nci_test test_extreme(const job *work, const nci_pair *pair, flanks noise, int sign)
{
    const nci_plan *plan = work->plan;
    const int64_t reach = plan->max_lag;
    const double *centre = pair->values + reach;
    /*
     * Ties, and lag 0, where neither unit leads, go by the units' spikes and not by their ids: the
     * null keeps the source and moves the target, so it matters which is which.
     */
    const int64_t forward =
        nci_compare_activity(plan->timeline.spikes, pair->row, pair->column) <= 0 ? 1 : -1;
    int64_t peak = 0;
    for (int64_t lag = -reach; lag <= reach; lag++)
        if (sign * centre[forward * lag] > sign * centre[peak])
            peak = forward * lag;
    const bool row_leads = (peak != 0 ? peak : forward) > 0;
    const size_t *spikes = plan->timeline.unit_spikes;
    const bool varies =
        noise.spread * sqrt((double)spikes[pair->row] * (double)spikes[pair->column]) > ROUNDING;
    nci_test test = {.source = (uint32_t)(row_leads ? pair->row : pair->column),
                     .target = (uint32_t)(row_leads ? pair->column : pair->row),
                     .sign = (int8_t)sign,
                     .eligible = varies && llabs(peak) <= work->peak_lag,
                     .lag =
                         isnan(centre[peak]) ? NAN : (double)llabs(peak) * nci_plan_bin_width(plan),
                     .strength = centre[peak],
                     .z = varies ? (centre[peak] - noise.mean) / noise.spread : NAN,
                     .p = varies ? 1 : NAN,
                     .own = {[NCI_FLANK_WIDTH] = NAN}};
    if (test.eligible) {
        const double half = (centre[peak] + noise.mean) / 2;
        test.own[NCI_FLANK_WIDTH] = (half_width(centre, reach, peak, -1, sign, half) +
                                     half_width(centre, reach, peak, 1, sign, half)) *
                                    nci_plan_bin_width(plan);
    }
    return test;
}

static void request_p(const job *work, const nci_pair *pair, size_t index, size_t worker)
{
    const nci_test *test = &work->extremes.tests[index];
    if (!test->eligible || !(test->sign * test->z > work->least_z))
        return;
    const int64_t reach = work->plan->max_lag, step = test->source == pair->row ? 1 : -1;
    double *centre = work->mirrors + worker * work->plan->lag_count + reach;
    for (int64_t lag = -reach; lag <= reach; lag++)
        centre[lag] = pair->values[reach + step * lag];
    nci_extremes_request(&work->extremes, index, centre);
}

static void test_pair(void *data, size_t worker, const nci_pair *pair)
{
    const job *work = data;
    const size_t slot = nci_unordered_slot(pair->row, pair->column);
    const double *centre = pair->values + work->plan->max_lag;
    const flanks noise = measure_flanks(work, centre);
    for (size_t k = 0; k < 2; k++) {
        work->extremes.tests[2 * slot + k] = test_extreme(work, pair, noise, k ? -1 : 1);
        request_p(work, pair, 2 * slot + k, worker);
    }
    /* The scale is undefined at a lag where the trains do not overlap, and nothing coincides. */
    float *shape = work->shapes + slot * (size_t)(2 * work->peak_lag + 1) + work->peak_lag;
    for (int64_t lag = -work->peak_lag; lag <= work->peak_lag; lag++)
        shape[lag] = isnan(centre[lag]) ? 0 : (float)centre[lag];
}

static ncorr_status keep_shapes(ncorr_context *ctx, const job *work, ncorr_connections *result)
{
    const size_t length = result->shape_length = 2 * (size_t)work->peak_lag + 1;
    NCI_ALLOC_RAW(ctx, &result->pool, result->shapes, result->edges->rows * length);
    for (size_t edge = 0; edge < result->edges->rows; edge++) {
        const nci_test *test = &work->extremes.tests[result->edge_slots[edge]];
        const float *shape = work->shapes + result->edge_slots[edge] / 2 * length;
        for (size_t k = 0; k < length; k++)
            result->shapes[edge * length + k] =
                shape[test->source < test->target ? k : length - 1 - k];
    }
    return NCORR_OK;
}

static ncorr_status open_plan(ncorr_context *ctx, nci_pool *pool, const nci_subject *subject,
                              const ncorr_flank_options *settings, nci_plan *plan)
{
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    NCI_PAIR_SET_APPLY(subject->pairs, options);
    options.jitter_window = settings->jitter_window;
    options.max_lag = settings->max_lag;
    options.jitter = settings->jitter;
    options.common_grid = settings->common_grid;
    options.clip = settings->clip;
    options.scale = NCORR_SCALE_PER_SPIKE;
    nci_analysed_time time = subject->time;
    if (settings->pool)
        NCI_TRY(nci_time_pool_conditions(ctx, pool, &subject->time, &time));
    return nci_plan_open(ctx, pool, &time, &options, false, plan);
}

static ncorr_status open_wide_plan(ncorr_context *ctx, nci_pool *pool, const nci_subject *subject,
                                   ncorr_flank_options settings, const job *work, nci_plan *wide)
{
    NCI_QUIET(ctx);
    const int64_t bins = NCI_MAX(2 * work->flank_lag, work->plan->timeline.window_bins);
    settings.jitter_window = (double)bins * nci_plan_bin_width(work->plan);
    return open_plan(ctx, pool, subject, &settings, wide);
}

static ncorr_status set_lags(ncorr_context *ctx, const ncorr_flank_options *settings, job *work)
{
    const nci_plan *plan = work->plan;
    NCI_TRY(nci_plan_to_bins(ctx, plan, "peak_lag", settings->peak_lag, 0, &work->peak_lag));
    NCI_TRY(nci_plan_to_bins(ctx, plan, "flank_lag", settings->flank_lag, 1, &work->flank_lag));
    NCI_REQUIRE(
        ctx, work->peak_lag < work->flank_lag && work->flank_lag < plan->max_lag,
        "peak_lag, flank_lag and max_lag are %g, %g and %g s; they must ascend by whole bins",
        settings->peak_lag, settings->flank_lag, settings->max_lag);
    return NCORR_OK;
}

static ncorr_status find_extremes(ncorr_context *ctx, nci_pool *pool, nci_plan *plan,
                                  size_t shape_values, double bytes, job *work)
{
    NCI_AUTO_ENGINE(engine);
    NCI_TRY(nci_engine_open(ctx, plan, (nci_engine_extra){.bytes = bytes}, &engine));
    NCI_ALLOC_RAW(ctx, pool, work->shapes, shape_values);
    NCI_ALLOC_RAW(ctx, pool, work->mirrors, engine.workers * plan->lag_count);
    return nci_engine_run_unordered(ctx, &engine, "flank tests", (nci_sink){test_pair, work});
}

static ncorr_status test_pairs(ncorr_context *ctx, const nci_subject *subject, const void *options,
                               ncorr_connections **out)
{
    const ncorr_flank_options *settings = options;
    NCI_SCRATCH(scratch, ctx);
    nci_plan plan;
    NCI_TRY(open_plan(ctx, &scratch, subject, settings, &plan));
    job work = {.plan = &plan, .least_z = fmin(settings->threshold, WORTH_A_TEST)};
    NCI_TRY(set_lags(ctx, settings, &work));

    const size_t count = plan.unit_count * (plan.unit_count - 1);
    const size_t shape_values = nci_times(count / 2, 2 * (size_t)work.peak_lag + 1);
    nci_extremes *extremes = &work.extremes;
    *extremes =
        (nci_extremes){.plan = &plan, .peak_lag = work.peak_lag, .threshold = settings->threshold};
    const double bytes = (double)count * (sizeof *extremes->tests + sizeof *extremes->surroundings +
                                          5 * sizeof *extremes->range_of) +
                         (double)shape_values * sizeof *work.shapes;
    NCI_TRY(nci_tests_allocate(ctx, &scratch, count, &extremes->tests));
    NCI_TRY(nci_extremes_open(ctx, &scratch, extremes));
    NCI_TRY(find_extremes(ctx, &scratch, &plan, shape_values, bytes, &work));
    nci_plan wide;
    NCI_TRY(open_wide_plan(ctx, &scratch, subject, *settings, &work, &wide));
    NCI_TRY(nci_extremes_test(ctx, extremes, &wide, &subject->time, bytes));
    /* Where neither unit leads, the lower id is listed first. */
    for (nci_test *test = extremes->tests; test < extremes->tests + count; test++)
        if (!(test->lag > 0) && test->source > test->target) {
            const uint32_t source = test->source;
            test->source = test->target;
            test->target = source;
        }

    const nci_method method = {
        .columns = {[NCI_FLANK_WIDTH] = {"width", false}, [NCI_FLANK_SHADOW] = {"shadow", true}},
        .bin_width = nci_plan_bin_width(&plan),
        .min_z = settings->threshold,
        .fdr = settings->fdr,
        .fdr_method = (ncorr_fdr_method)settings->fdr_method,
        NCI_CHECK_OF_JITTER(&plan, (double)work.peak_lag, 1)};
    NCI_AUTO ncorr_connections *result = NULL;
    NCI_TRY(nci_connections_create(ctx, subject, &method, extremes->tests, count, &result));
    NCI_TRY(keep_shapes(ctx, &work, result));
    *out = nci_take(&result);
    return NCORR_OK;
}

ncorr_status ncorr_connections_by_flank(ncorr_context *ctx, const ncorr_spikes *spikes,
                                        const ncorr_trials *trials,
                                        const ncorr_flank_options *options, ncorr_connections **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_READ_OPTIONS(ctx, ncorr_flank_options, settings, options);
    NCI_TRY(nci_connections_check(ctx, settings.fdr, settings.fdr_method));
    NCI_TRY(nci_check_range(ctx, "threshold", settings.threshold, 0, DBL_MAX));
    NCI_TRY(nci_check_positive(ctx, "bin_width", settings.bin_width));
    nci_study study = NCI_STUDY_OF(test_pairs, &settings, settings);
    study.bin_width = settings.bin_width;
    study.widest_bin = fmin(settings.jitter_window / 2, settings.peak_lag);
    return nci_connections_study(ctx, spikes, trials, &study, out);
}
