/* Smoothing of evenly spaced samples. Widths are in samples. Only making a kernel allocates. */
#ifndef NCI_NUMERIC_SMOOTH_H
#define NCI_NUMERIC_SMOOTH_H

#include "core/memory.h"

/* 2 radius + 1 weights; the centre is weights[radius]. */
typedef struct nci_smoother {
    size_t radius;
    double *weights;
} nci_smoother;

/* What lies beyond the ends of a signal. */
typedef enum nci_edge {
    NCI_EDGE_ZERO,       /* zeros */
    NCI_EDGE_REFLECT,    /* its mirror image: c b a | a b c */
    NCI_EDGE_RENORMALISE /* nothing: the weights that remain are scaled to sum to 1 */
} nci_edge;

/*
 * A Gaussian whose weights sum to 1, cut at the sample nearest to `cut` SDs, as in SciPy. An `sd`
 * of 0 leaves a signal as it is.
 */
ncorr_status nci_smoother_gaussian(ncorr_context *ctx, nci_pool *pool, double sd, double cut,
                                   nci_smoother *out);

/* Takes the share `hollow` off the centre weight, and scales the weights to sum to 1 again. */
void nci_smoother_hollow(nci_smoother *smoother, double hollow);

/* out[t] = sum over k of weights[k] values[t + k - radius]. The two must not overlap. */
void nci_smooth(const nci_smoother *smoother, nci_edge edge, const double *values, size_t count,
                double *out);

#endif
