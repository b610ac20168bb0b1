#include "connections/shared_input/check.h"

#include "ccg/ccg.h"
#include "connections/shared_input/contrast.h"
#include "connections/shared_input/own_counts.h"
#include "connections/shared_input/witnesses.h"
#include "core/parallel.h"

#include <string.h>

/* Seconds: the least reach of the histograms, and of the part of them that is kept for display. */
#define LEAST_REACH 0.032
#define SHOWN_REACH 0.025

/* The reach is this many times the longest lag, so that the taper leaves every effect alone. */
#define REACH_PER_LAG 2.4

/* Bins to each side. Beyond the most, they are widened. */
enum { LEAST_BINS = 16, MOST_BINS = 320 };

/* One worker's memory. Histograms start at the first lag. */
typedef struct worker_scratch {
    nci_prediction_scratch prediction;
    nci_layout layout;
    double *halves[2];
    double *common;
    double *echoes;
    double *weights;
} worker_scratch;

typedef struct job {
    const nci_method *method;
    const nci_timeline *timeline;
    nci_testimony testimony;
    worker_scratch *scratch;
    size_t workers;
    double taken_bytes;
    const ncorr_spikes *tested; /* whose units the tests count */
    nci_test *tests;
    const size_t *slots;
    nci_witnesses *witnesses; /* of each edge */
    const nci_predictions *predictions;
    size_t first; /* edge of the current batch */
} job;

static void choose_witnesses(void *data, size_t task, size_t worker)
{
    (void)worker;
    const job *work = data;
    nci_witnesses_choose(&work->testimony, work->timeline->spikes->unit_count,
                         &work->witnesses[work->first + task]);
}

/* The check runs from the unit that leads. At lag 0 the units' spikes decide, and not their ids. */
static bool is_reversed(const ncorr_spikes *spikes, const nci_test *test)
{
    return test->lag < 0 ||
           (test->lag == 0 && nci_compare_activity(spikes, test->source, test->target) > 0);
}

static void keep_rows(const job *work, size_t edge, const double *counts, const double *predicted)
{
    const size_t bins = 2 * work->predictions->reach + 1;
    const size_t skipped = (size_t)work->testimony.axis->lags.reach - work->predictions->reach;
    float *rows = work->predictions->values + 2 * bins * edge;
    const bool reversed = is_reversed(work->tested, &work->tests[work->slots[edge]]);
    for (size_t bin = 0; bin < bins; bin++) {
        const size_t from = skipped + (reversed ? bins - 1 - bin : bin);
        rows[bin] = (float)counts[from];
        rows[bins + bin] = predicted ? (float)predicted[from] : NAN;
    }
}

static void check_edge(void *data, size_t task, size_t worker)
{
    const job *work = data;
    const size_t edge = work->first + task;
    const nci_witnesses *witnesses = &work->witnesses[edge];
    const nci_spectral_axis *axis = work->testimony.axis;
    worker_scratch *scratch = &work->scratch[worker];
    nci_test *test = &work->tests[work->slots[edge]];
    const nci_contrast contrast = {
        axis->lags.reach,
        test->sign,
        fabs(test->lag) / axis->bin_width,
        fmax(fmax(test->spread, work->method->least_spread) / axis->bin_width, 0.5),
        work->method->baseline_spread / axis->bin_width,
        scratch->weights};
    nci_fine_peak peak = nci_fine_peak_at(&work->timeline->time, fabs(test->lag));
    nci_layout_fill(work->timeline, witnesses->source, witnesses->target, &scratch->layout);
    nci_count_edge(work->timeline->spikes, &scratch->layout,
                   (size_t[]){witnesses->source, witnesses->target}, axis->lags, scratch->halves,
                   &peak);
    test->implausible = nci_answer_of(test->sign > 0 && nci_is_too_sharp(&peak));
    test->both_halves = nci_answer_of(nci_contrast_appears(contrast, scratch->halves[0]) &&
                                      nci_contrast_appears(contrast, scratch->halves[1]));
    double *counts = scratch->halves[0];
    for (size_t bin = 0; bin < nci_spectral_length(axis); bin++)
        counts[bin] += scratch->halves[1][bin];
    if (witnesses->count > 0) {
        nci_predict_common_input(&work->testimony, witnesses, &scratch->prediction,
                                 scratch->common);
        nci_predict_echoes(&work->testimony, witnesses, &scratch->prediction, scratch->echoes);
        const nci_explanation found =
            nci_contrast_explain(contrast, counts, scratch->common, scratch->echoes);
        test->shared_part = (float)found.shared_part;
        test->direct = nci_answer_of(found.direct);
    }
    if (work->predictions->values != NULL)
        keep_rows(work, edge, counts, witnesses->count > 0 ? scratch->common : NULL);
}

