#include "numeric/smooth.h"

#include "core/arguments.h"

#include <float.h>
#include <math.h>

#define MAX_RADIUS 1e7

static void normalise(nci_smoother *smoother)
{
    double sum = 0;
    for (size_t k = 0; k <= 2 * smoother->radius; k++)
        sum += smoother->weights[k];
    for (size_t k = 0; k <= 2 * smoother->radius; k++)
        smoother->weights[k] /= sum;
}

ncorr_status nci_smoother_gaussian(ncorr_context *ctx, nci_pool *pool, double sd, double cut,
                                   nci_smoother *out)
{
    NCI_TRY(nci_check_range(ctx, "the smoothing SD in bins", sd, 0, DBL_MAX));
    NCI_TRY(nci_check_range(ctx, "the smoothing radius in bins", sd * cut, 0, MAX_RADIUS));
    out->radius = (size_t)lround(sd * cut);
    NCI_ALLOC(ctx, pool, out->weights, 2 * out->radius + 1);
    double *centre = out->weights + out->radius;
    *centre = 1;
    for (size_t k = 1; k <= out->radius; k++) {
        const double z = (double)k / sd;
        centre[k] = *(centre - k) = exp(-z * z / 2);
    }
    normalise(out);
    return NCORR_OK;
}

void nci_smoother_hollow(nci_smoother *smoother, double hollow)
{
    smoother->weights[smoother->radius] *= 1 - hollow;
    normalise(smoother);
}

static void add_scaled(double *restrict out, const double *restrict values, size_t count,
                       double weight)
{
    for (size_t t = 0; t < count; t++)
        out[t] += weight * values[t];
}

/* Corrects the sum at position t for the weights that fell beyond the ends. */
static double mend_edge(const nci_smoother *smoother, nci_edge edge, const double *values,
                        size_t count, size_t t, double sum)
{
    const size_t radius = smoother->radius;
    double inside = 0;
    for (size_t k = 0; k <= 2 * radius; k++) {
        if (t + k >= radius && t + k < radius + count) {
            inside += smoother->weights[k];
        } else if (edge == NCI_EDGE_REFLECT) {
            const size_t beyond = t + k < radius ? radius - (t + k) - 1 : t + k - radius;
            const size_t folded = beyond < 2 * count ? beyond : beyond % (2 * count);
            sum += smoother->weights[k] * values[folded < count ? folded : 2 * count - 1 - folded];
        }
    }
    return edge == NCI_EDGE_RENORMALISE ? sum / inside : sum;
}

void nci_smooth(const nci_smoother *smoother, nci_edge edge, const double *values, size_t count,
                double *out)
{
    /* Weight by weight, so that the inner loop is vectorised; block by block, to stay in cache. */
    enum { BLOCK = 1024 };
    const size_t radius = smoother->radius;
    for (size_t start = 0; start < count; start += BLOCK) {
        const size_t stop = NCI_MIN(start + BLOCK, count);
        for (size_t t = start; t < stop; t++)
            out[t] = 0;
        for (size_t k = 0; k <= 2 * radius && k < count + radius; k++) {
            const size_t first = NCI_MAX(start, radius - NCI_MIN(k, radius));
            const size_t last = NCI_MIN(stop, count + radius - k);
            if (first < last)
                add_scaled(out + first, values + (first + k - radius), last - first,
                           smoother->weights[k]);
        }
    }
    for (size_t t = 0; edge != NCI_EDGE_ZERO && t < count; t++)
        if (t < radius || t + radius >= count)
            out[t] = mend_edge(smoother, edge, values, count, t, out[t]);
}
