/* The latent-factor model: counts ~ Poisson(exp(loadings x + log_rates)), x standard normal. */
#ifndef NCI_COUPLING_FACTORS_H
#define NCI_COUPLING_FACTORS_H

#include "coupling/poisson.h"
#include "coupling/raster.h"

typedef struct nci_factor_model {
    size_t rows;
    size_t factors;
    double *loadings;  /* factors x rows, the strongest factor first */
    double *log_rates; /* minus infinity for a silent row */
} nci_factor_model;

/* A design of `count` items, all zero. */
ncorr_status nci_poisson_design_create(ncorr_context *ctx, nci_pool *pool, size_t factors,
                                       size_t count, nci_poisson_design *out);

/*
 * Fits the counts of `raster`. The fit starts from the leading eigenvectors of `correlations`
 * (rows x rows; NaN is taken as 0). Warns if it does not converge.
 */
ncorr_status nci_factors_fit(ncorr_context *ctx, nci_pool *pool, const nci_raster *raster,
                             const double *correlations, size_t factors, nci_factor_model *out);

/* Random binary raster number `sample`: the bins in which the model's count is above 0. */
ncorr_status nci_factors_draw(ncorr_context *ctx, nci_pool *pool, const nci_factor_model *model,
                              size_t bins, uint64_t seed, size_t sample, nci_raster *out);

#endif
