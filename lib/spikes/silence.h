/*
 * Stretches in which the whole population is implausibly silent, as when a recording was paused or
 * a file leaves time out. Taken as observed, they make all units seem to rise and fall together.
 */
#ifndef NCI_SPIKES_SILENCE_H
#define NCI_SPIKES_SILENCE_H

#include "spikes/analysed_time.h"

typedef struct nci_silences {
    nci_intervals stretches;
    double seconds; /* of the analysed time that they hold */
    double share;
} nci_silences;

ncorr_status nci_silences_find(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                               nci_silences *silences);

/* Warns if there are any. */
void nci_silences_warn(ncorr_context *ctx, const nci_silences *silences, double tick_rate);

/* Both at once. */
ncorr_status nci_warn_of_silence(ncorr_context *ctx, const nci_analysed_time *time);

#endif
