/*
 * Exponential fits. Given the decay rate the model is linear, so only that rate is searched: over a
 * grid, which needs no starting guess, and then by golden sections.
 */
#include "stats/regression.h"

/* A position p stands for sinh(p) e-folds over the range of x; the grid reaches about 480. */
#define GRID_STEP 0.25
enum { GRID_REACH = 28, SECTIONS = 44 };

typedef struct profile {
    const double *x;
    double lowest;
    double highest;
    bool absolute;
    nci_linear linear;
    double rate;   /* of the latest fit */
    double origin; /* the end of x at which its exponential is 1 */
    int fits;
} profile;

static ncorr_status loss_at(ncorr_context *ctx, profile *p, double position, double *loss)
{
    NCI_TRY(nci_progress(ctx, "exponential fit", p->fits++ / (2.0 * GRID_REACH + SECTIONS + 3)));
    nci_linear *linear = &p->linear;
    p->rate = sinh(position) / (p->highest - p->lowest);
    p->origin = position > 0 ? p->lowest : p->highest;
    for (size_t row = 0; row < linear->rows; row++) {
        double *terms = linear->matrix + row * linear->terms;
        terms[linear->terms - 1] = 1;
        terms[0] = exp(-p->rate * (p->x[row] - p->origin));
    }
    NCI_TRY(nci_fit_squares(ctx, linear));
    if (p->absolute)
        NCI_TRY(nci_refit_absolute(ctx, linear));
    *loss = nci_linear_loss(linear, p->absolute);
    return NCORR_OK;
}

/* The grid leaves out 0, where an exponential cannot be told from an offset. */
static ncorr_status search_grid(ncorr_context *ctx, profile *p, double *position)
{
    double losses[2 * GRID_REACH], size = 0;
    int best = 0;
    for (int k = 0; k < 2 * GRID_REACH; k++) {
        NCI_TRY(loss_at(ctx, p, (k - GRID_REACH + 0.5) * GRID_STEP, &losses[k]));
        best = losses[k] < losses[best] ? k : best;
    }
    for (size_t row = 0; row < p->linear.rows; row++)
        size += pow(fabs(p->linear.response[row]), p->absolute ? 1 : 2);
    const double rounding = size * (p->absolute ? 1e-13 : 1e-26);
    if (!(losses[best] * (1 + 1e-9) + rounding < fmin(losses[0], losses[2 * GRID_REACH - 1])))
        return NCI_FAIL(ctx, NCORR_ERROR_NUMERIC,
                        "no decay constant fits best: the response is flat, or changes only at one "
                        "end of the predictor's range");
    *position = (best - GRID_REACH + 0.5) * GRID_STEP;
    return NCORR_OK;
}

/* Leaves the profile at the best position within a grid step of `centre`. */
static ncorr_status refine(ncorr_context *ctx, profile *p, double centre)
{
    const double golden = (3 - sqrt(5)) / 2;
    double low = centre - GRID_STEP, high = centre + GRID_STEP, least = 0;
    NCI_TRY(loss_at(ctx, p, centre, &least));
    for (int section = 0; section < SECTIONS; section++) {
        const bool upwards = high - centre > centre - low;
        const double trial = centre + golden * ((upwards ? high : low) - centre);
        double loss = 0;
        NCI_TRY(loss_at(ctx, p, trial, &loss));
        if (loss < least) {
            *(upwards ? &low : &high) = centre;
            centre = trial;
            least = loss;
        } else {
            *(upwards ? &high : &low) = trial;
        }
    }
    return loss_at(ctx, p, centre, &least);
}

/* Sets the inverse from the Jacobian, whose columns are scaled alike for the solver. */
static ncorr_status invert_jacobian(ncorr_context *ctx, const profile *p, nci_linear *design)
{
    const size_t terms = design->terms;
    const double range = p->highest - p->lowest;
    const double scales[] = {exp(-p->rate * p->origin),
                             p->linear.coefficients[0] * p->rate * p->rate * range, 1};
    for (size_t row = 0; row < design->rows; row++) {
        const double curve = p->linear.matrix[row * p->linear.terms];
        const double slopes[] = {curve, curve * p->x[row] / range, 1};
        for (size_t k = 0; k < NCI_MIN(terms, NCI_COUNT(slopes)); k++)
            design->matrix[row * terms + k] = slopes[k];
    }
    double unused[3];
    NCI_TRY(nci_linear_solve(ctx, design, NULL, design->response, unused));
    for (size_t k = 0; k < terms * terms; k++)
        design->inverse[k] /= design->rank < terms ? NAN : scales[k / terms] * scales[k % terms];
    return NCORR_OK;
}

ncorr_status nci_fit_exponential(ncorr_context *ctx, const double *x, bool absolute,
                                 nci_linear *design)
{
    NCI_SCRATCH(scratch, ctx);
    profile p = {.x = x, .lowest = INFINITY, .highest = -INFINITY, .absolute = absolute};
    for (size_t row = 0; row < design->rows; row++) {
        p.lowest = fmin(p.lowest, x[row]);
        p.highest = fmax(p.highest, x[row]);
    }
    NCI_TRY(nci_linear_create(ctx, &scratch, design->rows, design->terms - 1, design->response,
                              &p.linear));
    double position = 0;
    NCI_TRY(search_grid(ctx, &p, &position));
    NCI_TRY(refine(ctx, &p, position));
    design->coefficients[0] = p.linear.coefficients[0] * exp(p.rate * p.origin);
    design->coefficients[1] = 1 / p.rate;
    if (design->terms == 3)
        design->coefficients[2] = p.linear.coefficients[1];
    if (!isnormal(design->coefficients[0]))
        return NCI_FAIL(ctx, NCORR_ERROR_NUMERIC,
                        "the amplitude at x = 0 is out of range; shift the predictor, which starts "
                        "at %g, towards 0",
                        p.lowest);
    nci_linear_apply(&p.linear, p.linear.coefficients, design->fitted);
    return invert_jacobian(ctx, &p, design);
}
