/* Copies of a recording whose spikes are moved at random within the analysed time. */
#ifndef NCI_SPIKES_SURROGATE_H
#define NCI_SPIKES_SURROGATE_H

#include "spikes/analysed_time.h"

typedef struct nci_surrogate_plan {
    const nci_analysed_time *time;
    ncorr_surrogate method;  /* not the default */
    nci_trial_groups groups; /* of the trials that are repeats of each other */
    int64_t jitter_window;   /* ticks */
    uint64_t seed;
    const bool *moves; /* of each unit; NULL moves all */
    /* Units get their random numbers by their place in this order or, if NULL, by their ids. */
    const size_t *order;
} nci_surrogate_plan;

ncorr_status nci_surrogate_draw(ncorr_context *ctx, const nci_surrogate_plan *plan,
                                ncorr_spikes **out);

#endif
