/* The size of an effect: the counts at its lags above baselines that were fitted without them. */
#ifndef NCI_CONNECTIONS_GLM_EFFECT_H
#define NCI_CONNECTIONS_GLM_EFFECT_H

#include "connections/glm/evidence.h"

typedef struct nci_glm_effect {
    nci_bins bins;
    const double *pattern; /* of its source */
    double observed;
    double expected;                 /* with the echoes of its source's other spikes */
    double variance;                 /* of their difference */
    double excess[NCI_GLM_MAX_BINS]; /* 0 outside its bins */
    double echo[NCI_GLM_MAX_BINS];
} nci_glm_effect;

/* The bins that hold a shape's effect, with a margin for a true course that differs. */
nci_bins nci_glm_extent(const nci_glm_model *model, size_t direction, size_t shape);

/*
 * Measures `count` effects, whose `bins` and `pattern` are set, together. `baseline` gets the
 * average of the baselines, without echoes.
 */
void nci_glm_measure(nci_glm_case *study, const double *counts, double dispersion,
                     const double *priors, nci_glm_effect *effects, size_t count, double *baseline);

/* Makes the case's data those that are left for the other direction beside a measured effect. */
void nci_glm_set_aside(nci_glm_case *study, const nci_glm_effect *effect, const double *baseline);

#endif
