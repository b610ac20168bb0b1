/* Synapse detection by model averaging, over all pairs. */
#include "connections/glm/pair.h"

#include "ccg/ccg.h"
#include "connections/glm/flatness.h"
#include "connections/screening.h"
#include "core/arguments.h"
#include "core/array.h"
#include "core/parallel.h"

#include <string.h>

/* Seconds. No neuron fires twice within this, and one chance coincidence would count each time. */
#define REPEAT 0.001

/* The coarsest step of spike times that can show a latency. */
#define COARSEST_STEP 0.0016

/* Seconds from a synapse's latency to the end of most of its effect. */
#define LONGEST_RISE 0.0022

/* The priors are learnt from all pairs of this many units, which are about 20,000. */
enum { EM_ROUNDS = 50, EM_UNITS = 200 };

/* Of the first look at a pair, by a profile. */
#define FIT_CYCLES 2.5e5

typedef struct job {
    nci_plan plan; /* of the spikes without their repeats */
    size_t workers;
    const nci_glm_model *model;
    nci_glm_recording recording;
    size_t units;
    size_t pairs;
    nci_test *tests;
    nci_glm_evidence *evidence; /* of each pair that is fitted */
    bool *is_fitted;
    bool *is_sampled; /* of each unit: the priors are learnt from all pairs of these */
    double level;     /* of the screening */
    nci_glm_room *rooms;
    int64_t *candidates; /* slots of their first tests, ascending */
    size_t candidate_count;
    float *fits; /* of both directions of each */
} job;

