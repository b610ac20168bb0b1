/*
 * Synapses are stored by block of targets, then by source. One task owns a block: its sums stay in
 * cache, are added in one order on any number of threads, and a silent source is skipped whole.
 */
#ifndef NCI_MODEL_NETWORK_H
#define NCI_MODEL_NETWORK_H

#include "core/table.h"

#include <math.h>
#include <neurocorr/network.h>

enum { NCI_BLOCK_NEURONS = 4096 };

#define NCI_MAX_NEURONS 1e8
#define NCI_MAX_WEIGHT 1e9

/* A neuron's total output in Muir et al.: synapses x charge per spike x gain. */
#define NCI_EXCITATORY_OUTPUT (8142 * 0.01 * 0.066)
#define NCI_INHIBITORY_OUTPUT (8566 * 0.1 * 0.066)

struct ncorr_network {
    nci_pool pool;
    size_t neuron_count;
    size_t synapse_count;
    const ncorr_table *neurons;
    size_t block_count;
    size_t *first_bundle; /* block b has bundles first_bundle[b] .. first_bundle[b + 1] */
    uint32_t *sources;    /* of each bundle: the synapses from one source into one block */
    size_t *first_synapse;
    uint16_t *targets;     /* of each synapse, within its block */
    float *weights;        /* of each synapse, or NULL */
    float *source_weights; /* if so, the one weight of all of a neuron's synapses */
    double gain_bound;     /* on the size of W's eigenvalues, whichever neurons are active */
};

/* Synapses by source: neuron j makes first[j] .. first[j + 1]. One of the weights is NULL. */
typedef struct nci_wiring {
    size_t neuron_count;
    size_t *first;
    uint32_t *targets;
    float *weights;
    float *source_weights;
} nci_wiring;

/* Refuses a wiring that would pass the budget together with its network. */
ncorr_status nci_wiring_check_budget(ncorr_context *ctx, double neurons, double synapses,
                                     bool weighted);

/* `annotations` may be NULL. */
ncorr_status nci_network_from_wiring(ncorr_context *ctx, const nci_wiring *wiring,
                                     const ncorr_table *annotations, ncorr_network **out);
ncorr_status nci_network_from_matrix(ncorr_context *ctx, const double *weights, size_t neuron_count,
                                     const ncorr_table *annotations, ncorr_network **out);

static inline float nci_network_weight(const ncorr_network *network, size_t source, size_t synapse)
{
    return network->weights != NULL ? network->weights[synapse] : network->source_weights[source];
}

/* Each neuron's time constant, checked. */
ncorr_status nci_network_time_constants(ncorr_context *ctx, nci_pool *pool,
                                        const ncorr_network *network,
                                        const ncorr_dynamics_options *options, double **out);

#define NCI_MIN_CONCENTRATION 1e-3
#define NCI_MAX_CONCENTRATION 100

/* A von Mises function of cos(2 x angle), rescaled to be 1 if parallel and 0 if orthogonal. */
static inline double nci_similarity(double concentration, double cosine)
{
    const double lowest = exp(-2 * concentration);
    return (exp(concentration * (cosine - 1)) - lowest) / (1 - lowest);
}

static inline double nci_orientation_cosine(double degrees)
{
    return cos(degrees * (M_PI / 90));
}

#endif
