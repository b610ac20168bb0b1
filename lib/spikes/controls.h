/* Copies of a recording without relations between units. What an analysis finds there is false. */
#ifndef NCI_SPIKES_CONTROLS_H
#define NCI_SPIKES_CONTROLS_H

#include "spikes/surrogate.h"

enum { NCI_MAX_CONTROLS = 10000 };

typedef struct nci_controls {
    nci_surrogate_plan plan;
    size_t count; /* 0 if the recording is too short for any */
} nci_controls;

/*
 * Shuffles trials where they have enough repeats, which keeps locking to the stimulus, and else
 * shifts. The trials of `time` must be apart. A control is analysed over that same time.
 */
ncorr_status nci_controls_open(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                               size_t count, uint64_t seed, nci_controls *controls);

ncorr_status nci_controls_draw(ncorr_context *ctx, const nci_controls *controls, size_t index,
                               ncorr_spikes **out);

/* "with shuffled trials" or "with shifted trains". */
const char *nci_controls_kind(const nci_controls *controls);

#endif
