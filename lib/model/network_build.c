/* Makes a network from a matrix, a list of synapses or a wiring. */
#include "core/arguments.h"
#include "model/network.h"

ncorr_status nci_wiring_check_budget(ncorr_context *ctx, double neurons, double synapses,
                                     bool weighted)
{
    const double bundles = fmin(synapses, neurons * ceil(neurons / NCI_BLOCK_NEURONS));
    return nci_check_budget(ctx, (weighted ? 14 : 6) * synapses + 12 * bundles + 160 * neurons,
                            "the network", "use fewer neurons or synapses");
}

/* Where a block's next bundle and synapse go, or at first how many it has. */
typedef struct block_cursor {
    size_t bundle;
    size_t synapse;
    size_t sources_seen; /* one more than the source of its latest bundle */
} block_cursor;

static void count_by_block(const nci_wiring *wiring, block_cursor *cursors)
{
    for (size_t source = 0; source < wiring->neuron_count; source++)
        for (size_t k = wiring->first[source]; k < wiring->first[source + 1]; k++) {
            block_cursor *cursor = &cursors[wiring->targets[k] / NCI_BLOCK_NEURONS];
            cursor->bundle += cursor->sources_seen <= source;
            cursor->sources_seen = source + 1;
            cursor->synapse++;
        }
}

static void place_by_block(const nci_wiring *wiring, block_cursor *cursors, ncorr_network *network)
{
    for (size_t source = 0; source < wiring->neuron_count; source++)
        for (size_t k = wiring->first[source]; k < wiring->first[source + 1]; k++) {
            block_cursor *cursor = &cursors[wiring->targets[k] / NCI_BLOCK_NEURONS];
            if (cursor->sources_seen <= source) {
                cursor->sources_seen = source + 1;
                network->sources[cursor->bundle] = (uint32_t)source;
                network->first_synapse[cursor->bundle++] = cursor->synapse;
            }
            if (wiring->weights != NULL)
                network->weights[cursor->synapse] = wiring->weights[k];
            network->targets[cursor->synapse++] = wiring->targets[k] % NCI_BLOCK_NEURONS;
        }
}

static ncorr_status arrange(ncorr_context *ctx, const nci_wiring *wiring, ncorr_network *network)
{
    NCI_SCRATCH(scratch, ctx);
    nci_pool *pool = &network->pool;
    block_cursor *cursors = NULL, next = {0};
    NCI_ALLOC(ctx, &scratch, cursors, network->block_count);
    NCI_ALLOC(ctx, pool, network->first_bundle, network->block_count + 1);
    count_by_block(wiring, cursors);
    for (size_t block = 0; block < network->block_count; block++) {
        const block_cursor counts = cursors[block];
        cursors[block] = next;
        next.bundle += counts.bundle;
        next.synapse += counts.synapse;
        network->first_bundle[block + 1] = next.bundle;
    }
    NCI_ALLOC_RAW(ctx, pool, network->sources, next.bundle);
    NCI_ALLOC_RAW(ctx, pool, network->first_synapse, next.bundle + 1);
    NCI_ALLOC_RAW(ctx, pool, network->targets, next.synapse);
    if (wiring->weights != NULL)
        NCI_ALLOC_RAW(ctx, pool, network->weights, next.synapse);
    else
        NCI_ALLOC_COPY(ctx, pool, network->source_weights, wiring->source_weights,
                       wiring->neuron_count);
    place_by_block(wiring, cursors, network);
    network->first_synapse[next.bundle] = next.synapse;
    return NCORR_OK;
}

/* Gershgorin's bounds by rows and by columns, and the table of neurons. */
static ncorr_status describe(ncorr_context *ctx, const nci_wiring *wiring,
                             const ncorr_table *annotations, ncorr_network *network)
{
    const size_t count = wiring->neuron_count;
    NCI_SCRATCH(scratch, ctx);
    double *received = NULL, most_sent = 0, most_received = 0;
    int64_t *ids = NULL, *inhibitory = NULL;
    NCI_ALLOC(ctx, &scratch, received, count);
    NCI_ALLOC(ctx, &scratch, ids, count);
    NCI_ALLOC(ctx, &scratch, inhibitory, count);
    for (size_t source = 0; source < count; source++) {
        double sent = 0, sum = 0;
        for (size_t k = wiring->first[source]; k < wiring->first[source + 1]; k++) {
            const double weight =
                wiring->weights != NULL ? wiring->weights[k] : wiring->source_weights[source];
            received[wiring->targets[k]] += fabs(weight);
            sent += fabs(weight);
            sum += weight;
        }
        most_sent = fmax(most_sent, sent);
        ids[source] = (int64_t)source;
        inhibitory[source] = sum < 0;
    }
    for (size_t target = 0; target < count; target++)
        most_received = fmax(most_received, received[target]);
    network->gain_bound = fmin(most_sent, most_received);

    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_create(ctx, count, &table));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "unit_id", ids, count));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "inhibitory", inhibitory, count));
    for (size_t k = 0; annotations != NULL && k < annotations->column_count; k++)
        NCI_TRY(nci_table_set_from(ctx, table, &annotations->columns[k], NULL));
    network->neurons = table;
    nci_pool_adopt(&network->pool, nci_take(&table));
    return NCORR_OK;
}

