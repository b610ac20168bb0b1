/*
 * Predicts a pair's lag histogram from third units, its witnesses.
 *
 * An input that reaches many units gives each a complex loading a(f), and each pair the
 * cross-spectrum a_i conj(a_j), as in Spearman's one-factor model. The witnesses' loadings are
 * fitted to their spectra with each other. Those of the pair's two units follow from their spectra
 * with the witnesses, and their product is the prediction. A synapse within the pair is in none of
 * those spectra, so it is not predicted.
 *
 * A witness can also be the cause itself. If it drives the target, then whatever relates it to the
 * source is carried over to the pair, as an echo.
 */
#ifndef NCI_CONNECTIONS_SHARED_INPUT_WITNESSES_H
#define NCI_CONNECTIONS_SHARED_INPUT_WITNESSES_H

#include "connections/shared_input/spectra.h"

/* More witnesses gained nothing under simulated ripples; with fewer than the least, noise in the
 * prediction cost real synapses. */
enum { NCI_MOST_WITNESSES = 16, NCI_LEAST_WITNESSES = 6 };

typedef struct nci_witnesses {
    size_t source;
    size_t target;
    size_t count; /* 0 if there are too few */
    uint32_t units[NCI_MOST_WITNESSES];
} nci_witnesses;

/* What all predictions draw on. */
typedef struct nci_testimony {
    const nci_spectral_axis *axis;
    nci_spectra of_ends;      /* each source and target with every unit */
    nci_spectra of_witnesses; /* the other witnesses with each other */
    const double *spikes;     /* of each unit, within the analysed time */
    int64_t longest_lag;      /* at which a synapse acts, in bins */
} nci_testimony;

/* One worker's memory. */
typedef struct nci_prediction_scratch {
    float *spectra;
    double *transform;
} nci_prediction_scratch;

ncorr_status nci_prediction_scratch_open(ncorr_context *ctx, nci_pool *pool,
                                         const nci_spectral_axis *axis,
                                         nci_prediction_scratch *scratch);

/* Picks the units whose weaker relation to the source and the target is the strongest. */
void nci_witnesses_choose(const nci_testimony *testimony, size_t units, nci_witnesses *witnesses);

/* Each sets `counts`, from the first lag, to the pairs of spikes that it adds to the level. */
void nci_predict_common_input(const nci_testimony *testimony, const nci_witnesses *witnesses,
                              const nci_prediction_scratch *scratch, double *counts);
void nci_predict_echoes(const nci_testimony *testimony, const nci_witnesses *witnesses,
                        const nci_prediction_scratch *scratch, double *counts);

#endif
