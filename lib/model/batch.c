#include "model/batch.h"

#include "core/parallel.h"
#include "numeric/draw.h"

#include <string.h>

#define DIVERGENCE_FACTOR 1e6

/* With fewer synapses, starting a thread costs more than it saves in a step. */
#define THREADED_FROM_SYNAPSES 200000

enum { BLOCK_VALUES = NCI_BLOCK_NEURONS * NCI_BATCH, USE_NOISE = 0x4d10 };

static ncorr_status allocate_rates(ncorr_context *ctx, nci_pool *pool, size_t neurons,
                                   nci_rates *rates)
{
    NCI_ALLOC(ctx, pool, rates->values, neurons * NCI_BATCH);
    NCI_ALLOC(ctx, pool, rates->active, neurons);
    return NCORR_OK;
}

static void load_initial(nci_batch *batch, const double *initial)
{
    const nci_protocol *protocol = batch->protocol;
    for (size_t neuron = 0; neuron < protocol->network->neuron_count; neuron++)
        for (size_t lane = 0; lane < batch->count; lane++) {
            const double current = initial[neuron * protocol->stimulus_count + batch->first + lane];
            batch->step.currents[neuron * NCI_BATCH + lane] = (float)current;
            batch->step.before.values[neuron * NCI_BATCH + lane] = (float)fmax(current, 0);
            batch->step.before.active[neuron] |= current > 0;
            batch->scales[lane] = fmax(batch->scales[lane], fabs(current));
        }
}

void nci_batch_load_frame(nci_batch *batch, size_t frame)
{
    const nci_protocol *protocol = batch->protocol;
    for (size_t neuron = 0; neuron < protocol->network->neuron_count; neuron++)
        for (size_t lane = 0; lane < batch->count; lane++) {
            const size_t row = neuron * protocol->stimulus_count + batch->first + lane;
            const double input = protocol->input[row * protocol->options.input_frames + frame];
            batch->input[neuron * NCI_BATCH + lane] = (float)input;
            batch->scales[lane] = NCI_MAX(batch->scales[lane], fabs(input));
        }
}

ncorr_status nci_batch_start(ncorr_context *ctx, nci_pool *pool, const nci_protocol *protocol,
                             size_t first, nci_batch *batch)
{
    const ncorr_network *network = protocol->network;
    const size_t neurons = network->neuron_count, blocks = network->block_count;
    *batch = (nci_batch){.protocol = protocol,
                         .kernels = NCI_SELECT_KERNELS(ctx, nci_step),
                         .first = first,
                         .count = NCI_MIN(protocol->stimulus_count - first, NCI_BATCH),
                         .workers = network->synapse_count < THREADED_FROM_SYNAPSES
                                        ? 1
                                        : nci_worker_count(ctx, blocks)};
    float *shares = NULL;
    NCI_ALLOC(ctx, pool, shares, neurons);
    NCI_ALLOC(ctx, pool, batch->input, neurons * NCI_BATCH);
    batch->step = (nci_step){.network = network, .shares = shares, .input = batch->input};
    NCI_ALLOC(ctx, pool, batch->step.currents, neurons * NCI_BATCH);
    NCI_ALLOC(ctx, pool, batch->step.carries, neurons * NCI_BATCH);
    NCI_TRY(allocate_rates(ctx, pool, neurons, &batch->step.before));
    NCI_TRY(allocate_rates(ctx, pool, neurons, &batch->step.after));
    NCI_ALLOC_RAW(ctx, pool, batch->drives, batch->workers * BLOCK_VALUES);
    NCI_ALLOC(ctx, pool, batch->extremes, blocks);
    NCI_ALLOC(ctx, pool, batch->streams, blocks);
    for (size_t neuron = 0; neuron < neurons; neuron++)
        shares[neuron] = (float)(protocol->step / protocol->time_constants[neuron]);
    for (size_t block = 0; block < blocks; block++)
        batch->streams[block] = nci_random_substream(protocol->options.seed, USE_NOISE,
                                                     first / NCI_BATCH * blocks + block);
    for (size_t lane = 0; lane < NCI_BATCH; lane++)
        batch->scales[lane] = protocol->options.noise;
    if (protocol->options.initial != NULL)
        load_initial(batch, protocol->options.initial);
    nci_batch_load_frame(batch, 0);
    return NCORR_OK;
}

