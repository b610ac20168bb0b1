#ifndef NCI_NUMERIC_TRIDIAGONAL_H
#define NCI_NUMERIC_TRIDIAGONAL_H

#include "numeric/linalg.h"

typedef struct nci_tridiagonal {
    size_t size;
    double *diagonal;
    double *beside; /* size - 1 values */
} nci_tridiagonal;

/*
 * Fills in the `count` vectors of `eigen` from its values, in linear time each. Sets `solved` to
 * false if the values lie too close together for that, which leaves the job to LAPACK.
 */
ncorr_status nci_tridiagonal_vectors(ncorr_context *ctx, const nci_tridiagonal *matrix,
                                     const nci_eigen *eigen, bool *solved);

#endif
