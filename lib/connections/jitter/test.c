/*
 * Exact jitter tests of all pairs. The corrected correlogram picks each pair's best range of lags,
 * and only that is tested. Multiplying its p by the number of ranges is valid for any such pick.
 */
#include "ccg/ccg.h"
#include "connections/connections.h"
#include "connections/jitter/optimism.h"
#include "connections/jitter/runner.h"
#include "connections/screening.h"
#include "connections/shadow.h"
#include "core/arguments.h"

/* Above this there is no effect to explain. */
#define NOTABLE_P 0.05

enum { OBSERVED, EXPECTED, P_GREATER, P_LESS, SHADOW };

typedef struct job {
    const nci_plan *plan;
    ncorr_alternative alternative;
    nci_lag_range *ranges; /* each is one bin later than the one before */
    size_t range_count;
    uint32_t *range_of;
    float *optimistic_p;
    uint32_t *chosen; /* the range of each test of this round */
    double level;     /* of the screening */
    double bins;      /* that are analysed */
    nci_surroundings *surroundings;
    nci_test *tests;
} job;

void ncorr_jitter_test_options_init(ncorr_jitter_test_options *options, size_t size)
{
    const ncorr_jitter_test_options defaults = {.bin_width = 0.001,
                                                .jitter_window = 0.025,
                                                .first_lag = 0.001,
                                                .last_lag = NAN,
                                                .range = 0.002,
                                                .fdr = 0.05,
                                                .audit = 1,
                                                .clump_gap = NCI_CLUMP_GAP};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static double excess_in(const double *centre, nci_lag_range range)
{
    double excess = 0;
    for (int64_t lag = range.first; lag <= range.last; lag++)
        excess += centre[lag] - (range.weight ? centre[-lag] : 0);
    return excess;
}

static void choose_range(void *data, size_t worker, const nci_pair *pair)
{
    (void)worker;
    const job *work = data;
    const size_t source = work->plan->rows.units[pair->row];
    const size_t target = work->plan->columns.units[pair->column];
    if (source == target)
        return;
    const int64_t reach = work->plan->max_lag;
    const double *centre = pair->values + reach;
    size_t best = 0;
    double best_size = -INFINITY;
    for (size_t k = 0; k < work->range_count; k++) {
        const double excess = excess_in(centre, work->ranges[k]);
        const double size = work->alternative == NCORR_ALTERNATIVE_TWO_SIDED ? fabs(excess)
                            : work->alternative == NCORR_ALTERNATIVE_GREATER ? excess
                                                                             : -excess;
        best = size > best_size ? k : best;
        best_size = fmax(size, best_size);
    }
    const nci_lag_range range = work->ranges[best];
    const double sign = excess_in(centre, range) < 0 ? -1 : 1;
    int64_t peak = range.first;
    for (int64_t lag = range.first; lag <= range.last; lag++)
        peak = sign * centre[lag] > sign * centre[peak] ? lag : peak;

    const size_t slot = nci_ordered_slot(work->plan->unit_count, source, target);
    work->range_of[slot] = (uint32_t)best;
    const double tails = work->alternative == NCORR_ALTERNATIVE_TWO_SIDED ? 2 : 1;
    work->optimistic_p[slot] =
        work->level == 1 ? 0
                         : (float)fmin(tails * (double)work->range_count *
                                           nci_optimistic_tail(work->plan, work->bins,
                                                               (size_t[]){source, target}, centre,
                                                               range, excess_in(centre, range)),
                                       1);
    work->surroundings[slot] = nci_surroundings_of(work->plan, centre, reach, range);
    work->tests[slot] = nci_screened_test(source, target);
    work->tests[slot].lag = (double)peak * nci_plan_bin_width(work->plan);
}

static void record(void *data, size_t slot, size_t source_spikes, const nci_null_result *result)
{
    const job *work = data;
    const nci_lag_range range = work->ranges[work->range_of[slot]];
    const double excess = result->observed - result->mean, spread = sqrt(result->variance);
    const nci_tails tails = result->tails;
    const double tail = work->alternative == NCORR_ALTERNATIVE_TWO_SIDED
                            ? 2 * fmin(tails.at_least, tails.at_most)
                        : work->alternative == NCORR_ALTERNATIVE_GREATER ? tails.at_least
                                                                         : tails.at_most;
    const double p = fmin(tail * (double)work->range_count, 1);
    const bool is_shadow = range.weight ? excess < 0
                                        : p < NOTABLE_P && nci_is_shadow(work->surroundings[slot],
                                                                         range, excess / spread);
    const bool testable = result->variance > 0;
    nci_test *test = &work->tests[slot];
    *test = (nci_test){.source = test->source,
                       .target = test->target,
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

static ncorr_status open_plan(ncorr_context *ctx, nci_pool *pool, const nci_subject *subject,
                              const ncorr_jitter_test_options *settings, nci_plan *plan)
{
    NCI_TRY(nci_check_range(ctx, "last_lag", settings->last_lag, -1e9, 1e9));
    NCI_TRY(nci_check_range(ctx, "first_lag", settings->first_lag, -1e9, settings->last_lag));
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    NCI_PAIR_SET_APPLY(subject->pairs, options);
    options.jitter_window = settings->jitter_window;
    options.max_lag = fmax(fabs(settings->first_lag), fabs(settings->last_lag));
    options.jitter = settings->jitter;
    options.common_grid = settings->common_grid;
    options.scale = NCORR_SCALE_COUNTS;
    return nci_plan_open(ctx, pool, &subject->time, &options, false, plan);
}

static ncorr_status set_ranges(ncorr_context *ctx, nci_pool *pool,
                               const ncorr_jitter_test_options *settings, job *work)
{
    int64_t first = 0, last = 0, length = 0;
    NCI_TRY(nci_plan_to_bins(ctx, work->plan, "first_lag", fabs(settings->first_lag), 0, &first));
    NCI_TRY(nci_plan_to_bins(ctx, work->plan, "last_lag", fabs(settings->last_lag), 0, &last));
    NCI_TRY(nci_plan_to_bins(ctx, work->plan, "range", settings->range, 0, &length));
    /* Bins that a coarse clock has widened must not take lag 0 in, which has no direction. */
    first = NCI_MAX(first, fabs(settings->first_lag) >= settings->bin_width);
    last = NCI_MAX(last, fabs(settings->last_lag) >= settings->bin_width);
    first = settings->first_lag < 0 ? -first : first;
    last = settings->last_lag < 0 ? -last : last;
    const bool weight = settings->statistic == NCORR_JITTER_TEST_WEIGHT;
    NCI_REQUIRE(ctx, !weight || first > 0,
                "first_lag is %g s; for a weight it must be at least one bin", settings->first_lag);
    length = weight || settings->range == 0 ? last - first + 1
                                            : NCI_MIN(NCI_MAX(length, 1), last - first + 1);
    work->range_count = (size_t)(last - first - length) + 2;
    NCI_ALLOC(ctx, pool, work->ranges, work->range_count);
    for (int64_t k = 0; k < (int64_t)work->range_count; k++)
        work->ranges[k] = (nci_lag_range){first + k, first + k + length - 1, weight};
    return NCORR_OK;
}

static ncorr_status choose_ranges(ncorr_context *ctx, nci_plan *plan, double taken_bytes, job *work)
{
    NCI_AUTO_ENGINE(engine);
    NCI_TRY(nci_engine_open(ctx, plan, (nci_engine_extra){.bytes = taken_bytes}, &engine));
    return nci_engine_run(ctx, &engine, "correlograms", 0, engine.tiling.count,
                          (nci_sink){choose_range, work});
}

/* Makes the tests that the screening lets through, in as many rounds as it takes. */
static ncorr_status make_tests(ncorr_context *ctx, const nci_subject *subject, double fdr,
                               size_t count, double taken_bytes, const nci_jitter_request *request,
                               job *work)
{
    for (double level = -1; level != work->level;) {
        for (size_t slot = 0; slot < count; slot++) {
            const bool is_new = work->range_of[slot] != NCI_NO_RANGE &&
                                work->optimistic_p[slot] > level &&
                                work->optimistic_p[slot] <= work->level;
            work->chosen[slot] = is_new ? work->range_of[slot] : NCI_NO_RANGE;
        }
        level = work->level;
        NCI_TRY(nci_run_jitter_nulls(ctx, request, taken_bytes));
        NCI_TRY(nci_screening_next_level(ctx, subject, fdr, work->tests, count, &work->level));
    }
    return NCORR_OK;
}

static ncorr_status test_pairs(ncorr_context *ctx, const nci_subject *subject, const void *options,
                               ncorr_connections **out)
{
    const ncorr_jitter_test_options *settings = options;
    NCI_SCRATCH(scratch, ctx);
    nci_plan plan;
    NCI_TRY(open_plan(ctx, &scratch, subject, settings, &plan));
    job work = {.plan = &plan, .alternative = (ncorr_alternative)settings->alternative};
    NCI_TRY(set_ranges(ctx, &scratch, settings, &work));
    int64_t clump_gap = -1;
    if (settings->clump_gap != 0)
        NCI_TRY(nci_plan_to_bins(ctx, &plan, "clump_gap", settings->clump_gap, 0, &clump_gap));

    const size_t count = plan.timeline.spikes->unit_count * (plan.timeline.spikes->unit_count - 1);
    const double bytes =
        (double)count * (sizeof *work.tests + sizeof *work.range_of + sizeof *work.chosen +
                         sizeof *work.optimistic_p + sizeof *work.surroundings);
    NCI_TRY(nci_tests_allocate(ctx, &scratch, count, &work.tests));
    NCI_ALLOC_RAW(ctx, &scratch, work.range_of, count);
    NCI_ALLOC_RAW(ctx, &scratch, work.chosen, count);
    NCI_ALLOC_RAW(ctx, &scratch, work.optimistic_p, count);
    NCI_ALLOC_RAW(ctx, &scratch, work.surroundings, count);
    work.level = nci_screening_first_level(subject, settings->fdr, count);
    work.bins = nci_plan_analysed_bins(&plan);
    for (size_t slot = 0; slot < count; slot++)
        work.range_of[slot] = NCI_NO_RANGE;
    NCI_TRY(choose_ranges(ctx, &plan, bytes, &work));
    const nci_jitter_request request = {.plan = &plan,
                                        .ranges = work.ranges,
                                        .range_count = work.range_count,
                                        .tests_per_pair = 1,
                                        .range_of = work.chosen,
                                        .clump_gap = clump_gap,
                                        .receive = record,
                                        .data = &work};
    NCI_TRY(make_tests(ctx, subject, settings->fdr, count, bytes, &request, &work));

    const nci_method method = {
        .columns = {[OBSERVED] = {"observed", true},
                    [EXPECTED] = {"expected", false},
                    [P_GREATER] = {"p_greater", false},
                    [P_LESS] = {"p_less", false},
                    [SHADOW] = {"shadow", true}},
        .bin_width = nci_plan_bin_width(&plan),
        .min_z = -INFINITY,
        .fdr = settings->fdr,
        .fdr_method = (ncorr_fdr_method)settings->fdr_method,
        .by_ordered_pair = true,
        .screening_level = work.level,
        NCI_CHECK_OF_JITTER(&plan, (double)plan.max_lag,
                            (double)(work.ranges->last - work.ranges->first + 1))};
    return nci_connections_create(ctx, subject, &method, work.tests, count, out);
}

ncorr_status ncorr_connections_by_jitter(ncorr_context *ctx, const ncorr_spikes *spikes,
                                         const ncorr_trials *trials,
                                         const ncorr_jitter_test_options *options,
                                         ncorr_connections **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_READ_OPTIONS(ctx, ncorr_jitter_test_options, settings, options);
    NCI_TRY(nci_connections_check(ctx, settings.fdr, settings.fdr_method));
    NCI_TRY(nci_check_range(ctx, "statistic", settings.statistic, 0, NCORR_JITTER_TEST_WEIGHT));
    NCI_TRY(nci_check_range(ctx, "alternative", settings.alternative, 0, NCORR_ALTERNATIVE_LESS));
    if (isnan(settings.last_lag))
        settings.last_lag = settings.statistic == NCORR_JITTER_TEST_WEIGHT ? 0.013 : 0.01;
    NCI_TRY(nci_check_positive(ctx, "bin_width", settings.bin_width));
    nci_study study = NCI_STUDY_OF(test_pairs, &settings, settings);
    study.edges_only = settings.edges_only != 0;
    study.bin_width = settings.bin_width;
    study.widest_bin =
        fmin(settings.jitter_window / 2, fmax(fabs(settings.first_lag), fabs(settings.last_lag)));
    return nci_connections_study(ctx, spikes, trials, &study, out);
}