/* Scaled so that an isolated neuron's current has the stated SD at any step. */
static void add_noise(nci_batch *batch, size_t block, size_t count, float *drive)
{
    nci_random random = batch->streams[block];
    for (size_t k = 0; k < count; k++) {
        const double share = batch->step.shares[block * NCI_BLOCK_NEURONS + k];
        const double scale = batch->protocol->options.noise * sqrt(2 / share - 1);
        for (size_t lane = 0; lane < batch->count; lane += 2) {
            double pair[2];
            nci_draw_normal_pair(&random, pair);
            drive[k * NCI_BATCH + lane] = (float)(scale * pair[0]);
            if (lane + 1 < batch->count)
                drive[k * NCI_BATCH + lane + 1] = (float)(scale * pair[1]);
        }
    }
    batch->streams[block] = random;
}

static void advance_block(void *data, size_t block, size_t worker)
{
    nci_batch *batch = data;
    const size_t first = block * NCI_BLOCK_NEURONS;
    const size_t count = NCI_MIN(batch->step.network->neuron_count - first, NCI_BLOCK_NEURONS);
    float *drive = batch->drives + worker * BLOCK_VALUES;
    memset(drive, 0, count * NCI_BATCH * sizeof *drive);
    if (batch->protocol->options.noise > 0)
        add_noise(batch, block, count, drive);
    batch->kernels->spread(&batch->step, block, drive);
    batch->kernels->advance(&batch->step, block, drive, &batch->extremes[block]);
    for (size_t which = 0; which < NCI_COUNT(batch->sums); which++)
        if (batch->sums[which] != NULL)
            for (size_t k = first * NCI_BATCH; k < (first + count) * NCI_BATCH; k++)
                batch->sums[which][k] += batch->step.after.values[k];
}

static ncorr_status report_divergence(ncorr_context *ctx, const nci_batch *batch, size_t lane)
{
    const nci_protocol *protocol = batch->protocol;
    return NCI_FAIL(ctx, NCORR_ERROR_DIVERGED,
                    "activity grew without bound within %.3g s of stimulus %zu; %s",
                    (double)batch->steps_done * protocol->step, batch->first + lane,
                    protocol->step > protocol->stable_step
                        ? "the step may be too long for these weights"
                        : "weaken excitation or its specificity, or strengthen inhibition");
}

ncorr_status nci_batch_advance(ncorr_context *ctx, nci_batch *batch)
{
    const size_t blocks = batch->step.network->block_count;
    NCI_TRY(nci_parallel_for(ctx, NULL, blocks, batch->workers, advance_block, batch));
    const nci_rates held = batch->step.before;
    batch->step.before = batch->step.after;
    batch->step.after = held;
    batch->steps_done++;
    batch->imbalance = 0;
    for (size_t lane = 0; lane < batch->count; lane++) {
        double current = batch->scales[lane], slope = 0;
        for (size_t block = 0; block < blocks; block++) {
            const nci_extremes *extremes = &batch->extremes[block];
            if (!(extremes->current[lane] <= DIVERGENCE_FACTOR * batch->scales[lane]))
                return report_divergence(ctx, batch, lane);
            current = NCI_MAX(current, extremes->current[lane]);
            slope = NCI_MAX(slope, extremes->slope[lane]);
        }
        if (slope > 0)
            batch->imbalance = NCI_MAX(batch->imbalance, slope / current);
    }
    return NCORR_OK;
}
