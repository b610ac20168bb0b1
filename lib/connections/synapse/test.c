/* Synapse detection over all pairs: its options, its memory and the run. */
#include "connections/synapse/pair.h"
#include "connections/synapse/spectra.h"

#include "ccg/ccg.h"
#include "core/arguments.h"

#include <float.h>

typedef struct job {
    const nci_synapse_model *model;
    size_t unit_count;
    nci_synapse_room *rooms;
    nci_test *tests;
} job;

void ncorr_synapse_options_init(ncorr_synapse_options *options, size_t size)
{
    const ncorr_synapse_options defaults = {.bin_width = 0.0004,
                                            .first_lag = 0.0008,
                                            .last_lag = 0.0058,
                                            .range = 0.0008,
                                            .margin = 0.002,
                                            .baseline_sd = 0.01,
                                            .baseline_cut = 3,
                                            .hollow = 0.6,
                                            .inner_threshold = -1,
                                            .outer_threshold = 1,
                                            .centre_threshold = 3,
                                            .tail_threshold = 2,
                                            .hole_share = 0.2,
                                            .clear_p = 0.01,
                                            .duplicate_lag = 0.0004,
                                            .duplicate_share = 0.05,
                                            .duplicate_spill = 0.1,
                                            .spectrum_floor = 0.2,
                                            .audit = 1,
                                            .fdr = 0.05};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

static ncorr_status check_options(ncorr_context *ctx, const ncorr_synapse_options *settings)
{
    NCI_TRY(nci_check_positive(ctx, "bin_width", settings->bin_width));
    NCI_CHECK_OPTION(ctx, settings, last_lag, 0, 1e6);
    NCI_CHECK_OPTION(ctx, settings, first_lag, 0, settings->last_lag);
    NCI_CHECK_OPTION(ctx, settings, baseline_sd, DBL_MIN, 1e6);
    NCI_CHECK_OPTION(ctx, settings, baseline_cut, 2, 10);
    NCI_CHECK_OPTION(ctx, settings, margin, 0, settings->baseline_sd);
    NCI_CHECK_OPTION(ctx, settings, hollow, 0, 1);
    NCI_CHECK_OPTION(ctx, settings, inner_threshold, -INFINITY, INFINITY);
    NCI_CHECK_OPTION(ctx, settings, outer_threshold, -INFINITY, INFINITY);
    NCI_CHECK_OPTION(ctx, settings, centre_threshold, -INFINITY, INFINITY);
    NCI_CHECK_OPTION(ctx, settings, tail_threshold, 0, INFINITY);
    NCI_CHECK_OPTION(ctx, settings, hole_share, 0, 1);
    NCI_CHECK_OPTION(ctx, settings, clear_p, 0, 1);
    NCI_CHECK_OPTION(ctx, settings, duplicate_share, 0, INFINITY);
    NCI_CHECK_OPTION(ctx, settings, duplicate_spill, 0, INFINITY);
    NCI_CHECK_OPTION(ctx, settings, spectrum_floor, 1e-6, 1);
    NCI_CHECK_OPTION(ctx, settings, deconvolution, 0, NCORR_DECONVOLVE_NONE);
    return NCORR_OK;
}

static ncorr_status open_plan(ncorr_context *ctx, nci_pool *pool, const nci_subject *subject,
                              const ncorr_synapse_options *settings, nci_plan *plan)
{
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    NCI_PAIR_SET_APPLY(subject->pairs, options);
    options.binning = NCORR_BINNING_CENTRED;
    options.bin_width = settings->bin_width;
    options.max_lag = settings->last_lag + settings->baseline_cut * settings->baseline_sd;
    NCI_TRY(nci_plan_open(ctx, pool, &subject->time, &options, false, plan));
    NCI_REQUIRE(ctx, plan->max_lag <= NCI_SYNAPSE_MAX_REACH,
                "last_lag and the baseline reach %g s, more than %d bins; raise bin_width",
                options.max_lag, NCI_SYNAPSE_MAX_REACH);
    return NCORR_OK;
}

/* Lengths double up to the whole. Neighbours of one length overlap by at least half. */
static void list_ranges(nci_synapse_model *model, int64_t shortest)
{
    const int64_t whole = model->tested.last - model->tested.first + 1;
    for (int64_t length = shortest; length < whole; length *= 2) {
        const size_t steps =
            nci_divide_up((size_t)(whole - length), (size_t)NCI_MAX(length / 2, 1));
        model->sets[model->set_count++] =
            (nci_range_set){.length = length, .count = (int64_t)steps + 1};
    }
    model->sets[model->set_count++] = (nci_range_set){.length = whole, .count = 1};
}

static ncorr_status set_lags(ncorr_context *ctx, nci_pool *pool, const nci_plan *plan,
                             nci_synapse_model *model)
{
    const ncorr_synapse_options *settings = &model->settings;
    model->bin_width = nci_plan_bin_width(plan);
    model->bin_ticks = plan->timeline.bin_ticks;
    model->reach = plan->max_lag;
    int64_t shortest = 0;
    NCI_TRY(nci_plan_to_bins(ctx, plan, "first_lag", settings->first_lag, 1, &model->tested.first));
    NCI_TRY(nci_plan_to_bins(ctx, plan, "last_lag", settings->last_lag, 1, &model->tested.last));
    NCI_TRY(nci_plan_to_bins(ctx, plan, "range", settings->range, 0, &shortest));
    NCI_TRY(nci_plan_to_bins(ctx, plan, "margin", settings->margin, 0, &model->margin));
    NCI_TRY(nci_plan_to_bins(ctx, plan, "baseline_sd", settings->baseline_sd, 2, &model->side));
    NCI_TRY(nci_plan_to_bins(ctx, plan, "duplicate_lag", settings->duplicate_lag, 0,
                             &model->duplicate_lag));
    NCI_REQUIRE(ctx, 3 * model->duplicate_lag < model->reach,
                "duplicate_lag is %g s; it must be below a third of the histograms' %g s",
                settings->duplicate_lag, (double)model->reach * model->bin_width);
    list_ranges(model, settings->range > 0 ? NCI_MAX(shortest, 1) : model->reach);
    NCI_TRY(nci_smoother_gaussian(ctx, pool, settings->baseline_sd / model->bin_width,
                                  settings->baseline_cut, &model->kernel));
    nci_smoother_hollow(&model->kernel, settings->hollow);
    model->padded = model->reach + model->margin + model->side + (int64_t)model->kernel.radius;
    return NCORR_OK;
}

static ncorr_status allocate_room(ncorr_context *ctx, nci_pool *pool,
                                  const nci_synapse_model *model, nci_synapse_room *room)
{
    double **const arrays[] = {&room->view.counts,   &room->view.used,     &room->view.echoes,
                               &room->histograms[0], &room->histograms[1], &room->baseline,
                               &room->weights,       &room->effect,        &room->count_sums,
                               &room->used_sums};
    const size_t length = 2 * (size_t)model->padded + 1;
    double *memory = NULL;
    NCI_ALLOC(ctx, pool, memory, NCI_COUNT(arrays) * length);
    for (size_t k = 0; k < NCI_COUNT(arrays); k++)
        *arrays[k] = memory + k * length + model->padded;
    NCI_ALLOC_RAW(ctx, pool, room->signal, model->fft.length);
    NCI_ALLOC_RAW(ctx, pool, room->spectrum, nci_fft_spectrum_size(&model->fft));
    return NCORR_OK;
}

static void test_pair(void *data, size_t worker, const nci_pair *pair)
{
    const job *work = data;
    nci_test tests[2];
    nci_synapse_test_pair(work->model, &work->rooms[worker], pair, tests);
    for (int k = 0; k < 2; k++)
        work->tests[nci_ordered_slot(work->unit_count, tests[k].source, tests[k].target)] =
            tests[k];
}

static ncorr_status test_pairs(ncorr_context *ctx, nci_plan *plan, job *work, size_t count)
{
    NCI_SCRATCH(scratch, ctx);
    const double bytes =
        (double)count * sizeof *work->tests +
        (double)work->unit_count * (double)work->model->frequencies * sizeof(double);
    NCI_AUTO_ENGINE(engine);
    NCI_TRY(nci_engine_open(ctx, plan, (nci_engine_extra){.bytes = bytes}, &engine));
    NCI_ALLOC(ctx, &scratch, work->rooms, engine.workers);
    for (size_t worker = 0; worker < engine.workers; worker++)
        NCI_TRY(allocate_room(ctx, &scratch, work->model, &work->rooms[worker]));
    return nci_engine_run_unordered(ctx, &engine, "synapse tests", (nci_sink){test_pair, work});
}

static void close_model(nci_synapse_model *model)
{
    nci_fft_close(&model->fft);
}

static ncorr_status test_subject(ncorr_context *ctx, const nci_subject *subject,
                                 const void *options, ncorr_connections **out)
{
    const ncorr_spikes *spikes = subject->time.spikes;
    ncorr_synapse_options settings = *(const ncorr_synapse_options *)options;
    NCI_TRY(nci_step_fit_histogram_bins(ctx, subject->time.step, spikes->tick_rate,
                                        fmax(2 * settings.first_lag, settings.bin_width),
                                        &settings.bin_width));
    NCI_SCRATCH(scratch, ctx);
    nci_plan plan;
    NCI_TRY(open_plan(ctx, &scratch, subject, &settings, &plan));
    __attribute__((cleanup(close_model))) nci_synapse_model model = {.settings = settings};
    NCI_TRY(set_lags(ctx, &scratch, &plan, &model));

    job work = {.model = &model, .unit_count = spikes->unit_count};
    const size_t count = spikes->unit_count * (spikes->unit_count - 1);
    NCI_TRY(nci_tests_allocate(ctx, &scratch, count, &work.tests));
    NCI_TRY(nci_synapse_measure_spectra(ctx, &scratch, &plan, &model));
    NCI_TRY(nci_shift_predictor_open(ctx, &scratch, &subject->time, 2, &model.predictor));
    NCI_TRY(test_pairs(ctx, &plan, &work, count));

    const nci_method method = {.columns = {[NCI_SYNAPSE_OBSERVED] = {"observed", false},
                                           [NCI_SYNAPSE_EXPECTED] = {"expected", false},
                                           [NCI_SYNAPSE_DISPERSION] = {"dispersion", false},
                                           [NCI_SYNAPSE_SHADOW] = {"shadow", true},
                                           [NCI_SYNAPSE_DUPLICATE] = {"duplicate", true}},
                               .bin_width = nci_plan_bin_width(&plan),
                               .min_z = -INFINITY,
                               .fdr = settings.fdr,
                               .fdr_method = (ncorr_fdr_method)settings.fdr_method,
                               .by_ordered_pair = true,
                               .histogram_bin = nci_plan_bin_width(&plan),
                               .longest_lag = settings.last_lag + settings.margin,
                               .least_spread = 1.5 * nci_plan_bin_width(&plan),
                               .baseline_spread = settings.baseline_sd};
    return nci_connections_create(ctx, subject, &method, work.tests, count, out);
}

ncorr_status ncorr_connections_by_synapse(ncorr_context *ctx, const ncorr_spikes *spikes,
                                          const ncorr_trials *trials,
                                          const ncorr_synapse_options *options,
                                          ncorr_connections **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_READ_OPTIONS(ctx, ncorr_synapse_options, settings, options);
    NCI_TRY(nci_connections_check(ctx, settings.fdr, settings.fdr_method));
    NCI_TRY(check_options(ctx, &settings));
    const nci_study study = NCI_STUDY_OF(test_subject, &settings, settings);
    return nci_connections_study(ctx, spikes, trials, &study, out);
}