/* Gives each end of these edges the role of a row, and returns how many there are. */
static size_t mark_ends(const nci_witnesses *edges, size_t count, size_t units, uint8_t *roles)
{
    size_t ends = 0;
    memset(roles, NCI_COLUMN, units);
    for (const nci_witnesses *edge = edges; edge < edges + count; edge++)
        roles[edge->source] = roles[edge->target] = NCI_ROW;
    for (size_t unit = 0; unit < units; unit++)
        ends += roles[unit] == NCI_ROW;
    return ends;
}

/* The most that the spectra for a batch of edges can take. */
static double batch_bytes(const job *work, size_t count, uint8_t *roles)
{
    const size_t units = work->timeline->spikes->unit_count;
    const size_t ends = mark_ends(work->witnesses + work->first, count, units, roles);
    const size_t others = NCI_MIN(units - ends, count * NCI_MOST_WITNESSES);
    return nci_spectra_bytes(work->testimony.axis, ends, units) +
           nci_spectra_bytes(work->testimony.axis, others, others);
}

/* Counts the ends with all units, which picks the witnesses, and then those with each other. */
static ncorr_status check_batch(ncorr_context *ctx, job *work, size_t count, uint8_t *roles)
{
    NCI_SCRATCH(scratch, ctx);
    const nci_analysed_time *time = &work->timeline->time;
    const nci_witnesses *edges = work->witnesses + work->first;
    const size_t units = time->spikes->unit_count;
    nci_testimony *testimony = &work->testimony;
    size_t ends = mark_ends(edges, count, units, roles);
    /* Only the count of all pairs does each of them once, and not once in each order. */
    if (2 * ends > units && count * NCI_MOST_WITNESSES >= units - ends)
        memset(roles, NCI_ROW, ends = units);
    NCI_TRY(nci_spectra_count(ctx, &scratch, time, testimony->axis, roles, work->taken_bytes,
                              &testimony->of_ends));
    NCI_TRY(nci_parallel_for(ctx, NULL, count, work->workers, choose_witnesses, work));
    memset(roles, NCI_LEFT_OUT, units);
    for (const nci_witnesses *edge = edges; edge < edges + count; edge++)
        for (const uint32_t *unit = edge->units; unit < edge->units + edge->count; unit++)
            roles[*unit] = testimony->of_ends.rank[*unit] < ends ? NCI_LEFT_OUT : NCI_ROW;
    NCI_TRY(nci_spectra_count(ctx, &scratch, time, testimony->axis, roles,
                              work->taken_bytes + nci_spectra_bytes(testimony->axis, ends, units),
                              &testimony->of_witnesses));
    return nci_parallel_for(ctx, "shared input", count, work->workers, check_edge, work);
}

/* Takes all edges at once if their spectra fit into half of the budget that is left. */
static ncorr_status check_in_batches(ncorr_context *ctx, job *work, size_t count)
{
    NCI_SCRATCH(scratch, ctx);
    uint8_t *roles = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, roles, work->timeline->spikes->unit_count);
    const double available = ((double)ctx->memory_budget - work->taken_bytes) / 2;
    for (size_t batch = count; work->first < count; work->first += batch) {
        batch = NCI_MIN(batch, count - work->first);
        while (batch > 1 && batch_bytes(work, batch, roles) > available)
            batch /= 2;
        NCI_TRY(check_batch(ctx, work, batch, roles));
    }
    return NCORR_OK;
}

static nci_lag_axis choose_lags(const nci_analysed_time *time, const nci_method *method)
{
    const double rate = time->spikes->tick_rate;
    const double reach = fmax(LEAST_REACH, REACH_PER_LAG * method->longest_lag) * rate;
    const int64_t bin =
        nci_step_histogram_bin(time->step, fmax(method->histogram_bin * rate, reach / MOST_BINS));
    return (nci_lag_axis){bin, NCI_MAX(llround(reach / (double)bin), LEAST_BINS)};
}

