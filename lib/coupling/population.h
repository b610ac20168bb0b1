/* The smoothed population rate, and its average around each unit's spikes without that unit. */
#ifndef NCI_COUPLING_POPULATION_H
#define NCI_COUPLING_POPULATION_H

#include "coupling/raster.h"
#include "numeric/smooth.h"

typedef struct nci_population {
    const nci_raster *raster;
    const bool *members;
    nci_smoother smoother;
    uint32_t *counts; /* of the members, in each bin */
    double *signal;   /* spikes/s above the mean; set by nci_population_smooth */
    double mean;      /* spikes/s; likewise */
} nci_population;

/* Sets `signal` in the stretches of `axis`, as if they were the whole recording. */
ncorr_status nci_population_smooth(ncorr_context *ctx, nci_population *population,
                                   const nci_bin_axis *axis);

/* Smooths, then writes the stPRs in spikes/s, rows x (2 reach + 1). */
ncorr_status nci_population_trigger(ncorr_context *ctx, nci_population *population,
                                    const nci_bin_axis *axis, size_t reach, double *averages);

#endif
