/*
 * The strongest block of a matrix of weights: the two disjoint sets of units with the highest sum
 * of weights from the first to the second, over the square root of their number of pairs.
 *
 * Given the followers, the best leaders are found by sorting the other units by their summed weight
 * onto them, and keeping the best number. The followers are then chosen likewise, and so on until
 * the score stops rising. That climbs to a local best, so it starts from several directions in the
 * plane of the matrix's two leading singular vectors. No random number is used.
 */
#ifndef NCI_GRAPH_MODULES_BLOCK_H
#define NCI_GRAPH_MODULES_BLOCK_H

#include "audit/pairs.h"
#include "graph/graph.h"

/* A unit's module. The first two are also the sign of its summed weights onto the other. */
enum { NCI_DRIVER = 1, NCI_DRIVEN = -1, NCI_WEAK = 0 };

/*
 * By how much each unit leads each other, from -1 to 1. Weights are made antisymmetric, and are
 * compressed by a tanh so that a few strong pairs count as few. Undefined ones are 0.
 */
typedef struct nci_leads {
    float *values;
    size_t count;
    double scale; /* a weight of this size gives tanh(1) */
} nci_leads;

/* Flagged pairs are left out. */
ncorr_status nci_leads_open(ncorr_context *ctx, nci_pool *pool, const ncorr_graph *graph,
                            nci_flagged_pairs flagged, nci_leads *leads);

/* Half of the weight from `a` to `b` less that from `b` to `a`. */
double nci_net_weight(const ncorr_graph *graph, size_t a, size_t b);

typedef struct nci_block {
    int8_t *modules; /* of each unit */
    double score;    /* 0 if no unit leads another */
} nci_block;

/* One worker's memory. */
typedef struct nci_block_search {
    float *vectors;
    size_t *order;
    int8_t *modules;
} nci_block_search;

ncorr_status nci_block_search_open(ncorr_context *ctx, nci_pool *pool, size_t units,
                                   nci_block_search *search);

/* With a `start`, such as the block of a similar matrix, it tries that and fewer directions. */
void nci_block_find(nci_leads leads, const nci_block_search *search, const int8_t *start,
                    nci_block *block);

/*
 * Names each unit by how it leads or follows the `given` modules in these leads, whatever its own
 * given name. With modules from other data, the two agree only if the flow is in both.
 */
void nci_block_carry_over(nci_leads leads, const nci_block_search *search, const int8_t *given,
                          int8_t *modules);

double nci_block_score(nci_leads leads, const int8_t *modules);

/*
 * The best score leaves out members with less than half of the usual strength. This adds those
 * whose own lead is beyond doubt, which is sound only where there is no other structure.
 */
void nci_block_widen(nci_leads leads, const nci_block_search *search, int8_t *modules);

/* The root mean square of the leads of a block's members, outside the block. */
double nci_block_noise(nci_leads leads, const int8_t *modules);

size_t nci_module_size(const int8_t *modules, size_t count, int8_t module);

#endif
