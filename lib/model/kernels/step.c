#include "model/step.h"

#include "core/vector.h"

enum { VECTORS = NCI_BATCH / NCI_FLOAT_LANES };

NCI_INLINE void add_to(float *sums, const nci_floats rates[VECTORS], float weight)
{
    NCI_UNROLL
    for (int v = 0; v < VECTORS; v++) {
        float *part = sums + v * NCI_FLOAT_LANES;
        nci_store_floats(part, nci_load_floats(part) + weight * rates[v]);
    }
}

NCI_INLINE void spread_bundles(const nci_step *step, size_t block, float *drive, bool weighted)
{
    const ncorr_network *network = step->network;
    const uint32_t *sources = network->sources;
    const size_t *first = network->first_synapse;
    const uint16_t *targets = network->targets;
    const float *weights = weighted ? network->weights : network->source_weights;
    const nci_rates before = step->before;
    const size_t end = network->first_bundle[block + 1];
    for (size_t bundle = network->first_bundle[block]; bundle < end; bundle++) {
        const size_t source = sources[bundle];
        if (!before.active[source])
            continue;
        nci_floats rates[VECTORS];
        NCI_UNROLL
        for (int v = 0; v < VECTORS; v++)
            rates[v] = nci_load_floats(before.values + source * NCI_BATCH + v * NCI_FLOAT_LANES) *
                       (weighted ? 1 : weights[source]);
        const size_t stop = first[bundle + 1];
#pragma GCC unroll 4
        for (size_t k = first[bundle]; k < stop; k++)
            add_to(drive + (size_t)targets[k] * NCI_BATCH, rates, weighted ? weights[k] : 1);
    }
}

static void spread(const nci_step *step, size_t block, float *drive)
{
    if (step->network->weights != NULL)
        spread_bundles(step, block, drive, true);
    else
        spread_bundles(step, block, drive, false);
}

/* As integers, magnitudes keep their order and NaN comes last. */
NCI_INLINE nci_ints magnitude(nci_floats value)
{
    return (nci_ints)value & INT32_MAX;
}

NCI_INLINE nci_ints larger(nci_ints a, nci_ints b)
{
    return a ^ ((a ^ b) & (b > a));
}

static void advance(const nci_step *step, size_t block, const float *drive, nci_extremes *extremes)
{
    /* A current that decays below 2^-100 becomes 0, as subnormal numbers are slow. */
    const int32_t negligible = (127 - 100) << 23;
    const size_t first = block * NCI_BLOCK_NEURONS;
    const size_t count = NCI_MIN(step->network->neuron_count - first, NCI_BLOCK_NEURONS);
    nci_ints top_current[VECTORS] = {0}, top_slope[VECTORS] = {0};
    for (size_t k = 0; k < count; k++) {
        nci_ints any = {0};
        NCI_UNROLL
        for (int v = 0; v < VECTORS; v++) {
            const size_t local = k * NCI_BATCH + v * NCI_FLOAT_LANES;
            const size_t at = first * NCI_BATCH + local;
            const nci_floats old = nci_load_floats(step->currents + at);
            const nci_floats slope =
                nci_load_floats(drive + local) + nci_load_floats(step->input + at) - old;
            const nci_floats change =
                step->shares[first + k] * slope + nci_load_floats(step->carries + at);
            nci_floats current = old + change;
            nci_store_floats(step->carries + at, change - (current - old));
            current = (nci_floats)((nci_ints)current & (magnitude(current) > negligible));
            const nci_ints rate = (nci_ints)current & (current > 0);
            nci_store_floats(step->currents + at, current);
            nci_store_floats(step->after.values + at, (nci_floats)rate);
            any |= rate;
            top_current[v] = larger(top_current[v], magnitude(current));
            top_slope[v] = larger(top_slope[v], magnitude(slope));
        }
        int32_t active = 0;
        for (int lane = 0; lane < NCI_FLOAT_LANES; lane++)
            active |= any[lane];
        step->after.active[first + k] = active != 0;
    }
    memcpy(extremes->current, top_current, sizeof extremes->current);
    memcpy(extremes->slope, top_slope, sizeof extremes->slope);
}

const nci_step_kernels NCI_KERNELS(nci_step) = {.spread = spread, .advance = advance};
