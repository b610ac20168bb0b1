/* The correlations of many random rasters from one model. */
#ifndef NCI_COUPLING_ENSEMBLE_H
#define NCI_COUPLING_ENSEMBLE_H

#include "coupling/raster.h"

#include <neurocorr/coupling.h>

/* Each matrix is rows x rows. */
typedef struct nci_ensemble {
    double *observed;  /* in the raster, made binary */
    double *predicted; /* the mean over the random rasters; NaN where `observed` is */
    double *variance;  /* among them */
} nci_ensemble;

/*
 * Fits the model of `options` to `counts` and draws from it. Unless `table` is NULL, it gets the
 * columns that describe the fit.
 */
ncorr_status nci_ensemble_draw(ncorr_context *ctx, nci_pool *pool, const nci_raster *counts,
                               const ncorr_prediction_options *options, ncorr_table *table,
                               nci_ensemble *out);

#endif
