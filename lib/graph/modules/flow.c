/* Whether a matrix's strongest block is more than noise, and what other flow lies beside it. */
#include "graph/modules/modules.h"

#include "numeric/distributions.h"

#include <math.h>
#include <string.h>

/*
 * A block is clear if its score is this many times what the best choice of units gets from noise,
 * and if the signs of its pairs have this z, as nine that agree do. Gaussian noise passes in about
 * 1% of matrices of ten units, and less often in larger ones.
 */
#define LEAST_EXCESS 1.3
#define LEAST_SIGN_Z 2.95

/* Further blocks count from this share of the first's score. Published mice have 0.5 to 0.65. */
#define NOTABLE_RIVAL 0.4

/* A chain needs this many units in its middle, and this share of the smaller group they are in. */
#define RELAY_SHARE (1 / 3.0)
enum { LEAST_RELAYS = 3, FURTHER_BLOCKS = 3 };

/* The largest of n standard normal scores is about sqrt(2 log n); n counts the possible blocks. */
static double best_of_noise(const int8_t *modules, size_t count)
{
    double log_choices = nci_log_gamma((double)count + 1);
    for (int module = NCI_DRIVEN; module <= NCI_DRIVER; module++)
        log_choices -= nci_log_gamma((double)nci_module_size(modules, count, (int8_t)module) + 1);
    return sqrt(2 * log_choices);
}

/* The sign test of who leads, over the pairs of a driver and a driven unit. */
static double sign_z(nci_leads leads, const int8_t *modules)
{
    double sum = 0, pairs = 0;
    for (size_t a = 0; a < leads.count; a++)
        for (size_t b = 0; modules[a] == NCI_DRIVER && b < leads.count; b++) {
            const float lead = modules[b] == NCI_DRIVEN ? leads.values[a * leads.count + b] : 0;
            sum += (lead > 0) - (lead < 0);
            pairs += lead != 0;
        }
    return sum / sqrt(fmax(pairs, 1));
}

static bool is_clear(nci_leads leads, nci_block block)
{
    return sign_z(leads, block.modules) >= LEAST_SIGN_Z &&
           block.score >= LEAST_EXCESS * nci_block_noise(leads, block.modules) *
                              best_of_noise(block.modules, leads.count);
}

static void remove_block(nci_leads leads, const int8_t *modules)
{
    for (size_t a = 0; a < leads.count; a++)
        for (size_t b = 0; modules[a] != NCI_WEAK && b < leads.count; b++)
            if (modules[b] == -modules[a])
                leads.values[a * leads.count + b] = 0;
}

/* Marks the units that follow in one block and lead in the other, if they are enough for a group.
 */
static void mark_relays(const int8_t *earlier, const int8_t *later, size_t count, nci_flow *flow)
{
    size_t both = 0;
    for (size_t unit = 0; unit < count; unit++)
        both += earlier[unit] == NCI_DRIVEN && later[unit] == NCI_DRIVER;
    const size_t smaller = NCI_MIN(nci_module_size(earlier, count, NCI_DRIVEN),
                                   nci_module_size(later, count, NCI_DRIVER));
    if (both < LEAST_RELAYS || (double)both < RELAY_SHARE * (double)smaller)
        return;
    for (size_t unit = 0; unit < count; unit++)
        if (earlier[unit] == NCI_DRIVEN && later[unit] == NCI_DRIVER && !flow->relays[unit]) {
            flow->relays[unit] = true;
            flow->relay_count++;
        }
}

/* Takes the blocks out one by one, for as long as the next is clear and notable. */
static ncorr_status find_further_blocks(ncorr_context *ctx, const nci_block_search *search,
                                        nci_flow *flow)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t count = flow->leads.count;
    nci_leads rest = flow->leads;
    nci_block blocks[1 + FURTHER_BLOCKS] = {flow->block};
    NCI_ALLOC_COPY(ctx, &scratch, rest.values, flow->leads.values, count * count);
    for (size_t k = 1; k <= FURTHER_BLOCKS; k++) {
        NCI_ALLOC(ctx, &scratch, blocks[k].modules, count);
        remove_block(rest, blocks[k - 1].modules);
        nci_block_find(rest, search, NULL, &blocks[k]);
        if (!is_clear(rest, blocks[k]))
            break;
        flow->rival = fmax(flow->rival, blocks[k].score / flow->block.score);
        if (blocks[k].score < NOTABLE_RIVAL / 2 * flow->block.score)
            break;
        for (size_t other = 0; other < k; other++) {
            mark_relays(blocks[other].modules, blocks[k].modules, count, flow);
            mark_relays(blocks[k].modules, blocks[other].modules, count, flow);
        }
    }
    return NCORR_OK;
}

ncorr_status nci_flow_find(ncorr_context *ctx, nci_pool *pool, const ncorr_graph *graph,
                           nci_flagged_pairs flagged, nci_flow *flow)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t count = graph->count;
    nci_block_search search;
    *flow = (nci_flow){.consistency = NAN};
    NCI_TRY(nci_check_budget(ctx, 2 * (double)count * (double)count * sizeof(float),
                             "the search for modules", "use fewer units or raise the budget"));
    NCI_TRY(nci_leads_open(ctx, pool, graph, flagged, &flow->leads));
    NCI_TRY(nci_block_search_open(ctx, &scratch, count, &search));
    NCI_ALLOC(ctx, pool, flow->block.modules, count);
    NCI_ALLOC(ctx, pool, flow->relays, count);
    nci_block_find(flow->leads, &search, NULL, &flow->block);
    if (flow->block.score == 0)
        return NCORR_OK;
    flow->consistency =
        sign_z(flow->leads, flow->block.modules) / best_of_noise(flow->block.modules, count);
    flow->clear = is_clear(flow->leads, flow->block);
    return flow->clear ? find_further_blocks(ctx, &search, flow) : NCORR_OK;
}

bool nci_flow_is_simple(const nci_flow *flow)
{
    return flow->clear && flow->rival < NOTABLE_RIVAL;
}
