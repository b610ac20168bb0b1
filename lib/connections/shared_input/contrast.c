#include "connections/shared_input/contrast.h"

#include <math.h>
#include <stdlib.h>

/*
 * An edge is direct if what the prediction leaves of it has this many SDs, or if the prediction
 * takes less than the second number of SDs from it. Noise alone rarely takes that many.
 */
#define CLEAR_SDS 4.0
#define HARMLESS_SDS 0.7

/* With this part predicted it is shared input, however clear the rest. */
#define MOST_SHARED 0.6

/* The prediction's error, as a share of its largest swing near the effect. Real ringing is sharper
 * than one factor can make it, by about this. */
#define PREDICTION_ERROR 0.4

/* How far the pair's own counts may rescale the prediction, as an SD. */
#define GAIN_SD 0.5

/* A prediction is one peak if no other reaches this share of it. Ripples' next ones have 0.6. */
#define NEXT_PEAK 0.45

/* Shares of the reach: the lags that are predicted well, and those that are near the effect. */
#define TRUSTED_LAGS 0.7
#define NEAR_LAGS 0.16

#define Z_ONE_SIDED 1.644854

/* The weights of a contrast at offsets from -half to half of its bin. */
typedef struct kernel {
    const double *centre;
    int64_t half;
    int64_t reach;
    int64_t bin;
} kernel;

static kernel kernel_of(nci_contrast contrast, double wide, double *weights)
{
    const int64_t bin = llround(contrast.lag);
    const int64_t half = NCI_MIN((int64_t)ceil(3 * wide), contrast.reach - 1 - llabs(bin));
    double *centre = weights + half;
    const double spreads[] = {contrast.spread, wide};
    for (int64_t k = -half; k <= half; k++)
        centre[k] = 0;
    for (size_t which = 0; which < 2; which++) {
        /* Each value of a Gaussian follows from the last by a ratio, and so does each ratio. */
        const double step = 1 / spreads[which], offset = ((double)bin - contrast.lag) * step;
        double *gaussian = centre + 2 * contrast.reach, area = gaussian[0] = 1;
        for (int64_t side = -1; side <= 1; side += 2) {
            const double change = exp(-step * step);
            double ratio = exp(-step * (0.5 * step + (double)side * offset)), value = 1;
            for (int64_t k = 1; k <= half; k++) {
                value = value > 1e-12 ? value * ratio : 0;
                ratio *= value > 0 ? change : 0;
                area += gaussian[side * k] = value;
            }
        }
        for (int64_t k = -half; k <= half; k++)
            centre[k] += (which ? -contrast.sign : contrast.sign) / area * gaussian[k];
    }
    return (kernel){centre, half, contrast.reach, bin};
}

/* The contrast that the method itself saw. */
static kernel tested_kernel(nci_contrast contrast)
{
    return kernel_of(contrast, fmax(contrast.baseline_spread, 4 * contrast.spread),
                     contrast.weights);
}

/* Values beyond the histogram count as 0, which suits a prediction without its level. */
static double apply_at(kernel weights, const double *values, int64_t lag)
{
    const int64_t last = NCI_MIN(weights.half, weights.reach - 1 - lag);
    double sum = 0;
    for (int64_t k = NCI_MAX(-weights.half, -weights.reach - lag); k <= last; k++)
        sum += weights.centre[k] * values[weights.reach + lag + k];
    return sum;
}

static double apply(kernel weights, const double *values)
{
    return apply_at(weights, values, weights.bin);
}

/* Of the contrast of Poisson counts with these means, none taken as less than `least`. */
static double variance_of(kernel weights, const double *means, double least)
{
    double sum = 0;
    for (int64_t k = -weights.half; k <= weights.half; k++)
        sum += weights.centre[k] * weights.centre[k] *
               fmax(means[weights.reach + weights.bin + k], least);
    return sum;
}

