#ifndef NCI_SPIKES_SHIFT_H
#define NCI_SPIKES_SHIFT_H

#include "spikes/surrogate.h"

/* Seconds by which a train moves at least, in either direction. */
#define NCI_LEAST_SHIFT 1.0

/* Rotates the trains of `copy`, each within its own analysed time. */
ncorr_status nci_shift_trains(ncorr_context *ctx, const nci_surrogate_plan *plan,
                              ncorr_spikes *copy);

#endif
