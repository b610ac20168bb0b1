/* Runs a network for a set time, or until it rests. */
#include "core/arguments.h"
#include "model/batch.h"

#define MAX_CURRENT 1e15
#define MAX_STEPS 1e10

struct ncorr_activity {
    nci_pool pool;
    double *rates;
    double *currents;
    double *course;
    double step;
    double duration;
    double imbalance;
};

void ncorr_dynamics_options_init(ncorr_dynamics_options *options, size_t size)
{
    const ncorr_dynamics_options defaults = {.time_constant = 0.01,
                                             .duration = 1,
                                             .onset_share = 0.5,
                                             .input_frames = 1,
                                             .tolerance = 1e-5,
                                             .max_settling = 30};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

ncorr_status nci_network_time_constants(ncorr_context *ctx, nci_pool *pool,
                                        const ncorr_network *network,
                                        const ncorr_dynamics_options *options, double **out)
{
    NCI_ALLOC(ctx, pool, *out, network->neuron_count);
    for (size_t neuron = 0; neuron < network->neuron_count; neuron++) {
        const bool own = options->time_constants != NULL;
        (*out)[neuron] = own ? options->time_constants[neuron] : options->time_constant;
        NCI_TRY(nci_check_range(ctx, own ? "each of time_constants" : "time_constant",
                                (*out)[neuron], 1e-6, 1e6));
    }
    return NCORR_OK;
}

static ncorr_status check_currents(ncorr_context *ctx, const char *name, const double *values,
                                   size_t neurons, size_t columns)
{
    for (size_t k = 0; k < neurons * columns; k++)
        if (!(fabs(values[k]) <= MAX_CURRENT))
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "%s of neuron %zu is %g; it must be finite and within %g", name,
                            k / columns, values[k], MAX_CURRENT);
    return NCORR_OK;
}

/* Checks the arguments in `protocol`, and adds the time constants and the longest step. */
static ncorr_status complete_protocol(ncorr_context *ctx, nci_pool *pool, nci_protocol *protocol)
{
    const ncorr_dynamics_options *options = &protocol->options;
    const size_t neurons = protocol->network->neuron_count, stimuli = protocol->stimulus_count;
    NCI_TRY(nci_check_range(ctx, "stimulus_count", (double)stimuli, 1, 1e9));
    NCI_CHECK_OPTION(ctx, options, input_frames, 1, 1e9);
    NCI_CHECK_OPTION(ctx, options, course_bins, 0, 1e9);
    NCI_CHECK_OPTION(ctx, options, noise, 0, MAX_CURRENT);
    const double results = (double)stimuli * (2 + (double)options->course_bins);
    NCI_TRY(nci_check_budget(ctx, (double)neurons * (8 * results + 38 * NCI_BATCH),
                             "the network's activity", "use fewer stimuli or course_bins"));
    NCI_TRY(check_currents(ctx, "the input", protocol->input, neurons,
                           stimuli * options->input_frames));
    if (options->initial != NULL)
        NCI_TRY(check_currents(ctx, "the initial current", options->initial, neurons, stimuli));

    double *time_constants = NULL, shortest = INFINITY;
    NCI_TRY(nci_network_time_constants(ctx, pool, protocol->network, options, &time_constants));
    for (size_t neuron = 0; neuron < neurons; neuron++)
        shortest = fmin(shortest, time_constants[neuron]);
    NCI_CHECK_OPTION(ctx, options, step, 0, shortest);
    protocol->time_constants = time_constants;
    protocol->stable_step = 1.8 * shortest / (1 + protocol->network->gain_bound);
    protocol->step = options->step > 0 ? options->step : fmin(shortest / 10, protocol->stable_step);
    if (protocol->step > protocol->stable_step)
        nci_warn(ctx,
                 "with weights this strong, a step of %g s can cause false oscillations; use at "
                 "most %.3g s, or check that halving it changes nothing",
                 protocol->step, protocol->stable_step);
    return NCORR_OK;
}

/* The fewest steps that cover `duration` and are a multiple of `parts`. */
static ncorr_status count_steps(ncorr_context *ctx, double duration, double step, size_t parts,
                                size_t *steps)
{
    const double count = (double)parts * fmax(ceil(duration / step / (double)parts - 1e-9), 1);
    NCI_REQUIRE(ctx, count <= MAX_STEPS,
                "%g s would take %.3g steps of at most %.3g s; shorten it, or check the weights",
                duration, count, step);
    *steps = (size_t)count;
    return NCORR_OK;
}

static size_t least_common_multiple(size_t a, size_t b)
{
    size_t divisor = a;
    for (size_t rest = b; rest != 0;) {
        const size_t next = divisor % rest;
        divisor = rest;
        rest = next;
    }
    return a / divisor * b;
}

