/* The vector kernels of the factor model: Poisson means over many bins or many units. */
#ifndef NCI_COUPLING_POISSON_H
#define NCI_COUPLING_POISSON_H

#include "core/cpu.h"

enum { NCI_MAX_FACTORS = 8 };

/*
 * Item j has the mean exp(offsets[j] + base + sum over k of (slopes[k] x[k][j] + gains[k] w[k][j]
 * / 2)). For a bin the items are units and x their loadings; for a unit they are bins and x their
 * factors. `length` is a multiple of NCI_MAX_LANES, and padding has a very low offset.
 */
typedef struct nci_poisson_design {
    size_t factors;
    size_t length;
    float *offsets;
    float *x; /* factors x length */
    float *w;
} nci_poisson_design;

typedef struct nci_coefficients {
    float base;
    float slopes[NCI_MAX_FACTORS];
    float gains[NCI_MAX_FACTORS];
    float tilts[NCI_MAX_FACTORS]; /* the derivative g[k] is x[k] + tilts[k] w[k] */
} nci_coefficients;

/* Sums over the items, each weighted by its mean. */
typedef struct nci_poisson_sums {
    double one;
    double w[NCI_MAX_FACTORS];
    double g[NCI_MAX_FACTORS];
    double gg[NCI_MAX_FACTORS][NCI_MAX_FACTORS]; /* the lower triangle */
} nci_poisson_sums;

typedef struct nci_poisson_kernels {
    /* The means of `count` items from `first`; both are multiples of NCI_MAX_LANES. */
    void (*means)(const nci_poisson_design *design, const nci_coefficients *coefficients,
                  size_t first, size_t count, float *means);
    void (*sum)(const nci_poisson_design *design, const nci_coefficients *coefficients,
                nci_poisson_sums *sums);
} nci_poisson_kernels;

NCI_DECLARE_KERNELS(nci_poisson_kernels, nci_poisson);

#endif
