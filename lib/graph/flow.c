/* Which cluster drives which, and whether that flow is more than clustering finds in noise. */
#include "graph/modules.h"

#include "numeric/distributions.h"

#include <math.h>

/* Modules of Gaussian noise reach this in about 1% of matrices of 12 units, and less in others. */
#define LEAST_CONSISTENCY 0.75

static double weight_of(const ncorr_graph *graph, size_t row, size_t column)
{
    const double weight = graph->weights[row * graph->count + column];
    return isnan(weight) ? 0 : weight;
}

/*
 * The sign test of who leads, over the pairs of a driver and a driven unit, so that a few strong
 * pairs count as few. Its z is divided by the bound sqrt(2 log n) on the largest of n such scores,
 * where n is the number of ways to choose two groups of these sizes.
 */
static double consistency_of(const ncorr_graph *graph, const int64_t *labels, nci_flow flow,
                             const double *sizes, nci_flagged_pairs flagged)
{
    double lead = 0, pairs = 0;
    for (size_t a = 0; a < graph->count; a++)
        for (size_t b = 0; labels[a] == flow.driver && b < graph->count; b++)
            if (labels[b] == flow.driven && nci_pair_fault_of(flagged, a, b) == NCI_PAIR_SOUND) {
                const double net = weight_of(graph, a, b) - weight_of(graph, b, a);
                lead += (net > 0) - (net < 0);
                pairs += net != 0;
            }
    const double all = (double)graph->count, drivers = sizes[flow.driver];
    const double log_choices = nci_log_gamma(all + 1) - nci_log_gamma(drivers + 1) -
                               nci_log_gamma(sizes[flow.driven] + 1) -
                               nci_log_gamma(all - drivers - sizes[flow.driven] + 1);
    return pairs > 0 ? lead / sqrt(pairs * 2 * log_choices) : 0;
}

ncorr_status nci_flow_find(ncorr_context *ctx, const ncorr_graph *graph, const int64_t *labels,
                           nci_flagged_pairs flagged, nci_flow *flow)
{
    NCI_SCRATCH(scratch, ctx);
    size_t clusters = 0;
    for (size_t unit = 0; unit < graph->count; unit++)
        clusters = NCI_MAX(clusters, (size_t)labels[unit] + 1);
    double *sums = NULL, *sizes = NULL;
    NCI_ALLOC(ctx, &scratch, sums, clusters * clusters);
    NCI_ALLOC(ctx, &scratch, sizes, clusters);
    for (size_t row = 0; row < graph->count; row++) {
        sizes[labels[row]]++;
        for (size_t column = 0; column < graph->count; column++)
            sums[labels[row] * clusters + labels[column]] += weight_of(graph, row, column);
    }
    *flow = (nci_flow){.driver = -1, .driven = -1, .consistency = NAN, .rival = NAN};
    double highest = 0, next = 0;
    for (size_t a = 0; a < clusters; a++)
        for (size_t b = 0; b < clusters; b++) {
            const double mean = a == b ? 0 : sums[a * clusters + b] / (sizes[a] * sizes[b]);
            next = fmax(next, fmin(mean, highest));
            if (mean > highest) {
                highest = mean;
                flow->driver = (int64_t)a;
                flow->driven = (int64_t)b;
            }
        }
    if (flow->driver >= 0) {
        flow->rival = next / highest;
        flow->consistency = consistency_of(graph, labels, *flow, sizes, flagged);
    }
    return NCORR_OK;
}

bool nci_flow_is_weak(nci_flow flow)
{
    return !(flow.consistency >= LEAST_CONSISTENCY);
}
