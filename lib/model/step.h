/* One Euler step of one block of neurons, for a batch of stimuli that lie side by side. */
#ifndef NCI_MODEL_STEP_H
#define NCI_MODEL_STEP_H

#include "core/cpu.h"
#include "model/network.h"

/* Stimuli in a batch: one cache line of floats a neuron. */
enum { NCI_BATCH = NCI_MAX_LANES };

/* The rates of one moment. */
typedef struct nci_rates {
    float *values;   /* neurons x batch */
    uint8_t *active; /* 0 where a neuron is silent for every stimulus */
} nci_rates;

typedef struct nci_step {
    const ncorr_network *network;
    const float *shares; /* the step over each neuron's time constant */
    const float *input;  /* neurons x batch, as are the currents */
    float *currents;
    float *carries; /* what rounding left out of each; without it, short steps stall before rest */
    nci_rates before;
    nci_rates after;
} nci_step;

/* The largest magnitudes in a block, for each stimulus. NaN counts as the largest. */
typedef struct nci_extremes {
    float current[NCI_BATCH];
    float slope[NCI_BATCH]; /* tau dx/dt */
} nci_extremes;

typedef struct nci_step_kernels {
    /* Adds the synaptic input of the block's neurons to `drive`, which is block x batch. */
    void (*spread)(const nci_step *step, size_t block, float *drive);
    /* Moves their currents towards that drive, and writes their new rates. */
    void (*advance)(const nci_step *step, size_t block, const float *drive, nci_extremes *extremes);
} nci_step_kernels;

NCI_DECLARE_KERNELS(nci_step_kernels, nci_step);

#endif
