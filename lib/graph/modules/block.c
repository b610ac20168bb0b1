#include "graph/modules/block.h"

#include "core/sort.h"

#include <math.h>
#include <string.h>

/* The tanh is 1 at this many SDs of the weights. An SD is 1.48 times their median size. */
#define COMPRESSION (4 * 1.4826)

/* A unit joins a block with a lead of this many SDs, and this share of the members' mean. */
#define JOINING_SDS 4.0
#define JOINING_SHARE 0.15

enum {
    DIRECTIONS = 12,
    POWER_STEPS = 30,
    QUICK_DIRECTIONS = 4,
    QUICK_POWER_STEPS = 8,
    MOST_ROUNDS = 30
};

/* The rows of a search's vectors. */
enum { FIRST_AXIS, SECOND_AXIS, SUMS, VECTORS };

double nci_net_weight(const ncorr_graph *graph, size_t a, size_t b)
{
    const double forward = graph->weights[a * graph->count + b];
    const double backward = graph->weights[b * graph->count + a];
    return (isnan(forward) ? 0 : forward / 2) - (isnan(backward) ? 0 : backward / 2);
}

/* Of the values above the diagonal that are not 0, within 1%: by the top half of their bits. */
static ncorr_status find_median_size(ncorr_context *ctx, nci_leads leads, float *median)
{
    NCI_SCRATCH(scratch, ctx);
    size_t *counts = NULL, total = 0;
    NCI_ALLOC(ctx, &scratch, counts, 1 << 15);
    for (size_t a = 0; a < leads.count; a++)
        for (size_t b = a + 1; b < leads.count; b++) {
            const float size = fabsf(leads.values[a * leads.count + b]);
            uint32_t bits = 0;
            memcpy(&bits, &size, sizeof bits);
            counts[bits >> 16] += size > 0;
            total += size > 0;
        }
    uint32_t bits = 0;
    for (size_t below = counts[0]; 2 * below < total; below += counts[bits])
        bits++;
    bits = bits << 16 | 1 << 15;
    memcpy(median, &bits, sizeof bits);
    *median = fmaxf(*median, 1e-30F);
    return NCORR_OK;
}

ncorr_status nci_leads_open(ncorr_context *ctx, nci_pool *pool, const ncorr_graph *graph,
                            nci_flagged_pairs flagged, nci_leads *leads)
{
    const size_t count = graph->count;
    *leads = (nci_leads){.count = count};
    NCI_ALLOC(ctx, pool, leads->values, count * count);
    double largest = 1e-300;
    for (size_t k = 0; k < count * count; k++)
        largest = fabs(graph->weights[k]) > largest ? fabs(graph->weights[k]) : largest;
    for (size_t a = 0; a < count; a++)
        for (size_t b = a + 1; b < count; b++)
            if (nci_pair_fault_of(flagged, a, b) == NCI_PAIR_SOUND)
                leads->values[a * count + b] = (float)(nci_net_weight(graph, a, b) / largest);
    float median = 0;
    NCI_TRY(find_median_size(ctx, *leads, &median));
    leads->scale = COMPRESSION * median * largest;
    for (size_t a = 0; a < count; a++)
        for (size_t b = a + 1; b < count; b++) {
            float *lead = &leads->values[a * count + b];
            *lead = tanhf(*lead / ((float)COMPRESSION * median));
            leads->values[b * count + a] = -*lead;
        }
    return NCORR_OK;
}

ncorr_status nci_block_search_open(ncorr_context *ctx, nci_pool *pool, size_t units,
                                   nci_block_search *search)
{
    NCI_ALLOC(ctx, pool, search->vectors, VECTORS * units);
    NCI_ALLOC(ctx, pool, search->order, 2 * units);
    NCI_ALLOC(ctx, pool, search->modules, units);
    return NCORR_OK;
}

size_t nci_module_size(const int8_t *modules, size_t count, int8_t module)
{
    size_t size = 0;
    for (size_t unit = 0; unit < count; unit++)
        size += modules[unit] == module;
    return size;
}

