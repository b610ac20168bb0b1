#include "connections/glm/flatness.h"

#include "connections/glm/pair.h"
#include "connections/screening.h"

/* Seconds: stretches up to this long are tried wherever a synapse can have its effect. */
#define LONGEST_EFFECT 0.0055
/* Longer ones are tried at all lags, as a baseline that bends can hide an effect from the level. */
#define LONGEST_STRETCH 0.015

/* Seconds from the latest start of an effect to the end of a slow one's top. */
#define DECAY 0.004

/*
 * A stretch takes in only part of a shape's evidence, but its surprise does not pay for the search
 * among shapes as the Bayes factor does. On the public recordings, the least surprise at each p
 * from 0.001 down was at least 1.3 above the line that these two give.
 */
#define SHARE_OF_FACTOR 0.85
#define SEARCH_COST 2.0

double nci_glm_needed_surprise(double p)
{
    return SHARE_OF_FACTOR * nci_glm_log_factor(p) + SEARCH_COST;
}

double nci_glm_surprise(const nci_glm_model *model, const double *counts)
{
    const size_t bins = model->design.bins;
    double before[NCI_GLM_MAX_BINS + 1] = {0}, surprise = 0;
    for (size_t bin = 0; bin < bins; bin++)
        before[bin + 1] = before[bin] + counts[bin];
    if (before[bins] == 0)
        return NAN;
    const size_t near = (size_t)((model->scope.max_latency + DECAY) / model->bin_width);
    for (size_t length = 1; (double)length * model->bin_width <= LONGEST_STRETCH;
         length += length / 2 + 1) {
        const bool is_effect = (double)length * model->bin_width <= LONGEST_EFFECT;
        const size_t first = is_effect ? model->reach - near : 0, step = length / 4 + 1;
        double least = INFINITY, most = 0;
        for (size_t bin = first; bin + length <= bins - first; bin += step) {
            const double count = before[bin + length] - before[bin];
            least = NCI_MIN(least, count);
            most = NCI_MAX(most, count);
        }
        /* The rest of the histogram departs the other way. */
        const double expected = before[bins] * (double)length / (double)bins;
        const double own =
            fmax(nci_poisson_surprise(least, expected), nci_poisson_surprise(most, expected));
        surprise = fmax(surprise, own * (double)bins / (double)(bins - length));
    }
    return surprise;
}
