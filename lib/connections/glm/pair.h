/* Both directions of one pair: a first look at every pair, and a closer one where that shows
 * something. */
#ifndef NCI_CONNECTIONS_GLM_PAIR_H
#define NCI_CONNECTIONS_GLM_PAIR_H

#include "ccg/ccg.h"
#include "connections/connections.h"
#include "connections/glm/effect.h"
#include "connections/shift_predictor.h"

/* The method's own columns. */
enum {
    NCI_GLM_OBSERVED,
    NCI_GLM_EXPECTED,
    NCI_GLM_DISPERSION,
    NCI_GLM_SHADOW,
    NCI_GLM_DUPLICATE,
    NCI_GLM_LATENCY,
    NCI_GLM_TIME_CONSTANT,
    NCI_GLM_LOW,
    NCI_GLM_HIGH
};

/* The rows of ncorr_connections_fits. */
enum { NCI_FIT_LAGS, NCI_FIT_COUNTS, NCI_FIT_BASELINE, NCI_FIT_WITH_SYNAPSE, NCI_FIT_ROWS };

/* One worker's memory. */
typedef struct nci_glm_room {
    nci_glm_case study;
    nci_glm_effect effects[2];
    nci_layout layout;
} nci_glm_room;

/* What the closer look needs. */
typedef struct nci_glm_recording {
    const nci_timeline *timeline; /* of the spikes that are tested */
    const ncorr_spikes *whole;    /* with their repeats; strengths are measured in these */
    nci_shift_predictor predictor;
    double priors[NCI_BASELINES]; /* from the sparser unit of a pair to the busier */
} nci_glm_recording;

/*
 * Two baselines mirror each other: common input reaches one unit later, or the other. Ids must not
 * decide which is which, so their priors are kept by the units' activity. This turns a value for
 * each baseline from that order to the pair's, or back.
 */
void nci_glm_orient(const ncorr_spikes *spikes, size_t first, size_t second, double *values);

/* Fills the tests from row to column and back, but for their p. False if there are no counts. */
bool nci_glm_first_look(nci_glm_room *room, const nci_pair *pair, nci_glm_evidence *evidence,
                        nci_test *tests[2]);

/* Not exact: the factor in it was chosen on simulations, and checked on controls. */
double nci_glm_p(double log_factor);

/* Its inverse. */
double nci_glm_log_factor(double p);

/*
 * Replaces all of the tests' findings. The first test is from the less active unit, as the priors
 * are. `fits` gets NCI_FIT_ROWS rows for each, from its source.
 */
void nci_glm_closer_look(nci_glm_room *room, const nci_glm_recording *recording, nci_test *tests[2],
                         float *fits);

#endif