static void add_row(nci_leads leads, size_t row, float factor, float *restrict sums)
{
    const float *restrict values = leads.values + row * leads.count;
    for (size_t unit = 0; unit < leads.count; unit++)
        sums[unit] += factor * values[unit];
}

/* How well each unit would do in `module`: its summed lead over the other module, or lag behind it.
 */
static void sum_leads(nci_leads leads, const int8_t *modules, int8_t module, float *sums)
{
    memset(sums, 0, leads.count * sizeof *sums);
    for (size_t other = 0; other < leads.count; other++)
        if (modules[other] == -module)
            add_row(leads, other, (float)-module, sums);
}

static int compare_falling(const void *data, size_t a, size_t b)
{
    const float *sums = data;
    return NCI_COMPARE(sums[b], sums[a]);
}

/* Makes `module` the units with the highest sums. Returns their total over the root of their
 * number. */
static double choose_members(const float *sums, size_t count, int8_t module, size_t *order,
                             int8_t *modules)
{
    size_t candidates = 0, best_size = 0;
    for (size_t unit = 0; unit < count; unit++)
        if (modules[unit] != -module) {
            modules[unit] = NCI_WEAK;
            order[candidates] = unit;
            candidates += sums[unit] > 0;
        }
    nci_sort_by(compare_falling, sums, candidates, order, order + count);
    double total = 0, best = 0;
    for (size_t size = 1; size <= candidates; size++) {
        total += sums[order[size - 1]];
        if (total > best * sqrt((double)size)) {
            best = total / sqrt((double)size);
            best_size = size;
        }
    }
    for (size_t k = 0; k < best_size; k++)
        modules[order[k]] = module;
    return best;
}

/* Climbs from the search's driven units, and keeps the result if it is the best so far. */
static void climb(nci_leads leads, const nci_block_search *search, nci_block *best)
{
    float *sums = search->vectors + SUMS * leads.count;
    double score = 0;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        const double before = score;
        for (int8_t module = NCI_DRIVER; module >= NCI_DRIVEN; module -= 2) {
            sum_leads(leads, search->modules, module, sums);
            score = choose_members(sums, leads.count, module, search->order, search->modules);
        }
        score /= sqrt(fmax((double)nci_module_size(search->modules, leads.count, NCI_DRIVER), 1));
        if (score <= before)
            break;
    }
    if (score > best->score) {
        best->score = score;
        memcpy(best->modules, search->modules, leads.count);
    }
}

/* An antisymmetric matrix turns its leading plane by a right angle, so two successive steps of the
 * power method span it. They start from the units' own sums, which no order of the units changes.
 */
static void find_plane(nci_leads leads, int steps, float *axes[2])
{
    for (size_t unit = 0; unit < leads.count; unit++) {
        float sum = 0;
        for (size_t other = 0; other < leads.count; other++) {
            const float lead = leads.values[unit * leads.count + other];
            sum += lead + 0.01F * lead * lead;
        }
        axes[0][unit] = sum;
    }
    for (int step = 0; step < steps; step++) {
        const float *from = axes[step % 2];
        float *to = axes[(step + 1) % 2], square = 1e-30F;
        memset(to, 0, leads.count * sizeof *to);
        for (size_t unit = 0; unit < leads.count; unit++)
            add_row(leads, unit, from[unit], to);
        for (size_t unit = 0; unit < leads.count; unit++)
            square += to[unit] * to[unit];
        for (size_t unit = 0; unit < leads.count; unit++)
            to[unit] /= sqrtf(square);
    }
}