void ncorr_glm_options_init(ncorr_glm_options *options, size_t size)
{
    const ncorr_glm_options defaults = {
        .fdr = 0.05, .audit = 1, .max_latency = NCI_GLM_USUAL_LATENCY};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static void find_tests(const job *work, size_t first, size_t second, nci_test *tests[2])
{
    tests[0] = &work->tests[nci_ordered_slot(work->units, first, second)];
    tests[1] = &work->tests[nci_ordered_slot(work->units, second, first)];
}

static size_t fit_size(const job *work)
{
    return NCI_FIT_ROWS * work->model->design.bins;
}

static bool is_screened_out(const job *work, const nci_pair *pair)
{
    if (work->level == 1 || (work->is_sampled[pair->row] && work->is_sampled[pair->column]))
        return false;
    /* Bursts only lessen the surprise, and take longer to allow for. */
    const double needed = nci_glm_needed_surprise(work->level);
    const double surprise = nci_glm_surprise(work->model, pair->values);
    /* A pair without counts has no test, which is not the same as one with a p of 1. */
    return surprise < needed ||
           surprise < needed * nci_glm_dispersion(work->model, pair->row, pair->column);
}

static void look_first(void *data, size_t worker, const nci_pair *pair)
{
    const job *work = data;
    const size_t slot = nci_unordered_slot(pair->row, pair->column);
    nci_test *tests[2];
    find_tests(work, pair->row, pair->column, tests);
    if (work->is_fitted[slot])
        return;
    if (is_screened_out(work, pair)) {
        *tests[0] = nci_screened_test(pair->row, pair->column);
        *tests[1] = nci_screened_test(pair->column, pair->row);
    } else {
        work->is_fitted[slot] =
            nci_glm_first_look(&work->rooms[worker], pair, &work->evidence[slot], tests);
    }
}

/* Ascending units, spread evenly from the sparsest to the busiest. */
static ncorr_status sample_units(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                                 size_t **units, size_t *count)
{
    size_t *order = NULL;
    bool *taken = NULL;
    NCI_TRY(nci_spikes_order_by_activity(ctx, pool, spikes, &order));
    NCI_ALLOC(ctx, pool, taken, spikes->unit_count);
    const size_t wanted = NCI_MIN(spikes->unit_count, EM_UNITS);
    for (size_t k = 0; k < wanted; k++)
        taken[order[(k + 1) * spikes->unit_count / wanted - 1]] = true;
    *units = order;
    *count = 0;
    for (size_t unit = 0; unit < spikes->unit_count; unit++)
        if (taken[unit])
            order[(*count)++] = unit;
    return NCORR_OK;
}

/* Expectation-maximisation, with one imagined pair for each baseline. */
static ncorr_status learn_priors(ncorr_context *ctx, const job *work, const size_t *units,
                                 size_t sampled, double *priors)
{
    NCI_SCRATCH(scratch, ctx);
    double(*likelihoods)[NCI_BASELINES] = NULL;
    size_t count = 0;
    NCI_ALLOC_RAW(ctx, &scratch, likelihoods, sampled * (sampled - 1) / 2);
    for (size_t lane = 0; lane < NCI_BASELINES; lane++)
        priors[lane] = 1.0 / NCI_BASELINES;
    for (size_t second = 1; second < sampled; second++)
        for (size_t first = 0; first < second; first++) {
            const size_t slot = nci_unordered_slot(units[first], units[second]);
            if (!work->is_fitted[slot])
                continue;
            nci_glm_likelihoods(&work->evidence[slot], likelihoods[count]);
            nci_glm_orient(work->recording.whole, units[first], units[second],
                           likelihoods[count++]);
        }
    for (int round = 0; round < EM_ROUNDS; round++) {
        double sums[NCI_BASELINES] = {0};
        for (size_t pair = 0; pair < count; pair++) {
            double total = 0;
            for (size_t lane = 0; lane < NCI_BASELINES; lane++)
                total += priors[lane] * likelihoods[pair][lane];
            for (size_t lane = 0; lane < NCI_BASELINES; lane++)
                sums[lane] += likelihoods[pair][lane] * (1 / total);
        }
        for (size_t lane = 0; lane < NCI_BASELINES; lane++)
            priors[lane] = (priors[lane] * sums[lane] + 1) / (double)(count + NCI_BASELINES);
    }
    return NCORR_OK;
}

static void set_p_values(void *data, size_t second, size_t worker)
{
    (void)worker;
    const job *work = data;
    for (size_t first = 0; first < second; first++) {
        if (!work->is_fitted[nci_unordered_slot(first, second)])
            continue;
        const nci_glm_evidence *evidence = &work->evidence[nci_unordered_slot(first, second)];
        nci_test *tests[2];
        find_tests(work, first, second, tests);
        double priors[NCI_BASELINES];
        memcpy(priors, work->recording.priors, sizeof priors);
        nci_glm_orient(work->recording.whole, first, second, priors);
        for (size_t k = 0; k < 2; k++)
            tests[k]->p = nci_glm_p(nci_glm_average(evidence, priors, k).log_factor);
    }
}

/* Counts the pairs with a p up to `highest`, and unless `slots` is NULL lists them. */
static size_t list_candidates(const job *work, double highest, int64_t *slots)
{
    size_t count = 0;
    for (size_t first = 0; first < work->units; first++)
        for (size_t second = first + 1; second < work->units; second++) {
            nci_test *tests[2];
            find_tests(work, first, second, tests);
            if (!work->is_fitted[nci_unordered_slot(first, second)] ||
                !(fmin(tests[0]->p, tests[1]->p) <= highest))
                continue;
            if (slots != NULL)
                slots[count] = (int64_t)nci_ordered_slot(work->units, first, second);
            count++;
        }
    return count;
}

/*
 * The closer look chooses among shapes, and rounding can tip a near tie. So that the ids cannot,
 * its first direction is always from the less active unit.
 */
static bool is_second_direction(const job *work, const nci_test *test)
{
    const int order = nci_compare_activity(work->recording.whole, test->source, test->target);
    return order != 0 ? order > 0 : test->source > test->target;
}

static void look_closer(void *data, size_t candidate, size_t worker)
{
    const job *work = data;
    const nci_test *first = &work->tests[work->candidates[candidate]];
    nci_test *tests[2];
    find_tests(work, first->source, first->target, tests);
    if (is_second_direction(work, tests[0])) {
        nci_test *second = tests[0];
        tests[0] = tests[1];
        tests[1] = second;
    }
    nci_glm_closer_look(&work->rooms[worker], &work->recording, tests,
                        work->fits + 2 * candidate * fit_size(work));
}

static ncorr_status open_job(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                             nci_pair_set pairs, nci_glm_scope scope, job *work)
{
    ncorr_spikes *thinned = NULL;
    NCI_TRY(
        nci_spikes_thin(ctx, time->spikes, (int64_t)(REPEAT * time->spikes->tick_rate), &thinned));
    nci_pool_adopt(pool, thinned);
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    NCI_PAIR_SET_APPLY(pairs, options);
    options.binning = NCORR_BINNING_CENTRED;
    options.bin_width = scope.bin_width;
    options.max_lag = NCI_GLM_REACH + nci_glm_extra_reach(scope);
    const nci_analysed_time tested = nci_time_with_spikes(time, thinned);
    const size_t units = thinned->unit_count;
    *work = (job){.workers = nci_worker_count(ctx, units * units),
                  .recording = {.timeline = &work->plan.timeline, .whole = time->spikes},
                  .units = units,
                  .level = 1,
                  .pairs = units * (units - 1) / 2};
    nci_glm_model *model = NULL;
    NCI_TRY(nci_plan_open(ctx, pool, &tested, &options, false, &work->plan));
    NCI_TRY(nci_glm_model_open(ctx, pool, &work->plan, scope, &model));
    work->model = model;
    return NCORR_OK;
}

/* The evidence lives in a pool of its own, so that it can be freed early. */
static ncorr_status open_tests(ncorr_context *ctx, nci_pool *pool, nci_pool *evidence_pool,
                               job *work, nci_engine *engine)
{
    const double bytes =
        (double)work->pairs * (2 * sizeof *work->tests + sizeof *work->evidence + 1) +
        (double)(sizeof *work->model + work->workers * sizeof *work->rooms);
    NCI_TRY(nci_tests_allocate(ctx, pool, 2 * work->pairs, &work->tests));
    work->plan.receiving_cycles = work->level == 1 ? FIT_CYCLES : 0;
    NCI_TRY(nci_engine_open(ctx, &work->plan, (nci_engine_extra){.bytes = bytes}, engine));
    NCI_ALLOC_RAW(ctx, evidence_pool, work->evidence, work->pairs);
    NCI_ALLOC(ctx, pool, work->is_fitted, work->pairs);
    NCI_ALLOC(ctx, pool, work->is_sampled, work->units);
    NCI_ALLOC(ctx, pool, work->rooms, work->workers);
    for (nci_glm_room *room = work->rooms; room < work->rooms + work->workers; room++) {
        room->study.model = work->model;
        NCI_TRY(nci_layout_allocate(ctx, pool, &work->plan.timeline, &room->layout));
    }
    return NCORR_OK;
}

static ncorr_status look_at_all(ncorr_context *ctx, nci_engine *engine, job *work)
{
    return nci_engine_run_unordered(ctx, engine, "synapse models", (nci_sink){look_first, work});
}

/* Looks at all pairs, and fits those of the sample whatever the screening says. */
static ncorr_status look_and_learn(ncorr_context *ctx, nci_engine *engine, job *work,
                                   double *priors)
{
    NCI_SCRATCH(scratch, ctx);
    size_t *units = NULL, count = 0;
    NCI_TRY(sample_units(ctx, &scratch, work->recording.whole, &units, &count));
    for (size_t k = 0; k < count; k++)
        work->is_sampled[units[k]] = true;
    NCI_TRY(look_at_all(ctx, engine, work));
    return learn_priors(ctx, work, units, count, priors);
}

/* A block gets the priors of the whole recording, so that its pairs get the same p. */
static ncorr_status learn_priors_of_whole(ncorr_context *ctx, const nci_analysed_time *whole,
                                          nci_glm_scope scope, double *priors)
{
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO ncorr_spikes *sample = NULL;
    size_t *units = NULL, count = 0;
    NCI_TRY(sample_units(ctx, &scratch, whole->spikes, &units, &count));
    NCI_TRY(nci_spikes_take_units(ctx, whole->spikes, units, count, &sample));
    const nci_analysed_time time = nci_time_with_spikes(whole, sample);
    job work;
    NCI_TRY(open_job(ctx, &scratch, &time, (nci_pair_set){0}, scope, &work));
    NCI_AUTO_ENGINE(engine);
    NCI_TRY(open_tests(ctx, &scratch, &scratch, &work, &engine));
    return look_and_learn(ctx, &engine, &work, priors);
}

static ncorr_status find_first_p_values(ncorr_context *ctx, nci_pool *pool,
                                        const nci_subject *subject, double fdr, job *work)
{
    NCI_SCRATCH(scratch, ctx);
    double *priors = work->recording.priors;
    if (subject->whole != NULL)
        NCI_TRY(learn_priors_of_whole(ctx, subject->whole, work->model->scope, priors));
    NCI_AUTO_ENGINE(engine);
    if (subject->whole != NULL || work->units > EM_UNITS)
        work->level = nci_screening_first_level(subject, fdr, 2 * work->pairs);
    NCI_TRY(open_tests(ctx, pool, &scratch, work, &engine));
    NCI_TRY(subject->whole ? look_at_all(ctx, &engine, work)
                           : look_and_learn(ctx, &engine, work, priors));
    for (;;) {
        const double level = work->level;
        NCI_TRY(nci_parallel_for(ctx, NULL, work->units, work->workers, set_p_values, work));
        NCI_TRY(nci_screening_next_level(ctx, subject, fdr, work->tests, 2 * work->pairs,
                                         &work->level));
        if (work->level == level)
            return NCORR_OK;
        NCI_TRY(look_at_all(ctx, &engine, work));
    }
}

/*
 * By Benjamini and Hochberg's rule, an edge's p is at most `fdr` times the share of tests that are
 * edges. Those lie in pairs with a p up to `fdr`, so a pair above this bound can hold no edge.
 */
static double highest_edge_p(const job *work, const nci_subject *subject, double fdr)
{
    size_t tested = 0;
    for (const nci_test *test = work->tests; test < work->tests + 2 * work->pairs; test++)
        tested += !isnan(test->p) && nci_subject_has(subject, test->source, test->target);
    const double share = 2 * (double)list_candidates(work, fdr, NULL) / (double)NCI_MAX(tested, 1);
    return fmin(share * (1 + 1e-9), 1) * fdr;
}

static ncorr_status keep_fits(ncorr_context *ctx, const job *work, ncorr_connections *result)
{
    const size_t bins = work->model->design.bins, edges = result->edges->rows;
    NCI_TRY(nci_array_create_in(ctx, &result->pool, (size_t[]){edges, NCI_FIT_ROWS, bins}, 3,
                                &result->fits));
    for (size_t edge = 0; edge < edges; edge++) {
        const nci_test *test = &work->tests[result->edge_slots[edge]];
        const size_t slot = nci_ordered_slot(work->units, NCI_MIN(test->source, test->target),
                                             NCI_MAX(test->source, test->target));
        const size_t candidate =
            nci_find_id(work->candidates, work->candidate_count, (int64_t)slot);
        const float *fit =
            work->fits + (2 * candidate + is_second_direction(work, test)) * fit_size(work);
        double *rows = result->fits->values + edge * fit_size(work);
        for (size_t k = 0; k < fit_size(work); k++)
            rows[k] = k < bins ? ((double)k - (double)work->model->reach) * work->model->bin_width
                               : fit[k];
    }
    return NCORR_OK;
}

static ncorr_status conclude(ncorr_context *ctx, const nci_subject *subject, const job *work,
                             double fdr, ncorr_connections **out)
{
    for (nci_test *test = work->tests; test < work->tests + 2 * work->pairs; test++)
        test->own[NCI_GLM_DUPLICATE] =
            nci_pair_fault_of(subject->flagged, test->source, test->target) == NCI_PAIR_DUPLICATE;
    const nci_method method = {.columns = {[NCI_GLM_OBSERVED] = {"observed", false},
                                           [NCI_GLM_EXPECTED] = {"expected", false},
                                           [NCI_GLM_DISPERSION] = {"dispersion", false},
                                           [NCI_GLM_SHADOW] = {"shadow", true},
                                           [NCI_GLM_DUPLICATE] = {"duplicate", true},
                                           [NCI_GLM_LATENCY] = {"latency", false},
                                           [NCI_GLM_TIME_CONSTANT] = {"time_constant", false},
                                           [NCI_GLM_LOW] = {"strength_low", false},
                                           [NCI_GLM_HIGH] = {"strength_high", false}},
                               .bin_width = work->model->bin_width,
                               .min_z = -INFINITY,
                               .fdr = fdr,
                               .by_ordered_pair = true,
                               .screening_level = work->level,
                               .claims_synapses = true,
                               .histogram_bin = work->model->bin_width,
                               .longest_lag = work->model->scope.max_latency + LONGEST_RISE,
                               .least_spread = NCI_GLM_BIN_WIDTH,
                               .fit_reach = work->model->reach};
    NCI_AUTO ncorr_connections *result = NULL;
    NCI_TRY(nci_connections_create(ctx, subject, &method, work->tests, 2 * work->pairs, &result));
    NCI_TRY(keep_fits(ctx, work, result));
    *out = nci_take(&result);
    return NCORR_OK;
}

static ncorr_status test_pairs(ncorr_context *ctx, const nci_subject *subject, const void *settings,
                               ncorr_connections **out)
{
    const ncorr_glm_options *wanted = settings;
    NCI_SCRATCH(scratch, ctx);
    nci_glm_scope scope = {NCI_GLM_BIN_WIDTH, wanted->max_latency, subject->flagged.dead_time};
    NCI_TRY(nci_step_fit_histogram_bins(ctx, subject->time.step, subject->time.spikes->tick_rate,
                                        COARSEST_STEP, &scope.bin_width));
    job work;
    NCI_TRY(open_job(ctx, &scratch, &subject->time, subject->pairs, scope, &work));
    NCI_TRY(find_first_p_values(ctx, &scratch, subject, wanted->fdr, &work));

    const double highest_p = highest_edge_p(&work, subject, wanted->fdr);
    work.candidate_count = list_candidates(&work, highest_p, NULL);
    NCI_TRY(nci_check_budget(ctx,
                             6 * (double)(work.candidate_count * fit_size(&work)) * sizeof(float),
                             "the fits of the edges", "lower fdr or raise the budget"));
    NCI_ALLOC(ctx, &scratch, work.candidates, work.candidate_count);
    NCI_ALLOC(ctx, &scratch, work.fits, 2 * work.candidate_count * fit_size(&work));
    (void)list_candidates(&work, highest_p, work.candidates);
    if (work.candidate_count > 0)
        NCI_TRY(nci_shift_predictor_open(ctx, &scratch, &work.plan.timeline.time, 2,
                                         &work.recording.predictor));
    NCI_TRY(
        nci_parallel_for(ctx, "synapses", work.candidate_count, work.workers, look_closer, &work));
    return conclude(ctx, subject, &work, wanted->fdr, out);
}

ncorr_status ncorr_connections_by_glm(ncorr_context *ctx, const ncorr_spikes *spikes,
                                      const ncorr_trials *trials, const ncorr_glm_options *options,
                                      ncorr_connections **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_READ_OPTIONS(ctx, ncorr_glm_options, settings, options);
    NCI_TRY(nci_connections_check(ctx, settings.fdr, NCORR_FDR_BENJAMINI_HOCHBERG));
    NCI_CHECK_OPTION(ctx, &settings, max_latency, NCI_GLM_LEAST_LATENCY, NCI_GLM_MOST_LATENCY);
    nci_study study = NCI_STUDY_OF(test_pairs, &settings, settings);
    study.edges_only = settings.edges_only != 0;
    return nci_connections_study(ctx, spikes, trials, &study, out);
}

const ncorr_array *ncorr_connections_fits(const ncorr_connections *connections)
{
    return connections ? connections->fits : NULL;
}