static int64_t trusted_lags(nci_contrast contrast)
{
    return (int64_t)(TRUSTED_LAGS * (double)contrast.reach);
}

/*
 * A unit that drives many others is their common input itself, so its synapses are predicted too.
 * But the prediction is then one peak after lag 0, where other input leaves a train of peaks or one
 * that spills over lag 0. Returns the prediction's largest swing near the effect, or 0 if it has
 * the shape of a synapse.
 */
static double swing_of(nci_contrast contrast, const double *common)
{
    const kernel local =
        kernel_of(contrast, 4 * contrast.spread, contrast.weights + 4 * contrast.reach);
    double own = 0, others = 0, swing = 0;
    for (int64_t lag = -trusted_lags(contrast); lag <= trusted_lags(contrast); lag++) {
        const double value = apply_at(local, common, lag), apart = fabs((double)lag - contrast.lag);
        if (apart <= contrast.spread + 0.5)
            own = fmax(own, value);
        if (apart > 2 * contrast.spread + 1 || lag <= 0)
            others = fmax(others, value);
        if (apart <= NEAR_LAGS * (double)contrast.reach)
            swing = fmax(swing, fabs(value));
    }
    return others < NEXT_PEAK * own ? 0 : swing;
}

typedef struct scaling {
    double level;
    double gain;
} scaling;

/* Fits the counts by a level and a multiple of the prediction, at all lags but the effect's. */
static scaling fit_scale(nci_contrast contrast, const double *counts, const double *predicted,
                         double gain_sd)
{
    double bins = 0, x = 0, y = 0, xx = 0, xy = 0;
    for (int64_t lag = -trusted_lags(contrast); lag <= trusted_lags(contrast); lag++) {
        if (fabs((double)lag - contrast.lag) <= 2.5 * contrast.spread + 2 &&
            lag > -trusted_lags(contrast))
            continue;
        const double value = predicted[contrast.reach + lag], count = counts[contrast.reach + lag];
        bins++;
        x += value;
        y += count;
        xx += value * value;
        xy += value * count;
    }
    const double noise = (y + 1) / bins, prior = gain_sd * gain_sd;
    const double gain =
        fmax((noise + prior * (xy - x * y / bins)) / (noise + prior * (xx - x * x / bins)), 0);
    return (scaling){(y - gain * x) / bins, gain};
}

nci_explanation nci_contrast_explain(nci_contrast contrast, const double *counts, double *common,
                                     const double *echoes)
{
    const kernel tested = tested_kernel(contrast);
    const double swing = swing_of(contrast, common), echo = apply(tested, echoes);
    scaling scale = fit_scale(contrast, counts, common, GAIN_SD);
    double shared = scale.gain * apply(tested, common), error = scale.gain * swing;
    /* The two overlap where a witness is the common input, so the larger stands alone. */
    const bool by_echoes = swing == 0 || echo > fabs(shared);
    if (by_echoes) {
        scale = fit_scale(contrast, counts, echoes, 0);
        shared = echo;
        error = fabs(echo);
    }
    for (int64_t bin = 0; bin < 2 * contrast.reach; bin++)
        common[bin] = fmax(scale.level + scale.gain * (by_echoes ? echoes : common)[bin], 0);

    const double effect = apply(tested, counts);
    const double noise = sqrt(variance_of(tested, common, fmax(scale.level / 2, 0.1)));
    const double left = (effect - shared) / hypot(noise, PREDICTION_ERROR * error);
    const double part = fmin(fmax(shared / fmax(effect, noise), 0), 1);
    return (nci_explanation){part, part < MOST_SHARED &&
                                       left >= fmin(CLEAR_SDS, effect / noise - HARMLESS_SDS)};
}

bool nci_contrast_appears(nci_contrast contrast, const double *counts)
{
    const kernel tested = tested_kernel(contrast);
    return apply(tested, counts) > Z_ONE_SIDED * sqrt(variance_of(tested, counts, 0));
}
