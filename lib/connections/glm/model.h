/* What all pairs share: the baselines, the shapes of synapses, and each unit's firing pattern. */
#ifndef NCI_CONNECTIONS_GLM_MODEL_H
#define NCI_CONNECTIONS_GLM_MODEL_H

#include "ccg/ccg.h"
#include "connections/glm/fit.h"

/* Seconds. */
#define NCI_GLM_BIN_WIDTH 0.0004
#define NCI_GLM_REACH 0.025 /* at the usual latency */
#define NCI_GLM_LEAST_LATENCY 0.002
#define NCI_GLM_USUAL_LATENCY 0.0058
#define NCI_GLM_MOST_LATENCY 0.025

/* What the model is fitted to and looks for, in seconds. */
typedef struct nci_glm_scope {
    double bin_width;
    double max_latency;
    double dead_time; /* 0 if the audit found none */
} nci_glm_scope;

/* The histograms grow with the latency, so that as much baseline lies beyond the last effect. */
static inline double nci_glm_extra_reach(nci_glm_scope scope)
{
    return fmax(scope.max_latency - NCI_GLM_USUAL_LATENCY, 0);
}

/* The baselines from these on have Gaussians at lag 0, and Gaussians along one side or the other.
 */
enum { NCI_GLM_CENTRED = 3, NCI_GLM_DELAYED = 6 };

/* What a shape says of its synapse, in seconds. */
typedef struct nci_course {
    double latency;
    double time_constant;
    double peak;
} nci_course;

typedef struct nci_glm_model {
    const nci_glm_kernels *kernels;
    nci_glm_scope scope;
    nci_glm_design design;
    double bin_width;
    size_t reach; /* the bin of lag 0 */
    double log_prior_determinants[NCI_BASELINES];
    size_t shape_count;
    nci_shape *shapes[2]; /* at positive lags, then at negative ones */
    nci_course courses[NCI_GLM_MAX_SHAPES];
    /* Of each unit: spikes above chance for each of its spikes, at lags 0 to 2 x reach. */
    double *patterns;
} nci_glm_model;

ncorr_status nci_glm_model_open(ncorr_context *ctx, nci_pool *pool, const nci_plan *plan,
                                nci_glm_scope scope, nci_glm_model **out);

static inline const double *nci_glm_pattern(const nci_glm_model *model, size_t unit)
{
    return model->patterns + unit * (2 * model->reach + 1);
}

/* Variance over mean of a count over a synapse's lags, were the two units independent. At least 1.
 */
double nci_glm_dispersion(const nci_glm_model *model, size_t a, size_t b);

#endif