/* The timeline takes all trials as one condition, so that its segments are in order of time. */
static ncorr_status open_timeline(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                                  job *work)
{
    const size_t units = time->spikes->unit_count;
    nci_analysed_time pooled;
    nci_plan *plan = NULL;
    double *spikes = NULL;
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    options.binning = NCORR_BINNING_CENTRED;
    options.bin_width = work->testimony.axis->bin_width;
    NCI_ALLOC(ctx, pool, plan, 1);
    NCI_ALLOC(ctx, pool, spikes, units);
    NCI_TRY(nci_time_pool_conditions(ctx, pool, time, &pooled));
    NCI_TRY(nci_plan_open(ctx, pool, &pooled, &options, false, plan));
    for (size_t unit = 0; unit < units; unit++)
        spikes[unit] = (double)(nci_spikes_train(time->spikes, unit).count -
                                plan->timeline.unit_left_out[unit]);
    work->timeline = &plan->timeline;
    work->testimony.spikes = spikes;
    return NCORR_OK;
}

static ncorr_status open_workers(ncorr_context *ctx, nci_pool *pool, job *work)
{
    const size_t bins = nci_spectral_length(work->testimony.axis) + 1;
    NCI_ALLOC(ctx, pool, work->scratch, work->workers);
    for (worker_scratch *own = work->scratch; own < work->scratch + work->workers; own++) {
        NCI_TRY(nci_prediction_scratch_open(ctx, pool, work->testimony.axis, &own->prediction));
        NCI_TRY(nci_layout_allocate(ctx, pool, work->timeline, &own->layout));
        NCI_ALLOC(ctx, pool, own->halves[0], 8 * bins);
        own->halves[1] = own->halves[0] + bins;
        own->common = own->halves[1] + bins;
        own->echoes = own->common + bins;
        own->weights = own->echoes + bins;
    }
    return NCORR_OK;
}

/* The result's copy of them takes three times as much again. */
static ncorr_status allocate_predictions(ncorr_context *ctx, nci_pool *pool, size_t count,
                                         nci_predictions *predictions, double *bytes)
{
    const size_t values = nci_times(count, 2 * (2 * predictions->reach + 1));
    if (16 * (double)values * sizeof(float) > (double)ctx->memory_budget) {
        nci_warn(ctx,
                 "the predicted histograms of %zu edges are not kept, as they would take over a "
                 "quarter of the memory budget",
                 count);
        return NCORR_OK;
    }
    NCI_ALLOC_RAW(ctx, pool, predictions->values, values);
    *bytes = (double)values * sizeof(float);
    return NCORR_OK;
}

ncorr_status nci_shared_input_check(ncorr_context *ctx, nci_pool *pool, const nci_subject *subject,
                                    const nci_method *method, nci_test *tests, const size_t *slots,
                                    size_t count, nci_predictions *predictions)
{
    const nci_analysed_time *time = subject->whole ? subject->whole : &subject->time;
    const nci_lag_axis lags = choose_lags(time, method);
    const double bin_width = (double)lags.bin / time->spikes->tick_rate;
    const double shown = fmax(SHOWN_REACH, 1.5 * method->longest_lag) / bin_width;
    *predictions = (nci_predictions){.reach = method->fit_reach ? method->fit_reach : (size_t)shown,
                                     .bin_width = bin_width};
    double taken_bytes = 0;
    if (subject->purpose == NCI_TO_REPORT)
        NCI_TRY(allocate_predictions(ctx, pool, count, predictions, &taken_bytes));
    if (count == 0)
        return NCORR_OK;
    NCI_QUIET(ctx);
    NCI_SCRATCH(scratch, ctx);
    NCI_AUTO_SPECTRAL_AXIS(axis);
    NCI_TRY(nci_spectral_axis_open(ctx, &scratch, lags, time->spikes->tick_rate, &axis));
    job work = {.method = method,
                .testimony = {.axis = &axis,
                              .longest_lag = NCI_MAX(llround(method->longest_lag / bin_width), 1)},
                .workers = nci_worker_count(ctx, count),
                .taken_bytes = taken_bytes,
                .tested = subject->time.spikes,
                .tests = tests,
                .slots = slots,
                .predictions = predictions};
    NCI_ALLOC(ctx, &scratch, work.witnesses, count);
    NCI_TRY(open_timeline(ctx, &scratch, time, &work));
    NCI_TRY(open_workers(ctx, &scratch, &work));
    const int64_t *ids = subject->time.spikes->unit_ids, *all_ids = time->spikes->unit_ids;
    for (size_t edge = 0; edge < count; edge++) {
        const nci_test *test = &tests[slots[edge]];
        const bool reversed = is_reversed(work.tested, test);
        work.witnesses[edge].source = nci_find_id(all_ids, time->spikes->unit_count,
                                                  ids[reversed ? test->target : test->source]);
        work.witnesses[edge].target = nci_find_id(all_ids, time->spikes->unit_count,
                                                  ids[reversed ? test->source : test->target]);
    }
    return check_in_batches(ctx, &work, count);
}