void nci_block_find(nci_leads leads, const nci_block_search *search, const int8_t *start,
                    nci_block *block)
{
    const size_t count = leads.count;
    float *axes[] = {search->vectors + FIRST_AXIS * count, search->vectors + SECOND_AXIS * count};
    float *sums = search->vectors + SUMS * count;
    block->score = 0;
    memset(block->modules, NCI_WEAK, count);
    if (start != NULL) {
        memcpy(search->modules, start, count);
        climb(leads, search, block);
    }
    find_plane(leads, start ? QUICK_POWER_STEPS : POWER_STEPS, axes);
    const int directions = start ? QUICK_DIRECTIONS : DIRECTIONS;
    for (int k = 0; k < directions; k++) {
        const double angle = 2 * M_PI * k / directions;
        for (size_t unit = 0; unit < count; unit++)
            sums[unit] = (float)cos(angle) * axes[0][unit] + (float)sin(angle) * axes[1][unit];
        memset(search->modules, NCI_WEAK, count);
        (void)choose_members(sums, count, NCI_DRIVEN, search->order, search->modules);
        climb(leads, search, block);
    }
}

void nci_block_carry_over(nci_leads leads, const nci_block_search *search, const int8_t *given,
                          int8_t *modules)
{
    const size_t count = leads.count;
    float *as_driver = search->vectors, *as_driven = search->vectors + count;
    sum_leads(leads, given, NCI_DRIVER, as_driver);
    sum_leads(leads, given, NCI_DRIVEN, as_driven);
    /* A unit competes only for the module that suits it better, by its mean lead. */
    const float drivers = (float)nci_module_size(given, count, NCI_DRIVER);
    const float driven = (float)nci_module_size(given, count, NCI_DRIVEN);
    for (size_t unit = 0; unit < count; unit++)
        (as_driver[unit] * drivers > as_driven[unit] * driven ? as_driven : as_driver)[unit] = 0;
    memset(modules, NCI_WEAK, count);
    (void)choose_members(as_driver, count, NCI_DRIVER, search->order, modules);
    (void)choose_members(as_driven, count, NCI_DRIVEN, search->order, modules);
}

double nci_block_score(nci_leads leads, const int8_t *modules)
{
    double sum = 0, pairs = 0;
    for (size_t a = 0; a < leads.count; a++)
        for (size_t b = 0; modules[a] == NCI_DRIVER && b < leads.count; b++)
            if (modules[b] == NCI_DRIVEN) {
                sum += leads.values[a * leads.count + b];
                pairs++;
            }
    return sum / sqrt(fmax(pairs, 1));
}

double nci_block_noise(nci_leads leads, const int8_t *modules)
{
    double squares = 0, count = 0;
    for (size_t a = 0; a < leads.count; a++)
        for (size_t b = 0; modules[a] != NCI_WEAK && b < leads.count; b++) {
            const float lead = modules[b] == -modules[a] ? 0 : leads.values[a * leads.count + b];
            squares += lead * lead;
            count += lead != 0;
        }
    return sqrt(squares / fmax(count, 1));
}

void nci_block_widen(nci_leads leads, const nci_block_search *search, int8_t *modules)
{
    const size_t count = leads.count;
    const double drivers = (double)nci_module_size(modules, count, NCI_DRIVER);
    const double driven = (double)nci_module_size(modules, count, NCI_DRIVEN);
    if (drivers * driven == 0)
        return;
    const double noise = nci_block_noise(leads, modules);
    const double least_mean =
        JOINING_SHARE * nci_block_score(leads, modules) / sqrt(drivers * driven);
    float *as_driver = search->vectors, *as_driven = search->vectors + count;
    sum_leads(leads, modules, NCI_DRIVER, as_driver);
    sum_leads(leads, modules, NCI_DRIVEN, as_driven);
    for (size_t unit = 0; unit < count; unit++) {
        const bool leads_enough =
            as_driver[unit] > fmax(JOINING_SDS * noise * sqrt(driven), least_mean * driven);
        const bool follows_enough =
            as_driven[unit] > fmax(JOINING_SDS * noise * sqrt(drivers), least_mean * drivers);
        if (modules[unit] == NCI_WEAK)
            modules[unit] = (int8_t)(leads_enough - follows_enough);
    }
}
