/* Where units lie, from their annotations, in micrometres. */
#ifndef NCI_SPIKES_PLACES_H
#define NCI_SPIKES_PLACES_H

#include "spikes/spikes.h"

/* Each is NULL where the annotations lack it. */
typedef struct nci_places {
    const double *x;
    const double *y;
    const double *depth;
    const int64_t *probes; /* units on different ones have no common origin; -1 if unknown */
} nci_places;

/* Borrows the table's columns. */
ncorr_status nci_places_open(ncorr_context *ctx, nci_pool *pool, const ncorr_table *units,
                             nci_places *places);

/* By `x` and `y`. NaN if either unit lacks them, and infinite between probes. */
double nci_distance_in_plane(const nci_places *places, size_t a, size_t b);

/* The same, or else along the probe alone. */
double nci_distance(const nci_places *places, size_t a, size_t b);

#endif
