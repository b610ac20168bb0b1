/* The handle that the coupling to the population rate and to the LFP share. */
#ifndef NCI_COUPLING_RESULT_H
#define NCI_COUPLING_RESULT_H

#include "coupling/raster.h"

#include <neurocorr/coupling.h>

struct ncorr_coupling {
    nci_pool pool;
    ncorr_table *units;
    size_t lag_count;
    double *lags;
    double *averages;
    double shuffled_median;
    double reliability;
    size_t left_out;
};

/* The option max_lag in whole steps of `step` seconds. */
ncorr_status nci_coupling_reach(ncorr_context *ctx, double max_lag, double step, size_t *reach);

/*
 * A result with its lags and the columns `unit_id` and `spikes`, the lengths of the rows. The
 * caller owns `table`, which is the result's, until it is complete and the result adopts it.
 */
ncorr_status nci_coupling_create(ncorr_context *ctx, const ncorr_spikes *spikes,
                                 const nci_raster *raster, size_t reach, double step,
                                 ncorr_table **table, ncorr_coupling **out);

/* Sets the reliability from each unit's size in the two halves, both of which it overwrites. */
ncorr_status nci_coupling_set_reliability(ncorr_context *ctx, ncorr_coupling *coupling,
                                          uint64_t min_spikes, double *first, double *second);

#endif
