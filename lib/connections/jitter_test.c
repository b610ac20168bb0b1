/*
 * Exact jitter tests of all pairs. The corrected correlogram picks each pair's best range of lags,
 * and only that is tested. Multiplying its p by the number of ranges is valid for any such pick.
 */
#include "ccg/engine.h"
#include "connections/connections.h"
#include "connections/jitter_runner.h"
#include "core/arguments.h"

/* In SDs: a shadow this large matters, and what is left of an effect must pass the second. */
#define NOTABLE_SHADOW 1.0
#define EFFECT_BEYOND_SHADOW 3.0

/* Above this there is no effect to explain. */
#define NOTABLE_P 0.05

enum { OBSERVED, EXPECTED, P_GREATER, P_LESS, SHADOW };

typedef struct job {
    const nci_plan *plan;
    ncorr_alternative alternative;
    nci_lag_range first_range;
    size_t range_count;
    uint32_t *range_of;
    float *shadows; /* the counts that opposite effects at other lags leave in the range */
    nci_test *tests;
} job;

void ncorr_jitter_test_options_init(ncorr_jitter_test_options *options, size_t size)
{
    const ncorr_jitter_test_options defaults = {.bin_width = 0.001,
                                                .jitter_window = 0.025,
                                                .first_lag = 0.001,
                                                .last_lag = NAN,
                                                .range = 0.002,
                                                .fdr = 0.05};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static double excess_in(const double *centre, nci_lag_range range, int64_t shift)
{
    double excess = 0;
    for (int64_t lag = range.first + shift; lag <= range.last + shift; lag++)
        excess += centre[lag] - (range.weight ? centre[-lag] : 0);
    return excess;
}

static void choose_range(void *data, size_t worker, const nci_pair *pair)
{
    (void)worker;
    const job *work = data;
    if (pair->row == pair->column)
        return;
    const int64_t reach = work->plan->max_lag;
    const double *centre = pair->values + reach;
    int64_t best = 0;
    double best_size = -INFINITY;
    for (int64_t shift = 0; shift < (int64_t)work->range_count; shift++) {
        const double excess = excess_in(centre, work->first_range, shift);
        const double size = work->alternative == NCORR_ALTERNATIVE_TWO_SIDED ? fabs(excess)
                            : work->alternative == NCORR_ALTERNATIVE_GREATER ? excess
                                                                             : -excess;
        best = size > best_size ? shift : best;
        best_size = fmax(size, best_size);
    }
    const double sign = excess_in(centre, work->first_range, best) < 0 ? -1 : 1;
    const int64_t first = work->first_range.first + best, last = work->first_range.last + best;
    int64_t peak = first;
    double opposite = 0;
    for (int64_t lag = -reach; lag <= reach; lag++)
        if (lag < first || lag > last)
            opposite += fmax(-sign * centre[lag], 0);
        else if (sign * centre[lag] > sign * centre[peak])
            peak = lag;

    const size_t slot = nci_ordered_slot(work->plan->rows.count, pair->row, pair->column);
    work->range_of[slot] = (uint32_t)best;
    work->tests[slot].lag = (double)peak * nci_plan_bin_width(work->plan);
    /* Jitter spreads an effect over a window, and the corrected correlogram loses some of its size.
     */
    const double share = (double)(last - first + 1) / (double)work->plan->timeline.window_bins;
    work->shadows[slot] = (float)(1.5 * opposite * fmin(share, 1));
}

static void record(void *data, size_t source, size_t target, size_t source_spikes,
                   const nci_null_result *result)
{
    const job *work = data;
    const size_t slot = nci_ordered_slot(work->plan->rows.count, source, target);
    const double excess = result->observed - result->mean, spread = sqrt(result->variance);
    const nci_tails tails = result->tails;
    const double tail = work->alternative == NCORR_ALTERNATIVE_TWO_SIDED
                            ? 2 * fmin(tails.at_least, tails.at_most)
                        : work->alternative == NCORR_ALTERNATIVE_GREATER ? tails.at_least
                                                                         : tails.at_most;
    const double p = fmin(tail * (double)work->range_count, 1), shadow = work->shadows[slot];
    const bool is_shadow = work->first_range.weight
                               ? excess < 0
                               : p < NOTABLE_P && shadow > NOTABLE_SHADOW * spread &&
                                     fabs(excess) - shadow < EFFECT_BEYOND_SHADOW * spread;
    const bool testable = result->variance > 0;
    nci_test *test = &work->tests[slot];
    *test = (nci_test){.source = (uint32_t)source,
                       .target = (uint32_t)target,
                       .sign = excess < 0 ? -1 : 1,
                       .eligible = testable && !is_shadow,
                       .lag = testable ? test->lag : NAN,
                       .strength = source_spikes > 0 ? excess / (double)source_spikes : NAN,
                       .z = testable ? excess / spread : NAN,
                       .p = testable ? p : NAN,
                       .own = {[OBSERVED] = result->observed,
                               [EXPECTED] = result->mean,
                               [P_GREATER] = tails.at_least,
                               [P_LESS] = tails.at_most,
                               [SHADOW] = testable && is_shadow}};
}

static ncorr_status open_plan(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                              const ncorr_trials *trials, const ncorr_jitter_test_options *settings,
                              nci_plan *plan)
{
    NCI_TRY(nci_check_range(ctx, "last_lag", settings->last_lag, -1e9, 1e9));
    NCI_TRY(nci_check_range(ctx, "first_lag", settings->first_lag, -1e9, settings->last_lag));
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    options.bin_width = settings->bin_width;
    options.jitter_window = settings->jitter_window;
    options.max_lag = fmax(fabs(settings->first_lag), fabs(settings->last_lag));
    options.jitter = settings->jitter;
    options.scale = NCORR_SCALE_COUNTS;
    return nci_plan_open(ctx, pool, spikes, trials, &options, false, plan);
}

static ncorr_status set_ranges(ncorr_context *ctx, const ncorr_jitter_test_options *settings,
                               job *work)
{
    int64_t first = 0, last = 0, length = 0;
    NCI_TRY(nci_plan_to_bins(ctx, work->plan, "first_lag", fabs(settings->first_lag), 0, &first));
    NCI_TRY(nci_plan_to_bins(ctx, work->plan, "last_lag", fabs(settings->last_lag), 0, &last));
    NCI_TRY(nci_plan_to_bins(ctx, work->plan, "range", settings->range, 0, &length));
    first = settings->first_lag < 0 ? -first : first;
    last = settings->last_lag < 0 ? -last : last;
    const bool weight = settings->statistic == NCORR_JITTER_TEST_WEIGHT;
    NCI_REQUIRE(ctx, !weight || first > 0,
                "first_lag is %g s; for a weight it must be at least one bin", settings->first_lag);
    length = weight || settings->range == 0 ? last - first + 1
                                            : NCI_MIN(NCI_MAX(length, 1), last - first + 1);
    work->first_range = (nci_lag_range){first, first + length - 1, weight};
    work->range_count = (size_t)(last - work->first_range.last) + 1;
    return NCORR_OK;
}

static ncorr_status choose_ranges(ncorr_context *ctx, nci_plan *plan, double taken_bytes, job *work)
{
    NCI_AUTO_ENGINE(engine);
    NCI_TRY(nci_engine_open(ctx, plan, (nci_engine_extra){.bytes = taken_bytes}, &engine));
    return nci_engine_run(ctx, &engine, "correlograms", 0, engine.tile_count,
                          (nci_sink){choose_range, work});
}

ncorr_status ncorr_connections_by_jitter(ncorr_context *ctx, const ncorr_spikes *spikes,
                                         const ncorr_trials *trials,
                                         const ncorr_jitter_test_options *options,
                                         ncorr_connections **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_READ_OPTIONS(ctx, ncorr_jitter_test_options, settings, options);
    NCI_TRY(nci_connections_check(ctx, spikes, settings.fdr, settings.fdr_method));
    NCI_TRY(nci_check_range(ctx, "statistic", settings.statistic, 0, NCORR_JITTER_TEST_WEIGHT));
    NCI_TRY(nci_check_range(ctx, "alternative", settings.alternative, 0, NCORR_ALTERNATIVE_LESS));
    if (isnan(settings.last_lag))
        settings.last_lag = settings.statistic == NCORR_JITTER_TEST_WEIGHT ? 0.013 : 0.01;
    NCI_SCRATCH(scratch, ctx);
    nci_plan plan;
    NCI_TRY(open_plan(ctx, &scratch, spikes, trials, &settings, &plan));
    job work = {.plan = &plan, .alternative = (ncorr_alternative)settings.alternative};
    NCI_TRY(set_ranges(ctx, &settings, &work));

    const size_t count = spikes->unit_count * (spikes->unit_count - 1);
    const double bytes =
        (double)count * (sizeof *work.tests + sizeof *work.range_of + sizeof *work.shadows);
    NCI_TRY(nci_tests_allocate(ctx, &scratch, count, &work.tests));
    NCI_ALLOC(ctx, &scratch, work.range_of, count);
    NCI_ALLOC(ctx, &scratch, work.shadows, count);
    NCI_TRY(choose_ranges(ctx, &plan, bytes, &work));
    const nci_jitter_request request = {&plan,         work.first_range, work.range_count,
                                        work.range_of, record,           &work};
    NCI_TRY(nci_run_jitter_nulls(ctx, &request, bytes));

    const nci_method method = {.columns = {[OBSERVED] = {"observed", true},
                                           [EXPECTED] = {"expected", false},
                                           [P_GREATER] = {"p_greater", false},
                                           [P_LESS] = {"p_less", false},
                                           [SHADOW] = {"shadow", true}},
                               .min_z = -INFINITY,
                               .fdr = settings.fdr,
                               .fdr_method = (ncorr_fdr_method)settings.fdr_method,
                               .by_ordered_pair = true};
    return nci_connections_create(ctx, spikes, &method, work.tests, count, out);
}
