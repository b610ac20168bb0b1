#ifndef NCI_COUPLING_CORRELATIONS_H
#define NCI_COUPLING_CORRELATIONS_H

#include "coupling/columns.h"

/* Bytes that nci_raster_correlate allocates. */
double nci_correlation_bytes(size_t rows);

/* The Pearson correlations of all rows; NaN for a constant one. */
ncorr_status nci_raster_correlate(ncorr_context *ctx, const nci_raster *raster,
                                  double *correlations);

#endif