static ncorr_status create_activity(ncorr_context *ctx, const nci_protocol *protocol,
                                    ncorr_activity **out)
{
    const size_t count = protocol->network->neuron_count * protocol->stimulus_count;
    NCI_AUTO ncorr_activity *activity = NULL;
    NCI_NEW_HANDLE(ctx, activity);
    NCI_ALLOC(ctx, &activity->pool, activity->rates, count);
    NCI_ALLOC(ctx, &activity->pool, activity->currents, count);
    if (protocol->options.course_bins > 0)
        NCI_ALLOC(ctx, &activity->pool, activity->course, count * protocol->options.course_bins);
    activity->step = protocol->step;
    *out = nci_take(&activity);
    return NCORR_OK;
}

/* Moves the means of `sums` over `steps` to the batch's stimuli in `means`, `stride` apart. */
static void take_means(const nci_batch *batch, double *sums, size_t steps, double *means,
                       size_t stride)
{
    const nci_protocol *protocol = batch->protocol;
    for (size_t neuron = 0; neuron < protocol->network->neuron_count; neuron++)
        for (size_t lane = 0; lane < batch->count; lane++) {
            const size_t row = neuron * protocol->stimulus_count + batch->first + lane;
            means[row * stride] = sums[neuron * NCI_BATCH + lane] / (double)steps;
            sums[neuron * NCI_BATCH + lane] = 0;
        }
}

static void store_end(const nci_batch *batch, ncorr_activity *activity)
{
    const nci_protocol *protocol = batch->protocol;
    for (size_t neuron = 0; neuron < protocol->network->neuron_count; neuron++)
        for (size_t lane = 0; lane < batch->count; lane++)
            activity->currents[neuron * protocol->stimulus_count + batch->first + lane] =
                batch->step.currents[neuron * NCI_BATCH + lane];
    activity->duration = fmax(activity->duration, (double)batch->steps_done * protocol->step);
    activity->imbalance = fmax(activity->imbalance, batch->imbalance);
}

/* Reports about once per ten million synapses and neurons visited. */
static ncorr_status report_progress(ncorr_context *ctx, const nci_batch *batch, double share)
{
    const ncorr_network *network = batch->protocol->network;
    const size_t work = network->synapse_count + 50 * network->neuron_count;
    if (batch->steps_done % nci_divide_up(10000000, work) != 0)
        return NCORR_OK;
    return nci_progress(ctx, "running the network",
                        ((double)batch->first + share * (double)batch->count) /
                            (double)batch->protocol->stimulus_count);
}

static ncorr_status run_batch(ncorr_context *ctx, const nci_protocol *protocol, size_t first,
                              size_t steps, ncorr_activity *activity)
{
    const ncorr_dynamics_options *options = &protocol->options;
    const size_t values = protocol->network->neuron_count * NCI_BATCH, bins = options->course_bins;
    const size_t onset = NCI_MIN((size_t)llround(options->onset_share * (double)steps), steps - 1);
    const size_t frame_steps = steps / options->input_frames, bin_steps = steps / NCI_MAX(bins, 1);
    NCI_SCRATCH(scratch, ctx);
    nci_batch batch;
    double *sums = NULL;
    NCI_TRY(nci_batch_start(ctx, &scratch, protocol, first, &batch));
    NCI_ALLOC(ctx, &scratch, sums, values);
    if (bins > 0)
        NCI_ALLOC(ctx, &scratch, batch.sums[1], values);
    for (size_t step = 0; step < steps; step++) {
        NCI_TRY(report_progress(ctx, &batch, (double)step / (double)steps));
        if (step > 0 && step % frame_steps == 0)
            nci_batch_load_frame(&batch, step / frame_steps);
        batch.sums[0] = step >= onset ? sums : NULL;
        NCI_TRY(nci_batch_advance(ctx, &batch));
        if (bins > 0 && (step + 1) % bin_steps == 0)
            take_means(&batch, batch.sums[1], bin_steps, activity->course + step / bin_steps, bins);
    }
    take_means(&batch, sums, steps - onset, activity->rates, 1);
    store_end(&batch, activity);
    return NCORR_OK;
}

