/* The Bayes factors of one histogram for a synapse in each direction. */
#ifndef NCI_CONNECTIONS_GLM_EVIDENCE_H
#define NCI_CONNECTIONS_GLM_EVIDENCE_H

#include "connections/glm/model.h"

/* The prior odds of a synapse in one direction. */
#define NCI_GLM_ODDS 0.02

/* A histogram under study, and one worker's memory for it. */
typedef struct nci_glm_case {
    const nci_glm_model *model;
    double counts[NCI_GLM_MAX_BINS];
    double weights[NCI_GLM_MAX_BINS];
    nci_glm_data data;
    nci_glm_fit baseline;
    nci_glm_fit refit;
    nci_column_values tested;
    nci_column_values echo;
} nci_glm_case;

/* Logarithms, for each baseline. The evidence is relative to the best one's. */
typedef struct nci_glm_evidence {
    float baselines[NCI_BASELINES];
    float factors[2][2][NCI_BASELINES]; /* by direction, then excitation and inhibition */
} nci_glm_evidence;

/* Each baseline's best shape, in the same order. */
typedef struct nci_glm_picks {
    size_t shapes[2][2][NCI_BASELINES];
    double z[2][2][NCI_BASELINES];
} nci_glm_picks;

/* One direction, averaged over the baselines. */
typedef struct nci_glm_finding {
    double log_factor;
    size_t sign;     /* 0 for excitation */
    size_t baseline; /* the likeliest, given the effect */
} nci_glm_finding;

/* Takes a histogram, and gives no weight to a hole that the sorter left around lag 0. */
void nci_glm_case_set(nci_glm_case *study, const double *counts, double dispersion);

/* Fits the baselines to the case's data, and sets their evidence. */
void nci_glm_fit_baselines(nci_glm_case *study, nci_glm_evidence *evidence);

/* Sets the factors and picks of one direction, given the fitted baselines. */
void nci_glm_weigh_direction(nci_glm_case *study, size_t direction, nci_glm_evidence *evidence,
                             nci_glm_picks *picks);

void nci_glm_posterior(const nci_glm_evidence *evidence, const double *priors, double *posterior);

/* Each baseline's likelihood, relative to the best, where synapses may be present. */
void nci_glm_likelihoods(const nci_glm_evidence *evidence, double *likelihoods);

nci_glm_finding nci_glm_average(const nci_glm_evidence *evidence, const double *priors,
                                size_t direction);

/* log(e^a + e^b) */
static inline double nci_log_add(double a, double b)
{
    return fmax(a, b) + log1p(exp(-fabs(a - b)));
}

#endif
