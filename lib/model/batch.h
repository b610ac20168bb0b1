/* The state of up to NCI_BATCH stimuli as they are advanced together. */
#ifndef NCI_MODEL_BATCH_H
#define NCI_MODEL_BATCH_H

#include "core/random.h"
#include "model/step.h"

/* What all batches of a call share. The arrays are the caller's. */
typedef struct nci_protocol {
    const ncorr_network *network;
    ncorr_dynamics_options options;
    const double *input; /* neurons x stimuli x frames */
    size_t stimulus_count;
    const double *time_constants;
    double step;
    double stable_step; /* no real eigenvalue makes Euler's method unstable up to this */
} nci_protocol;

typedef struct nci_batch {
    const nci_protocol *protocol;
    const nci_step_kernels *kernels;
    nci_step step;
    float *input;
    size_t first; /* stimulus */
    size_t count;
    size_t steps_done;
    double scales[NCI_BATCH]; /* the largest input, initial current or noise so far */
    double imbalance;         /* after the latest step */
    size_t workers;
    float *drives;          /* a block x batch for each worker */
    nci_extremes *extremes; /* of each block */
    nci_random *streams;    /* of each block */
    double *sums[2];        /* unless NULL, each step adds its rates to these, neurons x batch */
} nci_batch;

/* The batch from stimulus `first`, at its initial currents and with the input of frame 0. */
ncorr_status nci_batch_start(ncorr_context *ctx, nci_pool *pool, const nci_protocol *protocol,
                             size_t first, nci_batch *batch);

void nci_batch_load_frame(nci_batch *batch, size_t frame);

/* One step. Fails with NCORR_ERROR_DIVERGED. */
ncorr_status nci_batch_advance(ncorr_context *ctx, nci_batch *batch);

#endif
