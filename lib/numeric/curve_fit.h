/* Nonlinear least squares by cminpack's Levenberg-Marquardt. Parallel tasks may use it. */
#ifndef NCI_NUMERIC_CURVE_FIT_H
#define NCI_NUMERIC_CURVE_FIT_H

#include <stdbool.h>
#include <stddef.h>

#define NCI_MAX_PARAMETERS 16

/* Returns the residual of one point, and fills `slopes` with its derivative by each parameter. */
typedef double (*nci_residual)(const void *data, size_t point, const double *parameters,
                               double *slopes);

/* Doubles of working memory. */
static inline size_t nci_curve_fit_room(size_t points, size_t parameters)
{
    return points * (parameters + 2) + 5 * parameters;
}

/* Improves `parameters` and returns the sum of squared residuals, or NaN if it did not converge. */
double nci_curve_fit(nci_residual residual, const void *data, size_t points, double *parameters,
                     size_t count, double *room);

#endif
