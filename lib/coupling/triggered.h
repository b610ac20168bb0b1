/* Spike-triggered sums of a signal that has one value for each bin of a raster. */
#ifndef NCI_COUPLING_TRIGGERED_H
#define NCI_COUPLING_TRIGGERED_H

#include "coupling/raster.h"

/* Rows x (2 reach + 1) lags. */
typedef struct nci_triggered {
    size_t reach;
    double *sums;
    double *counts; /* of the spikes whose stretch includes that lag */
} nci_triggered;

/* Over the spikes in the stretches of `axis`, whose ticks do not matter. */
ncorr_status nci_triggered_sum(ncorr_context *ctx, nci_pool *pool, const nci_raster *raster,
                               const nci_bin_axis *axis, const double *signal, size_t reach,
                               nci_triggered *out);

/* Divides the sums of `rows` rows by their counts; NaN where there are none. */
void nci_triggered_average(nci_triggered triggered, size_t rows, double *averages);

#endif
