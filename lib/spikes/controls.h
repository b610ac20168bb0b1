/* Copies of a recording without relations between units. What an analysis finds there is false. */
#ifndef NCI_SPIKES_CONTROLS_H
#define NCI_SPIKES_CONTROLS_H

#include "spikes/trials.h"

enum { NCI_MAX_CONTROLS = 10000 };

typedef struct nci_controls {
    const ncorr_spikes *spikes;
    const ncorr_trials *trials; /* to analyse each control with */
    ncorr_surrogate method;
    uint64_t seed;
    size_t count; /* 0 if the recording is too short for any */
} nci_controls;

/*
 * Shuffles trials where most have enough repeats, which keeps locking to the stimulus, and else
 * shifts. `trials` must not overlap, and may be NULL.
 */
ncorr_status nci_controls_open(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                               const ncorr_trials *trials, size_t count, uint64_t seed,
                               nci_controls *controls);

ncorr_status nci_controls_draw(ncorr_context *ctx, const nci_controls *controls, size_t index,
                               ncorr_spikes **out);

/* "with shuffled trials" or "with shifted trains". */
const char *nci_controls_kind(const nci_controls *controls);

#endif
