/* Reads a network back. */
#include "model/network.h"

#include "core/array.h"

size_t ncorr_network_neuron_count(const ncorr_network *network)
{
    return network != NULL ? network->neuron_count : 0;
}

size_t ncorr_network_synapse_count(const ncorr_network *network)
{
    return network != NULL ? network->synapse_count : 0;
}

const ncorr_table *ncorr_network_neurons(const ncorr_network *network)
{
    return network != NULL ? network->neurons : NULL;
}

void ncorr_network_free(ncorr_network *network)
{
    nci_handle_free(network);
}

/* The block's first bundle whose source is not below `source`. */
static size_t find_bundle(const ncorr_network *network, size_t block, size_t source)
{
    size_t low = network->first_bundle[block], high = network->first_bundle[block + 1];
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (network->sources[middle] < source)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Sets starts[s] to the row at which the synapses of neuron first + s begin, for s up to count. */
static void find_rows(const ncorr_network *network, size_t first, size_t count, size_t *starts)
{
    for (size_t block = 0; block < network->block_count; block++) {
        const size_t end = find_bundle(network, block, first + count);
        for (size_t bundle = find_bundle(network, block, first); bundle < end; bundle++)
            starts[network->sources[bundle] - first + 1] +=
                network->first_synapse[bundle + 1] - network->first_synapse[bundle];
    }
    for (size_t k = 0; k < count; k++)
        starts[k + 1] += starts[k];
}

ncorr_status ncorr_network_synapses(ncorr_context *ctx, const ncorr_network *network, size_t first,
                                    size_t count, ncorr_table **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, network);
    NCI_REQUIRE(ctx, first <= network->neuron_count && count <= network->neuron_count - first,
                "%zu neurons from index %zu are asked for, but the network has %zu", count, first,
                network->neuron_count);
    NCI_SCRATCH(scratch, ctx);
    size_t *next = NULL;
    NCI_ALLOC(ctx, &scratch, next, count + 1);
    find_rows(network, first, count, next);
    const size_t rows = next[count];
    NCI_TRY(nci_check_budget(ctx, 64 * (double)rows, "the table of synapses",
                             "ask for fewer neurons at a time"));
    int64_t *sources = NULL, *targets = NULL;
    double *weights = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, sources, rows);
    NCI_ALLOC_RAW(ctx, &scratch, targets, rows);
    NCI_ALLOC_RAW(ctx, &scratch, weights, rows);
    for (size_t block = 0; block < network->block_count; block++) {
        const size_t end = find_bundle(network, block, first + count);
        for (size_t bundle = find_bundle(network, block, first); bundle < end; bundle++) {
            const size_t source = network->sources[bundle];
            const size_t *span = network->first_synapse + bundle;
            for (size_t k = span[0]; k < span[1]; k++) {
                const size_t row = next[source - first]++;
                sources[row] = (int64_t)source;
                targets[row] = (int64_t)(block * NCI_BLOCK_NEURONS + network->targets[k]);
                weights[row] = nci_network_weight(network, source, k);
            }
        }
    }
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_create(ctx, rows, &table));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "source", sources, rows));
    NCI_TRY(ncorr_table_set_integers(ctx, table, "target", targets, rows));
    NCI_TRY(ncorr_table_set_numbers(ctx, table, "weight", weights, rows));
    *out = nci_take(&table);
    return NCORR_OK;
}

ncorr_status ncorr_network_matrix(ncorr_context *ctx, const ncorr_network *network,
                                  ncorr_array **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, network);
    const size_t count = network->neuron_count;
    NCI_TRY(nci_array_create(ctx, (size_t[]){count, count}, 2, out));
    for (size_t block = 0; block < network->block_count; block++) {
        double *rows = (*out)->values + block * NCI_BLOCK_NEURONS * count;
        const size_t end = network->first_bundle[block + 1];
        for (size_t bundle = network->first_bundle[block]; bundle < end; bundle++) {
            const size_t source = network->sources[bundle];
            const size_t *span = network->first_synapse + bundle;
            for (size_t k = span[0]; k < span[1]; k++)
                rows[network->targets[k] * count + source] +=
                    nci_network_weight(network, source, k);
        }
    }
    return NCORR_OK;
}
