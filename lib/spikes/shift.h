#ifndef NCI_SPIKES_SHIFT_H
#define NCI_SPIKES_SHIFT_H

#include "spikes/spikes.h"

/* Seconds by which a train moves at least, in either direction. */
#define NCI_LEAST_SHIFT 1.0

/*
 * Rotates the trains of `copy` for which `moves` is set, each within its observed time or, unless
 * `windows` is NULL, within those of them that it was observed throughout.
 */
ncorr_status nci_shift_trains(ncorr_context *ctx, ncorr_spikes *copy, const nci_interval *windows,
                              size_t window_count, const bool *moves, uint64_t seed);

#endif
