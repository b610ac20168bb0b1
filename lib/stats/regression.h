/* The solvers behind ncorr_regression_fit. */
#ifndef NCI_STATS_REGRESSION_H
#define NCI_STATS_REGRESSION_H

#include "stats/common.h"

/* A problem that is linear in its coefficients, with room for its solution. */
typedef struct nci_linear {
    size_t rows;
    size_t terms;
    double *matrix; /* rows x terms */
    const double *response;
    double *coefficients;
    double *fitted;
    double *inverse;  /* terms x terms: the inverse of matrix' weights matrix */
    size_t rank;      /* of the weighted matrix */
    double *weighted; /* scratch */
} nci_linear;

/* Leaves the matrix for the caller to fill. */
ncorr_status nci_linear_create(ncorr_context *ctx, nci_pool *pool, size_t rows, size_t terms,
                               const double *response, nci_linear *design);

/* out = matrix x `coefficients`. */
void nci_linear_apply(const nci_linear *design, const double *coefficients, double *out);

/* Least squares for any target, with `weights` that may be NULL. Sets the inverse and the rank. */
ncorr_status nci_linear_solve(ncorr_context *ctx, nci_linear *design, const double *weights,
                              const double *target, double *solution);

/* Each of these sets the coefficients and the fitted values. The last two start from the first. */
ncorr_status nci_fit_squares(ncorr_context *ctx, nci_linear *design);
ncorr_status nci_refit_absolute(ncorr_context *ctx, nci_linear *design);
ncorr_status nci_refit_logistic(ncorr_context *ctx, nci_linear *design, double *loss);

/* The sum of the absolute or squared errors. */
double nci_linear_loss(const nci_linear *design, bool absolute);

/*
 * Fits amplitude exp(-x / decay constant), plus an offset if the design has three terms. Its
 * matrix becomes the Jacobian, so that its inverse gives the errors.
 */
ncorr_status nci_fit_exponential(ncorr_context *ctx, const double *x, bool absolute,
                                 nci_linear *design);

#endif