ncorr_status ncorr_network_run(ncorr_context *ctx, const ncorr_network *network,
                               const double *input, size_t stimulus_count,
                               const ncorr_dynamics_options *options, ncorr_activity **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, network);
    NCI_REQUIRE_GIVEN(ctx, input);
    NCI_READ_OPTIONS(ctx, ncorr_dynamics_options, settings, options);
    NCI_CHECK_OPTION(ctx, &settings, duration, 1e-9, 1e9);
    NCI_CHECK_OPTION(ctx, &settings, onset_share, 0, 1);
    NCI_SCRATCH(scratch, ctx);
    nci_protocol protocol = {
        .network = network, .options = settings, .input = input, .stimulus_count = stimulus_count};
    NCI_TRY(complete_protocol(ctx, &scratch, &protocol));
    size_t steps = 0;
    NCI_TRY(count_steps(
        ctx, settings.duration, protocol.step,
        least_common_multiple(settings.input_frames, NCI_MAX(settings.course_bins, 1)), &steps));
    protocol.step = settings.duration / (double)steps;

    NCI_AUTO ncorr_activity *activity = NULL;
    NCI_TRY(create_activity(ctx, &protocol, &activity));
    for (size_t first = 0; first < stimulus_count; first += NCI_BATCH)
        NCI_TRY(run_batch(ctx, &protocol, first, steps, activity));
    NCI_TRY(nci_progress(ctx, "running the network", 1));
    *out = nci_take(&activity);
    return NCORR_OK;
}

static ncorr_status settle_batch(ncorr_context *ctx, const nci_protocol *protocol, size_t first,
                                 size_t most_steps, ncorr_activity *activity)
{
    NCI_SCRATCH(scratch, ctx);
    nci_batch batch;
    NCI_TRY(nci_batch_start(ctx, &scratch, protocol, first, &batch));
    do {
        if (batch.steps_done == most_steps)
            return NCI_FAIL(ctx, NCORR_ERROR_NUMERIC,
                            "activity has not settled after %g s (imbalance %.2g); if it does not "
                            "oscillate, raise max_settling or the tolerance",
                            protocol->options.max_settling, batch.imbalance);
        NCI_TRY(report_progress(ctx, &batch, (double)batch.steps_done / (double)most_steps));
        NCI_TRY(nci_batch_advance(ctx, &batch));
    } while (batch.imbalance > protocol->options.tolerance);
    store_end(&batch, activity);
    return NCORR_OK;
}

ncorr_status ncorr_network_settle(ncorr_context *ctx, const ncorr_network *network,
                                  const double *input, size_t stimulus_count,
                                  const ncorr_dynamics_options *options, ncorr_activity **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, network);
    NCI_REQUIRE_GIVEN(ctx, input);
    NCI_READ_OPTIONS(ctx, ncorr_dynamics_options, settings, options);
    NCI_CHECK_OPTION(ctx, &settings, tolerance, 1e-7, 1);
    NCI_CHECK_OPTION(ctx, &settings, max_settling, 1e-9, 1e9);
    NCI_REQUIRE(ctx, settings.input_frames == 1, "settling needs a constant input: input_frames 1");
    settings.noise = 0;
    settings.course_bins = 0;
    NCI_SCRATCH(scratch, ctx);
    nci_protocol protocol = {
        .network = network, .options = settings, .input = input, .stimulus_count = stimulus_count};
    NCI_TRY(complete_protocol(ctx, &scratch, &protocol));
    size_t steps = 0;
    NCI_TRY(count_steps(ctx, settings.max_settling, protocol.step, 1, &steps));

    NCI_AUTO ncorr_activity *activity = NULL;
    NCI_TRY(create_activity(ctx, &protocol, &activity));
    for (size_t first = 0; first < stimulus_count; first += NCI_BATCH)
        NCI_TRY(settle_batch(ctx, &protocol, first, steps, activity));
    for (size_t k = 0; k < network->neuron_count * stimulus_count; k++)
        activity->rates[k] = fmax(activity->currents[k], 0);
    NCI_TRY(nci_progress(ctx, "running the network", 1));
    *out = nci_take(&activity);
    return NCORR_OK;
}

const double *ncorr_activity_rates(const ncorr_activity *activity)
{
    return activity != NULL ? activity->rates : NULL;
}

const double *ncorr_activity_currents(const ncorr_activity *activity)
{
    return activity != NULL ? activity->currents : NULL;
}

const double *ncorr_activity_course(const ncorr_activity *activity)
{
    return activity != NULL ? activity->course : NULL;
}

double ncorr_activity_step(const ncorr_activity *activity)
{
    return activity != NULL ? activity->step : NAN;
}

double ncorr_activity_duration(const ncorr_activity *activity)
{
    return activity != NULL ? activity->duration : NAN;
}

double ncorr_activity_imbalance(const ncorr_activity *activity)
{
    return activity != NULL ? activity->imbalance : NAN;
}

void ncorr_activity_free(ncorr_activity *activity)
{
    nci_handle_free(activity);
}
