#include "numeric/curve_fit.h"

#include <cminpack.h>
#include <limits.h>
#include <math.h>

typedef struct problem {
    nci_residual residual;
    const void *data;
} problem;

/* cminpack asks for the residuals (request 1) or for the column-major Jacobian (2). */
static int evaluate(void *data, int points, int count, const double *parameters, double *residuals,
                    double *jacobian, int stride, int request)
{
    const problem *given = data;
    for (int point = 0; point < points; point++) {
        double slopes[NCI_MAX_PARAMETERS];
        const double residual = given->residual(given->data, (size_t)point, parameters, slopes);
        if (!isfinite(residual))
            return -1;
        if (request == 1)
            residuals[point] = residual;
        for (int k = 0; request == 2 && k < count; k++)
            jacobian[k * stride + point] = slopes[k];
    }
    return 0;
}

double nci_curve_fit(nci_residual residual, const void *data, size_t points, double *parameters,
                     size_t count, double *room)
{
    if (count > NCI_MAX_PARAMETERS || points < count || points > INT_MAX / (count + 7))
        return NAN;
    double *residuals = room, *jacobian = room + points, *work = jacobian + points * count;
    int pivots[NCI_MAX_PARAMETERS];
    const int outcome =
        lmder1(evaluate, &(problem){residual, data}, (int)points, (int)count, parameters, residuals,
               jacobian, (int)points, 1e-12, pivots, work, (int)(5 * count + points));
    /* 5 means out of evaluations; 6 and 7, that rounding error stopped it at the minimum. */
    if (outcome <= 0 || outcome == 5)
        return NAN;
    double squares = 0;
    for (size_t point = 0; point < points; point++)
        squares += residuals[point] * residuals[point];
    return squares;
}
