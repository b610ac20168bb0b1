/*
 * Clusters that are locked to the mains. Hum that crosses the detector's threshold does so at one
 * phase of each cycle, so such a cluster has too many intervals of a whole number of periods. Two
 * of them have a sharp peak in their correlogram at whatever lag parts their phases.
 *
 * The frequency of the mains wanders too much for a spectrum of the whole train, but not over a
 * few periods. No rhythm of the brain keeps its period that exactly.
 */
#ifndef NCI_AUDIT_MAINS_H
#define NCI_AUDIT_MAINS_H

#include "spikes/analysed_time.h"

/* Sets `*hertz` to the mains' 50 or 60 for each unit that is locked to it, and else to 0. */
ncorr_status nci_mains_find(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                            uint8_t **hertz);

#endif
