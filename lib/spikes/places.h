/* Where units lie, from their annotations, in micrometres. */
#ifndef NCI_SPIKES_PLACES_H
#define NCI_SPIKES_PLACES_H

#include "spikes/spikes.h"

/* The annotations that tell arrays of electrodes apart. */
enum { NCI_BY_PROBE, NCI_BY_ELECTRODE_GROUP, NCI_BY_SHANK, NCI_BY_TETRODE, NCI_ARRAY_KINDS };

/* Each is NULL where the annotations lack it. */
typedef struct nci_places {
    const double *x;
    const double *y;
    const double *depth;
    const int64_t *arrays[NCI_ARRAY_KINDS]; /* each unit's, from 0; -1 if unknown */
} nci_places;

/* Borrows the table's columns. */
ncorr_status nci_places_open(ncorr_context *ctx, nci_pool *pool, const ncorr_table *units,
                             nci_places *places);

/*
 * By `x` and `y`, or else along the probe alone. Infinite between probes or electrode groups, which
 * have no common origin, and between shanks that `x` does not set apart. NaN if it is not known.
 */
double nci_distance(const nci_places *places, size_t a, size_t b);

#endif
