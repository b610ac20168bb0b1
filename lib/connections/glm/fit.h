/*
 * Poisson fits of one lag histogram under each of eight baselines at once, a baseline in each
 * vector lane. The logarithm of the mean is a penalised cubic spline plus a few free columns.
 */
#ifndef NCI_CONNECTIONS_GLM_FIT_H
#define NCI_CONNECTIONS_GLM_FIT_H

#include "core/cpu.h"

enum {
    NCI_BASELINES = 8,
    NCI_GLM_ORDER = 4, /* splines that touch a bin */
    NCI_GLM_GAUSSIANS = 5,
    NCI_GLM_COLUMNS = NCI_GLM_GAUSSIANS + 2,
    /* What the longest latency needs, in bins of 0.25 ms. */
    NCI_GLM_MAX_SPLINES = 39,
    NCI_GLM_MAX_BINS = 357,
    NCI_GLM_MAX_SHAPES = 270
};

typedef double nci_lanes[NCI_BASELINES];

/* Bins [first, end) of the histogram. */
typedef struct nci_bins {
    size_t first;
    size_t end;
} nci_bins;

/* A regressor with a normal prior around 0. It is 0 outside its bins. */
typedef struct nci_column_values {
    nci_bins bins;
    double precision;
    nci_lanes values[NCI_GLM_MAX_BINS];
} nci_column_values;

/* The time course of a synapse, with its peak at 1. */
typedef struct nci_shape {
    nci_bins bins;
    double priors[2]; /* among excitatory and among inhibitory synapses */
    double values[NCI_GLM_MAX_BINS];
} nci_shape;

typedef struct nci_glm_design {
    size_t bins;
    size_t spline_count;
    size_t first_spline[NCI_GLM_MAX_BINS];
    double splines[NCI_GLM_MAX_BINS][NCI_GLM_ORDER];
    nci_lanes penalty[NCI_GLM_MAX_SPLINES][NCI_GLM_ORDER]; /* row k, column k - d */
    nci_column_values gaussians[NCI_GLM_GAUSSIANS];
} nci_glm_design;

typedef struct nci_glm_data {
    const double *counts;
    const double *weights;
    const nci_column_values *extras[NCI_GLM_COLUMNS - NCI_GLM_GAUSSIANS];
    size_t extra_count;
} nci_glm_data;

/* The Hessian is L D L', with the splines first. */
typedef struct nci_glm_fit {
    nci_lanes coefficients[NCI_GLM_MAX_SPLINES + NCI_GLM_COLUMNS];
    nci_lanes means[NCI_GLM_MAX_BINS];
    nci_lanes objective;                                /* log likelihood less the penalty */
    nci_lanes band[NCI_GLM_MAX_SPLINES][NCI_GLM_ORDER]; /* of L, as the penalty */
    nci_lanes border[NCI_GLM_COLUMNS][NCI_GLM_MAX_SPLINES + NCI_GLM_COLUMNS]; /* L's other rows */
    nci_lanes inverse_pivots[NCI_GLM_MAX_SPLINES + NCI_GLM_COLUMNS];
} nci_glm_fit;

/* The evidence for one sign of effect. Its factors are exp(scale) times these. */
typedef struct nci_glm_score {
    nci_lanes scale;
    nci_lanes mean; /* over the shapes */
    nci_lanes best;
    nci_lanes best_shape;
    nci_lanes best_z;
} nci_glm_score;

typedef struct nci_glm_kernels {
    /* Starts from the fit's coefficients. */
    void (*fit)(const nci_glm_design *design, const nci_glm_data *data, nci_glm_fit *fit);
    /* Bayes factors without refitting: for excitation, then inhibition. */
    void (*score)(const nci_glm_design *design, const nci_glm_data *data, const nci_glm_fit *fit,
                  const nci_shape *shapes, size_t count, nci_glm_score scores[2]);
    /* The variance of the sum of the fitted means over `bins`. */
    void (*uncertainty)(const nci_glm_design *design, const nci_glm_data *data,
                        const nci_glm_fit *fit, nci_bins bins, nci_lanes variance);
} nci_glm_kernels;

NCI_DECLARE_KERNELS(nci_glm_kernels, nci_glm);

#endif