ncorr_status nci_network_from_wiring(ncorr_context *ctx, const nci_wiring *wiring,
                                     const ncorr_table *annotations, ncorr_network **out)
{
    NCI_AUTO ncorr_network *network = NULL;
    NCI_NEW_HANDLE(ctx, network);
    network->neuron_count = wiring->neuron_count;
    network->synapse_count = wiring->first[wiring->neuron_count];
    network->block_count = nci_divide_up(wiring->neuron_count, NCI_BLOCK_NEURONS);
    NCI_TRY(arrange(ctx, wiring, network));
    NCI_TRY(describe(ctx, wiring, annotations, network));
    *out = nci_take(&network);
    return NCORR_OK;
}

static ncorr_status check_weight(ncorr_context *ctx, double weight, size_t source, size_t target)
{
    if (!(fabs(weight) <= NCI_MAX_WEIGHT))
        return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                        "the weight from neuron %zu to %zu is %g; it must be finite and within %g",
                        source, target, weight, NCI_MAX_WEIGHT);
    return NCORR_OK;
}

static ncorr_status allocate_wiring(ncorr_context *ctx, nci_pool *pool, size_t neurons,
                                    size_t synapses, nci_wiring *wiring)
{
    NCI_TRY(nci_wiring_check_budget(ctx, (double)neurons, (double)synapses, true));
    *wiring = (nci_wiring){.neuron_count = neurons};
    NCI_ALLOC(ctx, pool, wiring->first, neurons + 2);
    NCI_ALLOC_RAW(ctx, pool, wiring->targets, synapses);
    NCI_ALLOC_RAW(ctx, pool, wiring->weights, synapses);
    return NCORR_OK;
}

ncorr_status nci_network_from_matrix(ncorr_context *ctx, const double *weights, size_t neuron_count,
                                     const ncorr_table *annotations, ncorr_network **out)
{
    size_t count = 0;
    for (size_t k = 0; k < neuron_count * neuron_count; k++) {
        NCI_TRY(check_weight(ctx, weights[k], k % neuron_count, k / neuron_count));
        count += weights[k] != 0;
    }
    NCI_SCRATCH(scratch, ctx);
    nci_wiring wiring;
    NCI_TRY(allocate_wiring(ctx, &scratch, neuron_count, count, &wiring));
    size_t next = 0;
    for (size_t source = 0; source < neuron_count; source++) {
        for (size_t target = 0; target < neuron_count; target++) {
            const double weight = weights[target * neuron_count + source];
            if (weight != 0) {
                wiring.targets[next] = (uint32_t)target;
                wiring.weights[next++] = (float)weight;
            }
        }
        wiring.first[source + 1] = next;
    }
    return nci_network_from_wiring(ctx, &wiring, annotations, out);
}

ncorr_status ncorr_network_from_matrix(ncorr_context *ctx, const double *weights,
                                       size_t neuron_count, ncorr_network **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, weights);
    NCI_TRY(nci_check_range(ctx, "neuron_count", (double)neuron_count, 1, NCI_MAX_NEURONS));
    return nci_network_from_matrix(ctx, weights, neuron_count, NULL, out);
}

ncorr_status ncorr_network_from_synapses(ncorr_context *ctx, size_t neuron_count,
                                         const int64_t *sources, const int64_t *targets,
                                         const double *weights, size_t count, ncorr_network **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE(ctx, count == 0 || (sources != NULL && targets != NULL && weights != NULL),
                "%s: sources, targets or weights is NULL", __func__);
    NCI_TRY(nci_check_range(ctx, "neuron_count", (double)neuron_count, 1, NCI_MAX_NEURONS));
    NCI_SCRATCH(scratch, ctx);
    nci_wiring wiring;
    NCI_TRY(allocate_wiring(ctx, &scratch, neuron_count, count, &wiring));
    for (size_t k = 0; k < count; k++) {
        if ((uint64_t)sources[k] >= neuron_count || (uint64_t)targets[k] >= neuron_count)
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "synapse %zu runs from %lld to %lld, but the neurons are 0 to %zu", k,
                            (long long)sources[k], (long long)targets[k], neuron_count - 1);
        NCI_TRY(check_weight(ctx, weights[k], sources[k], targets[k]));
        wiring.first[sources[k] + 2]++;
    }
    /* first[j + 1] starts as source j's start, and filling moves it to that source's end. */
    for (size_t source = 0; source < neuron_count; source++)
        wiring.first[source + 2] += wiring.first[source + 1];
    for (size_t k = 0; k < count; k++) {
        const size_t place = wiring.first[sources[k] + 1]++;
        wiring.targets[place] = (uint32_t)targets[k];
        wiring.weights[place] = (float)weights[k];
    }
    return nci_network_from_wiring(ctx, &wiring, NULL, out);
}
